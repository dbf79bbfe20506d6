"""Putting a sample sheet's rows on runs."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.readers.sample_sheets import SampleRow, read_sample_sheet
from hisdb.readers.text import half_width
from hisdb.session import Session, query
from hisdb.session.definitions import definitions
from hisdb.session.sheet_columns import CLASH_PREFIX
from hisdb.workflows.runs.selection import run_table

DEFAULT_ROLE = "sample"
NAMES_IN_A_WARNING = 8

log = logging.getLogger("hisdb")

_RUN_COLUMNS = ("role", "sequence", "amount", "unit", "dilution", "sample_name")
_TYPES = {bool: "boolean", int: "bigint", float: "double", date: "date", datetime: "timestamp", str: "varchar"}


def with_sheet_row(record: dict[str, Any], row: SampleRow | None) -> dict[str, Any]:
    """A row of stored.runs with the sheet's cells in it. An empty cell brings back the default."""
    given = {name: row.values[name] for name in _RUN_COLUMNS if name in row.values} if row else {}
    merged = record | given
    sequence = merged.get("sequence")
    return merged | {
        "sample_name": merged.get("sample_name") or record.get("sample_name"),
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


class Sheet:
    """A sample sheet, which finds each run's row."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        sheet = read_sample_sheet(path, encoding)
        self.path, self.rows = path, sheet.rows
        self._by_name: dict[str, list[SampleRow]] = defaultdict(list)
        for row in sheet.rows:
            self._by_name[half_width(row.run)].append(row)
        if sheet.taken:
            log.info("%s: took %s.", path, ", ".join(f"{header!r} for {name}" for header, name in sheet.taken.items()))
        for note in sheet.notes:
            log.warning("%s", note)
        _, built_in = definitions()["runs"].described()
        for name in sheet.rows[0].values:
            if name in built_in and name not in _RUN_COLUMNS:
                log.info(
                    "%s: `runs` has a column %s of its own, so the sheet's is %s%s.", path, name, CLASH_PREFIX, name
                )

    def row_for(self, run: str, file_name: str, folder: Path, namesake_folders: Iterable[Path]) -> SampleRow | None:
        """By the run's name, else by its file's. Among files of one name, a row goes to the folder that it names."""
        if run != file_name and (rows := self._by_name.get(half_width(run))):
            namesake_folders = ()
        elif not (rows := self._by_name.get(half_width(file_name))):
            return None
        fits = [self._fit(row, folder) for row in rows]
        row = rows[fits.index(best := max(fits))]
        if any(fit == best and other.values != row.values for fit, other in zip(fits, rows, strict=True)):
            return None
        return None if any(self._fit(row, other) > best for other in namesake_folders) else row

    def unused(self, matched: Iterable[SampleRow]) -> list[str]:
        used = {row.place for row in matched}
        return [row.run for row in self.rows if row.place not in used]

    def _fit(self, row: SampleRow, folder: Path) -> float:
        """How many folders agree, from the innermost. A row's sequence, and where the sheet lies, are weaker signs."""
        pairs = zip(reversed(row.folders), reversed(folder.parts), strict=False)
        agreeing = sum(1 for _ in takewhile(lambda pair: pair[0].casefold() == pair[1].casefold(), pairs))
        is_beside = folder == Path(os.path.abspath(self.path)).parent  # noqa: PTH100 (as a run's folder is found)
        return agreeing + 0.5 * (row.values.get("sequence") == folder.name) + 0.25 * is_beside


def shared_rows(matched: Mapping[str, SampleRow]) -> list[tuple[SampleRow, list[str]]]:
    """The rows that fit several runs, with those runs."""
    runs_at = defaultdict(list)
    for run, row in matched.items():
        runs_at[row.place].append(run)
    return [(matched[runs[0]], runs) for runs in runs_at.values() if len(runs) > 1]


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
