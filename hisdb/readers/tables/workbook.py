"""Workbooks (xlsx, and also xls and ods), with each cell as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time

from hisdb.errors import InputError
from hisdb.readers import limits
from hisdb.readers.content import ContentError, check_expansion
from hisdb.readers.tables.grid import Grid, StoredNumber
from hisdb.readers.text import half_width

ZIP_MAGIC, XLS_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNREADABLE = "it is damaged, protected by a password, or not a workbook. Save it again as xlsx or CSV"


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MAGIC, XLS_MAGIC))


def sheets(content: bytes, source: str) -> Iterator[Grid]:
    """The visible sheets, in order."""
    import python_calamine as calamine

    try:
        if content.startswith(ZIP_MAGIC):
            _check_size(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet in book.sheets_metadata:
            if sheet.visible == calamine.SheetVisibleEnum.Visible and sheet.typ == calamine.SheetTypeEnum.WorkSheet:
                values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                rows = {line: tuple(map(_text, row)) for line, row in enumerate(values, start=1)}
                lines = [line for line, row in rows.items() if any(row)]
                yield Grid([rows[line] for line in lines], lines, sheet=sheet.name)
    except ContentError as error:
        raise InputError(f"{source}: {error}.") from None
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError):
        raise InputError(f"{source}: {UNREADABLE}.") from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # from calamine's Rust; it has no importable class
            raise InputError(f"{source}: {UNREADABLE}.") from None
        raise


def _check_size(content: bytes) -> None:
    """calamine allocates the whole rectangle up to a sheet's last cell, however few cells are filled."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_TEXT_BYTES:
            raise ContentError(f"it holds more than {limits.MAX_TEXT_BYTES // 2**20} MiB, which is the limit")
        check_expansion(size, len(content))
        for name in archive.namelist():
            xml = archive.read(name)  # which also tests the checksum
            if "worksheets/" in name.lower():
                rows = max(map(int, set(re.findall(rb" r=[\"'][A-Z]*(\d{1,12})", xml))), default=0)
                columns = max(map(_column_number, set(re.findall(rb" r=[\"']([A-Z]{1,7})", xml))), default=0)
                if rows * columns > limits.MAX_SHEET_CELLS:
                    raise ContentError(
                        f"a sheet spans {rows:,} rows and {columns:,} columns, more than the limit of "
                        f"{limits.MAX_SHEET_CELLS:,} cells. Copy the table into a new workbook"
                    )


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - ord("A") + 1) for place, letter in enumerate(reversed(letters)))


def _text(value: object) -> str:
    if isinstance(value, str):
        return half_width(value).replace("\xa0", " ").strip()
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return StoredNumber(f"{value:.15g}")  # Excel's own precision, which hides 0.30000000000000004
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return value.isoformat() if isinstance(value, date | time) else str(value)
