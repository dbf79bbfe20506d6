"""Searching a batch's runs. The standards come first, and tell the search each target's time and ion ratios."""

import json
import logging
from dataclasses import asdict, replace

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.algorithms.targets.records import MISMATCH
from hisdb.algorithms.targets.settings import Settings, ShapeSettings
from hisdb.session import Session, query
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.runs.workers import Progress

RUNS_AT_A_TIME = 8
LENIENT_PERCENT = 80.0  # a standard holds its targets, so there a peak with the right ions may have other ratios

log = logging.getLogger("hisdb")

_NO_WINDOWS = pa.schema({"run": pa.string(), "position": pa.int32(), "start_s": pa.float64(), "end_s": pa.float64()})


class Search:
    """`runs` has the columns of the query `calibrations`, and `listed` those of stored.target_lists."""

    def __init__(
        self, session: Session, runs: pa.Table, listed: pa.Table, settings: Settings, progress: Progress | None
    ) -> None:
        self._session, self._runs, self._listed, self._settings = session, runs, listed, settings
        self._progress, self._searched = progress, set[str]()
        self._timed = _NO_WINDOWS.empty_table()
        if listed["ri_start"].null_count < len(listed):
            self._timed = session.table(query("targets/ri_windows"), chosen=runs, listed=listed)
        self.references = session.schema("target_references").empty_table().drop_columns("batch")

    def signals(self) -> pa.Table:
        """Rows of stored.target_signals, less `batch`. Fills `references` on the way."""
        standards, others = (self._runs.filter(pc.equal(self._runs["is_standard"], wanted)) for wanted in (True, False))
        if not len(standards) or not isinstance(self._settings, ShapeSettings):
            return pa.concat_tables(self._find(self._runs, self._listed, self._settings))
        surveyed = self._survey(standards, self._settings)
        again = self._changed(surveyed)
        kept = surveyed.filter(pc.invert(pc.is_in(surveyed["target"], again["name"])))
        found = [*self._find(standards, again, self._settings), *self._find(others, self._listed, self._settings)]
        return pa.concat_tables([kept, *found])

    def _survey(self, standards: pa.Table, settings: ShapeSettings) -> pa.Table:
        """Each line on its own in the standards, by the list's ratios."""
        column = self._listed.column_names.index("grouped")
        lines = self._listed.set_column(column, "grouped", pa.repeat(False, len(self._listed)))
        strict = pa.concat_tables(self._find(standards, lines, settings))
        looks, learning = [strict.append_column("lenient", pa.repeat(False, len(strict)))], settings.ratios != "list"
        if learning:
            unfit = lines.filter(pc.is_in(lines["name"], strict["target"].filter(pc.equal(strict["status"], MISMATCH))))
            second = self._find(standards, unfit, replace(settings, tolerance_percent=LENIENT_PERCENT))
            looks += [part.append_column("lenient", pa.repeat(True, len(part))) for part in second]
        self.references = self._session.table(
            query("targets/references"),
            surveyed=pa.concat_tables(looks),
            chosen=standards,
            listed=lines,
            ratios=learning,
        )
        corrected = self._corrected()
        if names := [line["name"] for line in lines.to_pylist() if line["position"] in corrected]:
            log.warning(
                "The standards show other ion ratios than the list for %s. Theirs are used: see the view "
                "target_references, or keep the list's with --set ratios=list.",
                some(names),
            )
        return strict

    def _corrected(self) -> set[int]:
        return set(self.references["position"].filter(self.references["abundance"].is_valid()).to_pylist())

    def _changed(self, surveyed: pa.Table) -> pa.Table:
        """The lines for which the survey is not the answer, with those that compete for their peaks."""
        lines, corrected = self._listed.to_pylist(), self._corrected()
        rows = surveyed.select(["target", "flags"]).to_pylist()
        ambiguous = {row["target"] for row in rows if "ambiguous" in row["flags"]}
        ions = {
            frozenset(t["mz"]) for t in lines if t["grouped"] or t["position"] in corrected or t["name"] in ambiguous
        }
        return self._listed.filter(pa.array([frozenset(line["mz"]) in ions for line in lines]))

    def _find(self, runs: pa.Table, lines: pa.Table, settings: Settings) -> list[pa.Table]:
        given = {
            "listed": lines,
            "timed": self._timed,
            "known": self.references,
            "settings": json.dumps(asdict(settings)),
        }
        parts = []
        for first in range(0, len(runs) if len(lines) else 0, RUNS_AT_A_TIME):
            chosen = runs.slice(first, RUNS_AT_A_TIME)
            parts.append(self._session.table(query("targets/search"), chosen=chosen, **given))
            self._searched.update(chosen["run"].to_pylist())
            if self._progress:
                self._progress(len(self._searched), len(self._runs))
        return parts
