"""Cutting a run into small problems of one size, so that NumPy solves them all at once.

A window is a stretch of scans around a few peaks that elute together, on the ions that tell those best. Its own peaks
are read from its fit. Their neighbours are fitted too, but are read from their own windows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.peaks import Booleans
from hisdb.algorithms.measuring.profiles import APEX_S, half_widths_s
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.similarity import Matrix
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, SATURATED, Traces

POINTS, IONS = 32, 30  # of a window; scans are averaged to fit
SIZES = (2, 4, 6, 9, 12)  # peaks in a window, padded up to one of these
OWN_WIDTHS = 2.0  # from a window's first own apex to its last
MAX_OWN = 6
BEFORE_WIDTHS, AFTER_WIDTHS = 2.25, 3.25


class Windows(NamedTuple):
    """Arrays are by window, then by peak or ion, then by point."""

    peak: Integers  # rows of the peaks; -1 pads
    own: Booleans
    spectra: Matrix  # (window, peak, ion)
    rt_s: Floats
    scans: Floats  # how many were averaged into each point
    counts: Matrix
    acquired: Booleans
    saturated: Booleans


def cut_windows(traces: Traces, spectra: Matrix, shape: Floats, height: Floats, wanted: Booleans) -> Iterator[Windows]:
    """Windows in batches of one size. `spectra` has a column for each of the traces; `height` is a rough guess."""
    apex_s, (front_s, back_s) = shape[:, APEX_S], half_widths_s(shape)
    fwhm_s = front_s + back_s
    starts_s = apex_s - front_s - (BEFORE_WIDTHS - 0.5) * fwhm_s
    ends_s = apex_s + back_s + (AFTER_WIDTHS - 0.5) * fwhm_s
    by_size: dict[int, list[tuple[Integers, int, float, float]]] = {}
    for own in _neighbourhoods(apex_s, fwhm_s, np.flatnonzero(wanted)):
        start_s, end_s = starts_s[own].min(), ends_s[own].max()
        inside = (apex_s - front_s - fwhm_s / 2 < end_s) & (apex_s + back_s + 1.5 * fwhm_s > start_s)
        inside[own] = False
        others = np.flatnonzero(inside)
        if len(own) + len(others) > SIZES[-1]:
            apart = np.abs(apex_s[others] - apex_s[own].mean()) / fwhm_s[others]
            others = others[np.argsort(apart - np.log(height[others] + 1))[: SIZES[-1] - len(own)]]
        rows = np.concatenate([own, others])
        by_size.setdefault(next(size for size in SIZES if size >= len(rows)), []).append(
            (rows, len(own), start_s, end_s)
        )
    read = traces.flags.min(axis=1, initial=NOT_ACQUIRED) < NOT_ACQUIRED
    for size, batch in by_size.items():
        peak = np.full((len(batch), size), -1)
        for line, (rows, *_) in zip(peak, batch, strict=True):
            line[: len(rows)] = rows
        own_count, first_s, last_s = np.array([item[1:] for item in batch]).T
        is_own = np.arange(size) < own_count[:, None]
        theirs = spectra[peak] * read * (peak >= 0)[..., None]
        ions = _telling_ions(theirs, height[peak], is_own)
        yield Windows(
            peak, is_own, np.take_along_axis(theirs, ions[:, None], 2), *_points(traces, ions, first_s, last_s)
        )


def _neighbourhoods(apex_s: Floats, fwhm_s: Floats, rows: Integers) -> Iterator[Integers]:
    """Peaks of like width, in order of elution. A broad hump gets a window of its own."""
    rows = rows[np.argsort(apex_s[rows], kind="stable")]
    times_s, widths_s, left = apex_s[rows].tolist(), fwhm_s[rows].tolist(), set(range(len(rows)))
    for first in range(len(rows)):
        if first in left:
            near = range(first, min(first + MAX_OWN, len(rows)))
            own = [
                k
                for k in near
                if k in left
                and times_s[k] - times_s[first] <= OWN_WIDTHS * widths_s[first]
                and 0.5 < widths_s[k] / widths_s[first] < 2
            ]
            left.difference_update(own)
            yield rows[own]


def _telling_ions(spectra: Matrix, height: Floats, own: Booleans) -> Integers:
    """Each peak in turn picks the ion that is large in it and most its own. Neighbours pick a third as often."""
    counts = spectra * height[..., None].astype(np.float32)
    worth = counts**3 / (counts.sum(axis=1, keepdims=True) + np.float32(1e-9)) ** 2
    best = np.argpartition(-worth, min(IONS, worth.shape[2]) - 1, axis=2)[..., :IONS]
    best = np.take_along_axis(best, np.argsort(-np.take_along_axis(worth, best, 2), axis=2), 2)
    turn = np.full(worth.shape, np.inf, dtype=np.float32)
    np.put_along_axis(turn, best, np.arange(best.shape[2]) * np.where(own, 1, 3)[..., None], 2)
    turn[worth == 0] = np.inf
    return np.argsort(turn.min(axis=1), axis=1, kind="stable")[:, :IONS]


def _points(
    traces: Traces, ions: Integers, start_s: Floats, end_s: Floats
) -> tuple[Floats, Floats, Matrix, Booleans, Booleans]:
    length = len(traces.rt_s)
    first, stop = np.searchsorted(traces.rt_s, start_s) - 1, np.searchsorted(traces.rt_s, end_s) + 1
    first, stop = np.minimum(first, (first + stop) // 2 - 7).clip(0), np.maximum(stop, (first + stop) // 2 + 8)
    size = np.ceil((stop - first) / POINTS).astype(np.int64)
    scan = first[:, None] + size[:, None] * np.arange(POINTS)
    inside = (scan < stop[:, None]) & (scan + size[:, None] <= length)
    cells = ions[..., None] * length + np.where(inside, scan, 0)[:, None]
    rt_s, counts = np.zeros(scan.shape), np.zeros(cells.shape, dtype=np.float32)
    flags = np.zeros(cells.shape, dtype=np.uint8)
    for step in range(size.max()):
        rows = np.flatnonzero(size > step)
        rt_s[rows] += traces.rt_s.take(scan[rows] + step, mode="clip")
        counts[rows] += traces.counts.take(cells[rows] + step, mode="clip")
        flags[rows] |= traces.flags.take(cells[rows] + step, mode="clip")
    counts /= size[:, None, None]
    acquired = inside[:, None] & (flags & NOT_ACQUIRED == 0)
    return rt_s / size[:, None], size.astype(np.float64), counts, acquired, flags & SATURATED > 0
