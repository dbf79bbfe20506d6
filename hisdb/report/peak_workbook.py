"""The peak table as a workbook that explains itself: the runs, what people changed, and what the columns mean."""

import os
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa

from hisdb.report.files import write_workbook
from hisdb.session import Session, query
from hisdb.session.definitions import definitions
from hisdb.store.outputs import replacing
from hisdb.version import __version__
from hisdb.workflows.decisions.listing import list_peaks
from hisdb.workflows.decisions.reviewing import sign_offs
from hisdb.workflows.runs.selection import RunNames, select_runs

# The digits that mean something.
_PEAKS = """
    select run, component, round(rt_s / 60, 3) as rt_min, * exclude (run, component) replace (
        round(rt_s, 2) as rt_s, round(ri, 1) as ri, round(area, 1) as area, round(area_percent, 4) as area_percent,
        round(rel_conc, 4) as rel_conc, round(height, 1) as height, round(fwhm_s, 2) as fwhm_s, round(snr, 1) as snr,
        round(score, 3) as score, round(probability, 3) as probability, round(computed_area, 1) as computed_area,
        array_to_string(decided_in, ', ') as decided_in
    )
    from listed
"""


def write_peak_workbook(
    session: Session, runs: RunNames, output: str | os.PathLike[str] | BinaryIO, where: str | None, min_percent: float
) -> None:
    chosen = select_runs(session, runs, where)
    peaks = list_peaks(session, chosen, None, min_percent)
    summary, meanings = definitions()["peak_table"].described()
    left_out = f" Peaks under {min_percent:g}% of the summed area are left out." if min_percent else ""
    legend = {"": f"{summary} Written by hisdb {__version__}.{left_out}", "rt_min": "the apex in minutes"} | meanings
    sheets = {
        "peaks": session.table(_PEAKS, listed=peaks),
        "runs": session.table(query("report/workbook_runs"), run_names=chosen),
        "changes": session.table(query("report/peak_changes"), run_names=chosen),
        "decisions": session.table(query("report/decisions"), run_names=chosen, history_names=[]),
        "sign-offs": pa.Table.from_pylist(sign_offs(session, chosen)),
        "columns": pa.table({"column": list(legend), "meaning": list(legend.values())}),
    }
    filled = [(name, rows) for name, rows in sheets.items() if len(rows) or name == "peaks"]
    if isinstance(output, str | os.PathLike):
        with replacing(Path(output)) as handle:
            write_workbook(filled, handle)
    else:
        write_workbook(filled, output)
