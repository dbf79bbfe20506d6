"""Putting a sample sheet's rows on runs."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.readers.sample_sheets import SampleRow, read_sample_sheet
from hisdb.session import Session, query
from hisdb.session.definitions import definitions
from hisdb.session.sheet_columns import CLASH_PREFIX
from hisdb.workflows.runs.selection import run_table

DEFAULT_ROLE = "sample"
NAMES_IN_A_WARNING = 8

log = logging.getLogger("hisdb")

_RUN_COLUMNS = ("role", "sequence", "amount", "unit", "dilution")
_TYPES = {bool: "boolean", int: "bigint", float: "double", date: "date", datetime: "timestamp", str: "varchar"}


def with_sheet_row(record: dict[str, Any], row: SampleRow | None) -> dict[str, Any]:
    """A row of stored.runs with the sheet's cells in it. An empty cell brings back the default."""
    given = {name: row.values[name] for name in _RUN_COLUMNS if name in row.values} if row else {}
    merged = record | given
    sequence = merged.get("sequence")
    return merged | {
        "role": merged.get("role") or DEFAULT_ROLE,
        "sequence": record["source_folder"] if sequence is None else str(sequence),
    }


def own_cells(rows: Mapping[str, SampleRow]) -> list[dict[str, str]]:
    """Rows of stored.sheet_cells, for the sheet's rows by run."""
    return [
        {"run": run, "name": name, "type": _TYPES[type(value)], "value": _text(value)}
        for run, row in rows.items()
        for name, value in row.values.items()
        if name not in _RUN_COLUMNS and value is not None
    ]


def apply_sheet(session: Session, rows: Mapping[str, SampleRow]) -> None:
    """Inside a commit: set the sheet's columns on stored runs, and leave their other columns as they are."""
    if not rows:
        return
    records = session.rows(query("runs/records"), chosen=run_table(list(rows)))
    replace_records(session, records, [with_sheet_row(record, rows[record["run"]]) for record in records])
    cells = pa.Table.from_pylist([{"run": run, "name": name} for run, row in rows.items() for name in row.values])
    if len(cells):
        session.delete("sheet_cells", "(run, name) in (select (run, name) from cells)", cells=cells)
    session.append("sheet_cells", own_cells(rows))


def replace_records(session: Session, before: list[dict[str, Any]], after: list[dict[str, Any]]) -> None:
    changed = [new for old, new in zip(before, after, strict=True) if new != old]
    if changed:
        session.delete("runs", "run in (from chosen)", chosen=run_table([record["run"] for record in changed]))
        session.append("runs", changed)


def read_sheet(path: Path, encoding: str | None) -> list[SampleRow]:
    sheet = read_sample_sheet(path, encoding)
    for note in sheet.notes:
        log.warning("%s", note)
    _, built_in = definitions()["runs"].described()
    for name in dict.fromkeys(name for row in sheet.rows for name in row.values):
        if name in built_in and name not in _RUN_COLUMNS:
            log.info("%s: `runs` has a column %s of its own, so the sheet's is %s%s.", path, name, CLASH_PREFIX, name)
    return sheet.rows


def warn_unmatched(sheet: Path, rows: Sequence[str], runs: Sequence[str]) -> None:
    """`rows` found no run, and `runs` no row."""
    if rows:
        log.warning(
            "%s: no run matches the row%s for %s.%s", sheet, "s" * (len(rows) > 1), some(rows), near_miss(rows, runs)
        )
    if runs:
        log.warning("%s has no row for %s.", sheet, some(runs))


def near_miss(rows: Sequence[str], runs: Sequence[str]) -> str:
    """Excel turns 007 into 7."""
    by_key = {run.casefold().lstrip("0"): run for run in runs}
    for row in rows:
        if run := by_key.get(row.casefold().lstrip("0")):
            return f" Is {row!r} meant for {run!r}? Case and leading zeros must agree."
    return ""


def some(names: Sequence[str]) -> str:
    rest = len(names) - NAMES_IN_A_WARNING
    return ", ".join(names[:NAMES_IN_A_WARNING]) + (f" and {rest} more" if rest > 0 else "")


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
