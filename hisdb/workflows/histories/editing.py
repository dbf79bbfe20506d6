"""One history, open for change inside a commit: runs join and leave, entries are learnt, and members are measured."""

import json
import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import NO_ENTRY, Change, History
from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS, Peaks
from hisdb.algorithms.matching.settings import AlignedSettings, as_settings
from hisdb.algorithms.measuring.learning import Member, learn, moved
from hisdb.algorithms.measuring.measure import span_s
from hisdb.session import Session, query
from hisdb.udfs.history_rows import as_drift, as_entries, entry_row
from hisdb.version import __version__
from hisdb.workflows.histories.admission import failed_injections
from hisdb.workflows.histories.layer import apply_decisions, decided_entries
from hisdb.workflows.histories.lookup import Pool, batches, read_peaks, read_recordings
from hisdb.workflows.histories.measuring import measure_members

SAMPLE_RUNS = 24  # members that entries are learnt from at a time, and in which a changed entry is measured at once
GROWTH = 1.25  # of the members, after which all entries are learnt again
SMALL_HISTORY = 2 * SAMPLE_RUNS  # beyond this only a large addition does that, so that adding a run stays cheap
MISFIT_SCORE, CLEAN_QUALITY = 0.9, 0.7  # a clean component that matches worse may hold a second compound
CHANGES_TOLD = 10
ENTRY_TABLES = ("measurements", "history_assignments", "history_names", "history_entry_names")

log = logging.getLogger("hisdb")


class Founding(NamedTuple):
    holders: dict[int, list[str]]  # by entry, the first few runs with a component of it
    misfits: set[int]


class Editor:
    def __init__(self, session: Session, record: Mapping[str, Any], pool: Pool | None = None) -> None:
        """`record` is the history's row of stored.histories, which need not be stored yet."""
        self.session, self.name, self._record, self._pool = session, record["history"], dict(record), pool or Pool()
        rows = session.table(query("histories/models"), history=self.name)
        entries = as_entries(rows.to_struct_array().combine_chunks()) if len(rows) else {}
        self.history = History(as_settings(json.loads(record["settings"])), entries, record["next_entry"])
        self.members = {row["run"]: row for row in session.rows(query("histories/members"), history=self.name)}
        self._stored = {number: replace(entry) for number, entry in entries.items()}
        self._changes: list[Change] = []

    @property
    def measured(self) -> bool:
        return self._record.get("learnt_from") is not None

    def add(self, runs: Sequence[str]) -> None:
        """Runs that are members already are matched and measured anew."""
        count, learnt_from = len({*self.members, *runs}), self._record.get("learnt_from") or 0
        due = count >= GROWTH * learnt_from and (count <= SMALL_HISTORY or count >= GROWTH * (count - len(runs)))
        if isinstance(self.history.settings, AlignedSettings) and due:
            self.rebuild(runs)
            return
        failed = failed_injections(self.session, self.name, runs)
        founding = self._found(runs, failed)
        if self.measured:
            new = self.history.entries.keys() - self._stored.keys()
            self._learn(
                new | founding.misfits, founding.holders, failed, frozen=decided_entries(self.session, self.name)
            )
        self._finish(runs)

    def rebuild(self, joining: Sequence[str] = ()) -> None:
        """Learn all entries again, starting from the present ones, and measure every member."""
        runs = list(dict.fromkeys([*self.members, *joining]))
        failed = failed_injections(self.session, self.name, runs)
        for entry in self.history.entries.values():
            entry.n = 0 if entry.learnt else min(entry.n, 1)
        founding = self._found(runs, failed)
        if isinstance(self.history.settings, AlignedSettings):
            self._learn(self.history.entries.keys(), founding.holders, failed, frozen=set(), thorough=True)
            self._record["learnt_from"] = len(runs)
        self._finish(runs)

    def remove(self, runs: Sequence[str]) -> None:
        """The entries stay as they were learnt. Those that no other member holds go."""
        self._forget(("measurements", "history_assignments", "history_runs"), "run", runs)
        for run in runs:
            del self.members[run]

    def sample(self, entries: Set[int], runs: Sequence[str] | None = None) -> list[Member]:
        """Of these runs, or else of the members, a bounded number spread evenly, with their scans around `entries`."""
        runs = list(self.members) if runs is None else runs
        runs = (
            [runs[k] for k in np.unique(np.linspace(0, len(runs) - 1, SAMPLE_RUNS).round().astype(int))] if runs else []
        )
        stretch_s = span_s(self._peaks_of(entries))
        peaks, recordings = read_peaks(self.session, runs), read_recordings(self.session, runs)
        drifts = {run: as_drift(self.members[run]) for run in runs}
        signals = {run: recordings[run].read(*drift.observed(stretch_s)) for run, drift in drifts.items()}
        return [Member(peaks[run][0], signal, drifts[run]) for run, signal in signals.items() if signal]

    def measure(self, runs: Sequence[str], entries: Collection[int] | None = None) -> None:
        """Match members' components and store their measurements: of all entries, or of some."""
        self._forget(("history_assignments",), "run", runs)
        if entries is None or entries:
            self._forget(("measurements",), "run", runs, entries)
        members = {run: as_drift(self.members[run]) for run in runs}
        measure_members(self.session, self.name, self.history, members, entries, self.measured, self._pool)

    def save(self) -> None:
        """Entries that no member holds go, with their names, and so does a history with no members."""
        for table in ("entries", "history_sums", "histories"):
            self.session.delete(table, "history = $history", history=self.name)
        record = self._record | {"next_entry": self.history.next_entry}
        self.session.append("histories", [record] if self.members else [])
        holders = {row["entry"]: row for row in self.session.rows(query("histories/holders"), history=self.name)}
        wholes = {entry.part_of for entry in self.history.entries.values()}
        for number, entry in list(self.history.entries.items()):
            entry.n = holders[number]["n"] if number in holders else entry.n
            if not (self.members and (number in wholes or entry.part_of or holders.get(number, {}).get("held"))):
                del self.history.entries[number]
        gone = (self._stored.keys() | holders.keys()) - self.history.entries.keys()
        self._forget(ENTRY_TABLES, "entry", gone)
        if not self.measured:
            self._average_spectra()
        rows = {number: entry_row(entry) | {"history": self.name} for number, entry in self.history.entries.items()}
        self.session.append("entries", apply_decisions(self.session, self.name, self.history, rows))
        if not self.members:
            self.session.delete("entry_changes", "history = $history", history=self.name)

    def _found(self, runs: Sequence[str], failed: Set[str]) -> Founding:
        """Match the runs and find their drift. A failed injection comes last, and founds nothing."""
        founding = Founding(defaultdict(list), set())
        last = max((member["join_order"] for member in self.members.values()), default=0)
        for order, run in enumerate((run for run in runs if run not in self.members), last + 1):
            self.members[run] = {"run": run, "join_order": order}
        as_published = not isinstance(self.history.settings, AlignedSettings)
        for batch in batches(sorted(runs, key=failed.__contains__)):
            for run, (peaks, _) in read_peaks(self.session, batch).items():
                match = self.history.add(peaks) if as_published or run not in failed else self.history.match(peaks)
                self.members[run] |= _drift_columns(match.drift)
                for entry in match.entry[match.entry != NO_ENTRY].tolist() if run not in failed else ():
                    founding.holders[entry] += [run] * (len(founding.holders[entry]) < SAMPLE_RUNS)
                founding.misfits.update(
                    match.entry[(match.score < MISFIT_SCORE) & (peaks.quality >= CLEAN_QUALITY)].tolist()
                )
        self._forget(("history_runs",), "run", runs)
        self.session.append("history_runs", [self.members[run] | {"history": self.name} for run in runs])
        return founding

    def _learn(
        self,
        unsettled: Set[int],
        holders: Mapping[int, list[str]],
        failed: Set[str],
        frozen: Set[int],
        thorough: bool = False,
    ) -> None:
        """From one sample after another, until each entry has been in one with a member that holds it."""
        sound = [run for run in self.members if run not in failed]
        named = self.session.column("select entry from stored.history_names where history = $h", h=self.name)
        kept, left = {*named, *decided_entries(self.session, self.name)}, set(unsettled) - frozen
        step = max(len(sound) / SAMPLE_RUNS, 1)
        runs = [sound[int(k * step)] for k in range(min(len(sound), SAMPLE_RUNS))] if thorough else []
        while left:
            runs = runs or _covering(left, holders, sound)
            sample = self.sample(self._at_places_of(left), runs)
            entries = self.history.peaks()
            held = {
                n
                for member in sample
                for n in self.history.match(member.components, member.drift, entries).entry.tolist()
            }
            held |= {n for n, its in holders.items() if its[0] in runs}
            asked = left if thorough else {n for n in left if n in held or n not in holders}
            unproven = self.history.entries.keys() - held if len(runs) < len(sound) else set()
            if sample:
                self._changes += learn(self.history, sample, self._at_places_of(asked) - frozen, kept | unproven)
            left = {n for n in left - held if n in holders and n in self.history.entries}
            runs, thorough = [], False

    def _peaks_of(self, numbers: Set[int]) -> Peaks:
        entries = self.history.peaks()
        return entries.take(np.flatnonzero(np.isin(entries.number, list(numbers))))

    def _at_places_of(self, numbers: Set[int]) -> set[int]:
        entries, chosen = self.history.peaks(), self._peaks_of(numbers)
        near = np.abs(entries.rt_s[:, None] - chosen.rt_s) <= SAME_PLACE_WIDTHS * chosen.fwhm_s
        return set(entries.number[near.any(axis=1)].tolist())

    def _finish(self, runs: Sequence[str]) -> None:
        """Measure `runs`, and what has changed in the latest of the other members. The rest await a rebuild."""
        self._number_new_entries()
        others, entries = [run for run in self.members if run not in set(runs)], self.history.entries
        changed = entries.keys() - self._stored.keys()
        if self.measured and others:
            receivers = {change.other for change in self._changes if change.entry in self._stored}
            for number in entries.keys() & self._stored.keys():
                if number in receivers or moved(self._stored[number], entries[number]):
                    changed.add(number)
                else:  # it stays the entry that the stored measurements are of
                    entries[number] = self._stored[number]
            self._forget(("measurements",), "entry", changed & self._stored.keys())
        self.measure(runs)
        if changed and others and self.measured:
            self.measure(others[-SAMPLE_RUNS:] if len(others) > SMALL_HISTORY else others, changed)
        self._record_changes()

    def _number_new_entries(self) -> None:
        """Without the gaps of those that learning did not keep."""
        first = self._record["next_entry"]
        numbers = {old: new for new, old in enumerate(sorted(n for n in self.history.entries if n >= first), first)}
        fates = {change.entry: change.other for change in self._changes if change.change != "split"}

        def final(number: int | None) -> int | None:
            while number in fates:
                number = fates[number]
            return numbers.get(number, number) if number else None

        changes = [change._replace(other=final(change.other)) for change in self._changes if change.entry < first]
        self._changes = [c for c in changes if c.change != "split" or c.other not in (None, c.entry)]
        self.history.entries = {numbers.get(n, n): entry for n, entry in self.history.entries.items()}
        self.history.next_entry = first + len(numbers)

    def _record_changes(self) -> None:
        now = datetime.now(UTC).replace(tzinfo=None)
        rows = [{"former_entry": c.entry, "change": c.change, "other_entry": c.other} for c in self._changes]
        self.session.append("entry_changes", [row | {"history": self.name, "changed_at": now} for row in rows])
        for sentence in list(_told(self._changes))[:CHANGES_TOLD]:
            log.info(sentence)
        if len(rows) > CHANGES_TOLD:
            log.info("The view entry_changes lists all %d changes.", len(rows))

    def _average_spectra(self) -> None:
        for row in self.session.rows("from history_spectra($history)", history=self.name):
            entry = self.history.entries[row["entry"]]
            entry.spectrum = entry.spectrum._replace(mz=np.array(row["mz"]), intensity=np.array(row["intensity"]))

    def _forget(
        self, tables: Sequence[str], key: str, values: Collection[Any], entries: Collection[int] | None = None
    ) -> None:
        chosen = f"history = $history and {key} in (select unnest($values))"
        narrowed = {} if entries is None else {"entries": list(entries)}
        for table in tables if values else ():
            condition = chosen + " and entry in (select unnest($entries))" * bool(narrowed)
            self.session.delete(table, condition, history=self.name, values=list(values), **narrowed)


def _covering(entries: Set[int], holders: Mapping[int, list[str]], sound: Sequence[str]) -> list[str]:
    """The runs that founded the entries, then others that hold them, then the latest members."""
    ranked = [its[k] for k in range(SAMPLE_RUNS) for n in sorted(entries) if k < len(its := holders.get(n, []))]
    return list(dict.fromkeys([*ranked, *reversed(sound)]))[:SAMPLE_RUNS]


def _drift_columns(drift: Drift) -> dict[str, Any]:
    curves = {"knots_rt_s": drift.rt_s, "shifts_s": drift.shift_s, "uncertainties_s": drift.uncertainty_s}
    return curves | {"anchors": drift.anchors, "hisdb_version": __version__}


def _told(changes: Sequence[Change]) -> Iterator[str]:
    for entry, change, other in changes:
        if change == "split":
            yield f"Entry {entry} was two compounds; the second is now entry {other}."
        elif other:
            yield f"Entry {entry} was the compound of entry {other}, and is joined to it."
        else:
            yield f"Entry {entry} is dropped: no member shows it beside the other entries."
