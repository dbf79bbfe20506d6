"""Verifying checksums and references."""

import hashlib
import logging
from collections.abc import Iterator

import pyarrow as pa

from hisdb.errors import BatchError, StoreError
from hisdb.session import Session, query
from hisdb.store.catalog import CATALOG_NAME, File
from hisdb.workflows.maintenance.references import broken_collections, collection_of, strays
from hisdb.workflows.maintenance.salvage import contents, discard
from hisdb.workflows.runs.selection import run_table
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.runs.workers import Progress

log = logging.getLogger("hisdb")

_FINDINGS = pa.schema([(name, pa.string()) for name in ("place", "fault", "remedy")])
_FROM_BACKUP = "Copy this file back from any backup that has it."
_RESTORE_OR_GIVE_UP = "Restore the database from a backup. Else give them up with `hisdb check --discard-damaged`."


def check(session: Session, *, discard_damaged: bool, progress: Progress | None) -> pa.Table:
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
    if discard_damaged and files and all(file.table != "runs" for file in damaged):
        discard(session, list(damaged))
        damaged = {}
    findings += [(file.path, f"{fault} ({contents(file)})", _remedy(file)) for file, fault in damaged.items()]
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


def _file_fault(session: Session, file: File) -> str | None:
    try:
        with session.store.path(file).open("rb") as handle:
            sha256 = hashlib.file_digest(handle, "sha256").hexdigest()
    except FileNotFoundError:
        return "the file is missing"
    except OSError as error:
        return f"the file cannot be read: {error.strerror}"
    return None if sha256 == file.sha256 else "the file has changed since it was written"


def _remedy(file: File) -> str:
    if file.run is not None:
        return f"{_FROM_BACKUP} Else remove the run with `hisdb runs remove`, and ingest it again."
    if file.table == "runs":
        return f"{_FROM_BACKUP} Else ingest the raw files into a new database."
    return f"{_FROM_BACKUP} Else give up its rows with `hisdb check --discard-damaged`, which says what to redo."


def _broken_references(session: Session) -> Iterator[tuple[str, str, str]]:
    scanned = run_table([file.run for file in session.store.files("scans") if file.run is not None])
    for row in session.rows(query("maintenance/broken_references"), scanned=scanned):
        yield row["place"], f"{row['fault']}: {some(row['items'])}", row["remedy"]
    found = list(strays(session))
    for stray in found:
        if not collection_of(stray.table):
            fault = f"rows refer to a {stray.columns[-1]} that does not exist ({stray.columns[0]} {some(stray.items)})"
            yield stray.table, fault, _RESTORE_OR_GIVE_UP
    for collection, items in broken_collections(session, found).items():
        yield collection.kind, f"parts of these are lost: {some(items)}", _RESTORE_OR_GIVE_UP
