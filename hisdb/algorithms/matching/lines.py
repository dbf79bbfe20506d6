"""The lines of a comparison, each with what to look for in raw scans."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.blends import blends, excess_ions, heights_in_other_guise, lesser_guises
from hisdb.algorithms.matching.history import NO_ENTRY, History
from hisdb.algorithms.matching.peaks import Peaks
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.scans import Floats, Integers

PROBE_WIDTHS = 0.5
PROBE_SDS = 2.5


class Probe(NamedTuple):
    rt_s: float  # in the run
    aligned_rt_s: float  # on the history's axis
    fwhm_s: float
    window_s: float  # how far off the apex may be
    mz: Integers
    intensity: Floats


class Line(NamedTuple):
    component: int | None
    entry: int | None
    score: float | None
    can_found: bool
    entry_height: float  # the component's, where there is no entry
    probe: Probe
    coverage: float = 1.0  # area over what it would be in the masses that the members acquired
    lesser_guise: bool = False  # of an entry that more members hold, so raw scans cannot tell the two apart
    guise_height: float = 0.0  # of an absent entry, in a component that is a part of it or a blend with it
    host_fold: float | None = None  # on a line for a component's excess ions: its other ions over their entry's


def comparison_lines(history: History, run: Peaks) -> Iterator[Line]:
    """A line for each component, for each entry that none matched, and for ions that a known compound never had."""
    entries, match, can_found = history.peaks(), history.match(run), history.can_found(run).tolist()
    row_of = {number: row for row, number in enumerate(entries.number.tolist())}
    aligned_rt_s, expected_rt_s = match.drift.aligned(run.rt_s), match.drift.observed(entries.rt_s)
    matched = np.flatnonzero(match.entry != NO_ENTRY)
    partners = np.array([row_of[entry] for entry in match.entry[matched].tolist()], dtype=np.int64)
    claims, coverage = np.zeros(len(run)), np.ones(len(run))
    claims[matched], coverage[matched] = entries.n[partners], SpectrumPairs(run, entries).coverage(matched, partners)
    blended = blends(run, aligned_rt_s, entries)
    guise_heights = heights_in_other_guise(run, entries, blended, claims)
    lesser_entries, lesser_components = lesser_guises(entries).tolist(), lesser_guises(run).tolist()

    def probe(peaks: Peaks, row: int, rt_s: float, aligned_rt_s: float, fwhm_s: float) -> Probe:
        scatter_s = math.hypot(match.drift.uncertainty(np.array(rt_s)), peaks.spread_s[row])
        return Probe(rt_s, aligned_rt_s, fwhm_s, PROBE_WIDTHS * fwhm_s + PROBE_SDS * scatter_s, *peaks.spectra[row])

    for row, (component, entry) in enumerate(zip(run.number.tolist(), match.entry.tolist(), strict=True)):
        if entry == NO_ENTRY:
            own = probe(run, row, run.rt_s[row], aligned_rt_s[row], run.fwhm_s[row])
            yield Line(component, None, None, can_found[row], run.height[row], own, lesser_guise=lesser_components[row])
        else:
            at = row_of.pop(entry)
            shared = probe(entries, at, run.rt_s[row], entries.rt_s[at], max(run.fwhm_s[row], entries.fwhm_s[at]))
            yield Line(component, entry, match.score[row], can_found[row], entries.height[at], shared, coverage[row])
    for entry, at in row_of.items():
        absent = probe(entries, at, expected_rt_s[at], entries.rt_s[at], entries.fwhm_s[at])
        yield Line(None, entry, None, False, entries.height[at], absent, 1.0, lesser_entries[at], guise_heights[at])

    likest_last = blended.take(blended.score.argsort())
    hosts = np.full(len(run), -1)
    hosts[likest_last.component] = likest_last.entry
    hosts[matched] = partners
    for row in np.flatnonzero(hosts >= 0).tolist():
        if can_found[row] and (excess := excess_ions(run, row, entries, hosts[row])):
            ions = probe(run, row, run.rt_s[row], aligned_rt_s[row], run.fwhm_s[row])
            ions = ions._replace(mz=excess.spectrum.mz, intensity=excess.spectrum.intensity)
            line = Line(int(run.number[row]), None, None, can_found[row], ions.intensity.sum(), ions)
            yield line._replace(host_fold=excess.host_fold)
