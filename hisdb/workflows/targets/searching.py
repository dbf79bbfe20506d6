"""Searching a batch's runs. The standards come first, and tell the search each target's time and ion ratios."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.algorithms.targets.records import MISMATCH, RunFacts, Target
from hisdb.algorithms.targets.settings import Settings, ShapeSettings
from hisdb.errors import HisdbError
from hisdb.session import Session, query
from hisdb.store import parquet
from hisdb.store.scans import decode_scans, scan_file
from hisdb.udfs.targets import FINDING_FIELDS
from hisdb.workflows.runs.selection import run_table
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.runs.workers import Job, Progress, Workers, work_through

RUNS_AT_A_TIME = 64  # of standards whose results are held, and of runs whose windows are worked out
LENIENT_PERCENT = 80.0  # a standard holds its targets, so there a peak with the right ions may have other ratios

log = logging.getLogger("hisdb")

Row = dict[str, Any]
Keep = Callable[[pa.Table, pa.Table], None]  # takes rows of stored.target_signals and target_references, less `batch`

_SIGNALS = pa.schema(
    {"run": pa.string(), "requested": pa.bool_(), "target": pa.string()}
    | FINDING_FIELDS
    | dict.fromkeys(("start_s", "end_s"), pa.float64())
    | {"spectrum_mz": pa.list_(pa.int32()), "spectrum_shares": pa.list_(pa.float64())}
)
_NOT_STORED = ["spectrum_mz", "spectrum_shares"]


def search_stored(
    path: Path, sha256: str, run: Row, facts: str, targets: Sequence[Target], settings: Settings
) -> pa.Table:
    """One run's rows of stored.target_signals, less `batch`. It needs no database, so it runs in any process."""
    from hisdb.algorithms.targets.search import find_targets

    edges: dict[str, list[float]] = {}
    for target in targets:
        own = edges.setdefault(target.group or target.name, [])
        own.extend(edge for edge in (target.start_s, target.end_s) if edge is not None)
    stored = parquet.read(path, sha256)
    scans = decode_scans(stored)
    sim_scans = decode_scans(stored, interleaved_sim=True) if len(scans) < len(stored) else None
    rows = []
    for name, found in find_targets(scans, RunFacts.from_row(json.loads(facts)), targets, settings, sim_scans).items():
        window = {"start_s": min(edges[name], default=None), "end_s": max(edges[name], default=None)}
        rows.append(run | {"target": name} | vars(found) | window)
    return pa.Table.from_pylist(rows, _SIGNALS)


class Search:
    """`listed` has the columns of stored.target_lists. `tolerances` are of ion ratios, by method and target."""

    def __init__(
        self,
        session: Session,
        workers: Workers,
        listed: pa.Table,
        settings: Settings,
        tolerances: Mapping[tuple[str, str], float],
        progress: Progress | None,
    ) -> None:
        self._session, self._workers, self._listed, self._settings = session, workers, listed, settings
        self._tolerances, self._progress, self._searched, self._total = tolerances, progress, set[str](), 0
        self._no_references = session.schema("target_references").empty_table().drop_columns("batch")
        self._references = self._no_references
        self._corrected_names: dict[str, None] = {}
        self.errors: list[HisdbError] = []

    def run(self, runs: Sequence[Row], keep: Keep) -> None:
        """`runs` are the rows of the query `batch_runs`. One that cannot be read is passed over, unless a standard."""
        self._total = len(runs)

        def keep_others(results: list[tuple[Row, Any]]) -> None:
            self.errors += [found for _, found in results if isinstance(found, HisdbError)]
            if tables := [found for _, found in results if not isinstance(found, HisdbError)]:
                keep(pa.concat_tables(tables).drop_columns(_NOT_STORED), self._no_references)

        for bundle in _bundles(runs):
            self._references = self._no_references
            if standards := [run for run in bundle if run["is_standard"]]:
                keep(self._in_standards(standards).drop_columns(_NOT_STORED), self._references)
            others = [run for run in bundle if not run["is_standard"]]
            self._search(others, self._listed, self._settings, keep_others)
        if self._corrected_names:
            log.warning(
                "The standards show other ion ratios than the list for %s. Theirs are used: see the view "
                "target_references, or keep the list's with --set ratios=list.",
                some(list(self._corrected_names)),
            )

    def _in_standards(self, standards: Sequence[Row]) -> pa.Table:
        if not isinstance(self._settings, ShapeSettings):
            return self._find(standards, self._listed, self._settings)
        surveyed = self._survey(standards, self._settings)
        again = self._changed(surveyed)
        kept = surveyed.filter(pc.invert(pc.is_in(surveyed["target"], again["name"])))
        return pa.concat_tables([kept, self._find(standards, again, self._settings)])

    def _survey(self, standards: Sequence[Row], settings: ShapeSettings) -> pa.Table:
        """Each line on its own in the standards, by the list's ratios."""
        column = self._listed.column_names.index("grouped")
        lines = self._listed.set_column(column, "grouped", pa.repeat(False, len(self._listed)))
        strict, learning = self._find(standards, lines, settings), settings.ratios != "list"
        looks = [strict.append_column("lenient", pa.repeat(False, len(strict)))]
        if learning:
            unfit = lines.filter(pc.is_in(lines["name"], strict["target"].filter(pc.equal(strict["status"], MISMATCH))))
            second = self._find(standards, unfit, replace(settings, tolerance_percent=LENIENT_PERCENT))
            looks.append(second.append_column("lenient", pa.repeat(True, len(second))))
        self._references = self._session.table(
            query("targets/references"),
            surveyed=pa.concat_tables(looks),
            chosen=pa.Table.from_pylist(list(standards)),
            listed=lines,
            ratios=learning,
            supporting=settings.supporting_ions,
        )
        corrected = self._corrected()
        self._corrected_names |= {line["name"]: None for line in lines.to_pylist() if line["position"] in corrected}
        return strict

    def _corrected(self) -> set[int]:
        return set(self._references["position"].filter(self._references["abundance"].is_valid()).to_pylist())

    def _changed(self, surveyed: pa.Table) -> pa.Table:
        """The lines for which the survey is not the answer, with those that compete for their peaks."""
        lines, corrected = self._listed.to_pylist(), self._corrected()
        rows = surveyed.select(["target", "flags"]).to_pylist()
        ambiguous = {row["target"] for row in rows if "ambiguous" in row["flags"]}
        ions = {
            frozenset(t["mz"]) for t in lines if t["grouped"] or t["position"] in corrected or t["name"] in ambiguous
        }
        return self._listed.filter(pa.array([frozenset(line["mz"]) in ions for line in lines]))

    def _find(self, standards: Sequence[Row], lines: pa.Table, settings: Settings) -> pa.Table:
        results: list[tuple[Row, Any]] = []
        self._search(standards if len(lines) else [], lines, settings, results.extend)
        for _, found in results:
            if isinstance(found, HisdbError):
                raise found
        return pa.concat_tables([_SIGNALS.empty_table(), *(found for _, found in results)])

    def _search(
        self, runs: Sequence[Row], lines: pa.Table, settings: Settings, take: Callable[[list[tuple[Row, Any]]], None]
    ) -> None:
        names = (run["run"] for run in runs)

        def advance() -> None:
            self._searched.add(next(names))
            if self._progress:
                self._progress(len(self._searched), self._total)

        work_through(self._workers, self._jobs(runs, lines, settings), take, advance)

    def _jobs(self, runs: Sequence[Row], lines: pa.Table, settings: Settings) -> Iterator[tuple[Row, Job]]:
        session, listed = self._session, lines.to_pylist()
        known = {(row["calibration"], row["position"]): row for row in self._references.to_pylist()}
        tolerances = self._tolerances if settings is self._settings else {}
        surveying = (
            self._references is self._no_references
            and settings is self._settings
            and all(r["is_standard"] for r in runs)
        )
        for first in range(0, len(runs), RUNS_AT_A_TIME):
            part = runs[first : first + RUNS_AT_A_TIME]
            chosen, timed = run_table([run["run"] for run in part]), {}
            facts = {row["run"]: row["facts"] for row in session.rows(query("targets/search_facts"), chosen=chosen)}
            if lines["ri_start"].null_count < len(lines):
                windows = session.rows(query("targets/ri_windows"), chosen=chosen, listed=lines)
                timed = {(row["run"], row["position"]): (row["start_s"], row["end_s"]) for row in windows}
            for run in part:
                name = run["run"]
                if name not in facts or not session.store.files("scans", name):
                    continue  # removed meanwhile
                targets = [
                    _target(
                        line,
                        timed.get((name, line["position"]), (line["rt_start_s"], line["rt_end_s"])),
                        known.get((run["calibration"], line["position"])),
                        tolerances.get((run["method"], line["target"])),
                        surveying,
                    )
                    for line in listed
                ]
                file = scan_file(session.store, name)
                arguments = (session.store.path(file), file.sha256, run, facts[name], targets, settings)
                yield run, Job(name, search_stored, arguments)


def _bundles(runs: Sequence[Row]) -> Iterator[list[Row]]:
    """Whole calibrations, several at a time, so that workers seldom wait for a few standards."""
    bundle: list[Row] = []
    for _, own in groupby(runs, key=lambda run: run["calibration"]):
        bundle += own
        if sum(run["is_standard"] for run in bundle) >= RUNS_AT_A_TIME:
            yield bundle
            bundle = []
    yield bundle


def _target(
    line: Row, window_s: tuple[Any, Any], reference: Row | None, tolerance_percent: float | None, surveying: bool
) -> Target:
    target = Target(
        line["name"],
        line["mz"],
        line["abundance"],
        *window_s,
        group=line["target"] if line["grouped"] else None,
        accurate_mz=line["accurate_mz"],
        mz_tolerance=line["mz_tolerance"],
        tolerance_percent=tolerance_percent,
        in_standard=surveying,
    )
    if reference is None or target.start_s is None or target.end_s is None:
        return target
    spectrum = dict(zip(reference["spectrum_mz"] or (), reference["spectrum_shares"] or (), strict=True))
    if spectrum:  # to the scale of the ratios that count, so that either gives the same signal
        due = sum(reference["abundance"] or target.abundance) / max(target.abundance)
        scale = due / sum(spectrum[mz] for mz in target.mz)
        spectrum = {mz: scale * share for mz, share in spectrum.items()}
    return replace(
        target,
        expected_s=target.start_s + reference["place"] * (target.end_s - target.start_s),
        standards_abundance=reference["abundance"],
        share_error=reference["share_error"],
        spectrum=spectrum,
    )
