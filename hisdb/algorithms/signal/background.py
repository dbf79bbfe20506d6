"""What lies under the peaks: bleed, air and the tails of earlier compounds."""

from statistics import NormalDist

import numpy as np
import scipy

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.traces import Traces

HIDDEN_STEPS = 100
HIDDEN_REACH_SCANS = 200


def baseline(rows: Floats, size: int) -> Floats:
    """Each smoothed trace without whatever is narrower than `size` scans, an odd number. It runs under the noise."""
    # A flat opening cuts into a peak on a slope, so the slope is taken out first.
    trend = scipy.ndimage.uniform_filter1d(_opening(rows, size), size, mode="nearest")
    under: Floats = np.maximum(trend + _opening(rows - trend, size), rows.min(axis=1, keepdims=True))
    return under


def _opening(rows: Floats, size: int) -> Floats:
    floor = scipy.ndimage.minimum_filter1d(rows, size, mode="nearest")
    return np.asarray(scipy.ndimage.maximum_filter1d(floor, size, mode="nearest"))


def tents(knots: Integers, length: int) -> Floats:
    """(knot, scan): the terms of a fitted background. They add up to any line that bends only at the `knots`."""
    return np.array([np.interp(np.arange(length), knots, row) for row in np.eye(len(knots))])


def fill_hidden_background(traces: Traces, noise: Noise) -> None:
    """Replace zeros, in place, by the background that the threshold hides. Left out, it would add to every peak.

    Its level follows from how often noise lifts the ion over the threshold between two zeros.
    """
    if noise.threshold and noise.factor:
        z = np.array([NormalDist().inv_cdf(1 - (step + 0.5) / (2 * HIDDEN_STEPS)) for step in range(HIDDEN_STEPS)])
        root = (np.sqrt((z * noise.factor) ** 2 + 4 * noise.threshold) - z * noise.factor) / 2  # of the mean level
        below = np.exp(-z * z / 2) / (2 * np.pi) ** 0.5 / np.linspace(1, 0.5, HIDDEN_STEPS)  # truncated normal
        levels = np.maximum(root * (root - noise.factor * below), 0)
        _fill(traces.counts, levels, np.zeros((2, traces.counts.shape[1]), dtype=np.int64))


@kernel
def _fill(counts: Floats, levels: Floats, totals: Integers) -> None:
    length = counts.shape[1]
    for ion in range(len(counts)):
        y, chances, lifts = counts[ion], 0, 0
        for t in range(1, length - 1):
            between_zeros = (y[t - 1] == 0) & (y[t + 1] == 0)
            chances += between_zeros
            lifts += between_zeros & (y[t] > 0)
            totals[0, t], totals[1, t] = chances, lifts
        if lifts < 2:
            continue
        for first in range(0, length, 8):
            early, late = max(first - HIDDEN_REACH_SCANS, 0), min(first + HIDDEN_REACH_SCANS, length - 2)
            chances, lifts = totals[0, late] - totals[0, early], totals[1, late] - totals[1, early]
            step = min(2 * len(levels) * lifts // max(chances, 1), len(levels) - 1)
            level = levels[step] * min(max(lifts - 1, 0) / 3, 1.0)  # one lift may be a spike
            for t in range(first, min(first + 8, length)):
                y[t] = level if y[t] == 0 else y[t]
