"""From a file to a Table: its sheet or separator, its header and its rows."""

from dataclasses import replace
from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.readers.content import read_bytes
from hisdb.readers.tables import delimited, workbook
from hisdb.readers.tables.grid import Grid
from hisdb.readers.tables.headers import (
    MAX_TITLE_ROWS,
    Aliases,
    Required,
    header_key,
    header_score,
    match_columns,
    missing_columns,
)
from hisdb.readers.tables.table import Table
from hisdb.readers.tables.units import TIME_UNITS, row_of_units, shared_unit, split_header, unit_key
from hisdb.readers.text import decode_text

Score = tuple[bool, int, int]


def read_table(
    path: str | Path,
    columns: Aliases,
    *,
    required: Required = (),
    skip_bad_rows: bool = False,
    encoding: str | None = None,
) -> Table:
    """Read the table whose header holds the `required` columns; a tuple among them means any one of its names.

    `columns` maps each name that the caller knows to the other headers that it may have. A bad row is an
    InputError, or with `skip_bad_rows` is listed in `Table.rejected`.
    """
    source, content = str(path), read_bytes(Path(path))

    def header_of(grid: Grid) -> tuple[Score, int]:
        scores = [header_score(row, columns, required) for row in grid.rows[:MAX_TITLE_ROWS]]
        best = max(scores, default=(False, 0, 0))
        return best, scores.index(best) if scores else 0

    notes = []
    if workbook.is_workbook(content):
        sheets = list(workbook.sheets(content, source)) or [Grid([], [])]
        fitting = [sheet for sheet in sheets if header_of(sheet)[0][0]]
        grid = fitting[0] if fitting else max(sheets, key=lambda sheet: header_of(sheet)[0])
        notes = [f"{source}: read the sheet {grid.sheet!r}, and not {other.sheet!r}." for other in fitting[1:]]
        source += f", sheet {grid.sheet!r}" if len(sheets) > 1 else ""
    else:
        text = decode_text(content, source, encoding)
        heads = [delimited.split_text(text, mark, source, MAX_TITLE_ROWS) for mark in delimited.separators(text)]
        head = max(heads, key=lambda head: _fit(head, *header_of(head)))
        grid = delimited.split_text(text, str(head.separator), source)
    if not grid.rows:
        raise InputError(f"{source}: the table is empty.")

    _, position = header_of(grid)
    header = grid.rows[position]
    found, units, grid = _columns_and_units(grid, position, columns, source)
    if missing := missing_columns(found, required):
        typed = [cell for cell in header if cell]
        raise InputError(
            f"{source}: no column is headed {' or '.join(map(repr, missing[0]))}. Line {grid.lines[position]} has "
            f"{', '.join(repr(cell[:40]) for cell in typed[:8])}.{_suggestion(missing[0], typed)}"
        )
    table = Table(source, grid, position, found, units, skip_bad_rows)
    table.notes += notes
    return table


def _columns_and_units(
    grid: Grid, position: int, columns: Aliases, source: str
) -> tuple[dict[str, int], list[str], Grid]:
    """The known columns, each column's unit, and the grid without its row of units."""
    header, below = grid.rows[position], grid.rows[position + 1 : position + MAX_TITLE_ROWS]
    stated = row_of_units(below[0], below[1:]) if below else None
    if stated:
        rows, lines = list(grid.rows), list(grid.lines)
        del rows[position + 1], lines[position + 1], below[0]
        grid = replace(grid, rows=rows, lines=lines)
    known = {header_key(word) for name, aliases in columns.items() for word in (name, *aliases)}
    headers, units = [], []
    for k, cell in enumerate(header):
        bare, unit = split_header(cell)
        under = stated[k] if stated and k < len(stated) else ""
        if unit and under and unit_key(unit) != unit_key(under):
            raise InputError(f"{source}: the column {cell!r} has the unit {under!r} under it. Remove the wrong one.")
        unit = unit or under
        in_cells = "" if unit else shared_unit(row[k] for row in below if k < len(row))
        if bare and header_key(with_unit := f"{bare} {unit_key(unit or in_cells)}") in known:
            headers.append(with_unit)
            units.append(unit or in_cells)
        else:
            headers.append(cell if header_key(cell) in known else bare)
            units.append(unit)
    found = match_columns(headers, columns)
    for name, k in found.items():
        own, unit = name.rpartition("_")[2], unit_key(units[k])
        if unit and unit != own and (own in TIME_UNITS or (unit in TIME_UNITS and not headers[k].endswith(f" {unit}"))):
            raise InputError(f"{source}: the column {header[k]!r} is read as {name}, so it cannot be in {units[k]!r}.")
        units[k] = units[k] or (own if own in TIME_UNITS else "iu" * name.startswith("ri"))
    return found, units, grid


def _fit(head: Grid, score: Score, position: int) -> Score:
    """How well a separator fits: by the columns that it finds, then by the cells that it cuts the header into."""
    complete, known, filled = score
    if not head.rows:
        return False, 0, 0
    if head.separator != delimited.SPACES:
        return complete, known, len(head.rows[position])
    is_plain = known == filled and set(delimited.SEPARATORS).isdisjoint("".join(head.rows[position]))
    return (complete, known, 0) if is_plain else (False, 0, 0)  # titles and names have spaces too


def _suggestion(names: tuple[str, ...], typed: list[str]) -> str:
    near = ((cell, name) for name in names for cell in typed if did_you_mean(cell, [name]))
    return next((f" Should {cell!r} be {name!r}?" for cell, name in near), "")
