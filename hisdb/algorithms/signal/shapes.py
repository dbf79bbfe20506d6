"""Smoothing, and the position and width of sampled peaks. Time is in scans, along the last axis."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel

FWHM_PER_SIGMA = 2.3548


class PeakShapes(NamedTuple):
    tops: Integers  # the highest points
    apexes: Floats  # the middle of each top quarter, which noise moves far less
    fwhm_scans: Floats


def gaussian(offsets: Floats, fwhm: float) -> Floats:
    """1 at the apex, and cut to zero beyond three standard deviations."""
    z = offsets * (FWHM_PER_SIGMA / fwhm)
    return np.where(np.abs(z) <= 3, np.exp(-0.5 * z * z), 0.0)


@lru_cache(maxsize=256)
def gaussian_taps(fwhm: float) -> Floats:
    reach = int(np.ceil(fwhm))
    taps = gaussian(np.arange(-reach, reach + 1.0), fwhm)
    return np.asarray(taps / taps.sum())


def smooth(rows: Floats, taps: Floats) -> Floats:
    """Each row filtered by symmetric `taps`, its end values continued outwards."""
    smoothed = np.empty(rows.shape)
    _filter(
        np.ascontiguousarray(rows, dtype=np.result_type(rows, np.float32)),
        taps,
        np.empty(rows.shape[1] + len(taps)),
        smoothed,
    )
    return smoothed


@kernel
def _filter(rows: Floats, taps: Floats, padded: Floats, smoothed: Floats) -> None:
    length, reach = rows.shape[1], len(taps) // 2
    for row in range(len(rows)):
        for t in range(reach):
            padded[t], padded[reach + length + t] = rows[row, 0], rows[row, length - 1]
        for t in range(length):
            padded[np.uint64(reach + t)] = rows[row, t]
            smoothed[row, t] = taps[reach] * rows[row, t]
        for i in range(reach):
            tap, mirror = taps[i], 2 * reach - i
            for t in range(length):
                smoothed[row, t] += tap * (padded[np.uint64(t + i)] + padded[np.uint64(t + mirror)])


def crossings(profiles: Floats, level: float | Floats) -> tuple[Floats, Floats]:
    """Where each unimodal profile rises through, and falls through, `level` times its maximum."""
    edges = np.empty((2, len(profiles)))
    _cross(np.ascontiguousarray(profiles), profiles.argmax(axis=1), np.full(len(profiles), level), edges)
    return edges[0], edges[1]


def peak_shapes(profiles: Floats) -> PeakShapes:
    """Of unimodal profiles."""
    shapes = PeakShapes(profiles.argmax(axis=1), np.empty(len(profiles)), np.empty(len(profiles)))
    _measure(profiles, *shapes)
    return shapes


@kernel
def _measure(profiles: Floats, tops: Integers, apexes: Floats, widths: Floats) -> None:
    for row in range(len(profiles)):
        y, top = profiles[row], tops[row]
        apexes[row] = widths[row] = 0.0
        for step in range(-1, 2, 2):
            apexes[row] += _crossing(y, top, step, 0.75) / 2
            widths[row] += _crossing(y, top, step, 0.5) * step


@kernel
def _cross(profiles: Floats, tops: Integers, levels: Floats, edges: Floats) -> None:
    for row in range(len(profiles)):
        for side in range(2):
            edges[side, row] = _crossing(profiles[row], tops[row], 2 * side - 1, levels[row])


@kernel
def _crossing(y: Floats, top: int, step: int, level: float) -> float:
    t, cut = top, level * y[top]
    while 0 <= t + step < len(y) and y[t + step] > cut:
        t += step
    inside = 0 <= t + step < len(y) and y[t] > cut
    return float(t + step * (y[t] - cut) / (y[t] - y[t + step]) if inside else t)


def isolate_peaks(traces: Floats, errors: Floats, top: int, min_rise: float) -> Floats:
    """Each trace followed downhill from `top`, without any second peak.

    A valley is a point from which the trace rises again by its error and by `min_rise` of itself. Beyond it the
    peak is taken to go on halving as fast as it last did.
    """
    followed = np.zeros(traces.shape)
    _descend(traces, errors, top, min_rise, followed)
    return followed


@kernel
def _descend(traces: Floats, errors: Floats, top: int, min_rise: float, followed: Floats) -> None:
    for row in range(len(traces)):
        y = traces[row]
        for step in range(-1, 2, 2):
            t = valley = top
            decay = ceiling = np.inf
            while 0 <= t < len(y) and y[t] > 0:
                if y[t] < y[valley]:
                    valley = t
                followed[row, t] = min(y[valley], ceiling)
                if decay > 1 and y[t] > (1 + min_rise) * y[valley] + errors[row, t] + errors[row, valley]:
                    back = valley
                    while back != top and y[back] < 2 * y[valley]:
                        back -= step
                    decay = 0.5 ** (1 / max(abs(valley - back) - 1, 1))
                    t, ceiling = valley, y[valley]
                t, ceiling = t + step, ceiling * decay
