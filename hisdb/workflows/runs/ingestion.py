"""From files to stored runs."""

import logging
import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from hisdb.errors import BatchError, HisdbError, InputError, NotARunError
from hisdb.readers.paths import path_text
from hisdb.readers.runs import RunSource, content_sha256, find_runs
from hisdb.readers.sample_sheets import SampleRow
from hisdb.readers.text import STRAY_BYTES
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows import retention
from hisdb.workflows.runs import sheets
from hisdb.workflows.runs.changes import append_components, apply_to_runs
from hisdb.workflows.runs.methods import MethodRow, deconvolution_settings, find_method, keep_method
from hisdb.workflows.runs.processing import Processed, process_file
from hisdb.workflows.runs.workers import Job, Progress, start_workers, work_through

log = logging.getLogger("hisdb")

FilePath = str | os.PathLike[str]

_OUTCOMES = pa.schema(
    [
        ("run", pa.string()),
        ("status", pa.string()),
        ("scan_count", pa.int32()),
        ("component_count", pa.int32()),
        ("file", pa.string()),
        ("message", pa.string()),
    ]
)


def ingest(
    session: Session,
    paths: FilePath | Sequence[FilePath],
    *,
    method: FilePath | None = None,
    samples: FilePath | None = None,
    prefix: str = "",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    encoding: str | None = None,
) -> pa.Table:
    """Read files, folders or globs, deconvolve each new run, and store it.

    Returns a row for each run's file, with the status `added`, `known` or `failed`. If any failed,
    BatchError is raised once the rest are stored, and holds that table.
    """
    named = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    rows = {row.run: row for row in sheets.read_sheet(Path(samples), encoding)} if samples is not None else {}
    batch = _Batch(session, find_method(session, method, encoding), rows, prefix)
    found = find_runs(named)
    for note in found.notes:
        log.info("%s", note)
    batch.errors += found.errors
    _warn_of_empty_folders(named, found.sources)

    with start_workers(len(found.sources), jobs, scheduler) as workers:
        batch.report = (lambda done: progress(done, len(found.sources))) if progress else None
        work_through(workers, batch.jobs(found.sources), batch.commit, batch.advance)
    if batch.known and (rows or method is not None):
        try:
            apply_to_runs(session, list(batch.known), batch.rows_of_known(), None if method is None else batch.method)
        except BatchError as error:
            batch.errors += error.errors

    if passed_over := len(found.passed_over) + batch.passed_over:
        log.info("Passed over %d file%s holding no run.", passed_over, "s" * (passed_over > 1))
    if samples is not None and batch.outcomes:
        batch.warn_unmatched(Path(samples), found.sources)
    if not batch.outcomes and not batch.errors:
        raise InputError(f"{', '.join(named)}: no GC/MS run found.")
    outcomes = [batch.outcomes[source.path] for source in found.sources if source.path in batch.outcomes]
    result = pa.Table.from_pylist(outcomes, _OUTCOMES)
    if batch.errors:
        raise BatchError(batch.errors, result)
    return result


def _warn_of_empty_folders(named: Sequence[str], sources: Sequence[RunSource]) -> None:
    holding = {folder for source in sources for folder in source.path.parents}
    for folder in map(Path, named if sources else ()):
        if folder.is_dir() and folder not in holding:
            log.warning("%s holds no GC/MS run.", folder)


class _Arrival(NamedTuple):
    source: RunSource
    run: str
    sha256: str


class _Batch:
    def __init__(self, session: Session, method: MethodRow, rows: dict[str, SampleRow], prefix: str) -> None:
        self.session, self.method, self.rows, self.prefix = session, method, rows, prefix
        self.outcomes: dict[Path, dict[str, Any]] = {}
        self.known: dict[str, RunSource] = {}  # by the name that the content is stored under
        self.errors: list[HisdbError] = []
        self.passed_over = 0
        self.report: Any = None
        self._added: set[str] = set()
        self._done = 0

    def advance(self) -> None:
        self._done += 1
        if self.report:
            self.report(self._done)

    def jobs(self, sources: Sequence[RunSource]) -> Iterator[tuple[_Arrival, Job]]:
        """A job for each file whose content is not stored yet."""
        settings = deconvolution_settings(self.method)
        stored = self.session.rows("select sha256, run from stored.runs") if self.session.store.exists else []
        run_of = {row["sha256"]: row["run"] for row in stored}
        for source in sources:
            try:
                arrival = _Arrival(source, self.prefix + source.name, content_sha256(source.path))
            except HisdbError as error:
                self._fail(source, error)
            else:
                if arrival.sha256 not in run_of:
                    yield arrival, Job(str(source.path), process_file, (source.path.absolute(), arrival.run, settings))
                    continue
                self._note_known(arrival, run_of[arrival.sha256])
            self.advance()

    def commit(self, results: list[tuple[_Arrival, Processed | HisdbError]]) -> None:
        read = []
        for arrival, result in results:
            if isinstance(result, HisdbError):
                self._fail(arrival.source, result)
            else:
                read.append((arrival, result))
        if not read:
            return
        with self.session.write("ingest"):
            if new := self._admit(read):
                self._store(new)
        for arrival, processed in new:
            self._added.add(arrival.run)
            counts = {
                "scan_count": processed.facts["scan_count"],
                "component_count": len(processed.resolved.components),
            }
            self._record(arrival.source, arrival.run, "added", " ".join(processed.facts["repairs"]) or None, **counts)

    def rows_of_known(self) -> dict[str, SampleRow]:
        """A copy of a run that this batch added leaves that run's own row alone."""
        rows = {run: self.rows.get(run) or self._row(source) for run, source in self.known.items()}
        return {run: row for run, row in rows.items() if row and run not in self._added}

    def warn_unmatched(self, sheet: Path, sources: Sequence[RunSource]) -> None:
        names = {name for source in sources for name in (source.name, self.prefix + source.name)} | set(self.known)
        unlisted = [
            source.name
            for source in sources
            if (run := self.outcomes.get(source.path, {}).get("run")) and not (self._row(source) or run in self.rows)
        ]
        sheets.warn_unmatched(sheet, [name for name in self.rows if name not in names], unlisted)

    def _admit(self, read: list[tuple[_Arrival, Processed]]) -> list[tuple[_Arrival, Processed]]:
        """Judged under the write lock, since another command may have stored the same name or content."""
        names, checksums = [arrival.run for arrival, _ in read], [arrival.sha256 for arrival, _ in read]
        stored = self.session.rows(query("runs/holding"), names=names, checksums=checksums)
        run_of, file_of = {r["sha256"]: r["run"] for r in stored}, {r["run"]: r["source_path"] for r in stored}
        new = []
        for arrival, processed in read:
            if arrival.sha256 in run_of:
                self._note_known(arrival, run_of[arrival.sha256])
            elif arrival.run in file_of:
                clash = (
                    f"{arrival.source.path}: the name {arrival.run!r} is taken by another run, read from "
                    f"{file_of[arrival.run]}. Ingest this one with --prefix TEXT."
                )
                self._fail(arrival.source, InputError(clash))
            else:
                run_of[arrival.sha256], file_of[arrival.run] = arrival.run, str(arrival.source.path)
                new.append((arrival, processed))
        return new

    def _store(self, new: list[tuple[_Arrival, Processed]]) -> None:
        session = self.session
        method_changed = keep_method(session, self.method)
        last = session.value("select coalesce(max(ingest_order), 0) from stored.runs")
        records, rows = [], dict[str, SampleRow]()
        for order, ((source, run, sha256), processed) in enumerate(new, last + 1):
            session.store.add("scans", processed.scans_parquet, processed.facts["scan_count"], run)
            record = processed.facts | {
                "run": run,
                "ingest_order": order,
                "method": self.method["method"],
                "source_path": path_text(source.path.absolute()),
                "source_folder": path_text(source.folder),
                "source_name": source.name,
                "sha256": sha256,
                "ingested_at": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
                "hisdb_version": __version__,
            }
            records.append(sheets.with_sheet_row(record, row := self._row(source)))
            rows |= {run: row} if row else {}
        session.append("runs", records)
        session.append("sheet_cells", sheets.own_cells(rows))
        append_components(session, [processed.resolved for _, processed in new])
        runs = [record["run"] for record in records]
        if method_changed:
            runs = session.column(query("runs/deconvolved_with"), method=self.method["method"])
        retention.locate_standards(session, runs)

    def _row(self, source: RunSource) -> SampleRow | None:
        return self.rows.get(self.prefix + source.name) or self.rows.get(source.name)

    def _note_known(self, arrival: _Arrival, run: str) -> None:
        self.known.setdefault(run, arrival.source)
        self._record(arrival.source, run, "known", None if run == arrival.run else f"Same content as the run {run}.")

    def _fail(self, source: RunSource, error: HisdbError) -> None:
        if isinstance(error, NotARunError) and not source.named:
            self.passed_over += 1
        else:
            self.errors.append(error)
            self._record(source, None, "failed", str(error).translate(STRAY_BYTES))

    def _record(self, source: RunSource, run: str | None, status: str, message: str | None, **counts: int) -> None:
        self.outcomes[source.path] = {
            "run": run,
            "status": status,
            "file": path_text(source.path),
            "message": message,
        } | counts
