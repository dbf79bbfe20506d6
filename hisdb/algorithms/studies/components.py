"""Principal components."""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats

LEAST_SHARE = 1e-10  # of the variance: less is rounding


class Principal(NamedTuple):
    scores: Floats  # component by run
    loadings: Floats  # component by compound, each row of unit length, with its largest element positive
    explained: Floats  # share of the variance


def principal_components(table: Floats, count: int) -> Principal:
    """`table` is runs by compounds, and centred. Its smaller cross product costs a fraction of a full SVD."""
    tall = len(table) >= table.shape[1]
    squares, vectors = np.linalg.eigh(table.T @ table if tall else table @ table.T)
    kept = np.flatnonzero(squares > LEAST_SHARE * squares.sum())[::-1][:count]
    loadings = vectors[:, kept].T if tall else (vectors[:, kept] / np.sqrt(squares[kept])).T @ table
    loadings *= np.sign(np.take_along_axis(loadings, np.abs(loadings).argmax(axis=1)[:, None], 1))
    return Principal(loadings @ table.T, loadings, squares[kept] / squares.sum())
