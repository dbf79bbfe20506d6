"""What a run says of its instrument, measured before any compound is looked for.

1. The mass axis, the noise and the detector's ceiling.
2. From the clearest ion peaks: the typical width, and the skew (how an apex moves with mass).
3. Flicker: how far the ratio of two strong ions scatters across the top of a peak.
"""

from dataclasses import replace

import numpy as np

from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.coverage import MassRanges, sparse_end_mz
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.ion_peaks import IonPeaks, find_ion_peaks, group_by_apex
from hisdb.algorithms.signal.mass_axis import estimate_axis
from hisdb.algorithms.signal.noise import MAD_TO_SD, MIN_FLICKER, STRAY_ZEROS, Noise, measure_noise
from hisdb.algorithms.signal.prepare import Signal, deskew, fwhm_scans, raw_traces
from hisdb.algorithms.signal.repairs import repair
from hisdb.algorithms.signal.saturation import BENT, find_ceiling, find_knee, flag_saturated
from hisdb.algorithms.signal.skew import align_sim, mean_mz, measure_skew, scan_delays
from hisdb.algorithms.signal.traces import Traces

MAX_REACH_S = 300.0  # a peak is back at its base within this time of its apex
MIN_REACH_SCANS = 20
SMOOTHING_FWHM_SCANS = 2.0
CLEAR_SNR = 12.0
MIN_PAIRS = 8
SURVEYED_IONS = 160  # the tallest; more add time and no precision


def survey(
    scans: Scans,
    given: Figures,
    *,
    acquired_mz: MassRanges | None = None,
    aligned: bool = True,
    dtype: type = np.float64,
) -> Signal | None:
    """As `prepare`, measuring the figures. A noise factor, width, skew or ceiling that is `given` is taken as it is.

    Unless `aligned`, a full scan's traces keep their skew and their zeros.
    """
    axis = estimate_axis(scans)
    figures = replace(given, axis_knots_mz=tuple(axis.knots_mz), axis_offsets_mz=tuple(axis.offsets_mz))
    if not (built := raw_traces(scans, figures, acquired_mz, dtype)):
        return None
    traces, coverage = built
    interval_s, noise = traces.interval_s, _noise(traces, given)
    if repair(traces, noise) > STRAY_ZEROS * len(scans.mz):  # so many lost points had passed for noise
        noise = _noise(traces, given)
    ceiling = given.saturation_level or find_ceiling(scans, traces.counts)
    flag_saturated(traces, ceiling)

    tall = np.sort(np.argsort(-traces.counts.max(axis=1), kind="stable")[:SURVEYED_IONS])
    peaks = find_ion_peaks(traces.counts, noise, SMOOTHING_FWHM_SCANS, CLEAR_SNR, reach_scans(traces), tall)
    peaks = peaks[(traces.flags[peaks.ion, peaks.top] == 0) & (peaks.height > peaks.base)]
    leaders = group_by_apex(peaks, len(scans))
    fwhm = _typical_fwhm(peaks, leaders)
    skew_s, sim_skew = given.skew_s_per_mz, None
    if skew_s is None and (skew := measure_skew(traces, peaks, leaders)) is not None:
        if traces.selected_ions:
            sim_skew = skew
        else:
            skew_s = skew * interval_s / float(np.ptp(traces.mz))
    centre_mz = mean_mz(traces)
    delays = scan_delays(traces, skew_s, centre_mz)
    if aligned:
        deskew(traces, noise, delays, sim_skew)
        if not given.saturation_level and (knee := find_knee(traces, peaks)) and knee < BENT * (ceiling or np.inf):
            return survey(scans, replace(given, saturation_level=knee), acquired_mz=acquired_mz, dtype=dtype)
        noise, delays = replace(noise, flicker=_flicker(traces.counts, noise, peaks, leaders)), 0 * delays
    elif sim_skew:
        align_sim(traces, sim_skew, noise.floor)
    figures = replace(
        figures,
        noise_factor=noise.factor,
        noise_floor=max(noise.threshold, noise.floor),
        fwhm_s=given.fwhm_s or (fwhm and fwhm * interval_s),
        skew_s_per_mz=skew_s,
        saturation_level=ceiling,
        threshold=noise.threshold,
        baseline_sd=noise.floor,
        flicker=noise.flicker,
        sim_skew_scans=sim_skew,
        skew_centre_mz=centre_mz,
        selected_ions=traces.selected_ions,
        sparse_end_mz=sparse_end_mz(traces.mz),
        gaps_s=tuple(coverage.gaps_s()),
    )
    return Signal(traces, noise, fwhm_scans(figures, traces), delays, coverage, figures)


def reach_scans(traces: Traces) -> int:
    return min(max(int(MAX_REACH_S / traces.interval_s), MIN_REACH_SCANS), len(traces.rt_s))


def _noise(traces: Traces, given: Figures) -> Noise:
    noise = measure_noise(traces.counts, traces.flags == 0)
    return replace(noise, factor=given.noise_factor or noise.factor)


def _typical_fwhm(peaks: IonPeaks, leaders: Integers) -> float | None:
    sizes = np.bincount(leaders, minlength=len(peaks))
    if not len(peaks):
        return None
    fwhm = np.median(peaks.fwhm_scans[sizes >= min(3, sizes.max())])
    return float(np.sqrt(max(fwhm**2 - SMOOTHING_FWHM_SCANS**2, 1.0)))


def _alike(peaks: IonPeaks, leaders: Integers) -> Integers:
    """The peaks that have their leader's width, and so are probably the same compound alone."""
    same = np.abs(peaks.fwhm_scans / peaks.fwhm_scans[leaders] - 1) < 0.1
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
