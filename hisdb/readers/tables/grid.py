"""A sheet's cells, before it is known which row is the header."""

from dataclasses import dataclass

Row = tuple[str, ...]  # not a list, which the garbage collector would visit again and again


class StoredNumber(str):
    """A number that a workbook holds as a number, so that its point is certainly a decimal point."""


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # trimmed; no row is wholly empty
    lines: list[int]  # from 1, as an editor or a spreadsheet shows them
    separator: str | None = None  # None in a workbook
    sheet: str | None = None
