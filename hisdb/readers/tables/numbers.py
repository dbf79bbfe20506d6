"""Numbers as people write them. A column has one decimal mark, and 1,250 is read only when something settles it."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from hisdb.readers.tables.grid import StoredNumber

MISSING = frozenset(("", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none", "-", "--", "\u2013", "\u2014"))
OTHER_MARK = {".": ",", ",": "."}
TWO_READINGS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '\u2019\u202f\u2009][0-9]{{3}})+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


GRAMMARS = {mark: _grammar(mark, other) for mark, other in OTHER_MARK.items()}
TO_PYTHON = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + " '\u2019\u202f\u2009"))
    for mark, other in OTHER_MARK.items()
}


class AmbiguousNumber(Exception):
    def __init__(self, cell: str) -> None:
        small, large = sorted((_read(cell, mark) or 0 for mark in ".,"), key=abs)
        decimal = cell.rstrip("0").rstrip(".,") if cell.endswith("0") else f"{cell}0"
        super().__init__(f"{cell!r} may mean {large:g} or {small:g}. Write it as {large:g} or as {decimal}.")
        self.cell = cell


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return _read(cell, ".") is not None or _read(cell, ",") is not None


def decimal_marks(cells: Iterable[str], whole_column: bool = False) -> set[str]:
    """The marks that some cell proves to be decimal. With `whole_column`, a column of text proves nothing."""
    marks = set()
    for cell in set(cells):
        fits = [mark for mark, grammar in GRAMMARS.items() if grammar.fullmatch(cell)]
        if len(fits) == 1 and not isinstance(cell, StoredNumber):
            marks.add(fits[0])
        elif whole_column and not fits and not is_missing(cell):
            return set()
    return marks


def parse_numbers(
    cells: Sequence[str],
    table_marks: Callable[[], set[str]],
    semicolons: bool,
    within: tuple[float, float] | None,
) -> list[float | None]:
    """None for a cell that is no number. Raises AmbiguousNumber."""
    typed = list(dict.fromkeys(cell for cell in cells if not isinstance(cell, StoredNumber)))
    doubtful = [cell for cell in typed if TWO_READINGS.fullmatch(cell)]
    values = {cell: _read(cell, ".") if "," not in cell else _read(cell, ",") for cell in typed}
    values |= {cell: _read(cell, ".") or _read(cell, ",") for cell in typed if values[cell] is None}
    for written in ".,":
        if group := [cell for cell in doubtful if written in cell]:
            mark = _by_range(group, within) or _by_neighbours(written, typed, table_marks, semicolons)
            if mark is None:
                raise AmbiguousNumber(group[0])
            values |= {cell: _read(cell, mark) for cell in group}
    return [_read(cell, ".") if isinstance(cell, StoredNumber) else values[cell] for cell in cells]


def _by_range(group: list[str], within: tuple[float, float] | None) -> str | None:
    if within is None:
        return None
    fits = [mark for mark in ".," if all(within[0] <= (_read(cell, mark) or 0) <= within[1] for cell in group)]
    return fits[0] if len(fits) == 1 else None


def _by_neighbours(
    written: str, column: list[str], table_marks: Callable[[], set[str]], semicolons: bool
) -> str | None:
    """The decimal mark for the cells that have `written` before three digits."""
    other = OTHER_MARK[written]
    marks = decimal_marks(column)
    if marks == {other} and any(
        written in cell and not TWO_READINGS.fullmatch(cell) for cell in column if is_number(cell)
    ):
        return other  # a cell such as 1,234.5 shows the mark grouping thousands
    if any(other in cell and TWO_READINGS.fullmatch(cell) for cell in column):
        return None
    marks = marks or table_marks()
    if marks:
        return written if marks == {written} else None
    if written == ",":
        return None
    # A point is decimal unless the table looks continental: semicolons, and 1.250 beside whole numbers.
    return None if semicolons and any(cell.isdigit() and int(cell[:9]) for cell in column) else "."


def _read(cell: str, decimal: str) -> float | None:
    if not GRAMMARS[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(TO_PYTHON[decimal]))
    return value if math.isfinite(value) else None
