"""The peak table."""

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.workflows.runs.selection import RunNames, select_runs


def list_peaks(session: Session, runs: RunNames, where: str | None, min_percent: float) -> pa.Table:
    if not 0 <= min_percent <= 100:
        raise InputError(f"--min-percent must be from 0 to 100, not {min_percent}.")
    chosen = select_runs(session, runs, where)
    return session.table(query("decisions/peak_table"), run_names=chosen, least_percent=min_percent)
