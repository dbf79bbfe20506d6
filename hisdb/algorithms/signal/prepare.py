"""The one path from a run's scans to traces that are sums of spectra times profiles.

1. The mass axis, and from it a trace for each nominal mass, flagged where it was not acquired.
2. Noise, spikes and the detector's ceiling.
3. From the clearest ion peaks: the typical width, and the skew (how an apex moves with mass), which is then removed.
4. Flicker: how far the ratio of two strong ions scatters across the top of a peak.

A run is measured once, when it is ingested. Given the `Figures` of that time, only the repairs are made again.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.background import fill_hidden_background
from hisdb.algorithms.signal.coverage import Coverage, MassRanges, find_coverage
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.ion_peaks import IonPeaks, find_ion_peaks, group_by_apex
from hisdb.algorithms.signal.mass_axis import MassAxis, estimate_axis
from hisdb.algorithms.signal.noise import MAD_TO_SD, MIN_FLICKER, Noise, measure_noise
from hisdb.algorithms.signal.saturation import find_ceiling, flag_saturated
from hisdb.algorithms.signal.skew import align_sim, measure_sweep, resample, scan_delays
from hisdb.algorithms.signal.traces import Traces, bin_scans, build_traces, repair, select_ions

MIN_SCANS = 5
MAX_REACH_S = 300.0  # a peak is back at its base within this time of its apex
MIN_REACH_SCANS = 20
SMOOTHING_FWHM_SCANS = 2.0
CLEAR_SNR = 12.0
ASSUMED_FWHM_SCANS = 6.0  # for a run with no clear peak
MIN_FWHM_SCANS = 1.5
ENOUGH_SCANS_PER_FWHM = 6
MIN_PAIRS = 8


@dataclass(frozen=True, eq=False)
class Signal:
    """Counts under `noise.threshold` are bounds: a zero is replaced by the background that the threshold hides."""

    traces: Traces  # of every mass recorded, ascending; cells that were not acquired are bridged
    noise: Noise
    fwhm_scans: float  # of a typical peak
    delays: Floats  # in scans: how much later than its scan's time each trace was read; zero once deskewed
    coverage: Coverage
    figures: Figures

    def ions(self, mz: ArrayLike, scans: slice = slice(None)) -> Traces:
        """The traces of these masses, in this order, whether or not the run recorded them."""
        return select_ions(self.traces, self.coverage, mz, scans)


def prepare(
    scans: Scans,
    figures: Figures | None = None,
    acquired_mz: MassRanges | None = None,
    masses: ArrayLike | None = None,
) -> Signal | None:
    """A run's traces, despiked and deskewed. None if it is too short or too empty to hold a peak.

    `figures` and `acquired_mz` are those stored for the run. With the figures, `masses` spares the work on others.
    """
    if figures is None:
        return measure(scans, Figures(), acquired_mz=acquired_mz)
    if not (built := _build(scans, figures.axis, acquired_mz)):
        return None
    traces, coverage = built
    if figures.baseline_sd is None:  # the first release stored only the factor
        noise = measure_noise(traces.counts, traces.flags == 0)
    else:
        noise = Noise(figures.baseline_sd, 0.0, figures.threshold or 0.0)
    noise = replace(noise, factor=figures.noise_factor or noise.factor, flicker=figures.flicker or MIN_FLICKER)
    delays = scan_delays(traces, (figures.skew_s_per_mz or 0.0) / traces.interval_s)
    if masses is not None and not traces.selected_ions:
        kept = np.isin(traces.mz, masses)
        kept[0] = True  # so that there is a trace, whatever is asked for
        traces = replace(traces, mz=traces.mz[kept], counts=traces.counts[kept], flags=traces.flags[kept])
        delays = delays[kept]
    repair(traces, noise)
    flag_saturated(traces, figures.saturation_level)
    _deskew(traces, noise, delays, figures.sim_skew_scans)
    return Signal(traces, noise, _fwhm_scans(figures, traces), 0 * delays, coverage, figures)


def measure(
    scans: Scans, given: Figures, *, acquired_mz: MassRanges | None = None, deskew: bool = True
) -> Signal | None:
    """As `prepare`, measuring the figures. A noise factor, width, skew or ceiling that is `given` is taken as it is."""
    axis = estimate_axis(scans)
    if not (built := _build(scans, axis, acquired_mz)):
        return None
    traces, coverage = built
    interval_s = traces.interval_s
    noise = measure_noise(traces.counts, traces.flags == 0)
    noise = replace(noise, factor=given.noise_factor or noise.factor)
    repair(traces, noise)
    ceiling = given.saturation_level or find_ceiling(scans, traces.counts)
    flag_saturated(traces, ceiling)

    peaks = find_ion_peaks(traces.counts, noise, SMOOTHING_FWHM_SCANS, CLEAR_SNR, reach_scans(traces))
    peaks = peaks[(traces.flags[peaks.ion, peaks.top] == 0) & (peaks.height > peaks.base)]
    leaders = group_by_apex(peaks, len(scans))
    fwhm = _typical_fwhm(peaks, leaders)
    skew_s, sim_skew = given.skew_s_per_mz, None
    if skew_s is None and (sweep := measure_sweep(traces, peaks, leaders)) is not None:
        if traces.selected_ions:
            sim_skew = sweep
        else:
            skew_s = sweep * interval_s / float(np.ptp(traces.mz))
    delays = scan_delays(traces, (skew_s or 0.0) / interval_s)
    if deskew:
        _deskew(traces, noise, delays, sim_skew)
        noise, delays = replace(noise, flicker=_flicker(traces.counts, noise, peaks, leaders)), 0 * delays
    elif sim_skew:
        align_sim(traces, sim_skew, noise.floor)
    figures = Figures(
        noise_factor=noise.factor,
        noise_floor=max(noise.threshold, noise.floor),
        fwhm_s=given.fwhm_s or (fwhm and fwhm * interval_s),
        skew_s_per_mz=skew_s,
        saturation_level=ceiling,
        axis_knots_mz=tuple(axis.knots_mz),
        axis_offsets_mz=tuple(axis.offsets_mz),
        threshold=noise.threshold,
        baseline_sd=noise.floor,
        flicker=noise.flicker,
        sim_skew_scans=sim_skew,
    )
    return Signal(traces, noise, _fwhm_scans(figures, traces), delays, coverage, figures)


def _build(scans: Scans, axis: MassAxis, acquired_mz: MassRanges | None) -> tuple[Traces, Coverage] | None:
    if len(scans) < MIN_SCANS or not (scans.intensity > 0).any() or np.median(np.diff(scans.rt_s)) <= 0:
        return None
    nominal = axis.nominal_of(scans)
    coverage = find_coverage(scans, nominal, acquired_mz)
    return build_traces(scans, axis, nominal, coverage), coverage


def _deskew(traces: Traces, noise: Noise, delays: Floats, sim_skew_scans: float | None) -> None:
    if sim_skew_scans:
        align_sim(traces, sim_skew_scans, noise.floor)
    fill_hidden_background(traces, noise)
    resample(traces.counts, traces.flags, -delays, noise.floor)


def _fwhm_scans(figures: Figures, traces: Traces) -> float:
    fwhm = figures.fwhm_s / traces.interval_s if figures.fwhm_s else ASSUMED_FWHM_SCANS
    return min(max(fwhm, MIN_FWHM_SCANS), len(traces.rt_s))


def reach_scans(traces: Traces) -> int:
    return min(max(int(MAX_REACH_S / traces.interval_s), MIN_REACH_SCANS), len(traces.rt_s))


def coarsen(signal: Signal) -> Signal:
    """With scans averaged where they come faster than the peaks need."""
    size = int(min(signal.fwhm_scans, len(signal.traces.rt_s) / 2) / ENOUGH_SCANS_PER_FWHM)
    if size < 2:
        return signal
    noise = replace(signal.noise, floor=signal.noise.floor / size**0.5, factor=signal.noise.factor / size**0.5)
    traces, coverage = bin_scans(signal.traces, size), signal.coverage.binned(size)
    return Signal(traces, noise, signal.fwhm_scans / size, signal.delays / size, coverage, signal.figures)


def _typical_fwhm(peaks: IonPeaks, leaders: Integers) -> float | None:
    sizes = np.bincount(leaders, minlength=len(peaks))
    if not len(peaks):
        return None
    fwhm = np.median(peaks.fwhm[sizes >= min(3, sizes.max())])
    return float(np.sqrt(max(fwhm**2 - SMOOTHING_FWHM_SCANS**2, 1.0)))


def _alike(peaks: IonPeaks, leaders: Integers) -> Integers:
    """The peaks that have their leader's width, and so are probably the same compound alone."""
    same = np.abs(peaks.fwhm / peaks.fwhm[leaders] - 1) < 0.1
    return np.flatnonzero(same & (leaders != np.arange(len(peaks))))


def _flicker(counts: Floats, noise: Noise, peaks: IonPeaks, leaders: Integers) -> float:
    members = _alike(peaks, leaders)
    scans = peaks.top[leaders[members], None] + np.arange(-1, 2)
    own, leading = counts[peaks.ion[members, None], scans], counts[peaks.ion[leaders[members], None], scans]
    usable = np.minimum(own, leading).min(axis=1) > 0
    own, leading = own[usable], leading[usable]
    if len(own) < MIN_PAIRS:
        return MIN_FLICKER
    counting = replace(noise, flicker=0.0)
    expected = (counting.variance(own) / own**2 + counting.variance(leading) / leading**2) @ [1, 4, 1] / 6
    strongest = np.argsort(expected)[: max(MIN_PAIRS, len(own) // 4)]
    scatter = np.log(own / leading)[strongest] @ [1, -2, 1] / 6**0.5
    excess = (MAD_TO_SD * np.median(np.abs(scatter))) ** 2 - np.median(expected[strongest])
    return float(np.sqrt(max(excess / 2, MIN_FLICKER**2)))
