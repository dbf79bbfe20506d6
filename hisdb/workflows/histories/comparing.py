"""Runs, or another history, against a history."""

import logging

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.workflows.histories.admission import refuse_other_scales, warn_of_misfits
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.runs.selection import RunNames, select_runs

log = logging.getLogger("hisdb")


def compare(session: Session, runs: RunNames = (), *, history: str, where: str | None = None) -> pa.Table:
    """What is new, missing, high or low in each run: the rows of the macro `compare(run, history)`."""
    find_history(session, history)
    chosen = select_runs(session, runs, where)
    members = session.column(query("histories/members"), history=history)
    if len(members) == 1 and members[0] in chosen:
        raise InputError(
            f"{members[0]} is the only run in the history {history!r}, so there is nothing to compare it with."
        )
    for run in chosen if len(session.rows(query("histories/ri_scales"), runs=[*members, *chosen])) > 1 else ():
        refuse_other_scales(session, history, [run], members)
    warn_of_misfits(session, history, chosen, joining=False)
    return pa.concat_tables(
        session.table("from comparison($run, $history)", run=run, history=history) for run in chosen
    )


def diff_histories(session: Session, first: str, second: str) -> pa.Table:
    """How the second history differs from the first: the rows of the macro `history_diff(first, second)`."""
    for name in (first, second):
        find_history(session, name)
    if first == second:
        raise InputError(f"Both histories are {first!r}. Name two different ones.")
    ours, theirs = (session.column(query("histories/members"), history=name) for name in (first, second))
    refuse_other_scales(session, first, theirs, ours)
    if shared := sorted(set(ours) & set(theirs)):
        log.warning(f"The histories share {len(shared)} of their runs, such as {shared[0]}, which hides differences.")
    return session.table("from differences($first, $second)", first=first, second=second)
