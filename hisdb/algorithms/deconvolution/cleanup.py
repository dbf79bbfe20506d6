"""CLEANUP, as published by Dromey, Stefik, Rindfleisch and Duffield (Anal. Chem. 48, 1368, 1976).

1. Each ion's maxima are timed by a five-point parabola, and corrected for the moment at which its mass is read.
2. Sharp singlets go into histograms of number and of intensity, in thirds of a scan. An elutant is where both peak.
3. Its model peak is the intense singlet with the highest rate, less the greater of the minima on its two sides.
4. Each ion that peaks near it is fitted as Y = pP + c + dt, or in a doublet as Y = pP + qQ + c + dt.
   Longer multiplets are successive doublets. Saturated points are left out, in singlets only.

The paper leaves its thresholds to the experiment. Unless they are set, they follow the run's noise and peak width.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.describe import Estimates, describe
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.deconvolution.settings import CleanupSettings
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.shapes import gaussian
from hisdb.algorithms.signal.traces import SATURATED, Traces

BINS_PER_SCAN = 3
MAX_OFFSET_SCANS = 2 / 3
LOOK_AHEAD_SCANS = 4
WINDOW_SCANS = 5  # on each side of an elutant
BLEED_MIN_MZ, BLEED_RATE_SHARE = 200, 0.25
MODEL_SHARE = 0.25  # of the highest singlet: the paper asks that a model peak be "relatively intense"
ION_Z = 4.0  # the threshold of an ion's peak, where none is set


@dataclass(frozen=True, eq=False)
class Maxima:
    """One element for each maximum of each ion, in order of time."""

    ion: Integers
    time: Floats  # in scans
    height: Floats  # above the background
    rate: Floats
    singlet: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Elutant:
    time: float
    ion: int  # of the model peak
    rate: float
    first: int
    model: Floats  # from scan `first`; 1 at the top

    def at(self, scans: Integers) -> Floats:
        return np.interp(scans, self.first + np.arange(len(self.model)), self.model, left=0, right=0)


def parabola_apex(five: Floats) -> Floats:
    """The vertex of the least-squares parabola through Y(-2)...Y(2), in scans from the middle one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 7 * (five @ [2, 1, 0, -1, -2]) / (10 * (five @ [2, -1, -2, -1, 2]))


def rate(seven: Floats) -> Floats:
    """Sharpness: the relative falls over three scans on each side of the mode, summed."""
    return np.asarray((seven[..., 3:6] / seven[..., 4:] + seven[..., 3:0:-1] / seven[..., 2::-1] - 2).sum(axis=-1))


def fit_models(counts: Floats, models: Floats, used: NDArray[np.bool_]) -> Floats:
    """The amplitudes (model, ion) of `models` on a straight background, over each ion's `used` points."""
    design = np.column_stack([*models, np.ones(counts.shape[1]), np.arange(counts.shape[1])])
    amplitudes = np.linalg.pinv(design) @ counts.T
    for ion in np.flatnonzero(~used.all(axis=1)):
        if used[ion].sum() > design.shape[1]:
            amplitudes[:, ion] = np.linalg.pinv(design[used[ion]]) @ counts[ion, used[ion]]
    return amplitudes[: len(models)]


def find_components(signal: Signal, settings: CleanupSettings) -> list[Component]:
    traces, noise = signal.traces, signal.noise
    maxima = _find_maxima(signal, settings)
    aligned = _align(traces, signal.delays)
    elutants = [_model_peak(aligned, maxima, time) for time in _locate(maxima, len(traces.rt_s), settings)]
    components: list[Component] = []
    spectra: list[Floats] = []
    for index, elutant in enumerate(elutants):
        before = index > 0 and elutant.time - elutants[index - 1].time <= LOOK_AHEAD_SCANS
        after = index + 1 < len(elutants) and elutants[index + 1].time - elutant.time <= LOOK_AHEAD_SCANS
        first = index - (before and not after)
        group = elutants[first : index + 1 + after]
        earlier = (elutants[first - 1], spectra[first - 1]) if first and len(group) > 1 else None
        amplitudes = _resolve(aligned, maxima, group, earlier)
        spectra.append(amplitudes[index - first])
        if spectra[-1].any() and elutant.model.any():
            components.append(_describe(aligned, noise, elutant, spectra[-1], amplitudes.sum(axis=0)))
    return components


def _find_maxima(signal: Signal, settings: CleanupSettings) -> Maxima:
    counts, noise = signal.traces.counts, signal.noise
    middle = counts[:, 3:-3]
    ion, scan = np.nonzero((middle > counts[:, 2:-4]) & (middle >= counts[:, 4:-2]))
    scan += 3
    seven = counts[ion[:, None], scan[:, None] + np.arange(-3, 4)]
    offset = parabola_apex(seven[:, 1:6])
    height = seven[:, 3] - np.maximum(seven[:, :3].min(axis=1), seven[:, 4:].min(axis=1))
    sharpness = rate(np.maximum(seven, noise.floor))  # a zero is some level under the threshold
    # Unless it is set: half the rate of a typical peak on a background as high as itself.
    min_rate = settings.min_rate or float(rate(1 + gaussian(np.arange(-3.0, 4), signal.fwhm_scans))) / 2
    singlet = (np.diff(seven[:, :4]) >= 0).all(axis=1) & (np.diff(seven[:, 3:]) <= 0).all(axis=1)
    singlet &= (sharpness >= min_rate) & (signal.traces.flags[ion, scan] == 0)
    singlet &= height >= (settings.min_ion_height or ION_Z * np.sqrt(noise.variance(seven[:, 3])))
    time = scan + offset + signal.delays[ion]
    kept = np.flatnonzero(np.abs(offset) <= 1.5)
    kept = kept[np.argsort(time[kept], kind="stable")]
    return Maxima(ion[kept], time[kept], height[kept], sharpness[kept], singlet[kept])


def _locate(maxima: Maxima, scans: int, settings: CleanupSettings) -> Floats:
    """The times at which the intensity histogram peaks, and the number histogram does so in that bin or the next."""
    bins = np.rint(BINS_PER_SCAN * maxima.time[maxima.singlet]).astype(np.int64)
    numbers = np.bincount(bins, minlength=BINS_PER_SCAN * scans)
    intensities = np.bincount(bins, maxima.height[maxima.singlet], len(numbers))

    def highest(histogram: NDArray[Any], reach: int) -> NDArray[Any]:
        return np.asarray(np.lib.stride_tricks.sliding_window_view(np.pad(histogram, reach), 2 * reach + 1).max(axis=1))

    crowded = (numbers == highest(numbers, 1)) & (numbers >= settings.min_ions)
    intense = (intensities == highest(intensities, 2)) & (intensities > (settings.min_height or 0))
    return np.flatnonzero(intense & highest(crowded, 1)) / BINS_PER_SCAN


def _align(traces: Traces, delays: Floats) -> Traces:
    """Every ion on one time origin, by parabolas through successive groups of three points."""
    x, counts, flags = -delays[:, None], traces.counts.copy(), traces.flags.copy()
    before, at, after = traces.counts[:, :-2], traces.counts[:, 1:-1], traces.counts[:, 2:]
    counts[:, 1:-1] = np.maximum(at + x * (after - before) / 2 + x * x * (after - 2 * at + before) / 2, 0)
    flags[:, 1:-1] |= (traces.flags[:, :-2] | traces.flags[:, 2:]) * (x != 0)
    return Traces(traces.rt_s, traces.mz, counts, flags, traces.selected_ions)


def _near(maxima: Maxima, early: float, late: float) -> Integers:
    return np.arange(*np.searchsorted(maxima.time, [early - MAX_OFFSET_SCANS, late + MAX_OFFSET_SCANS]))


def _model_peak(traces: Traces, maxima: Maxima, time: float) -> Elutant:
    near = _near(maxima, time, time)
    heights = maxima.height[near] * maxima.singlet[near]
    best = near[np.argmax(maxima.rate[near] * (heights >= MODEL_SHARE * heights.max()))]
    trace, centre = traces.counts[maxima.ion[best]], round(maxima.time[best])
    first = last = centre - 1 + int(trace[centre - 1 : centre + 2].argmax())
    while first > 0 and trace[first - 1] < trace[first]:
        first -= 1
    while last + 1 < len(trace) and trace[last + 1] < trace[last]:
        last += 1
    model = np.maximum(trace[first : last + 1] - max(trace[first], trace[last]), 0)
    return Elutant(time, int(maxima.ion[best]), float(maxima.rate[best]), first, model / (model.max() or 1))


def _resolve(traces: Traces, maxima: Maxima, group: list[Elutant], earlier: tuple[Elutant, Floats] | None) -> Floats:
    """The spectra (elutant, ion) of a singlet or a doublet, the tail of an `earlier` elutant taken off first."""
    early, late = round(group[0].time), round(group[-1].time)
    scans = np.arange(max(early - WINDOW_SCANS, 0), min(late + WINDOW_SCANS + 1, len(traces.rt_s)))
    near = _near(maxima, group[0].time, group[-1].time)
    sharp = maxima.rate[near] > BLEED_RATE_SHARE * min(elutant.rate for elutant in group)
    near = near[sharp | (traces.mz[maxima.ion[near]] <= BLEED_MIN_MZ)]
    ions = np.union1d(maxima.ion[near], np.flatnonzero((traces.flags[:, early] | traces.flags[:, late]) & SATURATED))
    counts = traces.counts[ions[:, None], scans]
    if earlier:
        counts -= np.outer(earlier[1][ions], earlier[0].at(scans))
    used = (traces.flags[ions[:, None], scans] & SATURATED == 0) | (len(group) > 1)
    spectra = np.zeros((len(group), len(traces.mz)))
    spectra[:, ions] = fit_models(counts, np.array([elutant.at(scans) for elutant in group]), used).clip(0)
    return spectra


def _describe(traces: Traces, noise: Noise, elutant: Elutant, spectrum: Floats, together: Floats) -> Component:
    span = slice(elutant.first, elutant.first + len(elutant.model))
    excerpt = Traces(traces.rt_s[span], traces.mz, traces.counts[:, span], traces.flags[:, span], traces.selected_ions)
    z = spectrum * np.sqrt(elutant.model @ elutant.model / noise.variance(excerpt.counts[:, elutant.model.argmax()]))
    is_model = np.arange(len(spectrum)) == elutant.ion
    columns = elutant.model, spectrum, z, spectrum / (together + 1e-30), 1.0 * is_model
    return describe(excerpt, Estimates(*(column[None] for column in columns)))[0]
