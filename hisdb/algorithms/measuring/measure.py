"""One run measured against a history: every entry, beside whatever else the run's components show."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hisdb.algorithms.matching.aligned import shards
from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import NO_ENTRY, Match
from hisdb.algorithms.matching.peaks import Booleans, Peaks
from hisdb.algorithms.matching.remainders import unexplained
from hisdb.algorithms.measuring.fit import Expected, Fitted, fit_peaks
from hisdb.algorithms.measuring.profiles import APEX_S, ASYMMETRY, LOG_FWHM, TAIL, area_s
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.similarity import Matrix, highest_mz, spectrum_matrix
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, Traces
from hisdb.algorithms.threads import one_thread

DETECTION_SDS = 4.0
MIN_ACQUIRED = 0.25  # of a spectrum's ion current
ISOMER_WIDTHS, ISOMER_SIMILARITY = 1.75, 0.8
MARGIN_WIDTHS = 20.0  # of scans, around what is looked for
NO_ROW = -1


class Measured(NamedTuple):
    """Rows are the entries, and then the parts of the run's components that no entry explains."""

    peaks: Peaks  # as expected, on the history's time axis
    component: Integers  # row of the run's component, or NO_ROW
    spectra: Matrix  # each sums to 1
    fitted: Fitted
    coverage: Floats  # share of each spectrum that the run acquired there

    @property
    def acquired(self) -> Booleans:
        return _enough(self.coverage, self.spectra) & np.isfinite(self.fitted.height_sd)

    @property
    def present(self) -> Booleans:
        return self.acquired & (self.fitted.height > DETECTION_SDS * self.fitted.height_sd)

    def cells(self, rows: Integers) -> list[dict[str, Any]]:
        """As in stored.measurements."""
        height, height_sd, shape = (column[rows] for column in self.fitted)
        per_height_s, states = area_s(shape), np.where(self.present[rows], "PRESENT", "ABSENT")
        columns = {
            "state": states,
            "area": height * per_height_s,
            "area_sd": height_sd * per_height_s,
            "rt_s": shape[:, APEX_S],
            "fwhm_s": np.exp(shape[:, LOG_FWHM]),
            "asymmetry": shape[:, ASYMMETRY],
            "tail": shape[:, TAIL],
            "coverage": self.coverage[rows].round(3),
        }
        unknown = {"state": "NOT_ACQUIRED", "area": None, "area_sd": None}
        values = zip(*(column.tolist() for column in columns.values()), strict=True)
        cells = (dict(zip(columns, row, strict=True)) for row in values)
        return [cell if known else cell | unknown for cell, known in zip(cells, self.acquired[rows], strict=True)]


def all_masses(signal: Signal, max_mz: int) -> Traces:
    """With a trace for each mass from 0, as the columns of a matrix of spectra."""
    return signal.ions(np.arange(max_mz + 1))


def span_s(peaks: Peaks) -> Floats:
    """The start and end of the scans that it takes to measure these peaks, on their own time axis."""
    reach_s = MARGIN_WIDTHS * peaks.fwhm_s
    return np.array([(peaks.rt_s - reach_s).min(initial=np.inf), (peaks.rt_s + reach_s).max(initial=-np.inf)])


@one_thread()
def measure_run(
    signal: Signal | None, run: Peaks, entries: Peaks, match: Match, wanted: Booleans | None = None
) -> Measured:
    """`wanted` picks entries to measure; by default all are, and the run's other compounds too.

    A run with no `signal`, being too short or empty, acquired nothing.
    """
    matched, rows = np.flatnonzero(match.entry != NO_ENTRY), np.flatnonzero((match.entry == NO_ENTRY) & ~shards(run))
    aligned_s = match.drift.aligned(run.rt_s[rows])
    others, left = unexplained(run.take(rows), aligned_s, entries)
    peaks = entries + replace(others, rt_s=aligned_s, number=np.full(len(rows), NO_ENTRY)).take(np.flatnonzero(left))
    component = np.append(np.full(len(entries), NO_ROW), rows[left])
    by_number = np.argsort(entries.number)
    component[by_number[np.searchsorted(entries.number, match.entry[matched], sorter=by_number)]] = matched

    max_mz = highest_mz(peaks.spectra)
    spectra = spectrum_matrix(peaks.spectra, max_mz)
    spectra /= peaks.height[:, None]
    shape = peaks.shape
    shape[:, APEX_S] = match.drift.observed(peaks.rt_s)
    resolved = component != NO_ROW
    overloaded = run.fwhm_s[component[resolved]] > (1 + ISOMER_WIDTHS) * peaks.fwhm_s[resolved]
    resolved[resolved] = overloaded | ~_beside_isomer(peaks, spectra)[resolved]
    start, height = shape.copy(), peaks.height.copy()
    start[resolved, APEX_S], start[resolved, LOG_FWHM] = run.shape[component[resolved], :2].T
    own = np.flatnonzero(component[: len(entries)] != NO_ROW)
    height[: len(entries)] *= np.median(run.height[component[own]] / height[own]) if len(own) else 1.0
    height[own] = run.height[component[own]]

    if signal is None or not len(peaks):
        return Measured(peaks, component, spectra, Fitted(0 * height, np.inf * height, shape), 0 * height)
    traces = all_masses(signal, max_mz)
    coverage = _acquired_share(traces, spectra, start)
    acquired = _enough(coverage, spectra)
    asked = acquired if wanted is None else acquired & np.append(wanted, np.zeros(left.sum(), dtype=bool))
    expected = Expected(shape, match.drift.uncertainty(shape[:, APEX_S]), height * acquired, start, resolved)
    return Measured(peaks, component, spectra, fit_peaks(traces, signal.noise, spectra, expected, asked), coverage)


def look_for(signal: Signal | None, peaks: Peaks, drift: Drift, wanted: Booleans) -> Measured:
    """In a run whose components are not at hand."""
    nothing = np.zeros(0, dtype=np.int64)
    return measure_run(signal, peaks.take(nothing), peaks, Match(nothing, np.zeros(0), drift), wanted)


def _enough(coverage: Floats, spectra: Matrix) -> Booleans:
    """SIM records a few large ions, which may be a small part of a rich spectrum."""
    return np.asarray(coverage >= np.minimum(MIN_ACQUIRED, spectra.max(axis=1) / 2))


def _beside_isomer(peaks: Peaks, spectra: Matrix) -> Booleans:
    """A component there may be both compounds, so its time and width are no guide to either."""
    near = np.abs(peaks.rt_s[:, None] - peaks.rt_s) < ISOMER_WIDTHS * np.minimum(peaks.fwhm_s[:, None], peaks.fwhm_s)
    ours, theirs = np.nonzero(near & ~np.eye(len(peaks), dtype=bool))
    alike = np.sqrt(spectra[ours] * spectra[theirs]).sum(axis=1) >= ISOMER_SIMILARITY
    return np.isin(np.arange(len(peaks)), ours[alike])


def _acquired_share(traces: Traces, spectra: Matrix, shape: Floats) -> Floats:
    """Of each spectrum's ion current, at the apex and at half height on both sides."""
    fwhm_s = np.exp(shape[:, LOG_FWHM, None])
    times_s = shape[:, APEX_S, None] + fwhm_s * [-0.5, 0, 0.5]
    scans = np.rint(np.interp(times_s, traces.rt_s, np.arange(len(traces.rt_s)))).astype(np.int64)
    recorded = np.abs(traces.rt_s[scans] - times_s) <= np.maximum(fwhm_s / 2, traces.interval_s)
    recorded &= (times_s >= traces.rt_s[0]) & (times_s <= traces.rt_s[-1])
    read = (traces.flags[:, scans] & NOT_ACQUIRED == 0).all(axis=2)
    share: Floats = np.einsum("ki,ik->k", spectra, read) * recorded.all(axis=1)
    return share
