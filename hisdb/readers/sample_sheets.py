"""Sample sheets: a row for each run, with its role, amounts and whatever else the lab records."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.readers import sequence_tables
from hisdb.readers.runs.names import run_folders, run_name
from hisdb.readers.sequence_tables import role_of
from hisdb.readers.tables import Table, Value, read_table, snake_case, typed_column
from hisdb.readers.tables.headers import header_key, match_columns
from hisdb.readers.tables.units import shared_unit, split_header, unit_key

COLUMNS = {
    "file": ("file name", "data file", "data file name", "raw file", "raw file name", "path"),
    "run": ("run name",),
    "role": (),
    "amount": (),
    "unit": ("units",),
    "dilution": ("dilution factor", "dil factor", "dil", "diln", "dil fact", "dilut"),
    "multiplier": ("multiplier 1", "sample multiplier", "mult"),
    "sequence": (),
    "sample_name": (),
    "parent": ("parent run", "parent sample", "spike of", "duplicate of", "original", "original sample"),
}
ROLES = tuple(sequence_tables.SAMPLE_TYPES)
TARGET_AMOUNT = re.compile(r"amount\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)
AMOUNT_WITH_UNIT = re.compile(r"amount\s*[(\[](.+)[)\]]", re.IGNORECASE)
EXCEL_TEXT = re.compile(r'="(.*)"')  # how exports keep Excel from dropping leading zeros

Columns = dict[str, list[Value]]


@dataclass(frozen=True)
class SampleRow:
    run: str
    place: str  # such as "samples.csv, line 4"
    values: dict[str, Value]
    folders: tuple[str, ...] = ()  # those that the row names above its file, outermost first


@dataclass(frozen=True)
class SampleSheet:
    rows: list[SampleRow]
    notes: list[str] = field(default_factory=list)  # warnings to show
    taken: dict[str, str] = field(default_factory=dict)  # header: the column that it was read as, where they differ


def read_sample_sheet(path: str | Path, encoding: str | None = None) -> SampleSheet:
    table = read_table(path, COLUMNS, required=[("file", "run")], encoding=encoding)
    files, runs = (_run_names(table, column) for column in ("file", "run"))
    borrowed, by_instrument = _borrowed_columns(table)
    columns = _known_columns(table, borrowed, by_instrument)
    if any(file and run and file != run for file, run in zip(files, runs, strict=True)):
        columns["sheet_run"] = typed_column(table, "run")
        table.notes.append(f"{path}: runs are named after their files, so the column 'run' is kept as 'sheet_run'.")
    used = [borrowed[name] for name in ("sample_name", "level", "vial") if name in borrowed]
    if by_instrument and (repeated := table.repeated_headers()):  # MassHunter repeats its results for each compound
        table.notes.append(f"{path}: left out the columns that share a header: {', '.join(map(repr, repeated))}.")
        used += repeated
    _add_other_columns(table, columns, used)

    places = zip(table.text(borrowed.get("folder", "")), table.text("file"), strict=True)
    folders = [run_folders(f"{folder}/{file}") for folder, file in places]
    types = table.text(borrowed.get("role", ""))
    rows: dict[object, SampleRow] = {}
    for row in table.rows():
        name = files[row] or ("" if "sheet_run" in columns else runs[row])
        if types[row].lower() in sequence_tables.COMMANDS:
            continue
        if not name:
            table.notes.append(f"{table.place(row)}: the row names no file or run, and is left out.")
            continue
        sample = SampleRow(name, table.place(row), {key: values[row] for key, values in columns.items()}, folders[row])
        first = rows.setdefault((name, sample.folders, sample.values.get("sequence")), sample)
        if differing := [key for key in columns if first.values[key] != sample.values[key]]:
            raise InputError(
                f"{sample.place}: the run {name!r} is also in {first.place.rpartition(', ')[2]}, "
                f"with another {differing[0]!r}. Keep one of the rows, or give each file's folder."
            )
    if not rows:
        raise InputError(f"{path}: no row names a file or run.")
    headers = {name: table.header(name) for name in COLUMNS if name in table} | borrowed
    taken = {header: name for name, header in headers.items() if header_key(header) != header_key(name)}
    if "multiplier" in table:
        taken[table.header("multiplier")] = "a factor of dilution"
    return SampleSheet(list(rows.values()), table.warnings(), taken)


def _run_names(table: Table, column: str) -> list[str]:
    return [run_name(EXCEL_TEXT.sub(r"\1", cell)) for cell in table.text(column)]


def _borrowed_columns(table: Table) -> tuple[dict[str, str], bool]:
    """The header that stands for each of our columns, and whether an instrument wrote the table."""
    aliases = {"role": sequence_tables.TYPE_HEADERS} | sequence_tables.HEADERS
    borrowed = {name: table.others[k] for name, k in match_columns(table.others, aliases).items()}
    if any(table.text("sample_name")):
        borrowed.pop("sample_name", None)
    if not any(map(role_of, table.text(borrowed.get("role", "")))):
        borrowed.pop("role", None)
    file_key = header_key(table.header("file" if "file" in table else "run"))
    signs = len(borrowed.keys() & {"role"}) + bool(borrowed.keys() & {"vial", "level"})
    signs += 2 * file_key.startswith("datafile") + file_key.startswith("filename")
    if signs >= 2:
        return borrowed, file_key.startswith(("datafile", "filename"))
    return {name: header for name, header in borrowed.items() if name == "role"}, False


def _roles(table: Table, borrowed: dict[str, str], by_instrument: bool) -> list[Value]:
    """A row's own role, else the one that its type means."""
    own = [_role(table, row, cell) for row, cell in enumerate(table.text("role"))]
    types = ["" if role else word for role, word in zip(own, table.text(borrowed.get("role", "")), strict=True)]
    words = [word for word in dict.fromkeys(types) if word and word.lower() not in sequence_tables.COMMANDS]
    # "Control" is a check among an instrument's types, and a group beside "patient".
    has_vials = "vial" in borrowed or "level" in borrowed
    is_certain = by_instrument and has_vials and all(role_of(word, True) for word in words)
    roles = {word: role_of(word, is_certain) for word in words}
    if unknown := [word for word, role in roles.items() if role is None]:
        table.notes.append(
            f"{table.place(types.index(unknown[0]), borrowed['role'])}: runs of the type "
            f"{', '.join(repr(word[:40]) for word in unknown[:5])} count as samples. A column 'role' can say otherwise."
        )
    return [role or roles.get(word) for role, word in zip(own, types, strict=True)]


def _known_columns(table: Table, borrowed: dict[str, str], by_instrument: bool) -> Columns:
    columns: Columns = {}
    if "role" in table or "role" in borrowed:
        columns["role"] = _roles(table, borrowed, by_instrument)
    for name in ("unit", "sequence", "sample_name"):
        if (column := borrowed.get(name, name)) in table:
            columns[name] = [EXCEL_TEXT.sub(r"\1", cell) or None for cell in table.text(column)]
    if "amount" in table:
        columns["amount"] = _amounts(table, "amount", columns)
    if factors := [_dilutions(table, name, by_instrument) for name in ("dilution", "multiplier") if name in table]:
        columns["dilution"] = [math.prod(filter(None, row)) if any(row) else None for row in zip(*factors, strict=True)]
    if "parent" in table:
        columns["parent"] = [name or None for name in _run_names(table, "parent")]
    return columns | {name: typed_column(table, borrowed[name]) for name in ("level", "vial") if name in borrowed}


def _add_other_columns(table: Table, columns: Columns, used: list[str]) -> None:
    for header in (header for header in table.others if header not in used):
        if target := TARGET_AMOUNT.fullmatch(split_header(header)[0]):
            name, values = f"amount:{target[1]}", _amounts(table, header, columns)
        elif (unit := AMOUNT_WITH_UNIT.fullmatch(header)) and not columns.keys() & {"amount", "unit"}:
            name, values = "amount", _amounts(table, header, columns, unit[1].strip())
        else:
            name, values = snake_case(header) or "number", typed_column(table, header)
            absent = [known for known in ("role", "amount", "dilution", "sequence") if known not in columns]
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
    role = role_of(cell)
    if cell and not role:
        advice = did_you_mean(cell, ROLES) or " Give groups such as 'control' a column of their own."
        table.reject(row, f"{cell!r} is not one of the roles {', '.join(ROLES)}.{advice}", "role")
    return role


def _amounts(table: Table, column: str, columns: Columns, unit: str = "") -> list[Value]:
    """Also fills the column `unit`, from the header or the cells, since a run's amounts all have one unit."""
    unit = unit or table.unit(column) or shared_unit(table.text(column))
    units = columns.setdefault("unit", [None] * len(table)) if unit else columns.get("unit", [])
    numbers = table.numbers(column, units=[str(own or unit) for own in units])
    for row, number in enumerate(numbers):
        if number is not None and number < 0:
            table.reject(row, "an amount cannot be negative", column)
        if unit and number and units[row] and unit_key(str(units[row])) != unit_key(unit):
            table.reject(row, f"the amount is in {unit}, but the row's unit is {units[row]}", column)
        if unit:
            units[row] = units[row] or unit
    return list(numbers)


def _dilutions(table: Table, column: str, by_instrument: bool) -> list[float | None]:
    numbers = table.numbers(column, units=["x"] * len(table))
    if by_instrument and 0 in numbers:  # as they fill any number that was not set
        table.notes.append(f"{table.place(numbers.index(0), column)}: 0 is taken to mean undiluted.")
        numbers = [number or None for number in numbers]
    for row, number in enumerate(numbers):
        if number is not None and number <= 0:
            table.reject(row, "a dilution must be above 0; it is 1 for an undiluted sample", column)
    return numbers
