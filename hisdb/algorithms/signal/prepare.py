"""The one path from a run's scans to traces that are sums of spectra times profiles.

1. A trace for each nominal mass, flagged where it was not acquired (`mass_axis`, `coverage`, `traces`).
2. Spikes and lost points are mended (`repairs`), and counts at the detector's ceiling flagged (`saturation`).
3. Zeros become the background that the threshold hides (`background`), and all ions move to one time (`skew`).

The steps need `Figures` that are measured once, when a run is ingested (`survey`). Given those, they need only NumPy.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.signal.background import fill_hidden_background
from hisdb.algorithms.signal.coverage import Coverage, MassRanges, find_coverage
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.noise import MIN_FLICKER, Noise, measure_noise
from hisdb.algorithms.signal.repairs import repair
from hisdb.algorithms.signal.saturation import flag_saturated
from hisdb.algorithms.signal.skew import align_sim, mean_mz, resample, scan_delays
from hisdb.algorithms.signal.traces import Traces, bin_scans, build_traces, select_ions

MIN_SCANS = 5
ASSUMED_FWHM_SCANS = 6.0  # for a run with no clear peak
MIN_FWHM_SCANS = 1.5
ENOUGH_SCANS_PER_FWHM = 6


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
    dtype: type = np.float64,
) -> Signal | None:
    """A run's traces, mended and deskewed. None if it is too short or too empty to hold a peak.

    `figures` and `acquired_mz` are those stored for the run. With them the scans may be a stretch of it, unless the
    first release stored them; and `masses` spares the work on other ions.
    """
    if figures is None:
        from hisdb.algorithms.signal.survey import survey

        return survey(scans, Figures(), acquired_mz=acquired_mz)
    if not (built := raw_traces(scans, figures, acquired_mz, dtype)):
        return None
    traces, coverage = built
    if figures.baseline_sd is None:  # the first release stored only the factor
        noise = measure_noise(traces.counts, traces.flags == 0)
    else:
        noise = Noise(figures.baseline_sd, 0.0, figures.threshold or 0.0)
    noise = replace(noise, factor=figures.noise_factor or noise.factor, flicker=figures.flicker or MIN_FLICKER)
    centre_mz = figures.skew_centre_mz or mean_mz(traces)
    if masses is not None and not traces.selected_ions:
        kept = np.isin(traces.mz, masses)
        kept[0] = True  # so that there is a trace, whatever is asked for
        traces = replace(traces, mz=traces.mz[kept], counts=traces.counts[kept], flags=traces.flags[kept])
    repair(traces, noise)
    flag_saturated(traces, figures.saturation_level)
    deskew(traces, noise, scan_delays(traces, figures.skew_s_per_mz, centre_mz), figures.sim_skew_scans)
    return Signal(traces, noise, fwhm_scans(figures, traces), np.zeros(len(traces.mz)), coverage, figures)


def raw_traces(
    scans: Scans, figures: Figures, acquired_mz: MassRanges | None, dtype: type = np.float64
) -> tuple[Traces, Coverage] | None:
    empty = figures.baseline_sd is None and not (scans.intensity > 0).any()
    if len(scans) < MIN_SCANS or empty or np.median(np.diff(scans.rt_s)) <= 0:
        return None
    nominal = figures.axis.nominal_of(scans)
    coverage = find_coverage(scans, nominal, acquired_mz, figures)
    return build_traces(scans, figures.axis, nominal, coverage, dtype), coverage


def deskew(traces: Traces, noise: Noise, delays: Floats, sim_skew_scans: float | None) -> None:
    if sim_skew_scans:
        align_sim(traces, sim_skew_scans, noise.floor)
    fill_hidden_background(traces, noise)
    resample(traces.counts, traces.flags, -delays, noise.floor)


def fwhm_scans(figures: Figures, traces: Traces) -> float:
    fwhm = figures.fwhm_s / traces.interval_s if figures.fwhm_s else ASSUMED_FWHM_SCANS
    return min(max(fwhm, MIN_FWHM_SCANS), len(traces.rt_s))


def coarsen(signal: Signal) -> Signal:
    """With scans averaged where they come faster than the peaks need."""
    size = int(min(signal.fwhm_scans, len(signal.traces.rt_s) / 2) / ENOUGH_SCANS_PER_FWHM)
    if size < 2:
        return signal
    noise = replace(signal.noise, floor=signal.noise.floor / size**0.5, factor=signal.noise.factor / size**0.5)
    traces, coverage = bin_scans(signal.traces, size), signal.coverage.binned(size)
    return Signal(traces, noise, signal.fwhm_scans / size, signal.delays / size, coverage, signal.figures)
