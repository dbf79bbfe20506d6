"""Least squares for the analysis of variance."""

from collections.abc import Sequence

import numpy as np


def fit_cell_means(levels: Sequence[Sequence[str]], sizes: Sequence[int], means: Sequence[float]) -> tuple[int, float]:
    """A model's rank, and the sum of squares that it leaves between cells. `levels` are each cell's indicators.

    Empty cells only cost rank, and need no special case.
    """
    indicators = sorted({level for own in levels for level in own})
    weights = np.sqrt(sizes)
    design = np.array([[level in own for level in indicators] for own in levels]) * weights[:, None]
    response = (np.array(means) - means[0]) * weights  # every model holds the constant
    coefficients, _, rank, _ = np.linalg.lstsq(design, response, rcond=1e-9)
    return int(rank), float(np.sum((response - design @ coefficients) ** 2))
