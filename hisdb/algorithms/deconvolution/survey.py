"""What a run says of its instrument, measured before any compound is looked for.

1. The mass axis, and from it a trace for each nominal mass.
2. Noise, spikes and the detector's ceiling.
3. From the clearest ion peaks: the typical width, and the skew (how an apex moves with mass), which is then removed.
4. Flicker: how far the ratio of two strong ions scatters across the top of a peak.
5. Scans that come faster than the peaks need are averaged.
"""

from dataclasses import dataclass, replace

import numpy as np

from hisdb.algorithms.deconvolution.ion_peaks import IonPeaks, find_ion_peaks, group_by_apex
from hisdb.algorithms.deconvolution.noise import MAD_TO_SD, MIN_FLICKER, Noise, measure_noise
from hisdb.algorithms.deconvolution.result import Measurements
from hisdb.algorithms.deconvolution.settings import CleanupSettings, InstrumentSettings
from hisdb.algorithms.deconvolution.skew import align_sim, measure_sweep, resample, scan_delays
from hisdb.algorithms.deconvolution.traces import (
    SATURATED,
    Traces,
    bin_scans,
    build_traces,
    fill_hidden_background,
    repair,
)
from hisdb.algorithms.mass_axis import estimate_axis
from hisdb.algorithms.scans import Floats, Integers, Scans

MIN_SCANS = 5
MAX_REACH_S = 300.0  # a peak is back at its base within this time of its apex
MIN_REACH_SCANS = 20
SMOOTHING_FWHM_SCANS = 2.0
CLEAR_SNR = 12.0
ASSUMED_FWHM_SCANS = 6.0  # for a run with no clear peak
MIN_FWHM_SCANS = 1.5
ENOUGH_SCANS_PER_FWHM = 6
MIN_PAIRS = 8
CEILING_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Survey:
    traces: Traces  # without spikes
    noise: Noise
    fwhm_scans: float
    delays: Floats  # in scans: how much later than its scan's time each ion's trace was read


def survey_run(scans: Scans, settings: InstrumentSettings) -> tuple[Survey | None, Measurements]:
    """There is no survey of a run too short or too empty to hold a peak."""
    axis = estimate_axis(scans)
    measured = Measurements(axis_knots_mz=tuple(axis.knots_mz), axis_offsets_mz=tuple(axis.offsets_mz))
    if len(scans) < MIN_SCANS or not (scans.intensity > 0).any() or np.median(np.diff(scans.rt_s)) <= 0:
        return None, measured
    traces = build_traces(scans, axis)
    interval_s = traces.interval_s
    noise = measure_noise(traces.counts, traces.flags == 0)
    noise = replace(noise, factor=settings.noise_factor or noise.factor)
    repair(traces, noise)
    ceiling = settings.saturation_level or _ceiling(scans, traces.counts)
    if ceiling:
        traces.flags[traces.counts >= ceiling * (1 - CEILING_TOLERANCE)] |= SATURATED

    peaks = find_ion_peaks(traces.counts, noise, SMOOTHING_FWHM_SCANS, CLEAR_SNR, reach_scans(traces))
    peaks = peaks[(traces.flags[peaks.ion, peaks.top] == 0) & (peaks.height > peaks.base)]
    leaders = group_by_apex(peaks, len(scans))
    fwhm = settings.fwhm_s / interval_s if settings.fwhm_s else _typical_fwhm(peaks, leaders)
    skew = None if settings.skew_s_per_mz is None else settings.skew_s_per_mz / interval_s
    if skew is None and (sweep := measure_sweep(traces, peaks, leaders)) is not None:
        if traces.selected_ions:
            align_sim(traces, sweep, noise.floor)
        else:
            skew = sweep / float(np.ptp(traces.mz))
    delays = scan_delays(traces, skew or 0.0)
    if not isinstance(settings, CleanupSettings):  # which aligns its ions in its own way
        fill_hidden_background(traces, noise)
        resample(traces.counts, traces.flags, -delays, noise.floor)
        noise, delays = replace(noise, flicker=_flicker(traces.counts, noise, peaks, leaders)), 0 * delays
    measured = replace(
        measured,
        noise_factor=noise.factor,
        noise_floor=max(noise.threshold, noise.floor),
        fwhm_s=fwhm and fwhm * interval_s,
        skew_s_per_mz=skew and skew * interval_s,
        saturation_level=ceiling,
    )
    fwhm = min(max(fwhm or ASSUMED_FWHM_SCANS, MIN_FWHM_SCANS), len(scans))
    return _coarsen(Survey(traces, noise, fwhm, delays)), measured


def reach_scans(traces: Traces) -> int:
    return min(max(int(MAX_REACH_S / traces.interval_s), MIN_REACH_SCANS), len(traces.rt_s))


def _coarsen(survey: Survey) -> Survey:
    size = int(min(survey.fwhm_scans, len(survey.traces.rt_s) / 2) / ENOUGH_SCANS_PER_FWHM)
    if size < 2:
        return survey
    noise = replace(survey.noise, floor=survey.noise.floor / size**0.5, factor=survey.noise.factor / size**0.5)
    return Survey(bin_scans(survey.traces, size), noise, survey.fwhm_scans / size, survey.delays / size)


def _ceiling(scans: Scans, counts: Floats) -> float | None:
    """The highest count, if it recurs too exactly for chance and is not merely the level of a flat trace."""
    top = float(scans.intensity.max())  # of a centroid, since a trace may add two
    least = top * (1 - CEILING_TOLERANCE)
    if np.count_nonzero(scans.intensity >= least) < 3:
        return None
    return top if (counts[counts.max(axis=1) >= least] >= least).mean() < 0.5 else None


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
