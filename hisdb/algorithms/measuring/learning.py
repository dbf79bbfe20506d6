"""A history learns its entries from a sample of its members. In each round:

1. Entries that the others at their place explain are joined to them.
2. The entries are fitted to each member. One that no member shows is dropped.
3. Each takes the time and shape that the members agree on, and the spectrum that fits them all best.
4. Where the members' spectra at one apex are those of one compound more, an entry is split.

The next round looks only at what has changed.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import Change, Entry, History
from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS, Booleans, Peaks
from hisdb.algorithms.matching.remainders import is_compound, unexplained
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.measuring import factors
from hisdb.algorithms.measuring.doublets import find_doublet
from hisdb.algorithms.measuring.fit import NEIGHBOUR_ERROR
from hisdb.algorithms.measuring.measure import DETECTION_SDS, ISOMER_SIMILARITY, ISOMER_WIDTHS, all_masses, measure_run
from hisdb.algorithms.measuring.profiles import APEX_S, LOG_FWHM, profile
from hisdb.algorithms.measuring.residuals import residuals_at
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.noise import MAD_TO_SD
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.similarity import Matrix, Spectrum, as_spectrum, highest_mz, spectrum_matrix
from hisdb.algorithms.threads import one_thread

ROUNDS = 5
FLANK_WIDTHS, FLANK_FOLD, MIN_CONTAINMENT = 2.5, 10.0, 0.9
SELDOM_FOLD = 3  # fewer members than another at its place: those may have resolved that one badly
DOUBLET_IONS = 6
TOO_WEAK_FOLD = 5.0  # a sample that holds so much less of an entry than is usual cannot better it
ONE_APEX_WIDTHS = 0.35
CLEAR_SDS = 2 * DETECTION_SDS
SETTLED_SIMILARITY, SETTLED_WIDTHS = 0.95, 0.15


class Member(NamedTuple):
    components: Peaks
    signal: Signal
    drift: Drift


class Evidence(NamedTuple):
    """The sample's fits, by member, then by entry, then by ion or entry."""

    height: Floats
    sds: Floats  # the height over its standard error
    shape: Floats  # on the history's time axis
    residual: Matrix
    variance: Matrix
    overlap: Matrix  # (entry, entry), in the average member

    def take_off(self, rows: Integers, gained: Floats) -> None:
        """Bring the residuals up to date with what some entries' spectra have gained."""
        moved = np.flatnonzero(self.overlap[:, rows].any(axis=1))
        self.residual[:, moved] -= (self.overlap[moved][:, rows] * self.height[:, None, rows]) @ gained

    def clear(self, row: int) -> Booleans:
        """The members that show an entry well, or else the one that shows it best."""
        return np.asarray(self.sds[:, row] >= min(CLEAR_SDS, self.sds[:, row].max()))


@one_thread()
def learn(history: History, members: Sequence[Member], unsettled: Set[int], kept: Set[int]) -> list[Change]:
    """Revise the `unsettled` entries and no others. Those `kept` may be sharpened, but not joined, split or dropped."""
    changes: list[Change] = []
    settled = history.entries.keys() - unsettled
    for last in [False] * (ROUNDS - 1) + [True]:
        joined = list(_join(history, members, unsettled, kept | settled))
        entries = history.peaks()
        touched = np.isin(entries.number, [*unsettled, *(change.other or 0 for change in joined)])
        changes += joined
        if not (wanted := _near(entries, touched, SAME_PLACE_WIDTHS) & ~np.isin(entries.number, list(settled))).any():
            break
        evidence = _fit_members(history, entries, members, wanted)
        unsettled = set()
        spectra = spectrum_matrix(entries.spectra, evidence.residual.shape[2] - 1, np.float64) / entries.height[:, None]
        shown, before = evidence.sds.max(axis=0) > DETECTION_SDS, {n: replace(e) for n, e in history.entries.items()}
        found = list(_drop(history, entries, spectra, evidence, wanted & ~shown & ~np.isin(entries.number, list(kept))))
        for rows in _apexes(entries, wanted & shown & (TOO_WEAK_FOLD * evidence.height.max(axis=0) > entries.height)):
            seen, numbers = _sharpen(history, entries, spectra, evidence, rows), entries.number[rows].tolist()
            if not last and kept.isdisjoint(numbers):
                found += list(_join_inseparable(history, entries, evidence, rows)) or _split_by_ions(
                    history, seen, numbers
                )
        untouched = (
            wanted & shown & ~np.isin(entries.number, [*kept, *(n for c in found for n in (c.entry, c.other or 0))])
        )
        for row in np.flatnonzero(untouched).tolist() if not last else ():
            found += _split_in_time(history, entries, spectra, members, evidence, row)
        changes += found
        unsettled = {n for n, entry in history.entries.items() if n not in before or moved(before[n], entry)}
        unsettled |= {change.other for change in found if change.other}
        unsettled |= set(entries.number[wanted & ~shown].tolist()) & history.entries.keys() - kept
    return changes + list(_join(history, members, unsettled, kept | settled))


def _join(history: History, members: Sequence[Member], unsettled: Set[int], kept: Set[int]) -> Iterator[Change]:
    """The least attested first, so that a weak or blended copy goes and the pure compounds stay."""
    entries = history.peaks()
    apart_s = np.abs(entries.rt_s[:, None] - entries.rt_s)
    near = _apart_widths(entries) < SAME_PLACE_WIDTHS
    on_flank = (apart_s < FLANK_WIDTHS * entries.fwhm_s) & (FLANK_FOLD * entries.height[:, None] < entries.height)
    piece = on_flank | (near & (SELDOM_FOLD * entries.n[:, None] < entries.n))
    np.fill_diagonal(near, False)
    near &= (asked := np.isin(entries.number, list(unsettled)))[:, None] | asked
    similarity, least = np.zeros(near.shape), getattr(history.settings, "min_similarity", 1.0)
    spectra = SpectrumPairs(entries, entries)
    similarity[near] = spectra.similarity(*np.nonzero(near))
    piece[piece] = spectra.containment(*np.nonzero(piece)) >= MIN_CONTAINMENT
    if (piece := piece & asked[:, None]).any():
        # A piece of another peak, or that compound at a low load, is seldom resolved beside it.
        held = np.array(
            [np.isin(entries.number, history.match(run, drift, entries).entry) for run, _, drift in members]
        )
        piece &= 2 * held.T.astype(int) @ held < held.sum(axis=0)
        near[piece], similarity[piece] = True, 1.0
    for row in np.lexsort((entries.height, entries.n)).tolist():
        if not len(others := np.flatnonzero(near[row])) or entries.number[row] in kept:
            continue
        likest = others[similarity[row, others].argmax()]
        rest, left = unexplained(entries.take(np.array([row])), entries.rt_s[[row]], entries.take(others))
        if left[0] and similarity[row, likest] < least:
            if similarity[row, likest] > factors.MAX_SIMILARITY and entries.n[row] < entries.n[likest]:
                history.entries[entries.number[row]].spectrum = rest.spectra[0]  # it was a blend with that one
        else:
            near[:, row] = False
            history.entries[entries.number[likest]].n += history.entries.pop(entries.number[row]).n
            yield Change(int(entries.number[row]), "joined", int(entries.number[likest]))


def _fit_members(history: History, entries: Peaks, members: Sequence[Member], wanted: Booleans) -> Evidence:
    count, max_mz = len(entries), max(int(member.signal.traces.mz[-1]) for member in members)
    max_mz = max(max_mz, *(int(spectrum.mz[-1]) for spectrum in entries.spectra))
    height, sds, shape = (
        np.zeros((len(members), count)),
        np.zeros((len(members), count)),
        np.zeros((len(members), count, 4)),
    )
    residual, variance = np.zeros((2, len(members), count, max_mz + 1), dtype=np.float32)
    overlap, rows = np.zeros((count, count), dtype=np.float32), np.flatnonzero(wanted)
    for k, (components, signal, drift) in enumerate(members):
        measured = measure_run(signal, components, entries, history.match(components, drift, entries), wanted)
        height[k], sd, shape[k] = (column[:count] for column in measured.fitted)
        sds[k], shape[k, :, APEX_S] = height[k] / sd, drift.aligned(shape[k, :, APEX_S])
        spectra = np.pad(measured.spectra, ((0, 0), (0, max_mz + 1 - measured.spectra.shape[1])))
        left = residuals_at(all_masses(signal, max_mz), signal.noise, spectra, measured.fitted, rows)
        strangers = (np.abs(left.overlap[:, count:]) * measured.fitted.height[count:]) @ spectra[count:]
        residual[k, rows], variance[k, rows] = left.counts, left.variance + (NEIGHBOUR_ERROR * strangers) ** 2
        overlap[rows] += left.overlap[:, :count] / len(members)
    return Evidence(height, sds, shape, residual, variance, overlap)


def _drop(history: History, entries: Peaks, spectra: Floats, evidence: Evidence, unseen: Booleans) -> Iterator[Change]:
    """Two like entries hide each other, so at each place only the smallest goes, and its signal is left to the rest."""
    together = _apart_widths(entries) < SAME_PLACE_WIDTHS
    for row in np.argsort(evidence.height.sum(axis=0)).tolist():
        if unseen[row]:
            unseen = unseen & ~together[row]
            evidence.take_off(np.array([row]), -spectra[[row]])
            del history.entries[entries.number[row]]
            yield Change(int(entries.number[row]), "dropped")


def _apexes(entries: Peaks, wanted: Booleans) -> Iterator[Integers]:
    """Entries that share an apex, the largest first."""
    left, together = wanted.copy(), _apart_widths(entries) < ONE_APEX_WIDTHS
    for row in np.argsort(-entries.height * entries.n).tolist():
        if left[row]:
            rows = np.flatnonzero(together[row] & left)
            left[rows] = False
            yield rows[np.argsort(rows != row, kind="stable")]


def _sharpen(history: History, entries: Peaks, spectra: Floats, evidence: Evidence, rows: Integers) -> factors.Observed:
    """The entries at one apex. What changes in their spectra is taken off their neighbours' residuals."""
    lead, shown = rows[0], (evidence.sds[:, rows] > DETECTION_SDS).any(axis=1)
    amounts = (evidence.height[:, rows] * evidence.overlap[lead, rows])[shown]
    neighbours = np.setdiff1d(np.flatnonzero(evidence.overlap[lead]), rows)
    under = (evidence.height[shown][:, neighbours] * np.abs(evidence.overlap[lead, neighbours])) @ spectra[neighbours]
    model = amounts @ spectra[rows]
    variance = evidence.variance[shown, lead] + (NEIGHBOUR_ERROR * under) ** 2
    seen = factors.observed(evidence.residual[shown, lead] + model, variance, model)
    sharp = factors.sharpened(seen, amounts, spectra[rows])
    sharp = np.where(sharp.any(axis=1, keepdims=True), sharp, spectra[rows])

    evidence.take_off(rows, sharp - spectra[rows])
    for row, spectrum in zip(rows, sharp, strict=True):
        clear = evidence.clear(row)
        clearest = evidence.sds[:, row] >= np.median(evidence.sds[clear, row])
        counts = spectrum * evidence.height[clear, row].mean()
        _take_on(history.entries[entries.number[row]], counts, evidence.shape[clearest, row])
    return seen


def _join_inseparable(history: History, entries: Peaks, evidence: Evidence, rows: Integers) -> Iterator[Change]:
    """Ions that have one profile and keep their ratio in all members are one compound, however a run divided them.

    So is a part that has hardly an ion of its own in any member: it only bends the other's spectrum, as the load does.
    """
    whole, clear = history.entries[entries.number[rows[0]]], evidence.clear(rows[0])
    for row in rows[1:] if clear.sum() >= factors.MIN_MEMBERS else ():
        part, heights = history.entries[entries.number[row]], evidence.height[:, [rows[0], row]]
        in_step = _same_profile(whole, part) and factors.follow_the_load(heights[clear])
        if in_step or not _has_own_ions(part, whole, heights[evidence.clear(row)]):
            whole.spectrum = as_spectrum(*map(np.concatenate, zip(whole.spectrum, part.spectrum, strict=True)))
            del history.entries[entries.number[row]]
            yield Change(int(entries.number[row]), "joined", int(entries.number[rows[0]]))


def _has_own_ions(part: Entry, whole: Entry, heights: Floats) -> bool:
    """Whether the ions that the part leads in some member make a compound. `heights` is (member, whole or part)."""
    ours, theirs = _dense([part.spectrum, whole.spectrum], highest_mz([part.spectrum]) + 1)
    own = heights[:, [1]] * ours / part.height > heights[:, [0]] * theirs / whole.height
    return is_compound(ours * own.any(axis=0), ours)


def _split_in_time(
    history: History, entries: Peaks, spectra: Floats, members: Sequence[Member], evidence: Evidence, row: int
) -> Iterator[Change]:
    """The earlier of two isomers keeps the entry's number. Two that are entries already get their shapes together."""
    apart = np.abs(entries.rt_s - entries.rt_s[row]) / np.maximum(entries.fwhm_s, entries.fwhm_s[row])
    alike = (np.sqrt(spectra) @ np.sqrt(spectra[row]) >= ISOMER_SIMILARITY) & (apart < ISOMER_WIDTHS)
    rows = np.flatnonzero(alike & np.isin(entries.number, list(history.entries)))
    rows = rows[np.argsort(entries.rt_s[rows])]
    clear = np.flatnonzero(evidence.clear(row))
    shapes = evidence.shape[clear, row]
    wanders = np.ptp(shapes[:, APEX_S]) >= ONE_APEX_WIDTHS * np.exp(shapes[:, LOG_FWHM].min())
    if not ((len(rows) == 1 and wanders) or (len(rows) == 2 and row == rows[0])):
        return
    fwhm_s = np.ptp(entries.rt_s[rows]) / 2 + entries.fwhm_s[rows].mean()
    rt_s = entries.rt_s[rows].mean() + fwhm_s * np.linspace(-2.25, 2.25, 46)
    others = np.setdiff1d(np.flatnonzero(evidence.overlap[rows].any(axis=0)), rows)
    under = entries.height[others] @ spectra[others] + entries.height[row] * spectra[row] + 1e-9
    mz, traces = np.argsort(-(spectra[row] ** 2) / under)[:DOUBLET_IONS], []
    for k in clear.tolist():
        ions = members[k].signal.ions(mz)
        trace = np.interp(rt_s, members[k].drift.aligned(ions.rt_s), ions.counts.sum(axis=0))
        known = (
            evidence.height[k, others] * spectra[others][:, mz].sum(axis=1) @ profile(evidence.shape[k, others], rt_s)
        )
        traces.append((trace - known) / spectra[row, mz].sum())
    if doublet := find_doublet(rt_s, np.array(traces), fwhm_s):
        numbers = entries.number[rows].tolist()
        if len(rows) == 1:
            numbers.append(history.found(replace(history.entries[numbers[0]])))
            yield Change(numbers[0], "split", numbers[1])
        for number, shape, heights in zip(numbers, doublet.shapes, doublet.heights.T, strict=True):
            counts = _dense([history.entries[number].spectrum], spectra.shape[1])[0]
            _take_on(history.entries[number], counts * heights.mean() / counts.sum(), shape[None])


def _take_on(entry: Entry, counts: Floats, shapes: Floats) -> None:
    entry.spectrum = Spectrum(np.flatnonzero(counts), counts[counts > 0])
    entry.rt_s, log_fwhm, entry.asymmetry, entry.tail = np.median(shapes, axis=0).tolist()
    entry.fwhm_s, entry.learnt = float(np.exp(log_fwhm)), True
    entry.spread_s = float(MAD_TO_SD * np.median(np.abs(shapes[:, APEX_S] - entry.rt_s)))


def _split_by_ions(history: History, seen: factors.Observed, numbers: list[int]) -> Iterator[Change]:
    """Each entry keeps its number for the part that is most like it."""
    old = _dense([history.entries[n].spectrum for n in numbers], seen.counts.shape[1])
    old /= old.sum(axis=1, keepdims=True)
    if (parted := factors.split(seen, old)) is None:
        return
    amounts, new = parted
    similarity, parts = np.sqrt(old) @ np.sqrt(new).T, {}
    for _ in old:
        row, part = divmod(int(similarity.argmax()), len(new))
        parts[numbers[row]], similarity[row], similarity[:, part] = int(part), -1, -1
    [extra] = set(range(len(new))) - set(parts.values())
    parent = numbers[(np.sqrt(old) @ np.sqrt(new[extra])).argmax()]
    parts[child := history.found(replace(history.entries[parent], learnt=True))] = extra
    for number, part in parts.items():
        counts = new[part] * amounts[:, part].mean()
        history.entries[number].spectrum = Spectrum(np.flatnonzero(counts), counts[counts > 0])
    yield Change(parent, "split", child)


def moved(old: Entry, new: Entry) -> bool:
    ours, theirs = (np.sqrt(row / row.sum()) for row in spectrum_matrix([old.spectrum, new.spectrum], 2000))
    return bool(ours @ theirs < SETTLED_SIMILARITY) or not _same_profile(old, new)


def _same_profile(a: Entry, b: Entry) -> bool:
    return bool(abs(a.rt_s - b.rt_s) / a.fwhm_s + abs(np.log(a.fwhm_s / b.fwhm_s)) / 2 < SETTLED_WIDTHS)


def _dense(spectra: Sequence[Spectrum], masses: int) -> Floats:
    return np.asarray(spectrum_matrix(spectra, masses - 1, np.float64), dtype=np.float64)


def _apart_widths(entries: Peaks) -> Floats:
    apart: Floats = np.abs(entries.rt_s[:, None] - entries.rt_s) / np.sqrt(entries.fwhm_s[:, None] * entries.fwhm_s)
    return apart


def _near(entries: Peaks, chosen: Booleans, widths: float) -> Booleans:
    return np.asarray((_apart_widths(entries)[:, chosen] < widths).any(axis=1))
