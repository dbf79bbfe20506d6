"""A run cut at its quietest points into segments that are fitted one by one. Time is in scans."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.regression import Singles
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.ion_peaks import IonPeaks, find_ion_peaks, group_by_apex
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.shapes import gaussian_taps, isolate_peaks, smooth
from hisdb.algorithms.signal.survey import CLEAR_SNR, reach_scans
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, Traces

MIN_ION_SNR = 4.0  # noise alone spans nearly as much over a segment
MIN_SEED_SNR = 7.0  # over a group's ions together
MAX_FWHM_S = 90.0
LOCAL_PEAKS = 11  # that give the typical width at a time
SHORTEST_FWHM, LONGEST_FWHM = 10, 24  # a segment's length, unless a wide peak needs more
SEED_SMOOTHING_FWHM = 0.6
SEED_RISE = 0.05  # of a valley's level: beyond such a rise, a seed's ion holds another peak
WIDEST_REACH_FWHM, OWN_REACH_FWHM = 12, 32  # a seed is followed for no more of the widest's widths, or its own
FOOT = 0.001  # of a seed's height, where it ends
TAIL_FOOT = 0.01  # of a seed's height: a cut through more of a tail is barred
BARRED_COST = 100.0  # of such a cut
MARGIN_FWHM = 2.0
KNOT_SPACING_FWHM = LONGEST_FWHM / 2
WIDE_LEVEL = 0.05  # of its height: a peak above this for half that spacing could be mistaken for background


@dataclass(frozen=True, eq=False)
class Segment:
    traces: Traces
    noise: Noise
    fwhm_scans: float  # typical here
    core: tuple[float, float]  # a component that peaks in the margins beyond is a neighbouring segment's
    seeds: Floats  # (seed, scan): first profiles, each from one ion
    baseline: Floats  # what each ion never falls below, in or around the segment: background, whatever else fits it
    background: Floats  # (knot, scan): linear B-splines, which add up to any broken line


class Shapes(NamedTuple):
    """The seeds' first profiles, 1 at the top: one element for each point above zero, in order of time."""

    seed: Integers
    scan: Integers
    value: Floats


def split_run(signal: Signal) -> Iterator[Segment]:
    traces, length = signal.traces, len(signal.traces.rt_s)
    seeds = _find_seeds(signal)
    if not len(seeds):
        return
    shapes = _shapes(signal, seeds)
    local_fwhm = _local_fwhm(seeds, signal.fwhm_scans, length)
    cost = _cost_of_cutting(seeds, shapes, local_fwhm)
    block = min(int(2 * signal.fwhm_scans), length)
    blocks = traces.counts[:, : length // block * block].reshape(len(traces.mz), -1, block)
    means = (blocks @ np.full(block, 1 / block, blocks.dtype)).astype(np.float64)
    start, flagged = 0, np.asarray(traces.flags.max(axis=0) > 0)
    while start < length:
        fwhm_scans = round(float(local_fwhm[start]), 1)  # so that the filters made for one segment serve others
        stop = _next_cut(cost, start, fwhm_scans)
        first = start - _margin(cost[start::-1], fwhm_scans)
        end = stop + _margin(cost[stop - 1 :], fwhm_scans)
        seeded = seeds.apex.searchsorted(start - fwhm_scans) < seeds.apex.searchsorted(stop + fwhm_scans)
        if seeded and len((excerpt := _varying_ions(signal, flagged, first, end, fwhm_scans)).mz):
            profiles, core = _seed_profiles(shapes, first, end), (start - first - 0.5, stop - first - 0.5)
            around, ions = int(LONGEST_FWHM * fwhm_scans), traces.mz.searchsorted(excerpt.mz)
            baseline = means[ions, max(first - around, 0) // block : (end + around) // block + 1].min(axis=1)
            background = _background_terms(profiles, fwhm_scans)
            yield Segment(excerpt, signal.noise, fwhm_scans, core, profiles, baseline, background)
        start = stop


def _seed_profiles(shapes: Shapes, first: int, end: int) -> Floats:
    points = slice(*shapes.scan.searchsorted([first, end]))
    seeds = shapes.seed[points]
    rows = seeds - seeds.min(initial=len(shapes.seed))
    profiles = np.zeros((rows.max(initial=0) + 1, end - first))
    profiles[rows, shapes.scan[points] - first] = shapes.value[points]
    profiles = profiles[np.bincount(rows, minlength=1) > 1]
    return np.asarray(profiles / profiles.max(axis=1, keepdims=True))


def _find_seeds(signal: Signal) -> IonPeaks:
    """The clearest ion peak of each group that shares an apex, in order of time."""
    traces, fwhm_scans = signal.traces, signal.fwhm_scans
    peaks = find_ion_peaks(
        traces.counts, signal.noise, SEED_SMOOTHING_FWHM * fwhm_scans, MIN_ION_SNR, reach_scans(traces)
    )
    peaks = peaks[peaks.fwhm_scans < max(MAX_FWHM_S / traces.interval_s, 2 * fwhm_scans)]
    # A flat top says little of a shape, so saturated ions lead only where there is no other.
    peaks = peaks[np.argsort(traces.flags[peaks.ion, peaks.top] > 0, kind="stable")]
    leaders = group_by_apex(peaks, len(traces.rt_s))
    seeds = peaks[np.bincount(leaders, peaks.snr**2, len(peaks)) >= MIN_SEED_SNR**2]
    return seeds[np.argsort(seeds.apex, kind="stable")]


def _shapes(signal: Signal, seeds: IonPeaks) -> Shapes:
    """Seeds of like width are followed together, so that one wide peak does not make every row long."""
    longest = min(reach_scans(signal.traces), WIDEST_REACH_FWHM * seeds.fwhm_scans.max())
    reaches = np.minimum(
        2 ** np.ceil(np.log2(OWN_REACH_FWHM * np.maximum(seeds.fwhm_scans, signal.fwhm_scans))), longest
    )
    parts = []
    for reach in np.unique(reaches):
        chosen = np.flatnonzero(reaches == reach)
        scans, values = _follow(signal, seeds[chosen], int(reach) + 2)
        parts.append((chosen[np.nonzero(values)[0]], scans[values > 0], values[values > 0]))
    seed, scan, value = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(scan, kind="stable")
    return Shapes(seed[order], scan[order], value[order])


def _follow(signal: Signal, seeds: IonPeaks, reach: int) -> tuple[Integers, Floats]:
    """The scans around each seed, and its ion's trace there: above its base, without other peaks, and 1 at the top."""
    counts = signal.traces.counts
    scans = seeds.top[:, None] + np.arange(-reach, reach + 1)
    taps = gaussian_taps(SEED_SMOOTHING_FWHM / 2 * signal.fwhm_scans)
    traces = smooth(counts[seeds.ion[:, None], scans.clip(0, counts.shape[1] - 1)], taps)
    errors = 2 * np.sqrt(taps @ taps * signal.noise.variance(traces))
    traces -= seeds.base[:, None]
    traces[:, reach] = np.maximum(traces[:, reach - 1 : reach + 2].max(axis=1), seeds.height)
    shapes = isolate_peaks(traces, errors, reach, SEED_RISE)
    shapes[(shapes < errors / 4) & (shapes < 0.1 * shapes[:, reach, None])] = 0
    shapes[(scans < 0) | (scans >= counts.shape[1])] = 0
    shapes /= shapes[:, reach, None]
    return scans, np.where(shapes > FOOT, shapes, 0.0)


def _local_fwhm(seeds: IonPeaks, fwhm_scans: float, length: int) -> Floats:
    """At each scan, the width of the narrower peaks nearby; the wider ones may be multiplets or overloaded."""
    clear = seeds[seeds.snr > CLEAR_SNR]
    if len(clear) < LOCAL_PEAKS:
        return np.full(length, fwhm_scans)
    windows = np.lib.stride_tricks.sliding_window_view
    smoothed = np.quantile(windows(clear.fwhm_scans, LOCAL_PEAKS), 0.3, axis=1)
    local = np.sqrt(np.maximum(smoothed**2 - (SEED_SMOOTHING_FWHM * fwhm_scans) ** 2, (0.7 * fwhm_scans) ** 2))
    return np.interp(np.arange(length), np.median(windows(clear.apex, LOCAL_PEAKS), axis=1), local)


def _cost_of_cutting(seeds: IonPeaks, shapes: Shapes, fwhm_scans: Floats) -> Floats:
    """Highest at the top of a clear peak, and lowest far from any."""
    seed, scan, value = shapes
    length, snr, distance = len(fwhm_scans), seeds.snr[seed], np.abs(scan - seeds.apex[seed])
    cost: NDArray[Any] = np.bincount(scan, np.log1p(value * snr / MIN_ION_SNR), length)
    spreading = (distance > 2 * fwhm_scans[seeds.top[seed]]) | (value > 0.5)
    barred = spreading & (value > TAIL_FOOT) & (value * snr > 2 * MIN_ION_SNR)
    cost = cost + BARRED_COST * np.bincount(scan[barred], value[barred] / TAIL_FOOT, length)
    scans = np.arange(length)
    after = np.searchsorted(seeds.apex, scans)
    bounds = np.concatenate([[-np.inf], seeds.apex, [np.inf]])
    return np.asarray(cost + 1 / (1 + np.minimum(scans - bounds[after], bounds[after + 1] - scans)))


def _next_cut(cost: Floats, start: int, fwhm_scans: float) -> int:
    """The cheapest cut, further on if all are barred, but never so far that the time would grow with the square."""
    first, stop = start + int(SHORTEST_FWHM * fwhm_scans), start + int(LONGEST_FWHM * fwhm_scans)
    while stop < len(cost):
        cut = first + int(cost[first:stop].argmin())
        if cost[cut] < BARRED_COST or stop - start > 4 * LONGEST_FWHM * fwhm_scans:
            return cut
        stop += int(SHORTEST_FWHM * fwhm_scans)
    return len(cost)


def _margin(cost: Floats, fwhm_scans: float) -> int:
    """How many scans beyond a cut are nearly as quiet as the cut itself."""
    return int(np.logical_and.accumulate(cost[1 : int(MARGIN_FWHM * fwhm_scans) + 1] < 2 * cost[0] + 0.5).sum())


def _varying_ions(signal: Signal, flagged: NDArray[np.bool_], first: int, end: int, fwhm_scans: float) -> Traces:
    """These scans of the ions whose mean over one width varies by more than noise. The rest are background alone."""
    traces, size = signal.traces, min(max(round(fwhm_scans), 2), end - first)
    counts, limits = np.empty((end - first, len(traces.mz)), np.float32), np.empty((3, len(traces.mz)), np.float32)
    _transpose(traces.counts, first, counts)
    _running_limits(counts, size, limits[0], limits[1], limits[2])
    lowest, highest = limits[:2].astype(np.float64) / size
    variance = signal.noise.variance((highest + lowest) / 2) / size
    ions = np.flatnonzero((highest - lowest) ** 2 > MIN_ION_SNR**2 * variance)
    flags = np.zeros((end - first, len(ions)), dtype=np.uint8).T
    if flagged[first:end].any():
        flags = traces.flags[ions, first:end]
        acquired = (flags != NOT_ACQUIRED).any(axis=1)
        ions, flags = ions[acquired], flags[acquired]
    by_ion: NDArray[Any] = counts.take(ions, axis=1).T  # a view, as the fit needs them by scan
    return Traces(traces.rt_s[first:end], traces.mz[ions], by_ion, flags, traces.selected_ions)


@kernel
def _transpose(counts: Floats, first: int, by_scan: Singles) -> None:
    for ion in range(len(counts)):
        trace = counts[ion, first:]
        for t in range(len(by_scan)):
            by_scan[t, ion] = trace[t]


@kernel
def _running_limits(counts: Singles, size: int, lowest: Singles, highest: Singles, total: Singles) -> None:
    for ion in range(len(total)):
        total[ion], lowest[ion], highest[ion] = 0, np.inf, 0
    for t in range(len(counts)):
        for ion in range(len(total)):
            total[ion] += counts[t, ion]
        if t >= size - 1:
            leaving = counts[t - size + 1]
            for ion in range(len(total)):
                lowest[ion], highest[ion] = min(lowest[ion], total[ion]), max(highest[ion], total[ion])
                total[ion] -= leaving[ion]


def _background_terms(profiles: Floats, fwhm_scans: float) -> Floats:
    """Evenly spaced, except that the background runs straight under a peak wide enough to be mistaken for it."""
    length, spacing = profiles.shape[1], KNOT_SPACING_FWHM * fwhm_scans
    spans = max(round(length / spacing), 1)
    knots = np.rint(np.arange(spans + 1) * ((length - 1) / spans)).astype(int)
    wide = profiles[(profiles > WIDE_LEVEL).sum(axis=1) > spacing / 2]
    free = ~(wide[:, knots] > TAIL_FOOT).any(axis=0)
    free[0] = free[-1] = True
    knots = knots[free]
    place = np.interp(np.arange(length), knots, np.arange(len(knots)))
    return np.asarray(np.maximum(1 - np.abs(place - np.arange(len(knots))[:, None]), 0))
