"""Scoring one compound against every run's components, from SQL."""

import numpy as np
import pyarrow as pa

from hisdb.algorithms.scans import Integers
from hisdb.udfs import udf

_SPECTRUM = ["INTEGER[]", "FLOAT[]", "STRUCT(low INTEGER, high INTEGER)[]"]


@udf(_SPECTRUM * 2, "DOUBLE", side_effects=True)
def acquired_similarity(
    mz_a: pa.ChunkedArray,
    intensity_a: pa.ChunkedArray,
    acquired_a: pa.ChunkedArray,
    mz_b: pa.ChunkedArray,
    intensity_b: pa.ChunkedArray,
    acquired_b: pa.ChunkedArray,
) -> pa.Array:
    """The similarity that matching uses, row by row. It is all array work, since every run has a row."""
    from hisdb.algorithms.matching.spectra import visible_cosines

    masses = [_items(mz_a), _items(mz_b)]
    width = 1 + max(int(mz.to_numpy().max(initial=0)) for _, mz in masses)
    spectra = np.zeros((2, len(mz_a), width), np.float32)
    for matrix, (rows, mz), intensity in zip(spectra, masses, (intensity_a, intensity_b), strict=True):
        matrix[rows, mz.to_numpy()] = _items(intensity)[1].to_numpy()
    both, columns = np.ones(spectra.shape[1:], bool), np.arange(width, dtype=np.int32)
    for rows, ranges in map(_items, (acquired_a, acquired_b)):
        low, high = (ranges.field(end).to_numpy()[:, None] for end in ("low", "high"))
        inside = (low <= columns) & (columns <= high)
        listed, starts = np.unique(rows, return_index=True)  # a run that lists no range may have acquired any mass
        both[listed] &= np.logical_or.reduceat(inside, starts) if len(listed) < len(rows) else inside
    spectra *= both
    return pa.array(np.minimum(visible_cosines(*spectra), 1).astype(float), pa.float64())


def _items(lists: pa.ChunkedArray) -> tuple[Integers, pa.Array]:
    """The lists' items, and the row of each."""
    whole = lists.combine_chunks()
    return np.repeat(np.arange(len(whole)), np.diff(whole.offsets.to_numpy())), whole.flatten()
