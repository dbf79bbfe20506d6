"""One type for a column whose meaning hisdb does not know."""

import re
from datetime import date, datetime

from hisdb.readers.tables.dates import date_readings
from hisdb.readers.tables.numbers import is_missing, is_number
from hisdb.readers.tables.table import Table
from hisdb.readers.tables.units import split_quantity, unit_key

Value = bool | int | float | str | date | datetime | None

BOOLEANS = dict.fromkeys(("true", "yes", "wahr", "vrai"), True) | dict.fromkeys(
    ("false", "no", "falsch", "faux"), False
)
# Numbers in form only: leading zeros, a plate well such as 2E3, a telephone number, more digits than a float keeps.
IDENTIFIER = re.compile(r"0\d+|0\d[\d ]*|\d+[eE]\d+|\+\d{7,}|-?\d{16,}")
MAX_EXACT_INTEGER = 2**53
MAX_STRAY_SHARE = 0.25


def typed_column(table: Table, column: str) -> list[Value]:
    """Booleans, integers, floats, dates or timestamps where every filled cell is one, else text. Empty is None."""
    cells = table.text(column)
    filled = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    if filled and all(cell.lower() in BOOLEANS for cell in filled):
        return [BOOLEANS.get(cell.lower()) for cell in cells]
    bare = [split_quantity(cell)[0] if _is_in(cell, table.unit(column)) else cell for cell in filled]
    if filled and all(is_number(cell) and not IDENTIFIER.fullmatch(cell) for cell in bare):
        numbers = table.numbers(column)
        if all(number is None or (number.is_integer() and abs(number) < MAX_EXACT_INTEGER) for number in numbers):
            return [None if number is None else int(number) for number in numbers]
        return list(numbers)
    readings = date_readings(filled) if filled else []
    if len(readings) == 1:
        dates = dict(zip(filled, readings[0], strict=True))
        return [dates.get(cell) for cell in cells]
    if readings:
        cell = next(cell for cell, one, other in zip(filled, *readings, strict=True) if one != other)
        table.notes.append(
            f"{table.place(cells.index(cell), column)}: {cell!r} may have the day or the month first, so the column "
            "is kept as text. Write dates as 2024-03-31, or save the sheet as xlsx."
        )
    _note_stray_text(table, column, filled)
    return [str(cell) if cell else None for cell in cells]


def _is_in(cell: str, unit: str) -> bool:
    return bool(unit) and unit_key(split_quantity(cell)[1]) == unit_key(unit)


def _note_stray_text(table: Table, column: str, filled: list[str]) -> None:
    strays = [cell for cell in filled if not is_number(cell)]
    if 0 < len(strays) <= MAX_STRAY_SHARE * len(filled) and not any(map(IDENTIFIER.fullmatch, filled)):
        place = table.place(table.text(column).index(strays[0]), column)
        table.notes.append(f"{place}: {strays[0][:60]!r} is not a number, so the column is kept as text.")
