"""Listing decisions, and taking them back."""

from collections.abc import Sequence
from importlib import import_module

import pyarrow as pa

from hisdb.errors import InputError, NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.decisions.reviewing import outdated
from hisdb.workflows.decisions.trail import Decision, listed, record
from hisdb.workflows.runs.selection import RunNames, select_runs

# Subjects whose decisions are applied to stored results. Each module has `after_undo(session, decision)`, which runs
# inside the commit, once the decision has stopped standing. Other subjects are only read by views.
APPLIED_BY = {
    "peak": "hisdb.workflows.decisions.applying",
    "entry": "hisdb.workflows.histories.decisions",
    "target": "hisdb.workflows.targets.decisions",
}


def list_decisions(
    session: Session, runs: RunNames, where: str | None, history: str | None, by: str | None, standing: bool
) -> pa.Table:
    names = None
    if runs or where:
        asked = [runs] if isinstance(runs, str) else list(runs)
        on_record = set() if where else set(session.column("select distinct run_name from stored.decisions"))
        others = [name for name in asked if name not in on_record]
        names = [name for name in asked if name in on_record]
        names += select_runs(session, others, where) if others or where else []
    trail = session.table(query("decisions/listing"), run_names=names, history=history, by=by)
    return session.table(query("decisions/with_outdated"), trail=trail, outdated=outdated(session), standing=standing)


def undo(session: Session, decisions: int | Sequence[int], why: str | None, by: str | None) -> pa.Table:
    numbers = sorted({decisions} if isinstance(decisions, int) else set(decisions), reverse=True)
    if not numbers:
        raise InputError("Give the number of the decision to undo. `hisdb decisions list` shows them.")
    session.store.require()
    with session.write("decisions undo"):
        return listed(session, [_undo(session, number, why, by) for number in numbers])


def _undo(session: Session, number: int, why: str | None, by: str | None) -> Decision:
    rows = session.rows("from decision_states where decision = try_cast($number as integer)", number=str(number))
    if not rows:
        raise NotFoundError(f"There is no decision {number}. `hisdb decisions list` shows them.")
    earlier = Decision.from_row(rows[0])
    if rows[0]["undone_by"]:
        raise InputError(f"Decision {number} was already undone, by decision {rows[0]['undone_by']}.")
    if earlier.undoes:
        raise InputError(f"Decision {number} is itself an undo. To have decision {earlier.undoes} back, make it again.")
    concerns = {name: getattr(earlier, name) for name in ("run", "history", "entries", "target", "sequence")}
    what = f"undid decision {number}: {earlier.what}"
    made = record(session, Decision(earlier.subject, "undo", what, undoes=number, **concerns), why=why, by=by)
    if earlier.subject in APPLIED_BY and not rows[0]["run_removed"]:
        import_module(APPLIED_BY[earlier.subject]).after_undo(session, earlier)
    return made
