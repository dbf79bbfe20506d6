"""Looking at runs."""

import pyarrow as pa

from hisdb.session import Session, query
from hisdb.workflows.runs.selection import RunNames, all_runs, run_table, select_run, select_runs


def list_runs(session: Session, runs: RunNames = (), *, where: str | None = None) -> pa.Table:
    chosen = select_runs(session, runs, where) if runs or where else all_runs(session)
    return session.table(query("runs/listing"), chosen=run_table(chosen))


def show_run(session: Session, run: str) -> pa.Table:
    return session.table(query("runs/profile"), run=select_run(session, run))
