"""Smoothing, and the position and width of sampled peaks. Time is in scans, along the last axis."""

from functools import lru_cache

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel

FWHM_PER_SIGMA = 2.3548


def gaussian(offsets: Floats, fwhm: float) -> Floats:
    """1 at the apex, and cut to zero beyond three standard deviations."""
    z = offsets * (FWHM_PER_SIGMA / fwhm)
    return np.where(np.abs(z) <= 3, np.exp(-0.5 * z * z), 0.0)


@lru_cache(maxsize=16)
def gaussian_taps(fwhm: float) -> Floats:
    reach = int(np.ceil(fwhm))
    taps = gaussian(np.arange(-reach, reach + 1.0), fwhm)
    return np.asarray(taps / taps.sum())


def smooth(rows: Floats, taps: Floats) -> Floats:
    """Each row filtered by symmetric `taps`, its end values continued outwards."""
    smoothed = np.zeros(rows.shape)
    _filter(np.ascontiguousarray(rows, dtype=np.float64), taps, np.empty(rows.shape[1] + len(taps)), smoothed)
    return smoothed


@kernel
def _filter(rows: Floats, taps: Floats, padded: Floats, smoothed: Floats) -> None:
    length, reach = rows.shape[1], len(taps) // 2
    for row in range(len(rows)):
        for t in range(reach):
            padded[t], padded[reach + length + t] = rows[row, 0], rows[row, length - 1]
        for t in range(length):
            padded[np.uint64(reach + t)] = rows[row, t]
        for i in range(len(taps)):
            tap = taps[i]
            for t in range(length):
                smoothed[row, t] += tap * padded[np.uint64(t + i)]


def crossings(profiles: Floats, level: float | Floats) -> tuple[Floats, Floats]:
    """Where each unimodal profile rises through, and falls through, `level` times its maximum."""
    edges = np.empty((2, len(profiles)))
    _cross(np.ascontiguousarray(profiles), level * np.ones(len(profiles)), edges)
    return edges[0], edges[1]


@kernel
def _cross(profiles: Floats, levels: Floats, edges: Floats) -> None:
    for row in range(len(profiles)):
        y, top = profiles[row], 0
        for t in range(len(y)):
            if y[t] > y[top]:
                top = t
        cut = levels[row] * y[top]
        for side in range(2):
            t, step = top, 2 * side - 1
            while 0 <= t + step < len(y) and y[t + step] > cut:
                t += step
            inside = 0 <= t + step < len(y) and y[t] > cut
            edges[side, row] = t + step * (y[t] - cut) / (y[t] - y[t + step]) if inside else t


def lone_peaks(traces: Floats, errors: Floats, tops: Integers, min_rise: float) -> tuple[Floats, Floats]:
    """Each trace followed downhill from its top, and a ceiling that excludes any second peak.

    A valley is a point from which the trace rises again by its error and by `min_rise` of itself. Beyond it the
    peak is taken to go on halving as fast as it last did. The ceiling is infinite up to the valleys.
    """
    followed, ceiling = np.zeros(traces.shape), np.full(traces.shape, np.inf)
    _descend(traces, errors, tops, min_rise, followed, ceiling)
    return np.minimum(followed, ceiling), ceiling


@kernel
def _descend(
    traces: Floats, errors: Floats, tops: Integers, min_rise: float, followed: Floats, ceiling: Floats
) -> None:
    for row in range(len(traces)):
        y, top = traces[row], tops[row]
        for step in range(-1, 2, 2):
            t = valley = top
            decay = 0.0
            while 0 <= t < len(y) and y[t] > 0:
                if y[t] < y[valley]:
                    valley = t
                followed[row, t] = y[valley]
                if decay == 0 and y[t] > (1 + min_rise) * y[valley] + errors[row, t] + errors[row, valley]:
                    back = valley
                    while back != top and y[back] < 2 * y[valley]:
                        back -= step
                    decay = 0.5 ** (1 / max(abs(valley - back) - 1, 1))
                    u, level = valley, y[valley]
                    while 0 <= u < len(y):
                        ceiling[row, u] = level
                        u, level = u + step, level * decay
                t += step


def widths(profiles: Floats) -> Floats:
    rise, fall = crossings(profiles, 0.5)
    return fall - rise


def apexes(profiles: Floats) -> Floats:
    """The middle of each peak's top quarter, which noise moves far less than it moves the highest point."""
    rise, fall = crossings(profiles, 0.75)
    return (rise + fall) / 2
