"""Giving up damaged files where there is no backup, so that what remains is sound again."""

import logging
from typing import NamedTuple

from hisdb.session import Session
from hisdb.store.catalog import File
from hisdb.workflows import retention
from hisdb.workflows.runs.selection import all_runs
from hisdb.workflows.targets.quantitation import BATCH_TABLES

DAMAGED_FOLDER = "damaged"

log = logging.getLogger("hisdb")


class _Collection(NamedTuple):
    key: str
    tables: tuple[str, ...]
    command: str  # that makes it again


# By the `kind` of broken_collections.
_COLLECTIONS = {
    "history": _Collection(
        "history",
        ("histories", "history_runs", "history_assignments", "history_sums", "history_names", "history_entry_names"),
        "history add",
    ),
    "library": _Collection("library", ("libraries", "library_spectra"), "library import"),
    "RI import": _Collection("source", ("ri_sources", "ri_records"), "ri import"),
    "quantify batch": _Collection("batch", BATCH_TABLES, "quantify"),
}
# Losses that leave no broken reference behind, so that `check` could not tell of them later.
_UNTRACEABLE = {
    "sheet_cells": "Give the sample sheets again with `hisdb runs update --samples`.",
    "ladders": "Run `hisdb calibrate` again for the ladders that it no longer lists.",
    "history_names": "Give the lost names again with `hisdb history name`.",
    "component_names": "Run `hisdb identify` again.",
    "history_entry_names": "Run `hisdb identify --history` again.",
    "library_spectra": "Look for libraries that are too small in `hisdb library list`, and import them anew.",
    "ri_records": "Look for imports that are too small in `hisdb ri list`, and import them anew.",
    "target_references": "Run `hisdb quantify` again.",
    "target_signals": "Run `hisdb quantify` again.",
}


def discard(session: Session, files: list[File]) -> None:
    """Move `files`, and what they leave incomplete, to the folder `damaged`. Rebuild what can be derived."""
    from hisdb.workflows.ri.upkeep import store_records

    store, tables = session.store, {file.table for file in files}
    with session.write("check --discard-damaged"):
        for file in files:
            if store.path(file).is_file():
                _keep(session, f"{file.table}-{store.path(file).name}", store.path(file).read_bytes())
            store.retire(file)
        broken = session.rows("select kind, list(item order by item) as items from broken_collections group by kind")
        for row in broken:
            tables |= _drop(session, _COLLECTIONS[row["kind"]], row["items"])
        if any(table.startswith("ri_") for table in tables):
            store_records(session, session.schema("ri_records").empty_table())
        if "standards" in tables:
            retention.locate_standards(session, all_runs(session))
    for file in files:
        log.warning("%s", f"Gave up {file.path}: {contents(file)}. {_UNTRACEABLE.get(file.table, '')}".strip())
    for row in broken:
        for item in row["items"]:
            command = _COLLECTIONS[row["kind"]].command
            log.warning("Gave up the incomplete %s %r. Make it again with `hisdb %s`.", row["kind"], item, command)
    if files or broken:
        log.warning("What was left is in %s.", store.folder / DAMAGED_FOLDER)


def contents(file: File) -> str:
    return f"{file.rows} rows of {file.table}" if file.run is None else f"the scans of the run {file.run}"


def _drop(session: Session, collection: _Collection, items: list[str]) -> set[str]:
    from hisdb.store import parquet

    condition = f"list_contains($items, {collection.key}::varchar)"
    commit = session.store.catalog.latest_commit()
    for table in collection.tables:
        if len(rows := session.table(f"from stored.{table} where {condition}", items=items)):
            _keep(session, f"{table}-{commit:08}-rest.parquet", parquet.encode(rows))
            session.delete(table, condition, items=items)
    return set(collection.tables)


def _keep(session: Session, name: str, content: bytes) -> None:
    folder = session.store.folder / DAMAGED_FOLDER
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(content)
