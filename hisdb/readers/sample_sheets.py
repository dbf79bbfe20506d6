"""Sample sheets: a row for each run, with its role, amounts and whatever else the lab records."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.readers.runs.names import run_name
from hisdb.readers.tables import Table, Value, read_table, snake_case, typed_column

COLUMNS = {
    "file": ("file name", "data file", "data file name", "raw file", "path"),
    "run": ("run name",),
    "role": (),
    "amount": (),
    "unit": ("units",),
    "dilution": ("dilution factor",),
    "sequence": (),
}
ROLES = ("sample", "blank", "standard", "qc", "ladder")
ROLE_SPELLINGS = {"std": "standard", "blk": "blank", "quality control": "qc"} | {f"{role}s": role for role in ROLES}
TARGET_AMOUNT = re.compile(r"amount\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)
AMOUNT_WITH_UNIT = re.compile(r"amount\s*[(\[](.+)[)\]]", re.IGNORECASE)
EXCEL_TEXT = re.compile(r'="(.*)"')  # how exports keep Excel from dropping leading zeros


@dataclass(frozen=True)
class SampleRow:
    run: str
    place: str  # such as "samples.csv, line 4"
    values: dict[str, Value]


@dataclass(frozen=True)
class SampleSheet:
    rows: list[SampleRow]
    notes: list[str] = field(default_factory=list)  # warnings to show


def read_sample_sheet(path: str | Path, encoding: str | None = None) -> SampleSheet:
    table = read_table(path, COLUMNS, required=[("file", "run")], encoding=encoding)
    files, runs = (_run_names(table, column) for column in ("file", "run"))
    columns = _known_columns(table)
    if any(file and run and file != run for file, run in zip(files, runs, strict=True)):
        columns["sheet_run"] = typed_column(table, "run")
        table.notes.append(f"{path}: runs are named after their files, so the column 'run' is kept as 'sheet_run'.")
    _add_other_columns(table, columns)

    rows: dict[str, SampleRow] = {}
    for row in table.rows():
        name = files[row] or ("" if "sheet_run" in columns else runs[row])
        if not name:
            table.notes.append(f"{table.place(row)}: the row names no file or run, and is left out.")
            continue
        sample = SampleRow(name, table.place(row), {key: values[row] for key, values in columns.items()})
        first = rows.setdefault(name, sample)
        if differing := [key for key in columns if first.values[key] != sample.values[key]]:
            raise InputError(
                f"{sample.place}: the run {name!r} is also in {first.place.rpartition(', ')[2]}, "
                f"with another {differing[0]!r}. Keep one of the rows."
            )
    if not rows:
        raise InputError(f"{path}: no row names a file or run.")
    return SampleSheet(list(rows.values()), table.warnings())


def _run_names(table: Table, column: str) -> list[str]:
    return [run_name(EXCEL_TEXT.sub(r"\1", cell)) for cell in table.text(column)]


def _known_columns(table: Table) -> dict[str, list[Value]]:
    columns: dict[str, list[Value]] = {}
    if "role" in table:
        columns["role"] = [_role(table, row, cell) for row, cell in enumerate(table.text("role"))]
    for name in ("amount", "dilution"):
        if name in table:
            columns[name] = _quantities(table, name)
    for name in ("unit", "sequence"):
        if name in table:
            columns[name] = [str(cell) or None for cell in table.text(name)]
    return columns


def _add_other_columns(table: Table, columns: dict[str, list[Value]]) -> None:
    for header in table.others:
        if target := TARGET_AMOUNT.fullmatch(header):
            name, values = f"amount:{target[1]}", _quantities(table, header)
        elif (unit := AMOUNT_WITH_UNIT.fullmatch(header)) and not columns.keys() & {"amount", "unit"}:
            name, values = "amount", _quantities(table, header)
            columns["unit"] = [unit[1].strip()] * len(table)
        else:
            name, values = snake_case(header) or "number", typed_column(table, header)
            absent = [known for known in ("role", "amount", "dilution", "sequence") if known not in table]
            if near := [known for known in absent if _is_slip(name, known)]:
                table.notes.append(
                    f"{table.source}: {header!r} is kept as a column of its own. Did you mean {near[0]!r}?"
                )
        if columns.setdefault(name, values) != values:
            raise InputError(f"{table.source}: two columns would both be called {name!r}. Rename {header!r}.")


def _is_slip(typed: str, known: str) -> bool:
    """Whether one letter is added, dropped, changed or moved."""

    def shortened(word: str) -> set[str]:
        return {word} | {word[:k] + word[k + 1 :] for k in range(len(word))}

    return len(typed) <= len(known) + 1 and bool(shortened(typed) & shortened(known))


def _role(table: Table, row: int, cell: str) -> str | None:
    role = ROLE_SPELLINGS.get(cell.lower(), cell.lower())
    if role and role not in ROLES:
        advice = did_you_mean(cell, ROLES) or " Give groups such as 'control' a column of their own."
        table.reject(row, f"{cell!r} is not one of the roles {', '.join(ROLES)}.{advice}", "role")
    return role or None


def _quantities(table: Table, column: str) -> list[Value]:
    numbers = table.numbers(column)
    for row, number in enumerate(numbers):
        if number is not None and (number < 0 or (number == 0 and column == "dilution")):
            rule = "a dilution must be above 0; it is 1 for an undiluted sample"
            table.reject(row, rule if column == "dilution" else "an amount cannot be negative", column)
    return list(numbers)
