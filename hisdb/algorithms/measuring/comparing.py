"""A run measured against a history, as lines: one for each entry, and one for each compound that has none.

What the entries leave unexplained is fitted as an entry would be, in the run and in a sample of the members.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hisdb.algorithms.matching.aligned import shards
from hisdb.algorithms.matching.drift import Drift, estimate_drift
from hisdb.algorithms.matching.history import NO_ENTRY, History, Match
from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS, Booleans, Peaks
from hisdb.algorithms.matching.settings import AlignedSettings
from hisdb.algorithms.measuring.hidden import hidden_compounds
from hisdb.algorithms.measuring.measure import (
    MARGIN_WIDTHS,
    NO_ROW,
    Measured,
    all_masses,
    look_for,
    measure_run,
    span_s,
)
from hisdb.algorithms.measuring.profiles import APEX_S, ASYMMETRY, LOG_FWHM, TAIL
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.threads import one_thread

TWIN_SIMILARITY, TWIN_REACH = 0.95, 0.05  # of the retention time
LEAST_IN_BLANKS = 0.1  # of a compound's base peak, before a blank is fitted

Line = dict[str, Any]


class Run(NamedTuple):
    name: str
    components: Peaks
    signal: Callable[..., Signal | None]  # of the whole run, or from one time to another; read only if it is needed
    drift: Drift | None  # onto its history's axis, if it is a member


@one_thread()
def compare_run(history: History, run: Run, sample: Sequence[Run], blanks: Sequence[Run]) -> list[Line]:
    entries, components = history.peaks(), run.components
    match = history.match(components, entries=entries)
    if not isinstance(history.settings, AlignedSettings):
        return list(_as_published(components, entries, match))
    measured = measure_run(run.signal(), components, entries, match)
    measured, hosts = _with_hidden_compounds(run, entries, match, measured)
    peaks, rows = measured.peaks, np.arange(len(measured.peaks))
    new = (rows >= len(entries)) & measured.present
    component = np.where(measured.component == NO_ROW, hosts, measured.component)
    borrowed = _borrowed_components(measured, components, component, len(entries))
    clean = (components.quality >= history.settings.min_quality) & ~shards(components)
    as_found = _as_found(measured, match.drift, rows >= len(entries))
    looks = _in_members(as_found, measured, new, hosts, sample)
    in_blanks, twins = _in_blanks(measured, components, blanks), _twins(measured, new, len(entries))

    lines = []
    for row, cell in enumerate(measured.cells(rows)):
        own = max(component[row], borrowed[row])
        whole = measured.component[row] != NO_ROW and (
            row < len(entries) or 2 * peaks.height[row] > components.height[own]
        )
        if own != NO_ROW:
            cell |= {"component": components.number[own], "clean": clean[own]}
        if whole and row < len(entries):
            cell["score"] = match.score[own]
        if row < len(entries) or whole or new[row]:
            found = {
                "hosted": not whole,
                "looks": looks[row],
                "blank_share": in_blanks[row],
                "twin_later_s": twins[row],
            }
            lines.append(_line(as_found, row) | cell | found)
    listed = {line.get("component") for line in lines}
    pieces = [row for row, number in enumerate(components.number.tolist()) if number not in listed]
    return lines + [_of_component(components, row, match) | {"part": True} for row in pieces]


def _as_published(components: Peaks, entries: Peaks, match: Match) -> Iterator[Line]:
    for row, entry in enumerate(match.entry.tolist()):
        yield _of_component(components, row, match) | ({"entry": entry, "score": match.score[row]} if entry else {})
    for row in np.flatnonzero(~np.isin(entries.number, match.entry)).tolist():
        yield _line(entries, row) | {"state": "ABSENT", "rt_s": match.drift.observed(entries.rt_s[row])}


def _line(peaks: Peaks, row: int) -> Line:
    return {
        "entry": int(peaks.number[row]) or None,
        "aligned_rt_s": peaks.rt_s[row],
        "fwhm_s": peaks.fwhm_s[row],
        "usual_height": peaks.height[row],
        **peaks.spectra[row]._asdict(),
        **dict.fromkeys(("clean", "part", "hosted"), False),
    }


def _of_component(components: Peaks, row: int, match: Match) -> Line:
    rt_s = components.rt_s[row]
    place = {"component": components.number[row], "rt_s": rt_s, "aligned_rt_s": match.drift.aligned(rt_s)}
    return _line(components, row) | place | {"entry": None, "state": "PRESENT"}


def _with_hidden_compounds(run: Run, entries: Peaks, match: Match, measured: Measured) -> tuple[Measured, Integers]:
    """The fit again, where new compounds lie under known ones. Also gives the components that those lie in."""
    components, hosts, signal = run.components, np.full(len(measured.peaks), NO_ROW), run.signal()
    if not (
        signal and len(components) and len(hidden := hidden_compounds(signal, measured, len(entries), match.drift))
    ):
        return measured, hosts
    apart = np.abs(match.drift.observed(hidden.rt_s)[:, None] - components.rt_s) / components.fwhm_s
    rows = np.argmax((apart < SAME_PLACE_WIDTHS) * components.quality - 1e-6 * apart, axis=1)
    others = measured.peaks.take(np.arange(len(entries), len(measured.peaks)))
    near = np.append(_near(measured.peaks, hidden).any(axis=1), np.ones(len(rows), dtype=bool))
    taken = components.take(np.flatnonzero(match.entry != NO_ENTRY))
    matched = Match(match.entry[match.entry != NO_ENTRY], match.score[match.entry != NO_ENTRY], match.drift)
    again = measure_run(run.signal(), taken, entries + others + hidden, matched, near)
    for before, after in zip(measured.fitted, again.fitted, strict=True):
        after[: len(before)][~near[: len(before)]] = before[~near[: len(before)]]
    again = again._replace(component=np.append(measured.component, np.full(len(rows), NO_ROW)))
    return again, np.append(hosts, rows)


def _near(ours: Peaks, theirs: Peaks, widths: float = SAME_PLACE_WIDTHS) -> Booleans:
    return np.abs(ours.rt_s[:, None] - theirs.rt_s) < widths * np.maximum(ours.fwhm_s[:, None], theirs.fwhm_s)


def _borrowed_components(measured: Measured, components: Peaks, component: Integers, entry_count: int) -> Integers:
    """A component that matched no entry, being a blend of several, goes with each of those that has none of its own."""
    borrowed = np.full(len(component), NO_ROW)
    spare = np.setdiff1d(np.arange(len(components)), component[:entry_count])
    for row in np.flatnonzero(measured.present & (component == NO_ROW))[: None if len(spare) else 0]:
        apart = np.abs(components.rt_s[spare] - measured.fitted.shape[row, APEX_S]) / components.fwhm_s[spare]
        base_mz = measured.spectra[row].argmax()
        apart[
            [base_mz not in components.spectra[k].mz if a < 1 else True for k, a in zip(spare, apart, strict=True)]
        ] = 1
        borrowed[row] = spare[apart.argmin()] if apart.min() < SAME_PLACE_WIDTHS else NO_ROW
    return borrowed


def _as_found(measured: Measured, drift: Drift, rows: Booleans) -> Peaks:
    """With these rows at the times and in the shapes that the run gave them."""
    shape = measured.fitted.shape.copy()
    shape[:, APEX_S] = drift.aligned(shape[:, APEX_S])
    shape = np.where(rows[:, None], shape, measured.peaks.shape)
    return replace(
        measured.peaks,
        rt_s=shape[:, APEX_S],
        fwhm_s=np.exp(shape[:, LOG_FWHM]),
        asymmetry=shape[:, ASYMMETRY],
        tail=shape[:, TAIL],
    )


def _in_members(
    peaks: Peaks, measured: Measured, new: Booleans, hosts: Integers, sample: Sequence[Run]
) -> list[list[Line]]:
    """`host_gain` is how much more the run holds of the known compound that a hidden one lies under."""
    looks: list[list[Line]] = [[] for _ in new]
    if not len(rows := np.flatnonzero(new)):
        return looks
    under = (_near(peaks.take(rows), peaks) & (peaks.number != NO_ENTRY)) * measured.fitted.height
    hidden = (hosts[rows] != NO_ROW) & under.any(axis=1)
    largest = np.where(hidden, under.argmax(axis=1), rows)
    stretch_s = span_s(peaks.take(rows))
    around = np.flatnonzero(_near(peaks.take(rows), peaks, MARGIN_WIDTHS).any(axis=0))
    own, host = np.searchsorted(around, [rows, largest])
    nearby, wanted = peaks.take(around), np.isin(around, [rows, largest])
    for member in sample:
        assert member.drift is not None
        there = look_for(member.signal(*member.drift.observed(stretch_s)), nearby, member.drift, wanted)
        gains = measured.fitted.height[largest] / np.maximum(there.fitted.height, there.fitted.height_sd)[host]
        for row, cell, gain in zip(rows, there.cells(own), np.where(hidden, gains, 1), strict=True):
            looks[row].append(cell | {"run": member.name, "host_gain": gain})
    return looks


def _in_blanks(measured: Measured, components: Peaks, blanks: Sequence[Run]) -> Floats:
    """The most that a blank holds of each compound, as a share of what the run holds."""
    shares, present = np.zeros(len(measured.peaks)), measured.present
    peaks = _as_found(measured, Drift.none(), np.ones(len(shares), dtype=bool))
    for blank in blanks if present.any() else ():
        if (signal := blank.signal()) is None:
            continue
        drift, traces = estimate_drift(blank.components, components), all_masses(signal, measured.spectra.shape[1] - 1)
        rt_s, wanted = drift.observed(peaks.rt_s), present.copy()
        reach_s = 2 * peaks.fwhm_s + 3 * drift.uncertainty(rt_s)
        for row in np.flatnonzero(present):
            scans, base = (
                slice(*np.searchsorted(traces.rt_s, rt_s[row] + reach_s[row] * np.array([-1, 1]))),
                measured.spectra[row].argmax(),
            )
            rise = np.ptp(traces.counts[base, scans]) if scans.stop > scans.start else 0
            wanted[row] = rise > LEAST_IN_BLANKS * measured.fitted.height[row] * measured.spectra[row, base]
        if wanted.any():
            numbered = replace(peaks, number=np.arange(1, len(peaks) + 1))
            match = History(AlignedSettings()).match(blank.components, drift, numbered)
            there = measure_run(signal, blank.components, numbered, match, wanted)
            share = (there.fitted.height * there.present)[: len(peaks)] / np.where(
                present, measured.fitted.height, np.inf
            )
            shares = np.maximum(shares, share)
    return shares


def _twins(measured: Measured, new: Booleans, entry_count: int) -> list[float | None]:
    """An isomer in place of another, or a compound that has moved: how much later each finds its like."""
    gone = np.flatnonzero(measured.acquired[:entry_count] & ~measured.present[:entry_count])
    roots, rt_s = np.sqrt(measured.spectra), measured.fitted.shape[:, APEX_S]
    later_s: list[float | None] = [None] * len(new)
    for row in np.flatnonzero(new):
        apart_s = np.where(roots[gone] @ roots[row] >= TWIN_SIMILARITY, np.abs(rt_s[gone] - rt_s[row]), np.inf)
        if apart_s.min(initial=np.inf) < TWIN_REACH * rt_s[row] + 5 * measured.peaks.fwhm_s[row]:
            twin = gone[apart_s.argmin()]
            later_s[row], later_s[twin] = rt_s[twin] - rt_s[row], rt_s[row] - rt_s[twin]
    return later_s
