"""Units as tables hold them: in the header, in a row under it, or after each number."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from hisdb.readers.tables.grid import Row
from hisdb.readers.tables.numbers import is_missing, is_number
from hisdb.readers.text import HALF_WIDTH

TIME_UNITS = ("ms", "s", "min", "h")
SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds", "秒", "с", "сек", "sek"), "s"),
    **dict.fromkeys(("mins", "minute", "minutes", "分", "分钟", "мин"), "min"),
    **dict.fromkeys(("hr", "hour", "hours"), "h"),
    **dict.fromkeys(("ri", "i.u", "indexunits", "riunits"), "iu"),
    **dict.fromkeys(("×", "fold", "-fold", "倍"), "x"),
}
LABEL = re.compile(r"(?i)units?|text|m/z\D*")  # what a row of units may hold over a column of text

_MEASURE = r"[fpnumcdk]?(?:g|l|mol|m)"
_UNIT = re.compile(
    rf"{_MEASURE}(?:/[0-9]*{_MEASURE}3?)?|pp[mbt][vw]?|%(?:\(?[vwm]/[vwm]\)?)?"
    r"|ms|s|min|h|d|days|years|x|iu|da|m/z|°c|counts"
)
_INVERSE = re.compile(r"[ .·*]+([a-z]+)\^?[-\u2212](?:1|(3))$")  # ng mL-1
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_QUANTITY = re.compile(r"([-+\u2212]?[0-9.,][0-9.,' ]*+(?:[eE][-+]?[0-9]+)?+)\s*([^0-9\s].*)")


def unit_key(unit: str) -> str:
    """One spelling for each unit."""
    plain = unicodedata.normalize("NFKC", unit).lower().replace("μ", "u")
    key = _INVERSE.sub(r"/\1\2", plain).replace(" ", "").removesuffix(".")
    return SPELLINGS.get(key, key)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(unit_key(text)))


def split_header(header: str) -> tuple[str, str]:
    """`RT (min)` as RT and min. With no known unit, the header and ""."""
    parts = _BRACKETED.fullmatch(header)
    return (parts[1], parts[2].strip()) if parts and is_unit(parts[2]) else (header, "")


def split_quantity(cell: str) -> tuple[str, str]:
    """`5.2 min` as 5.2 and min. With nothing after a number, the cell and ""."""
    parts = _QUANTITY.fullmatch(cell if cell.isascii() else cell.translate(HALF_WIDTH))
    return (parts[1].strip(), parts[2]) if parts else (cell, "")


def shared_unit(cells: Iterable[str]) -> str:
    """The unit that follows every number in a column, else ""."""
    unit = ""
    for cell in cells:
        if not is_missing(cell) and cell != "0":
            own = split_quantity(cell)[1]
            if not is_unit(own) or (unit and unit_key(own) != unit_key(unit)):
                return ""
            unit = unit or own
    return unit


def row_of_units(row: Row, below: Sequence[Row]) -> list[str] | None:
    """The units, if the row under a header holds nothing else. A run may be called `s`, so units stand over numbers.

    Beside a unit that is known, any word over a column of numbers is one too.
    """
    units, is_proven = [], False
    for position, cell in enumerate(row):
        bracketed = _BRACKETED.fullmatch(cell)
        is_bracketed = bool(bracketed and not bracketed[1])
        text = bracketed[2].strip() if bracketed and is_bracketed else cell
        column = [cells[position] for cells in below if position < len(cells) and not is_missing(cells[position])]
        over_numbers = any(is_number(split_quantity(value)[0]) for value in column)
        if is_missing(text) or LABEL.fullmatch(text) or (is_bracketed and not over_numbers):
            units.append("")
        elif (is_unit(text) and (over_numbers or (not column and len(text) > 1))) or (
            is_bracketed and not is_number(text)
        ):
            units.append(text)
            is_proven = True
        elif text[0].isalpha() and column and all(map(is_number, column)):
            units.append(text)
        else:
            return None
    return units if is_proven else None
