"""Verifying and tidying a database."""

import hashlib
import logging
import shutil
from collections.abc import Iterator

import pyarrow as pa

from hisdb.errors import BatchError, StoreError
from hisdb.session import Session, query
from hisdb.session.definitions import stored_tables
from hisdb.store import merging
from hisdb.store.catalog import CATALOG_NAME, File
from hisdb.workflows.runs.selection import run_table
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.runs.workers import Progress

DAMAGED_FOLDER = "damaged"

log = logging.getLogger("hisdb")

_FINDINGS = pa.schema([(name, pa.string()) for name in ("place", "fault", "remedy")])
_FROM_BACKUP = "Copy this file back from any backup that has it."


def check(session: Session, *, discard_damaged: bool = False, progress: Progress | None = None) -> pa.Table:
    """Verify every file's checksum and the references between tables. Returns no rows if all is well.

    Faults raise BatchError, which holds them as a table of place, fault and remedy. `discard_damaged`
    first moves damaged files out of the database, for when there is no backup.
    """
    store = session.store
    findings = [
        (CATALOG_NAME, fault, "Restore the database from a backup.") for fault in store.catalog.integrity_faults()
    ]
    files = [] if findings else store.files()
    damaged = {}
    for done, file in enumerate(files, 1):
        if fault := _file_fault(session, file):
            damaged[file] = fault
        if progress:
            progress(done, len(files))
    if discard_damaged:
        for file in _discard(session, [file for file in damaged if file.table != "runs"]):
            del damaged[file]
    findings += [(file.path, f"{fault} ({_contents(file)})", _remedy(file)) for file, fault in damaged.items()]
    if all(file.run is not None for file in damaged) and files:  # references can be read only from whole tables
        findings += _broken_references(session)
    if files and (later := store.unlisted()[1]):
        fault = f"it is older than {len(later)} files, such as {later[0]}"
        findings.append(
            (CATALOG_NAME, fault, "Restore the newer catalog, or delete the files to go back to this state.")
        )
    result = pa.Table.from_pylist([dict(zip(_FINDINGS.names, row, strict=True)) for row in findings], _FINDINGS)
    if findings:
        raise BatchError([StoreError(f"{place}: {fault}. {remedy}") for place, fault, remedy in findings], result)
    log.info("%s is sound: %d files, %.1f MB.", store.folder, len(files), sum(file.bytes for file in files) / 1e6)
    return result


def compact(session: Session) -> pa.Table:
    """Merge small files, and delete orphans and the replaced files that no open reader can need."""
    store = session.store
    before = len(store.files())
    with session.write("compact"):
        for table in stored_tables():
            merging.merge_all(store, table, session.schema(table))
        retired = len(store.catalog.retired())
    kept = len(store.catalog.retired())
    cleared = retired - kept + len(store.sweep(orphans=True))
    session.refresh()
    counts = {
        "files_before": before,
        "files_after": len(store.files()),
        "files_deleted": cleared,
        "files_kept_for_readers": len(store.catalog.retired()),
    }
    return pa.Table.from_pylist([counts])


def _file_fault(session: Session, file: File) -> str | None:
    try:
        with session.store.path(file).open("rb") as handle:
            sha256 = hashlib.file_digest(handle, "sha256").hexdigest()
    except FileNotFoundError:
        return "the file is missing"
    except OSError as error:
        return f"the file cannot be read: {error.strerror}"
    return None if sha256 == file.sha256 else "the file has changed since it was written"


def _contents(file: File) -> str:
    return f"{file.rows} rows of {file.table}" if file.run is None else f"the scans of the run {file.run}"


def _remedy(file: File) -> str:
    if file.run is not None:
        return f"{_FROM_BACKUP} Else remove the run with `hisdb runs remove`, and ingest it again."
    if file.table == "runs":
        return f"{_FROM_BACKUP} Else ingest the raw files into a new database."
    return f"{_FROM_BACKUP} Else give up its rows with `hisdb check --discard-damaged`, which says what to redo."


def _discard(session: Session, files: list[File]) -> list[File]:
    store = session.store
    with session.write("check --discard-damaged"):
        for file in files:
            if store.path(file).is_file():
                (store.folder / DAMAGED_FOLDER).mkdir(exist_ok=True)
                shutil.copyfile(
                    store.path(file), store.folder / DAMAGED_FOLDER / f"{file.table}-{store.path(file).name}"
                )
            store.retire(file)
    for file in files:
        log.warning("Gave up %s: %s. What was left of it is in %s/.", file.path, _contents(file), DAMAGED_FOLDER)
    return files


def _broken_references(session: Session) -> Iterator[tuple[str, str, str]]:
    scanned = run_table([file.run for file in session.store.files("scans") if file.run is not None])
    for row in session.rows(query("maintenance/broken_references"), scanned=scanned):
        yield row["place"], f"{row['fault']}: {some(row['items'])}", row["remedy"]
    for table in stored_tables():
        if table not in ("runs", "scans") and "run" in session.schema(table).names:
            sql = f"select distinct run from stored.{table} anti join stored.runs using (run) where run is not null"
            if strays := sorted(session.column(sql)):
                yield (
                    table,
                    f"rows belong to runs that do not exist: {some(strays)}",
                    "Restore the database from a backup.",
                )
