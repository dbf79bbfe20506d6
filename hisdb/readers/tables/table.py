"""A table's cells by column, with the line that each row came from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from hisdb.errors import InputError
from hisdb.readers.limits import MAX_SHEET_CELLS
from hisdb.readers.tables.grid import Grid, Row
from hisdb.readers.tables.headers import header_key
from hisdb.readers.tables.numbers import AmbiguousNumber, decimal_marks, is_missing, parse_numbers
from hisdb.readers.tables.units import is_unit, split_quantity, unit_key

MAX_LISTED_ROWS = 5


class Table:
    """Columns go by the caller's names where a header matched one, else by their headers as typed (`others`)."""

    def __init__(
        self, source: str, grid: Grid, header_row: int, found: dict[str, int], units: list[str], skip_bad_rows: bool
    ) -> None:
        self.source = source
        self.rejected: dict[int, str] = {}  # row: message
        self.notes: list[str] = []
        self._skip_bad_rows = skip_bad_rows
        self._separator = grid.separator
        self._units = units
        self._header = header = grid.rows[header_row]
        if len(header) * len(grid.rows) > MAX_SHEET_CELLS:
            raise InputError(f"{source}: the table has more than the limit of {MAX_SHEET_CELLS:,} cells.")
        kept = [k for k in range(header_row + 1, len(grid.rows)) if not _is_aside(grid.rows[k], header)]
        rows = [grid.rows[k] for k in kept]
        self.lines = [grid.lines[k] for k in kept]
        others = {cell: k for k, cell in enumerate(header) if cell and k not in found.values()}
        self.others = list(others)
        self._positions = others | found
        for row, cells in enumerate(rows):
            if len(cells) > len(header):
                if any(cells[len(header) :]):
                    self._reject_overflow(row, cells)
                rows[row] = cells[: len(header)]
            elif len(cells) < len(header):
                rows[row] = cells + ("",) * (len(header) - len(cells))
        self._cells = [[cells[position] for cells in rows] for position in range(len(header))]
        self._check_unheaded()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self._positions

    def rows(self) -> Iterator[int]:
        """The positions, in every column, of the rows not rejected."""
        return (row for row in range(len(self)) if row not in self.rejected)

    def header(self, column: str) -> str:
        """A column's header as it was typed."""
        return self._header[self._positions[column]]

    def repeated_headers(self) -> list[str]:
        """Those of `others` that head several columns."""
        counts = Counter(header.casefold() for header in self._header)
        return [header for header in self.others if counts[header.casefold()] > 1]

    def unit(self, column: str) -> str:
        """The unit that a column's header, or the row under it, gives. Else ""."""
        return self._units[self._positions[column]] if column in self else ""

    def place(self, row: int, column: str | None = None) -> str:
        where = f"{self.source}, {'row' if self._separator is None else 'line'} {self.lines[row]}"
        return where if column is None or column not in self else f"{where}, column {self.header(column)!r}"

    def text(self, column: str) -> list[str]:
        """A column's trimmed cells; all are "" when the table has no such column."""
        if column not in self:
            return [""] * len(self)
        cells = self._cells[self._positions[column]]
        for header, other in zip(self._header, self._cells, strict=True):
            if header.casefold() == self.header(column).casefold() and other is not cells and other != cells:
                raise InputError(f"{self.source}: two columns are headed {header!r}. Rename or remove one.")
        return cells

    def numbers(
        self, column: str, *, within: tuple[float, float] | None = None, units: Sequence[str] = ()
    ) -> list[float | None]:
        """A column's numbers, with None for an empty or NA cell. A cell that holds no number rejects its row.

        `within` is the range that makes sense, and serves only to settle a cell such as 1,250. A cell that
        neither it nor the rest of the table settles is always an InputError. A number may be followed by its
        column's unit, or by its row's in `units`.
        """
        cells = self._without_units(column, units)
        try:
            values = parse_numbers(cells, lambda: self._decimal_marks, self._separator == ";", within)
        except AmbiguousNumber as doubt:
            raise InputError(f"{self.place(cells.index(doubt.cell), column)}: {doubt}") from None
        for row, value in enumerate(values):
            if value is None and not is_missing(cells[row]):
                self.reject(row, f"{cells[row][:60]!r} is not a number", column)
        return values

    def reject(self, row: int, reason: str, column: str | None = None) -> None:
        """Raise for a bad row, or list it and go on if the table was read with `skip_bad_rows`."""
        message = f"{self.place(row, column)}: {reason.removesuffix('.')}{'' if reason.endswith('?') else '.'}"
        if not self._skip_bad_rows:
            raise InputError(message)
        self.rejected.setdefault(row, message)

    def warnings(self) -> list[str]:
        """What was left out: the notes, the first few rejected rows, and a count of the rest."""
        listed = [f"{self.rejected[row]} The row is left out." for row in sorted(self.rejected)[:MAX_LISTED_ROWS]]
        more = len(self.rejected) - len(listed)
        return self.notes + listed + ([f"{self.source}: {more:,} more bad rows are left out."] if more else [])

    def _without_units(self, column: str, units: Sequence[str]) -> list[str]:
        cells = list(self.text(column))
        quantities = {cell: parts for cell in set(cells) if (parts := split_quantity(cell))[1]}
        for row in (row for row, cell in enumerate(cells) if cell in quantities):
            number, unit = quantities[cell := cells[row]]
            own = (units[row] if units else "") or self.unit(column)
            if unit and own and unit_key(unit) == unit_key(own):
                cells[row] = number
            elif own and is_unit(unit):
                self.reject(row, f"{cell[:60]!r} is not in the column's unit, {own}", column)
        return cells

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return {mark for cells in self._cells for mark in decimal_marks(cells, whole_column=True)}

    def _reject_overflow(self, row: int, cells: Row) -> None:
        width = max(position for position, cell in enumerate(cells, start=1) if cell)
        self.reject(
            row,
            f"it has {width} cells, but the header has {len(self._header)}. "
            f"Put quotation marks round a cell that holds {self._separator!r}",
        )

    def _check_unheaded(self) -> None:
        last_headed = max(k for k, cell in enumerate(self._header) if cell)
        for position, cells in enumerate(self._cells):
            if self._header[position] or not any(cells):
                continue
            spilled = [row for row, cell in enumerate(cells) if cell.isdigit()]
            if position > last_headed and self._separator == "," and spilled:  # perhaps half of a decimal comma
                for row in spilled:
                    self.reject(row, f"{cells[row]!r} is in a column that has no header")
            else:
                self.notes.append(f"{self.source}: column {position + 1} has no header, and is left out.")


def _is_aside(row: Row, header: Row) -> bool:
    """A comment, or the header again where two tables were pasted together."""
    first = row[0]
    if first.startswith("#"):
        return first.startswith(("# ", "##")) or not any(row[1:])
    return first.lower() == header[0].lower() and list(map(header_key, row)) == list(map(header_key, header))
