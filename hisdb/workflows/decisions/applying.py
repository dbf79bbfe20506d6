"""Keeping stored.decided_peaks, and what rests on a run's peaks, in step with the trail."""

from collections import defaultdict
from collections.abc import Sequence

from hisdb.session import Session, query
from hisdb.workflows import retention
from hisdb.workflows.decisions.replaying import Replay
from hisdb.workflows.decisions.trail import Decision, set_lapsed

Trail = list[tuple[Decision, bool]]


def replay(session: Session, run: str) -> Replay:
    return Replay(session, run, _trails(session, [run])[run])


def reapply_decisions(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit, once runs have new components and before anything reads them."""
    for run, trail in _trails(session, runs).items():
        _write(session, Replay(session, run, trail))


def after_undo(session: Session, decision: Decision) -> None:
    assert decision.run is not None
    state = replay(session, decision.run)
    keep(session, state, decision.action)
    if decision.action in ("split", "add"):
        known = [peak.component for peak in state.peaks]
        condition = "run = $run and not list_contains($known::integer[], component)"
        session.delete("component_names", condition, run=state.run, known=known)


def keep(session: Session, state: Replay, action: str) -> None:
    """Inside a commit, after `action` was done or undone: store the peaks, and find the run's standards among them."""
    _write(session, state)
    if action not in ("name", "reject") and session.store.files("standards"):
        retention.locate_standards(session, [state.run])


def _write(session: Session, state: Replay) -> None:
    session.delete("decided_peaks", "run = $run", run=state.run)
    session.append("decided_peaks", state.rows())
    state.refitter.save()
    set_lapsed(session, state.tried, state.lapsed)


def _trails(session: Session, runs: Sequence[str]) -> defaultdict[str, Trail]:
    trails: defaultdict[str, Trail] = defaultdict(list)
    if session.store.files("decisions"):
        for row in session.rows(query("decisions/peak_trail"), run_names=list(runs)):
            trails[row["run"]].append((Decision.from_row(row), row["undone_by"] is not None))
    return trails
