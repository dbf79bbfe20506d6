"""One history, open for change inside a commit."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import NO_ENTRY, Match
from hisdb.algorithms.matching.peaks import Peaks
from hisdb.algorithms.scans import Integers
from hisdb.session import Session, query
from hisdb.udfs.history_arrays import as_history, sums_table, take_out
from hisdb.version import __version__
from hisdb.workflows.histories.lookup import read_peaks

RUNS_AT_ONCE = 50  # bounds memory
RECENT_RUNS = 20  # whose weak components get a second chance when an entry is founded

Shares = dict[str, tuple[Peaks, list[dict[str, Any]]]]  # by run: its components, and its assignments


class Editor:
    def __init__(self, session: Session, record: Mapping[str, Any]) -> None:
        """`record` is the history's row of stored.histories, which need not be stored yet."""
        self._session, self._record, self.name = session, dict(record), record["history"]
        entries = session.table(query("histories/sums"), history=self.name)["summed"].combine_chunks()
        self.history = as_history(entries, json.loads(record["settings"]), record["next_entry"])
        self.members = {row["run"]: row for row in session.rows(query("histories/members"), history=self.name)}

    def add(self, runs: Sequence[str], replacing: Shares | None = None) -> None:
        """Match runs and count them in. What they are `replacing` leaves only afterwards, so its entries last."""
        for start in range(0, len(runs), RUNS_AT_ONCE):
            batch = read_peaks(self._session, runs[start : start + RUNS_AT_ONCE])
            recent = [run for run in self.members if run not in runs[start:]][-RECENT_RUNS:]
            unseen_from = dict.fromkeys(recent, self.history.next_entry)
            assignments = []
            for run, (peaks, areas) in batch.items():
                match = self.history.add(peaks)
                if replacing:
                    take_out(self.history, *replacing[run])
                self._enrol(run, match.drift)
                unseen_from[run] = self.history.next_entry
                assignments.append(self._assignments(run, peaks, areas, match, np.arange(len(peaks))))
            self._session.append("history_assignments", pa.concat_tables(assignments))
            self._session.append("history_runs", [self.members[run] | {"history": self.name} for run in batch])
            self._adopt({run: first for run, first in unseen_from.items() if first < self.history.next_entry})

    def shares(self, runs: Sequence[str]) -> Shares:
        """What members gave to the entries."""
        assigned = self._assigned(runs)
        return {run: (peaks, assigned[run]) for run, (peaks, _) in read_peaks(self._session, runs).items()}

    def remove(self, runs: Sequence[str]) -> None:
        for start in range(0, len(runs), RUNS_AT_ONCE):
            for share in self.shares(runs[start : start + RUNS_AT_ONCE]).values():
                take_out(self.history, *share)
        self.forget(runs)
        for run in runs:
            del self.members[run]

    def forget(self, runs: Sequence[str]) -> None:
        """Delete the runs' stored rows. The sums in memory still count them."""
        for table in ("history_assignments", "history_runs"):
            chosen = "history = $history and run in (select unnest($runs::varchar[]))"
            self._session.delete(table, chosen, history=self.name, runs=list(runs))

    def save(self) -> None:
        """Empty entries go, with their names, and so does an empty history."""
        for table in ("history_sums", "histories"):
            self._session.delete(table, "history = $history", history=self.name)
        if empty := [number for number, sums in self.history.entries.items() if not sums.n]:
            chosen = "history = $history and list_contains($entries, entry)"
            for table in ("history_names", "history_entry_names"):
                self._session.delete(table, chosen, history=self.name, entries=empty)
        if self.members:
            self._session.append("history_sums", sums_table(self.name, self.history))
            self._session.append("histories", [self._record | {"next_entry": self.history.next_entry}])

    def _enrol(self, run: str, drift: Drift) -> None:
        last = max((member["join_order"] for member in self.members.values()), default=0)
        self.members[run] = {
            "run": run,
            "join_order": self.members[run]["join_order"] if run in self.members else last + 1,
            "knots_rt_s": drift.rt_s,
            "shifts_s": drift.shift_s,
            "uncertainties_s": drift.uncertainty_s,
            "anchors": drift.anchors,
            "hisdb_version": __version__,
        }

    def _adopt(self, unseen_from: Mapping[str, int]) -> None:
        """Components too weak to found an entry join one that a later run founded, so that order matters less."""
        if not unseen_from:
            return
        assigned, adopted = self._assigned(list(unseen_from)), []
        for run, (peaks, areas) in read_peaks(self._session, list(unseen_from)).items():
            member = self.members[run]
            rt_s, shift_s, sd_s = (np.asarray(member[key]) for key in ("knots_rt_s", "shifts_s", "uncertainties_s"))
            drift = Drift(rt_s, shift_s, sd_s, member["anchors"])
            rows = np.flatnonzero(~np.isin(peaks.number, [row["component"] for row in assigned[run]]))
            if len(rows):
                orphans = peaks.take(rows)
                match = self.history.assign(orphans, self.history.peaks(unseen_from[run]), drift)
                self.history.count(orphans, match.entry, drift.aligned(orphans.rt_s))
                adopted.append(self._assignments(run, peaks, areas, match, rows))
        if adopted:
            self._session.append("history_assignments", pa.concat_tables(adopted))

    def _assigned(self, runs: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
        assigned = defaultdict(list)
        for row in self._session.rows(query("histories/assignments"), history=self.name, runs=list(runs)):
            assigned[row["run"]].append(row)
        return assigned

    def _assignments(self, run: str, peaks: Peaks, areas: list[float], match: Match, rows: Integers) -> pa.Table:
        """`match` is of those `rows` of the run's components."""
        found = match.entry != NO_ENTRY
        rows = rows[found]
        return pa.table(
            {
                "history": pa.repeat(self.name, len(rows)),
                "entry": match.entry[found],
                "run": pa.repeat(run, len(rows)),
                "component": peaks.number[rows],
                "area": np.array(areas)[rows],
                "aligned_rt_s": match.drift.aligned(peaks.rt_s[rows]),
                "score": match.score[found],
            }
        )
