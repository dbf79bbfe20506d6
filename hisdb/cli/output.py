"""Where a command's rows go, and in which format."""

import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from hisdb.cli.tables import table_text
from hisdb.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"
    xlsx = "xlsx"


class Shown(NamedTuple):
    """Rows, and the text that people see in place of the plain table."""

    rows: "pa.Table"
    text: Callable[["pa.Table"], str]
    workbook: Callable[[BinaryIO], None] | None = None  # writes xlsx, in place of the one sheet of rows


class Destination:
    """Checked before the command runs, so that no work is lost to a mistyped option."""

    def __init__(self, format: Format | None, path: Path | None) -> None:
        self.path = path
        self.format = format or (_format_by_ending(path) if path else Format.table)
        if path is None and self.format in (Format.parquet, Format.xlsx) and sys.stdout.isatty():
            raise InputError(f"--format {self.format} cannot be shown in a terminal. Add --output FILE.")
        if path is not None and not path.absolute().parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist.")

    def write(self, result: "pa.Table | Shown") -> None:
        from hisdb.store.outputs import replacing

        shown = result if isinstance(result, Shown) else Shown(result, table_text)
        if self.path:
            with replacing(self.path) as handle:
                self._write(shown, handle)
        elif self.format is not Format.table:
            sys.stdout.flush()
            self._write(shown, sys.stdout.buffer)
            sys.stdout.flush()
        elif text := shown.text(shown.rows):
            print(text)

    def _write(self, shown: Shown, handle: BinaryIO) -> None:
        from hisdb.report.files import write_rows

        if self.format is Format.table:
            handle.write(f"{shown.text(shown.rows)}\n".encode())
        elif self.format is Format.xlsx and shown.workbook:
            shown.workbook(handle)
        else:
            write_rows(shown.rows, self.format.value, handle)


def _format_by_ending(path: Path) -> Format:
    ending = path.suffix.lower().removeprefix(".")
    if ending == "txt":
        return Format.table
    if ending not in Format.__members__:
        raise InputError(
            f"{path}: the ending does not tell the format. Add --format csv, json, parquet, xlsx or table."
        )
    return Format(ending)
