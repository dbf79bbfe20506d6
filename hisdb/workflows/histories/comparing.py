"""Runs, or another history, against a history."""

import logging
from collections.abc import Iterator, Sequence, Set

import pyarrow as pa

from hisdb.errors import InputError, NotFoundError, QueryError
from hisdb.session import Session, query
from hisdb.workflows.histories.admission import cautions, refuse_other_scales
from hisdb.workflows.histories.lookup import RUNS_AT_ONCE, find_history, say_if_unmeasured
from hisdb.workflows.runs.selection import RunNames, select_runs

log = logging.getLogger("hisdb")

FLAGS = ("NEW", "MISSING", "HIGH", "LOW")
MEMBERS_AT_ONCE = 3000  # bounds memory: for a member that is compared, all the others are gathered anew
EVIDENCE = ["fit", "looks"]


def compare(
    session: Session,
    runs: RunNames = (),
    *,
    history: str,
    where: str | None = None,
    among: str | None = None,
    open_only: bool = False,
) -> pa.Table:
    rows = compare_with_evidence(session, select_runs(session, runs, where), history, among).drop_columns(EVIDENCE)
    if open_only:
        return session.table("from found where status in $flags and review is null", found=rows, flags=list(FLAGS))
    return rows


def compare_with_evidence(session: Session, runs: Sequence[str], history: str, among: str | None = None) -> pa.Table:
    """The rows of `compare`, with the fits behind them. It warns of runs that do not fit the history."""
    say_if_unmeasured(find_history(session, history))
    members = session.column("select run from stored.history_runs where history = $history", history=history)
    if among is not None:
        members = _among(session, history, members, among)
    sql = "from comparison($runs, $history, $among::varchar[])"
    try:
        rows = pa.concat_tables(
            session.table(sql, runs=batch, history=history, among=None if among is None else members)
            for batch in _batches(runs, set(members))
        )
    except QueryError as error:  # `comparison` refuses with error(), which DuckDB words as its own
        if not (refusal := str(error).partition("Invalid Input Error: ")[2]):
            raise
        raise InputError(refusal) from None
    for sentence in cautions_of(session, history, runs, rows).values():
        log.warning("%s", sentence)
    return rows


def _batches(runs: Sequence[str], members: Set[str]) -> Iterator[list[str]]:
    batch: list[str] = []
    for run in runs:
        gathered = len(members) * sum(other in members for other in (*batch, run))
        if batch and (len(batch) == RUNS_AT_ONCE or (run in members and gathered > MEMBERS_AT_ONCE)):
            yield batch
            batch = []
        batch.append(run)
    yield batch


def cautions_of(session: Session, history: str, runs: Sequence[str], rows: pa.Table) -> dict[str, str]:
    """For each compared run that is of another method or shares little with the history, a sentence that says so."""
    shares = {run: {"usual_entries": 0, "usual_share": 0.0} for run in runs}
    shares |= {row["run"]: row for row in rows.select(["run", "usual_entries", "usual_share"]).to_pylist()}
    return cautions(session, history, shares)


def _among(session: Session, history: str, members: Sequence[str], condition: str) -> list[str]:
    try:
        chosen = sorted(set(select_runs(session, (), condition)).intersection(members))
    except NotFoundError:
        chosen = []
    if not chosen:
        raise NotFoundError(f"No member of the history {history!r} meets --among {condition!r}.")
    return chosen


def diff_histories(session: Session, first: str, second: str) -> pa.Table:
    for name in (first, second):
        say_if_unmeasured(find_history(session, name))
    if first == second:
        raise InputError(f"Both histories are {first!r}. Name two different ones.")
    ours, theirs = (session.column(query("histories/members"), history=name) for name in (first, second))
    refuse_other_scales(session, first, theirs, ours)
    if shared := sorted(set(ours) & set(theirs)):
        log.warning(f"The histories share {len(shared)} of their runs, such as {shared[0]}, which hides differences.")
    return session.table("from differences($first, $second)", first=first, second=second)
