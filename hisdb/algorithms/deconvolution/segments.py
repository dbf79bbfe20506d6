"""A run cut at its quietest points into segments that are fitted one by one. Time is in scans."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.background import tents
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.ion_peaks import IonPeaks, find_ion_peaks, group_by_apex
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.shapes import gaussian_taps, lone_peaks, smooth
from hisdb.algorithms.signal.survey import reach_scans
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, Traces

MIN_ION_SNR = 4.0
VARYING_Z = 4.0  # noise alone spans nearly as much over a segment
MIN_SEED_SNR = 7.0  # over a group's ions together
LONE_SEED_SNR = 12.0  # for one ion alone, as in a trace of an aromatic
MAX_FWHM_S = 90.0
WIDE_FWHM = 6.0  # typical widths; a wider peak must double its baseline, or it is the baseline's own wander
NEIGHBOURS = 11  # peaks that give the typical width at a time
SHORTEST_FWHM, LONGEST_FWHM = 10, 24  # a segment's length, unless a wide peak needs more
SEED_SMOOTHING_FWHM = 0.6
SEED_RISE = 0.05  # of a valley's level: beyond such a rise, a seed's ion holds another peak
WIDEST_REACH_FWHM, OWN_REACH_FWHM = 12, 32  # a seed is followed for no more of the widest's widths, or its own
FOOT = 0.001  # of a seed's height, where it ends
TAIL_FOOT = 0.01  # of a seed's height: a cut through more of a tail is barred
BARRED = 100.0  # the cost of such a cut
SURROUNDINGS_FWHM = 24
MARGIN_FWHM, CROWDED_MARGIN_FWHM = 2.0, 5.0
BODY, BODY_SNR = 0.05, 30.0  # of a seed's height, and of the seed
KNOT_SPACING_FWHM = 8.0


@dataclass(frozen=True, eq=False)
class Segment:
    traces: Traces
    noise: Noise
    fwhm: float  # typical here
    core: tuple[float, float]  # a component that peaks in the margins beyond is a neighbouring segment's
    seeds: Floats  # (seed, scan): first profiles, each from one ion
    lowest: Floats  # what each ion never falls below, in or around the segment: background, whatever else would fit it
    background: Floats  # (knot, scan): tents that add up to any broken line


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
    cost, body = _cost_of_cutting(seeds, shapes, local_fwhm)
    block = min(int(2 * signal.fwhm_scans), length)
    means = traces.counts[:, : length // block * block].reshape(len(traces.mz), -1, block) @ np.full(block, 1 / block)
    start = 0
    while start < length:
        fwhm = float(local_fwhm[start])
        stop = _next_cut(cost, start, fwhm)
        first = start - _margin(cost[start::-1], body[start::-1], fwhm)
        end = stop + _margin(cost[stop - 1 :], body[stop - 1 :], fwhm)
        points = slice(*np.searchsorted(shapes.scan, [first, end]))
        inside, rows = np.unique(shapes.seed[points], return_inverse=True)
        profiles = np.zeros((len(inside), end - first))
        profiles[rows, shapes.scan[points] - first] = shapes.value[points]
        profiles = profiles[np.count_nonzero(profiles, axis=1) > 1]
        profiles /= profiles.max(axis=1, keepdims=True)
        seeded = ((seeds.top >= start - fwhm) & (seeds.top < stop + fwhm)).any()
        if seeded and len(ions := _varying_ions(signal, first, end, fwhm)):
            core = (start - first - 0.5, stop - first - 0.5)
            cells = ions, slice(first, end)
            excerpt = Traces(
                traces.rt_s[first:end], traces.mz[ions], traces.counts[cells], traces.flags[cells], traces.selected_ions
            )
            around = int(SURROUNDINGS_FWHM * fwhm)
            lowest = means[ions, max(first - around, 0) // block : (end + around) // block + 1].min(axis=1)
            yield Segment(excerpt, signal.noise, fwhm, core, profiles, lowest, _tents(profiles, fwhm))
        start = stop


def _find_seeds(signal: Signal) -> IonPeaks:
    """The clearest ion peak of each group that shares an apex, in order of time."""
    traces, fwhm = signal.traces, signal.fwhm_scans
    peaks = find_ion_peaks(traces.counts, signal.noise, SEED_SMOOTHING_FWHM * fwhm, MIN_ION_SNR, reach_scans(traces))
    wander = (peaks.fwhm > WIDE_FWHM * fwhm) & (peaks.height < peaks.base)
    peaks = peaks[~wander & (peaks.fwhm < max(MAX_FWHM_S / traces.interval_s, 2 * fwhm))]
    # A flat top says little of a shape, so saturated ions lead only where there is no other.
    peaks = peaks[np.argsort(traces.flags[peaks.ion, peaks.top] > 0, kind="stable")]
    leaders = group_by_apex(peaks, len(traces.rt_s))
    sizes, evidence = np.bincount(leaders, minlength=len(peaks)), np.bincount(leaders, peaks.snr**2, len(peaks))
    alone = traces.selected_ions | (evidence >= LONE_SEED_SNR**2)
    seeds = peaks[(evidence >= MIN_SEED_SNR**2) & ((sizes >= 2) | alone)]
    return seeds[np.argsort(seeds.apex, kind="stable")]


def _shapes(signal: Signal, seeds: IonPeaks) -> Shapes:
    """Seeds of like width are followed together, so that one wide peak does not make every row long."""
    longest = min(reach_scans(signal.traces), WIDEST_REACH_FWHM * seeds.fwhm.max())
    reaches = np.minimum(2 ** np.ceil(np.log2(OWN_REACH_FWHM * np.maximum(seeds.fwhm, signal.fwhm_scans))), longest)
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
    shapes, _ = lone_peaks(traces, errors, np.full(len(seeds), reach), SEED_RISE)
    shapes[(shapes < errors / 4) & (shapes < 0.1 * shapes[:, reach, None])] = 0
    shapes[(scans < 0) | (scans >= counts.shape[1])] = 0
    shapes /= shapes[:, reach, None]
    return scans, np.where(shapes > FOOT, shapes, 0.0)


def _local_fwhm(seeds: IonPeaks, fwhm: float, length: int) -> Floats:
    """At each scan, the width of the narrower peaks nearby; the wider ones may be multiplets or overloaded."""
    clear = seeds[seeds.snr > 3 * MIN_ION_SNR]
    if len(clear) < NEIGHBOURS:
        return np.full(length, fwhm)
    windows = np.lib.stride_tricks.sliding_window_view
    smoothed = np.quantile(windows(clear.fwhm, NEIGHBOURS), 0.3, axis=1)
    local = np.sqrt(np.maximum(smoothed**2 - (SEED_SMOOTHING_FWHM * fwhm) ** 2, (0.7 * fwhm) ** 2))
    return np.interp(np.arange(length), np.median(windows(clear.apex, NEIGHBOURS), axis=1), local)


def _cost_of_cutting(seeds: IonPeaks, shapes: Shapes, fwhm: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Highest at the top of a clear peak, and lowest far from any; and which scans are in the body of a large peak."""
    seed, scan, value = shapes
    length, snr, distance = len(fwhm), seeds.snr[seed], np.abs(scan - seeds.apex[seed])
    cost: NDArray[Any] = np.bincount(scan, np.log1p(value * snr / MIN_ION_SNR), length)
    spreading = (distance > 2 * fwhm[seeds.top[seed]]) | (value > 0.5)
    barred = spreading & (value > TAIL_FOOT) & (value * snr > 2 * MIN_ION_SNR)
    cost = cost + BARRED * np.bincount(scan[barred], value[barred] / TAIL_FOOT, length)
    body = np.bincount(scan[(distance < 2 * seeds.fwhm[seed]) & (value > BODY) & (snr > BODY_SNR)], minlength=length)
    scans = np.arange(length)
    after = np.searchsorted(seeds.apex, scans)
    bounds = np.concatenate([[-np.inf], seeds.apex, [np.inf]])
    return cost + 1 / (1 + np.minimum(scans - bounds[after], bounds[after + 1] - scans)), body > 0


def _next_cut(cost: Floats, start: int, fwhm: float) -> int:
    """The cheapest cut, further on if all are barred, but never so far that the time would grow with the square."""
    first, stop = start + int(SHORTEST_FWHM * fwhm), start + int(LONGEST_FWHM * fwhm)
    while stop < len(cost):
        cut = first + int(cost[first:stop].argmin())
        if cost[cut] < BARRED or stop - start > 4 * LONGEST_FWHM * fwhm:
            return cut
        stop += int(SHORTEST_FWHM * fwhm)
    return len(cost)


def _margin(cost: Floats, body: NDArray[np.bool_], fwhm: float) -> int:
    """How many scans beyond a cut are nearly as quiet as the cut itself.

    Where peaks are so close that the cut runs through their `body`, it reaches on to the next quiet place.
    """
    first, stop = int(MARGIN_FWHM * fwhm), int(CROWDED_MARGIN_FWHM * fwhm) + 1
    if body[0] and len(cost) > first:
        return first + int(cost[first:stop].argmin())
    return int(np.logical_and.accumulate(cost[1 : first + 1] < 2 * cost[0] + 0.5).sum())


def _varying_ions(signal: Signal, first: int, end: int, fwhm: float) -> Integers:
    """The ions whose mean over one width varies by more than noise in these scans. The rest are background alone."""
    noise, size = signal.noise, min(max(round(fwhm), 2), end - first)
    limits = np.empty((2, len(signal.traces.mz)))
    _running_limits(signal.traces.counts, first, end, size, limits)
    lowest, highest = limits / size
    ions = np.flatnonzero(size * (highest - lowest) ** 2 > VARYING_Z**2 * noise.variance((highest + lowest) / 2))
    flags = signal.traces.flags[ions, first:end]
    return ions[(flags != NOT_ACQUIRED).any(axis=1)] if flags.any() else ions


@kernel
def _running_limits(counts: Floats, first: int, end: int, size: int, limits: Floats) -> None:
    for ion in range(len(counts)):
        y, total = counts[ion, first:end], 0.0
        for t in range(size):
            total += y[t]
        lowest = highest = total
        for t in range(len(y) - size):
            total += y[np.uint64(t + size)] - y[t]
            lowest, highest = min(lowest, total), max(highest, total)
        limits[0, ion], limits[1, ion] = lowest, highest


def _tents(profiles: Floats, fwhm: float) -> Floats:
    """Evenly spaced, except that the background runs straight under a peak wide enough to be mistaken for it."""
    length, spacing = profiles.shape[1], KNOT_SPACING_FWHM * fwhm
    knots = np.linspace(0, length - 1, max(round(length / spacing), 1) + 1).round().astype(int)
    wide = profiles[(profiles > 0.05).sum(axis=1) > 0.75 * spacing]
    free = ~(wide[:, knots] > 0.01).any(axis=0)
    free[[0, -1]] = True
    return tents(knots[free], length)
