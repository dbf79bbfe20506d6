"""Rows as CSV, JSON, Parquet or xlsx. Users' text stays text in each."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, BinaryIO, TypeAlias

import pyarrow as pa

from hisdb.errors import InputError

ROWS_AT_A_TIME = 2048
XLSX_MAX_ROWS = 1_048_576
XLSX_MAX_CELL_CHARACTERS = 32_767
XLSX_MAX_SHEET_NAME = 31
XLSX_WIDEST_COLUMN = 60  # characters

Batches: TypeAlias = pa.Table | pa.RecordBatchReader

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_rows(rows: Batches, format: str, handle: BinaryIO) -> None:
    if format == "xlsx":
        write_workbook([("rows", rows)], handle)
    else:
        {"csv": _csv, "json": _json, "parquet": _parquet}[format](rows, handle)


def write_workbook(sheets: Iterable[tuple[str, Batches]], handle: BinaryIO) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(handle, {"constant_memory": True, "remove_timezone": True}) as book:
        styles = {
            "header": book.add_format({"bold": True}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "datetime": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, rows in sheets:
            _fill_sheet(book.add_worksheet(name[:XLSX_MAX_SHEET_NAME]), rows, styles)


def _fill_sheet(sheet: Any, rows: Batches, styles: Mapping[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    widths = [20 if pa.types.is_timestamp(field.type) else max(12, len(field.name) + 4) for field in rows.schema]
    for column, name in enumerate(rows.schema.names):
        sheet.write_string(0, column, name, styles["header"])
    row = 0
    for row, values in enumerate(_tuples(rows), 1):
        if row >= XLSX_MAX_ROWS:
            raise InputError(f"{sheet.name}: more rows than Excel holds ({XLSX_MAX_ROWS:,}). Use --format parquet.")
        for column, value in enumerate(map(_flat, values)):
            match value:
                case bool():
                    sheet.write_boolean(row, column, value)
                case int() | float():
                    sheet.write_number(row, column, value)
                case date():
                    sheet.write_datetime(
                        row, column, value, styles["datetime" if isinstance(value, datetime) else "date"]
                    )
                case str() if len(value) > XLSX_MAX_CELL_CHARACTERS:
                    name = rows.schema.names[column]
                    raise InputError(f"{sheet.name}, row {row}: {name} is too long for a cell. Use --format parquet.")
                case str():
                    _write_text(sheet, row, column, value)
                    widths[column] = max(widths[column], min(len(value) + 1, XLSX_WIDEST_COLUMN))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.autofilter(0, 0, row, len(widths) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _json(rows: Batches, handle: BinaryIO) -> None:
    keys: list[str] = []
    for name in rows.schema.names:  # a join can give two columns one name, and an object would drop one
        keys.append(next(key for key in (name, *(f"{name}_{n}" for n in range(1, len(keys) + 1))) if key not in keys))
    handle.write(b"[")
    for index, row in enumerate(_tuples(rows)):
        handle.write((",\n" * bool(index) + json.dumps(dict(zip(keys, row, strict=True)), default=_iso)).encode())
    handle.write(b"]\n")


def _csv(rows: Batches, handle: BinaryIO) -> None:
    def guarded(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).upper()  # the spelling that R, Excel, pandas and DuckDB all read
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else _flat(value)

    text = io.TextIOWrapper(handle, encoding="utf-8", newline="")
    try:
        writer = csv.writer(text)
        writer.writerow(map(guarded, rows.schema.names))
        writer.writerows(map(guarded, row) for row in _tuples(rows))
    finally:
        text.detach()


def _parquet(rows: Batches, handle: BinaryIO) -> None:
    import pyarrow.parquet as pq

    with pq.ParquetWriter(handle, rows.schema, compression="zstd") as writer:
        for part in [rows] if isinstance(rows, pa.Table) else rows:
            writer.write(part)


def _tuples(rows: Batches) -> Iterator[tuple[Any, ...]]:
    for batch in rows.to_batches(ROWS_AT_A_TIME) if isinstance(rows, pa.Table) else rows:
        yield from zip(*(map(_plain, column.to_pylist()) for column in batch.columns), strict=True)


def _plain(value: Any) -> Any:
    match value:
        case float():
            return value if math.isfinite(value) else None
        case None | str() | int() | date():
            return value
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {key: _plain(item) for key, item in value.items()}
        case Decimal():
            return int(value) if value.as_tuple().exponent == 0 else float(value)
    return str(value)


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False, default=_iso) if isinstance(value, list | dict) else value


def _iso(value: date) -> str:
    return value.isoformat()
