"""Isomers that runs give as one peak: its apex and width change with their ratio, but their own times do not.

Two accounts of the members' traces are compared, each with one shape for all and two numbers for each member: a peak
that moves and changes in height, and two fixed peaks that change in height.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS
from hisdb.algorithms.measuring.factors import LEFT_SHARE, MIN_MEMBERS, follow_the_load
from hisdb.algorithms.measuring.profiles import APEX_S, LOG_FWHM, bounded, profile
from hisdb.algorithms.scans import Floats

WIDTHS = np.geomspace(0.45, 1.2, 7)  # of the entry's
LEANS = ((0.1, 0.05), (0.5, 0.35))  # asymmetry and tail
STEPS = (0.08, 0.12, 0.05)  # of the log width, the asymmetry and the tail
MIN_LARGEST_SHARE = 0.45  # each must about equal the other in some member, which no tail does
OVERLOAD_FOLD = 3.0  # of the median amount. So loaded a member shows no isomer, since overload alone moves its apex.


class Doublet(NamedTuple):
    shapes: Floats  # (2, 4)
    heights: Floats  # (member, 2)


class _Trial(NamedTuple):
    shapes: Floats
    heights: Floats
    misfit: float
    single_misfit: float  # of one of the curves for each member


def find_doublet(rt_s: Floats, traces: Floats, fwhm_s: float) -> Doublet | None:
    """`traces` is (member, time), on the history's time axis."""
    if len(traces) < MIN_MEMBERS:
        return None
    lines = np.linalg.qr(np.column_stack([np.ones(len(rt_s)), rt_s - rt_s.mean()]))[0]
    traces = traces - traces @ lines @ lines.T
    sizes = np.linalg.norm(traces, axis=1, keepdims=True)

    def best(apexes_s: Floats, form: Floats) -> _Trial:
        shapes = bounded(np.column_stack([apexes_s, np.tile(form, (len(apexes_s), 1))]))
        curves = profile(shapes, rt_s).astype(np.float64)
        return _best_pair(traces / sizes, curves - curves @ lines @ lines.T, shapes)

    everywhere_s = rt_s.mean() + fwhm_s * np.linspace(-1.25, 1.25, 33)
    trials = [best(everywhere_s, np.array([np.log(width * fwhm_s), *lean])) for width, lean in product(WIDTHS, LEANS)]
    found = min(trials, key=lambda trial: trial.misfit)
    for scale in (1, 1, 0.5, 0.25):  # a pattern search around it
        near_s = (found.shapes[:, APEX_S, None] + scale * fwhm_s * np.linspace(-0.08, 0.08, 5)).ravel()
        for step in np.vstack([np.diag(STEPS), -np.diag(STEPS)]):
            found = min(found, best(near_s, found.shapes[0, 1:] + scale * step), key=lambda trial: trial.misfit)

    heights = found.heights.clip(0) * sizes
    totals = heights.sum(axis=1)
    shares = (heights / (totals[:, None] + 1e-30))[totals <= OVERLOAD_FOLD * np.median(totals)]
    if found.misfit > LEFT_SHARE * min(trial.single_misfit for trial in trials) or follow_the_load(heights):
        return None
    apart = np.ptp(found.shapes[:, APEX_S]) >= SAME_PLACE_WIDTHS * np.exp(found.shapes[0, LOG_FWHM])
    return Doublet(found.shapes, heights) if apart and shares.max(axis=0).min() >= MIN_LARGEST_SHARE else None


def _best_pair(traces: Floats, curves: Floats, shapes: Floats) -> _Trial:
    """Of all pairs of these curves, for traces of length 1."""
    norms, (first, second) = np.linalg.norm(curves, axis=1), np.triu_indices(len(curves), 1)
    cosines = traces @ curves.T / norms
    overlap = np.minimum((curves @ curves.T / np.outer(norms, norms))[first, second], 1 - 1e-9)
    a, b = cosines[:, first], cosines[:, second]
    heights = np.stack([a - overlap * b, b - overlap * a]) / (1 - overlap**2)
    explained = np.where((heights > 0).all(axis=0), heights[0] * a + heights[1] * b, np.maximum(a, b).clip(0) ** 2)
    pair = explained.mean(axis=0).argmax()
    rows = [first[pair], second[pair]]
    single_misfit = 1 - (cosines.max(axis=1) ** 2).mean()
    return _Trial(shapes[rows], heights[..., pair].T / norms[rows], 1 - explained[:, pair].mean(), single_misfit)
