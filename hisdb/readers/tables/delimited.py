"""Delimited text, split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hisdb.errors import InputError
from hisdb.readers.tables.grid import Grid, Row
from hisdb.readers.text import half_width

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", "，", SPACES)
EXCEL_HINT = re.compile(r'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)
INVISIBLE = re.compile("[\ufeff\u200b\u2060]")


def separators(text: str) -> tuple[str, ...]:
    """Those to try, the likelier first."""
    hint = EXCEL_HINT.match(text)
    return (hint[1],) if hint and hint[1] != '"' else SEPARATORS


def split_text(text: str, separator: str, source: str, max_rows: int | None = None) -> Grid:
    if not text.isascii():
        text = INVISIBLE.sub("", text).replace("\xa0", " ")
    text = text if max_rows is None else text[: 2**20]
    try:
        numbered = list(islice(_filled(_records(text, separator)), max_rows))
    except csv.Error:
        numbered = list(islice(_filled(_lines(text, separator, source if max_rows is None else None)), max_rows))
    if not text.isascii():
        numbered = [(line, tuple(half_width(cell).strip() for cell in cells)) for line, cells in numbered]
    return Grid([cells for _, cells in numbered], [line for line, _ in numbered], separator)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _lines(text: str, separator: str, source: str | None) -> Iterator[tuple[int, list[str]]]:
    """Where quotes do not pair up, each line is a row, so that a stray quote cannot swallow the rows after it."""
    for line, content in enumerate(text.split("\n"), start=1):
        try:
            cells = next(csv.reader([content + "\n"], delimiter=separator, skipinitialspace=True), [])
            fault = "a quotation mark is never closed" if cells and cells[-1].endswith("\n") else None
        except csv.Error:
            cells, fault = [], f"a cell is longer than {csv.field_size_limit():,} characters"
        if fault and source:
            raise InputError(f"{source}, line {line}: {fault}.")
        yield line, cells


def _filled(records: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, Row]]:
    for line, cells in records:
        trimmed = tuple(map(str.strip, cells))
        if any(trimmed):
            yield line, trimmed
