"""Isomers that runs give as one peak: its apex and width change with their ratio, but their own times do not.

Two accounts of the members' traces are compared, each with one shape for all and two numbers for each member: a peak
that moves and changes in height, and two fixed peaks that change in height.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS
from hisdb.algorithms.measuring.factors import LEFT_SHARE, MIN_MEMBERS, follow_the_load
from hisdb.algorithms.measuring.profiles import APEX_S, profile
from hisdb.algorithms.scans import Floats

WIDTHS = np.geomspace(0.4, 1.3, 9)  # of the entry's
ASYMMETRIES_AND_TAILS = ((0.0, 0.02), (0.25, 0.15), (0.6, 0.4))
MIN_LARGEST_SHARE = 0.45  # each must about equal the other in some member, which no tail does


class Doublet(NamedTuple):
    shapes: Floats  # (2, 4)
    heights: Floats  # (member, 2)


def find_doublet(rt_s: Floats, traces: Floats, fwhm_s: float) -> Doublet | None:
    """`traces` is (member, time), on the history's time axis."""
    if len(traces) < MIN_MEMBERS:
        return None
    lines = np.linalg.qr(np.column_stack([np.ones(len(rt_s)), rt_s - rt_s.mean()]))[0]
    traces = traces - traces @ lines @ lines.T
    sizes = np.linalg.norm(traces, axis=1, keepdims=True)
    apexes_s = np.linspace(rt_s.mean() - 1.25 * fwhm_s, rt_s.mean() + 1.25 * fwhm_s, 41)
    first, second = np.triu_indices(len(apexes_s), 1)
    one_misfit, two_misfit, best = np.inf, np.inf, None
    for width, (asymmetry, tail) in product(WIDTHS, ASYMMETRIES_AND_TAILS):
        shapes = np.array([[apex_s, np.log(width * fwhm_s), asymmetry, tail] for apex_s in apexes_s])
        curves = profile(shapes, rt_s).astype(np.float64)
        curves -= curves @ lines @ lines.T
        norms = np.linalg.norm(curves, axis=1)
        cosines, overlap = (
            (traces / sizes @ curves.T / norms),
            (curves @ curves.T / np.outer(norms, norms))[first, second],
        )
        one_misfit = min(one_misfit, (1 - cosines.max(axis=1) ** 2).mean())
        a, b = cosines[:, first], cosines[:, second]
        heights = np.stack([a - overlap * b, b - overlap * a]) / (1 - overlap**2)
        both = (heights > 0).all(axis=0)
        misfits = (1 - np.where(both, heights[0] * a + heights[1] * b, np.maximum(a, b).clip(0) ** 2)).mean(axis=0)
        if misfits[pair := misfits.argmin()] < two_misfit:
            rows = [first[pair], second[pair]]
            two_misfit, best = misfits[pair], Doublet(shapes[rows], heights[..., pair].T.clip(0) * sizes / norms[rows])
    if best is None or two_misfit > LEFT_SHARE * one_misfit or follow_the_load(best.heights):
        return None
    shares = best.heights / (best.heights.sum(axis=1, keepdims=True) + 1e-30)
    apart = np.ptp(best.shapes[:, APEX_S]) >= SAME_PLACE_WIDTHS * np.exp(best.shapes[0, 1])
    return best if apart and shares.max(axis=0).min() >= MIN_LARGEST_SHARE else None
