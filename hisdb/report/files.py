"""Rows as CSV, JSON, Parquet or xlsx. Users' text stays text in each."""

import csv
import io
import json
import math
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

ROWS_AT_A_TIME = 2048

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_rows(rows: pa.Table, format: str, target: Path | BinaryIO) -> None:
    writer = {"csv": _csv, "json": _json, "parquet": _parquet, "xlsx": _xlsx}[format]
    if isinstance(target, Path):
        with target.open("wb") as handle:
            writer(rows, handle)
    else:
        writer(rows, target)
        target.flush()


def _tuples(rows: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in rows.to_batches(ROWS_AT_A_TIME):
        yield from zip(*(map(_plain, column.to_pylist()) for column in batch.columns), strict=True)


def _plain(value: Any) -> Any:
    match value:
        case float():
            return value if math.isfinite(value) else None
        case None | str() | int():
            return value
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {key: _plain(item) for key, item in value.items()}
        case Decimal():
            return int(value) if value.as_tuple().exponent == 0 else float(value)
        case date():
            return value.isoformat()
    return str(value)


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _json(rows: pa.Table, handle: BinaryIO) -> None:
    handle.write(b"[")
    for index, row in enumerate(_tuples(rows)):
        text = json.dumps(dict(zip(rows.column_names, row, strict=True)))
        handle.write((",\n" * bool(index) + text).encode())
    handle.write(b"]\n")


def _csv(rows: pa.Table, handle: BinaryIO) -> None:
    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else _flat(value)

    text = io.TextIOWrapper(handle, encoding="utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(map(guarded, rows.column_names))
    writer.writerows(map(guarded, row) for row in _tuples(rows))
    text.detach()


def _parquet(rows: pa.Table, handle: BinaryIO) -> None:
    import pyarrow.parquet as pq

    pq.write_table(rows, handle, compression="zstd")


def _xlsx(rows: pa.Table, handle: BinaryIO) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(handle, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, rows.column_names)
        for index, row in enumerate(_tuples(rows), 1):
            sheet.write_row(index, 0, map(_flat, row))
