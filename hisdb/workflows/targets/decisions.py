"""What a person decides about targets. The SQL lays the decisions over the signals; only integrals are stored."""

import json
import math
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any

import pyarrow as pa

from hisdb.algorithms.targets.records import Finding, RunFacts, Target, masses_text
from hisdb.errors import InputError, NotFoundError, did_you_mean
from hisdb.session import Session, query
from hisdb.store.scans import read_target_scans
from hisdb.workflows.decisions import Decision, contradiction, listed, record, set_lapsed, standing
from hisdb.workflows.names import meant_by
from hisdb.workflows.runs.selection import RunNames, run_table, select_run, select_runs
from hisdb.workflows.runs.sheets import some

SUBJECT = "target"
BASELINES = ("valley", "drop")

Line = dict[str, Any]  # a row of the query `hand_lines`


def integrate(
    session: Session,
    run: str,
    target: str,
    span_min: tuple[float, float],
    ions: Sequence[int],
    baseline: str,
    why: str | None,
    by: str | None,
) -> pa.Table:
    from_min, to_min = span_min
    if not 0 <= from_min < to_min < math.inf:
        raise InputError(f"The times must rise from 0 or later, not run from {from_min:g} to {to_min:g} min.")
    if baseline not in BASELINES:
        raise InputError(f"The baseline is {' or '.join(BASELINES)}, not {baseline!r}.")
    session.store.require()
    with session.write("amounts integrate"):
        run = select_run(session, run)
        target = _measured_target(session, run, target)
        from_s, to_s = 60 * from_min, 60 * to_min
        line = next(line for line in _lines(session, run, target, from_s, to_s) if line["is_latest"])
        if strangers := [mz for mz in ions if mz not in line["mz"]]:
            raise InputError(f"{target} has {masses_text(line['mz'])} in its list, and not {masses_text(strangers)}.")
        ions = list(ions) or [mz for mz in line["mz"] if mz not in line["interfered_mz"]] or line["mz"]
        limits = f"from {from_min:.3f} to {to_min:.3f} min"
        what = f"integrated {target} {limits} ({masses_text(ions)}, {baseline} baseline)"
        details = {"ions": ions, "baseline": baseline}
        decision = Decision(SUBJECT, "integrate", what, run, target=target, from_s=from_s, to_s=to_s, details=details)
        made = _record(session, decision, why, by)
        if cause := _store_integrals(session, made, None):
            raise InputError(f"{target} cannot be integrated in {run}: {cause}. Nothing was changed.")
        return listed(session, [made])


def declare_absent(session: Session, runs: RunNames, target: str, why: str | None, by: str | None) -> pa.Table:
    session.store.require()
    with session.write("amounts absent"):
        made = []
        for run in select_runs(session, runs):
            name = _measured_target(session, run, target)
            made.append(
                _record(session, Decision(SUBJECT, "absent", f"declared {name} absent", run, target=name), why, by)
            )
        return listed(session, made)


def exclude(session: Session, runs: RunNames, targets: Sequence[str], why: str | None, by: str | None) -> pa.Table:
    if not (why or "").strip():
        raise InputError('A standard is excluded only with a reason. Give it with --why "TEXT".')
    session.store.require()
    with session.write("amounts exclude"):
        made = []
        for run in select_runs(session, runs):
            measured = _measured(session, run)
            if not any(row["is_standard"] for row in measured):
                raise InputError(f"{run} is no standard of any curve. The view target_curve_points lists those.")
            names: list[str | None] = [_measured_target(session, run, target) for target in targets]
            for name in names or [None]:
                if any(row["target"] == name and row["is_internal"] for row in measured):
                    raise InputError(f"{name} is an internal standard, and has no curve. Name the targets that use it.")
                for earlier in standing(session, SUBJECT, run=run):
                    if earlier.action == "exclude" and earlier.target in (None, name):
                        raise contradiction(earlier)
                what = "excluded the standard from " + (f"the curve of {name}" if name else "every curve")
                made.append(record(session, Decision(SUBJECT, "exclude", what, run, target=name), why=why, by=by))
        return listed(session, made)


def integrate_again(session: Session, batch: int, runs: Collection[str], targets: Collection[str]) -> None:
    """Inside a commit: carry the integrations by hand over to a new batch's results."""
    tried = [
        decision
        for decision in standing(session, SUBJECT, lapsed=True)
        if decision.action == "integrate" and decision.run in runs and decision.target in targets
    ]
    causes = {decision.decision: cause for decision in tried if (cause := _store_integrals(session, decision, batch))}
    set_lapsed(session, tried, causes)


def after_undo(session: Session, decision: Decision) -> None:
    session.delete("hand_signals", "decision = $decision", decision=decision.decision)


def _record(session: Session, decision: Decision, why: str | None, by: str | None) -> Decision:
    """A result is integrated, perhaps anew, or else absent. A decision that has lapsed counts too."""
    for earlier in standing(session, SUBJECT, run=decision.run, target=decision.target, lapsed=True):
        if earlier.action != "exclude" and not earlier.action == decision.action == "integrate":
            raise contradiction(earlier)
    return record(session, decision, why=why, by=by)


def _measured(session: Session, run: str) -> list[dict[str, Any]]:
    if not (rows := session.rows(query("targets/measured_targets"), run=run)):
        raise NotFoundError(f"Nothing has been quantified in {run}. Start with `hisdb quantify`.")
    return rows


def _measured_target(session: Session, run: str, typed: str) -> str:
    names: list[str] = [row["target"] for row in _measured(session, run)]
    alike = meant_by(session, typed, names)
    if len(alike) != 1:
        hint = did_you_mean(typed, names) or f" Its targets are {some(names)}."
        raise NotFoundError(f"{typed!r} has not been quantified in {run}.{hint}")
    return alike[0]


def _lines(session: Session, run: str, target: str, from_s: float, to_s: float) -> list[Line]:
    """One for each batch: of a group, the member whose window is nearest."""
    rows = session.rows(query("targets/hand_lines"), run=run, target=target)
    return [
        min(own, key=lambda line: abs((line["middle_s"] or 0) - (from_s + to_s) / 2))
        for _, own in groupby(rows, key=lambda line: line["batch"])
    ]


def _store_integrals(session: Session, decision: Decision, batch: int | None) -> str | None:
    """For one batch, or for all. Gives the cause if it fails for that one, or for the latest."""
    run, target, cause, rows = decision.run or "", decision.target or "", None, []
    for line in _lines(session, run, target, decision.from_s or 0, decision.to_s or 0):
        if batch in (None, line["batch"]):
            found = _integral(session, decision, line)
            if found.detected:
                measured = {
                    key: getattr(found, key) for key in ("rt_s", "signal", "fwhm_s", "ions", "elution_rt_s", "elution")
                }
                rows.append(
                    {"batch": line["batch"], "run": run, "target": target, "decision": decision.decision} | measured
                )
            elif batch or line["is_latest"]:
                cause = found.reason
    session.append("hand_signals", rows)
    return cause


def _integral(session: Session, decision: Decision, line: Line) -> Finding:
    from hisdb.algorithms.targets.by_hand import integrate_target
    from hisdb.algorithms.targets.traces import traces_by_target

    [row] = session.rows(query("targets/search_facts"), chosen=run_table([decision.run or ""]))
    target = Target(
        line["name"],
        line["mz"],
        line["abundance"],
        decision.from_s,
        decision.to_s,
        accurate_mz=line["accurate_mz"],
        mz_tolerance=line["mz_tolerance"],
    )
    scans, facts = read_target_scans(session.store, row["run"]), RunFacts.from_row(json.loads(row["facts"]))
    traces = traces_by_target(scans.full, scans.sim, facts, [target])[target.name]
    return integrate_target(traces, target, line["main_abundance"], **decision.details)
