"""From files to stored runs."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from hisdb.errors import BatchError, DamagedRunError, HisdbError, InputError, NotARunError
from hisdb.readers.paths import path_text
from hisdb.readers.runs import RunSource, find_runs, run_sha256
from hisdb.readers.runs.names import run_folders
from hisdb.readers.runs.reading import OtherSourceError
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

FOLDERS_IN_A_NAME = 3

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
    method: FilePath | None,
    samples: FilePath | None,
    prefix: str,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
    encoding: str | None,
    assume_ei: bool,
) -> pa.Table:
    named = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    sheet = None if samples is None else sheets.Sheet(Path(samples), encoding)
    method_row = find_method(session, method, encoding)
    found = find_runs(named)
    batch = _Batch(session, found.sources, method_row, sheet, prefix)
    for note in found.notes:
        log.info("%s", note)
    batch.errors += found.errors
    _warn_of_empty_folders(named, found.sources)

    with start_workers(len(found.sources), jobs, scheduler) as workers:
        batch.report = (lambda done: progress(done, len(found.sources))) if progress else None
        work_through(workers, batch.jobs(assume_ei), batch.commit, batch.advance)
    if batch.known and (sheet or method is not None):
        try:
            apply_to_runs(session, list(batch.known), batch.rows_of_known(), None if method is None else batch.method)
        except BatchError as error:
            batch.errors += error.errors

    if batch.other_sources:
        more = len(batch.other_sources) - 1
        log.warning("%s%s", batch.other_sources[0], f" The same goes for {more} more." * bool(more))
    if passed_over := len(found.passed_over) + batch.passed_over:
        log.info("Passed over %d file%s holding no run.", passed_over, "s" * (passed_over > 1))
    if sheet and batch.outcomes:
        batch.warn_unmatched(sheet)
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


def _process_unchanged(path: Path, sha256: str, run: str, settings: dict[str, Any], assume_ei: bool) -> Processed:
    processed = process_file(path, run, settings, assume_ei)
    if run_sha256(path) != sha256:
        raise DamagedRunError(f"{path}: it changed while it was read. Ingest it again once it is complete.")
    return processed


def _names(source: RunSource, sha256: str) -> Iterator[str]:
    """The names to try: the file's own, then with one folder more before it each time."""
    name = source.name
    yield name
    for folder in reversed(run_folders(source.folder / "run")[-FOLDERS_IN_A_NAME:]):
        yield (name := f"{folder.rstrip(':')}_{name}")
    for length in range(6, len(sha256)):
        yield f"{name}_{sha256[:length]}"


class _Arrival(NamedTuple):
    source: RunSource
    run: str
    sha256: str


class _Batch:
    def __init__(
        self, session: Session, sources: Sequence[RunSource], method: MethodRow, sheet: sheets.Sheet | None, prefix: str
    ) -> None:
        self.session, self.sources, self.method, self.sheet, self.prefix = session, sources, method, sheet, prefix
        self.outcomes: dict[Path, dict[str, Any]] = {}
        self.known: dict[str, RunSource] = {}  # by the name that the content is stored under
        self.errors: list[HisdbError] = []
        self.passed_over = 0
        self.other_sources: list[OtherSourceError] = []
        self.report: Any = None
        self._added: set[str] = set()
        self._done = 0
        self._folders: dict[str, list[Path]] = defaultdict(list)  # of the files of each name
        for source in sources:
            self._folders[source.name].append(source.folder)

    def advance(self) -> None:
        self._done += 1
        if self.report:
            self.report(self._done)

    def jobs(self, assume_ei: bool) -> Iterator[tuple[_Arrival, Job]]:
        """A job for each file whose content is not stored yet."""
        settings = deconvolution_settings(self.method)
        stored = self.session.rows("select sha256, run from stored.runs") if self.session.store.exists else []
        run_of = {row["sha256"]: row["run"] for row in stored}
        content_of = {run: sha256 for sha256, run in run_of.items()}
        for source in self.sources:
            try:
                sha256 = run_sha256(source.path)
                names = (self.prefix + name for name in _names(source, sha256))
                arrival = _Arrival(source, next(n for n in names if content_of.get(n, sha256) == sha256), sha256)
            except HisdbError as error:
                self._fail(source, error)
            else:
                if arrival.sha256 not in run_of:
                    content_of[arrival.run] = sha256
                    arguments = source.path.absolute(), sha256, arrival.run, settings, assume_ei
                    yield arrival, Job(str(source.path), _process_unchanged, arguments)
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
            notes = processed.facts["repairs"]
            if arrival.run != (plain := self.prefix + arrival.source.name):
                notes = [f"Named after its folder, since another run is called {plain}.", *notes]
            self._record(arrival.source, arrival.run, "added", " ".join(notes) or None, **counts)

    def rows_of_known(self) -> dict[str, SampleRow]:
        """A copy of a run that this batch added leaves that run's own row alone."""
        rows = {run: self._row(run, source) for run, source in self.known.items()}
        return {run: row for run, row in rows.items() if row and run not in self._added}

    def warn_unmatched(self, sheet: sheets.Sheet) -> None:
        runs = {source: self.outcomes[source.path]["run"] for source in self.sources if source.path in self.outcomes}
        rows = {source: row for source, run in runs.items() if (row := self._row(run or source.name, source))}
        for row, sharing in sheets.shared_rows({run: row for source, row in rows.items() if (run := runs[source])}):
            log.warning(
                "%s went to the runs %s alike. If they differ, give each file's folder.",
                row.place,
                sheets.some(sharing),
            )
        unlisted = [run for source, run in runs.items() if run and source not in rows]
        sheets.warn_unmatched(sheet.path, sheet.unused(rows.values()), unlisted)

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
                    f"{arrival.source.path}: another command has just given the name {arrival.run!r} to the run in "
                    f"{file_of[arrival.run]}. Ingest this one again."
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
            scan_rows = processed.facts["scan_count"] + (processed.facts["sim_scan_count"] or 0)
            session.store.add("scans", processed.scans_parquet, scan_rows, run)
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
            records.append(sheets.with_sheet_row(record, row := self._row(run, source)))
            rows |= {run: row} if row else {}
        session.append("runs", records)
        session.append("sheet_cells", sheets.own_cells(rows))
        append_components(session, [processed.resolved for _, processed in new])
        runs = [record["run"] for record in records]
        if method_changed:
            runs = session.column(query("runs/deconvolved_with"), method=self.method["method"])
        retention.locate_standards(session, runs)

    def _row(self, run: str, source: RunSource) -> SampleRow | None:
        return self.sheet.row_for(run, source.name, source.folder, self._folders[source.name]) if self.sheet else None

    def _note_known(self, arrival: _Arrival, run: str) -> None:
        self.known.setdefault(run, arrival.source)
        self._record(arrival.source, run, "known", None if run == arrival.run else f"Same content as the run {run}.")

    def _fail(self, source: RunSource, error: HisdbError) -> None:
        if isinstance(error, NotARunError) and not source.named:
            self.passed_over += 1
            if isinstance(error, OtherSourceError):
                self.other_sources.append(error)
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
