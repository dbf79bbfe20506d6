"""Files that a page offers. Each is made in memory, and given with its name."""

import io

from hisdb.errors import InputError
from hisdb.report.document import as_file, file_name
from hisdb.report.files import write_rows
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.panes.sql import SECONDS
from hisdb.workflows.queries import limited

MAX_ROWS = 500_000
FORMATS = ("csv", "xlsx", "parquet", "json")


def _rows(visit: Visit, address: Address) -> tuple[str, bytes]:
    if (format := address.text("format") or "csv") not in FORMATS:
        raise InputError(f"The format must be one of {', '.join(FORMATS)}.")
    rows, truncated = limited(visit.session, address.required("q"), seconds=SECONDS, rows=MAX_ROWS)
    if truncated:  # a file that was cut short would pass for whole
        raise InputError(f"The query gives over {MAX_ROWS:,} rows. `hisdb sql --output FILE` has no such limit.")
    write_rows(rows, format, handle := io.BytesIO())
    return f"rows.{format}", handle.getvalue()


def _report(visit: Visit, address: Address) -> tuple[str, bytes]:
    runs, history, sequence = address.texts("run"), address.text("history") or None, address.text("sequence")
    return as_file(visit.lab.report(runs, history=history, sequence=sequence))


def _peaks(visit: Visit, address: Address) -> tuple[str, bytes]:
    run = address.required("run")
    visit.lab.peaks.workbook(handle := io.BytesIO(), [run])
    return f"peaks_{file_name(run)}.xlsx", handle.getvalue()


KINDS = {"rows": _rows, "report": _report, "peaks": _peaks}
