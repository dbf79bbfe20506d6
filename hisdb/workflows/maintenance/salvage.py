"""Giving up damaged files where there is no backup, so that what remains is sound again."""

import logging
from typing import Any

from hisdb.session import Session
from hisdb.store.catalog import File
from hisdb.workflows import retention
from hisdb.workflows.maintenance.references import broken_collections, collection_of, is_stray, strays, tables_of
from hisdb.workflows.runs.selection import all_runs

DAMAGED_FOLDER = "damaged"

log = logging.getLogger("hisdb")


# Losses that leave no broken reference behind, so that `check` could not tell of them later.
_UNTRACEABLE = {
    "sheet_cells": "Give the sample sheets again with `hisdb runs update --samples`.",
    "ladders": "Run `hisdb calibrate` again for the ladders that it no longer lists.",
    "measurements": "Run `hisdb history rebuild`.",
    "history_names": "Give the lost names again with `hisdb history name`.",
    "component_names": "Run `hisdb identify` again.",
    "history_entry_names": "Run `hisdb identify --history` again.",
    "library_spectra": "Look for libraries that are too small in `hisdb library list`, and import them anew.",
    "ri_records": "Look for imports that are too small in `hisdb ri list`, and import them anew.",
    "target_references": "Run `hisdb quantify` again.",
    "target_signals": "Run `hisdb quantify` again.",
    "hand_signals": "Run `hisdb quantify` again.",
    "decisions": "What people decided in them is lost: look through `hisdb decisions list`, and decide it again.",
    "saved_views": "Save the lost views again with `hisdb views save`.",
}


def discard(session: Session, files: list[File]) -> None:
    """Move `files`, and what they leave incomplete, to the folder `damaged`. Rebuild what can be derived."""
    from hisdb.workflows.decisions.applying import reapply_decisions
    from hisdb.workflows.ri.upkeep import store_records

    store, tables = session.store, {file.table for file in files}
    with session.write("check --discard-damaged"):
        for file in files:
            if store.path(file).is_file():
                _keep(session, f"{file.table}-{store.path(file).name}", store.path(file).read_bytes())
            store.retire(file)
        if "decisions" in tables:
            _give_up(session, "decided_peaks", "true")
        if tables & {"decisions", "decided_peaks"}:
            reapply_decisions(session, all_runs(session))
        found = list(strays(session))
        broken = broken_collections(session, found)
        for collection, items in broken.items():
            for table in tables_of(collection):
                _give_up(session, table, f"list_contains($items, {collection.key}::varchar)", items=items)
                tables.add(table)
        loose = [stray for stray in found if not collection_of(stray.table) and stray.table != "decisions"]
        for stray in loose:
            _give_up(session, stray.table, is_stray(stray.columns))
            tables.add(stray.table)
        if any(table.startswith("ri_") for table in tables):
            store_records(session, session.schema("ri_records").empty_table())
        if "standards" in tables:
            retention.locate_standards(session, all_runs(session))
    for file in files:
        log.warning("%s", f"Gave up {file.path}: {contents(file)}. {_UNTRACEABLE.get(file.table, '')}".strip())
    for collection, items in broken.items():
        for item in items:
            log.warning(
                f"Gave up the incomplete {collection.kind} {item!r}. Make it again with `hisdb {collection.command}`."
            )
    for table, columns, _ in loose:
        log.warning(
            "%s", f"Gave up the rows of {table} whose {columns[-1]} is lost. {_UNTRACEABLE.get(table, '')}".strip()
        )
    if files or broken or loose:
        log.warning("What was left is in %s.", store.folder / DAMAGED_FOLDER)


def contents(file: File) -> str:
    return f"{file.rows} rows of {file.table}" if file.run is None else f"the scans of the run {file.run}"


def _give_up(session: Session, table: str, condition: str, **values: Any) -> None:
    from hisdb.store import parquet

    if len(rows := session.table(f"from stored.{table} where {condition}", **values)):
        _keep(
            session, f"{table}-{session.store.commit_id:08}-{session.store.revision}-rest.parquet", parquet.encode(rows)
        )
        session.delete(table, condition, **values)


def _keep(session: Session, name: str, content: bytes) -> None:
    folder = session.store.folder / DAMAGED_FOLDER
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(content)
