"""Drift of the response within one batch, from its pooled QC runs (QC-RLSC; Dunn et al. 2011).

Each compound's log amounts in the QCs are smoothed by a robust local line (Cleveland 1979). Its span is the one that
best predicts QCs left out, and a constant competes too, so that a steady compound gains no noise.
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats

LEAST_QCS = 4  # a line, a residual, and one left out
LEAST_NEIGHBOURS = 2
NEIGHBOUR_GROWTH = 1.5
ROBUST_PASSES = 3
BISQUARE_MADS = 6.0
LEAST_MAD = 0.03  # of a log: a QC within about a fifth of its curve is no failed injection
END_WEIGHT = 0.25  # the first and last QC are predicted by extrapolation, which no sample needs
FLAT, STRAIGHT = 0, -1  # in place of a number of neighbours


def drift_curves(logs: Floats, qc_places: Floats, places: Floats) -> tuple[Floats, Floats]:
    """`logs` is QCs by compounds, with NaN where undetected; the places are in order of injection.

    Returns each compound's curve at `places`, held level beyond its first and last QC; and at each QC, the curve of the
    other QCs. Both are NaN for a compound that too few QCs show.
    """
    curves, left_out = np.full((len(places), logs.shape[1]), np.nan), np.full(logs.shape, np.nan)
    usable = np.isfinite(logs).sum(axis=0) >= LEAST_QCS
    if not usable.any():
        return curves, left_out
    shown, values = np.isfinite(logs[:, usable]), np.nan_to_num(logs[:, usable])
    spans, weights = _spans(len(qc_places)), shown.astype(float)

    for _ in range(ROBUST_PASSES):
        predicted = np.array([_smooth(values, weights, qc_places, span, leave_out=True) for span in spans])
        misses = np.where(shown, np.nan_to_num(np.abs(values - predicted), nan=1e9), 0)
        costs = weights * misses
        costs[:, [0, -1]] *= END_WEIGHT
        chosen = costs.sum(axis=1).argmin(axis=0)
        fitted_with, weights = weights, _bisquare(np.take_along_axis(misses, chosen[None, None], 0)[0], shown)

    # A QC has no say in the span of the curve that is tried on it.
    without_own = (costs.sum(axis=1, keepdims=True) - costs + np.where(np.isnan(predicted), np.inf, 0)).argmin(axis=0)
    left_out[:, usable] = np.take_along_axis(predicted, without_own[None], 0)[0]

    at_qcs = np.array([_smooth(values, fitted_with, qc_places, span) for span in spans])
    for column, compound in enumerate(np.flatnonzero(usable)):
        knots = shown[:, column]
        curves[:, compound] = np.interp(places, qc_places[knots], at_qcs[chosen[column], knots, column])
    return curves, left_out


def _spans(qc_count: int) -> list[int]:
    """Simplest first, since that wins a tie."""
    steps = np.arange(np.log(qc_count / LEAST_NEIGHBOURS) / np.log(NEIGHBOUR_GROWTH))
    return [FLAT, STRAIGHT, *(LEAST_NEIGHBOURS * NEIGHBOUR_GROWTH ** steps[::-1]).astype(int).tolist()]


def _smooth(values: Floats, weights: Floats, qc_places: Floats, span: int, *, leave_out: bool = False) -> Floats:
    """QCs by compounds; NaN where the window holds too few QCs for a line."""
    offsets = (qc_places - qc_places[:, None]) / np.ptp(qc_places)
    kernel = np.ones_like(offsets)
    if span not in (FLAT, STRAIGHT):
        reach = np.sort(np.abs(offsets), axis=1)[:, span, None] * (span + 1) / span
        kernel = np.clip(1 - np.abs(offsets / reach) ** 3, 0, None) ** 3
    if leave_out:
        np.fill_diagonal(kernel, 0)
    s0, s1, s2 = ((kernel * offsets**power) @ weights for power in range(3))
    t0, t1 = ((kernel * offsets**power) @ (weights * values) for power in range(2))
    top, bottom = (t0, s0) if span == FLAT else (s2 * t0 - s1 * t1, s0 * s2 - s1**2)
    smoothed: Floats = np.divide(top, bottom, out=np.full_like(top, np.nan), where=bottom > 1e-9 * s0 * s2)
    return smoothed


def _bisquare(misses: Floats, shown: NDArray[np.bool_]) -> Floats:
    typical = np.maximum(np.nanmedian(np.where(shown, misses, np.nan), axis=0), LEAST_MAD)
    weights: Floats = shown * np.clip(1 - (misses / (BISQUARE_MADS * typical)) ** 2, 0, None) ** 2
    return weights
