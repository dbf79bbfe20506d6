"""Where a command's rows go, and in which format."""

import sys
from pathlib import Path

import pyarrow as pa

from hisdb.cli.frame import Format, Shown
from hisdb.cli.tables import table_text
from hisdb.errors import InputError
from hisdb.report.files import write_rows
from hisdb.store.outputs import replacing


class Destination:
    """Checked before the command runs, so that no work is lost to a mistyped option."""

    def __init__(self, format: Format | None, path: Path | None) -> None:
        self.path = path
        self.format = format or (_format_by_ending(path) if path else Format.table)
        if path is None and self.format in (Format.parquet, Format.xlsx) and sys.stdout.isatty():
            raise InputError(f"--format {self.format} cannot be shown in a terminal. Add --output FILE.")
        if path is not None and not path.absolute().parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist.")

    def write(self, result: pa.Table | Shown) -> None:
        rows, text = result if isinstance(result, Shown) else (result, table_text)
        if self.path:
            with replacing(self.path) as handle:
                if self.format is Format.table:
                    handle.write(f"{text(rows)}\n".encode())
                else:
                    write_rows(rows, self.format.value, handle)
        elif self.format is not Format.table:
            sys.stdout.flush()
            write_rows(rows, self.format.value, sys.stdout.buffer)
            sys.stdout.flush()
        elif shown := text(rows):
            print(shown)


def _format_by_ending(path: Path) -> Format:
    ending = path.suffix.lower().removeprefix(".")
    if ending == "txt":
        return Format.table
    if ending not in Format.__members__:
        raise InputError(
            f"{path}: the ending does not tell the format. Add --format csv, json, parquet, xlsx or table."
        )
    return Format(ending)
