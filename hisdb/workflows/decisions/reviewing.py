"""Confirming or dismissing flags and targets' results, and signing off runs and sequences."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.reshaping import MAIN_ION
from hisdb.errors import InputError, NotFoundError, did_you_mean
from hisdb.session import Session, query
from hisdb.workflows.decisions.choosing import Candidate, Which, fitting, seconds, unclear
from hisdb.workflows.decisions.trail import (
    Decision,
    Place,
    Signature,
    contradiction,
    listed,
    record,
    set_lapsed,
    standing,
)
from hisdb.workflows.histories.comparing import compare
from hisdb.workflows.names import meant_by
from hisdb.workflows.runs.selection import RunNames, all_runs, select_runs, select_sequence
from hisdb.workflows.targets.results import still_open

FLAGS = ("NEW", "MISSING", "HIGH", "LOW")
DONE = {"confirm": "confirmed", "dismiss": "dismissed"}
# How far a flag may move and keep its review. An absent entry's time moves as its history grows.
REACH_WIDTHS, REACH_S, ABSENT_REACH_S = 0.5, 0.5, 3.0
TEXT, NUMBER, WHOLE = pa.string(), pa.float64(), pa.int32()
ITEMS = pa.schema(
    {"run": TEXT, "subject": TEXT, "history": TEXT, "target": TEXT, "sequence": TEXT, "status": TEXT}
    | {"component": WHOLE, "entry": WHOLE, "rt_s": NUMBER, "base_mz": WHOLE, "name": TEXT, "amount": NUMBER}
    | {"unit": TEXT, "note": TEXT, "review": TEXT, "reviewed_by": TEXT, "why": TEXT, "decision": WHOLE}
)

log = logging.getLogger("hisdb")

Row = dict[str, Any]


def review(
    session: Session,
    runs: RunNames,
    where: str | None,
    sequence: str | None,
    history: str | None,
    which: Which,
    target: str | None,
    everything: bool,
    actions: Sequence[str],
    open_only: bool,
    signed: Signature,
    compared: pa.Table | None = None,
) -> pa.Table:
    """With no action, what there is to review; with one, the rows of `decisions` that it made.

    `compared` spares comparing again, if the caller holds the rows of `compare` for these runs and this history.
    """
    if sequence is not None and (runs or where):
        raise InputError("Name runs or a --sequence, not both.")
    if len(actions) > 1:
        raise InputError("Give only one of --confirm, --dismiss and --sign-off.")
    pointed = [which != Which(), target is not None, everything]
    if any(pointed) and list(actions) in ([], ["sign off"]):
        raise InputError("--at, --component, --target and --all go with --confirm or --dismiss.")
    if sequence is not None:
        known = session.column("select distinct sequence from stored.runs where sequence is not null order by all")
        sequence = select_sequence(sequence, known)
    if not actions:
        if signed != Signature(None, None):
            raise InputError("Nothing was decided: add --confirm, --dismiss or --sign-off.")
        chosen = _runs(session, runs, where, sequence)
        items = [*_items(session, chosen, history, compared), *_sign_offs(session, chosen)]
        return pa.Table.from_pylist([item for item in items if not open_only or _is_open(item)], ITEMS)
    session.store.require()
    with session.write("review"):
        chosen, [action] = _runs(session, runs, where, sequence), actions
        if action == "sign off":
            _warn_of_open(session, chosen, history, compared)
            return listed(session, _sign_off(session, chosen, sequence, signed))
        if sum(pointed) != 1 or (pointed[0] and history is None):
            raise InputError(
                f"Say what to {action}: a flag with --history NAME and --at MINUTES, a result with --target NAME, "
                "or with --all whatever is still open."
            )
        if target is not None:
            items = [_result_named(session, run, target) for run in chosen]
        elif everything:
            items = list(filter(_is_open, _items(session, chosen, history, compared)))
        else:
            assert history is not None
            items = [_flag_at(_flags(session, run, history, compared), run, history, which) for run in chosen]
        if not items:
            log.info("Nothing is open, so nothing was %s.", DONE[action])
        return listed(session, [_judge(session, item, action, signed) for item in items])


def sign_offs(session: Session, runs: Sequence[str] | None) -> list[Row]:
    """The rows of the view `sign_offs` that cover any of these runs; with None, all."""
    if not standing(session, "run") and not standing(session, "sequence"):  # the view is slow to plan
        return []
    if runs is None:
        return session.rows("from sign_offs")
    return session.rows(query("decisions/sign_offs"), run_names=list(runs))


def outdated(session: Session) -> pa.Table:
    """The sign-offs and the reviews of results that later changes have overtaken: `decision` and `cause`."""
    reviewed = list({decision.run for decision in standing(session, "result") if decision.run})
    results = [row for row in _results(session, reviewed) if row["review"] == "outdated"] if reviewed else []
    causes = {row["decision"]: "the result has changed" for row in results}
    causes |= {row["decision"]: row["changes"] for row in sign_offs(session, None) if row["outdated"]}
    rows = [{"decision": number, "cause": f"outdated, since {cause}"} for number, cause in causes.items()]
    return pa.Table.from_pylist(rows, pa.schema({"decision": WHOLE, "cause": TEXT}))


def _runs(session: Session, runs: RunNames, where: str | None, sequence: str | None) -> list[str]:
    if sequence is None:
        return select_runs(session, runs, where)
    own = set(session.column("select run from stored.runs where sequence = $sequence", sequence=sequence))
    return [run for run in all_runs(session) if run in own]


def _is_open(item: Row) -> bool:
    return item["review"] in (None, "outdated")


def _items(session: Session, runs: Sequence[str], history: str | None, compared: pa.Table | None) -> list[Row]:
    flags = [flag for run in runs for flag in _flags(session, run, history, compared)] if history is not None else []
    return flags + _results(session, runs)


def _results(session: Session, runs: Sequence[str]) -> list[Row]:
    if not session.store.files("target_signals"):
        return []
    return session.rows(query("decisions/results"), run_names=list(runs))


def _result_named(session: Session, run: str, target: str) -> Row:
    results = {row["target"]: row for row in _results(session, [run])}
    if len(meant := meant_by(session, target, list(results))) != 1:
        hint = did_you_mean(target, results) or " `hisdb quantify` makes results."
        raise NotFoundError(f"{run} has no result for the target {target!r}.{hint}")
    return results[meant[0]]


def _flags(session: Session, run: str, history: str, compared: pa.Table | None) -> list[Row]:
    """Each with its `place`, and the times within which it is still the same flag."""
    rows = compare(session, [run], history=history) if compared is None else compared
    rows = rows.select(["run", "history", "status", "component", "entry", "rt_s", "base_mz", "name", "note"])
    raised = [row for row in rows.to_pylist() if row["run"] == run and row["status"] in FLAGS]
    flagged = pa.Table.from_pylist(raised, rows.schema)
    flags = session.rows(query("decisions/flags"), flagged=flagged, run=run, history=history)
    places = {
        (row["component"], row["entry"]): row
        for row in session.rows(query("decisions/flag_spectra"), flagged=flagged, run=run, history=history)
    }
    for flag in flags:
        found = places.get((flag["component"], flag["entry"]), {})
        mz, intensity = found.get("mz") or [flag["base_mz"]], found.get("intensity") or [1.0]
        flag["place"] = Place(flag["rt_s"], found.get("fwhm_s"), mz, intensity)
        flag["main_mz"] = {flag["base_mz"], *np.compress(np.array(intensity) >= MAIN_ION * max(intensity), mz).tolist()}
    for flag in flags:  # a review must never pass to the flag next door
        least_s = REACH_S if flag["component"] else ABSENT_REACH_S
        flag["reach_s"] = max(REACH_WIDTHS * (flag["place"].fwhm_s or 0), least_s)
        for other in flags:
            if other is not flag and other["status"] == flag["status"]:
                apart_s = abs(other["rt_s"] - flag["rt_s"])
                if other["base_mz"] == flag["base_mz"]:
                    flag["reach_s"] = min(flag["reach_s"], apart_s / 2)
                elif apart_s < 2 * flag["reach_s"]:
                    flag["main_mz"].discard(other["base_mz"])
    if session.store.writing:
        earlier = standing(session, "flag", run=run, history=history, lapsed=True)
        gone = [d.decision for d in earlier if not any(_concerns(d, flag) for flag in flags)]
        set_lapsed(session, earlier, dict.fromkeys(gone, "that flag is no longer raised"))
    return flags


def _concerns(decision: Decision, flag: Row) -> bool:
    """As the macro `flag_review` tells it."""
    same = decision.details["status"] == flag["status"] and flag["base_mz"] in decision.details["main_mz"]
    return bool(same and decision.from_s <= flag["rt_s"] <= decision.to_s)


def _flag_at(flags: list[Row], run: str, history: str, which: Which) -> Row:
    if which.at is None:
        numbered = [
            flag for flag in flags if flag["component"] == which.component and which.mz in (None, flag["base_mz"])
        ]
        if which.component is None or len(numbered) != 1:
            raise InputError(
                f"{run}: that is not one flag against {history!r}. Give --at MINUTES, and --mz if need be."
            )
        return numbered[0]
    if which.component is not None:
        flags = [flag for flag in flags if flag["component"] == which.component]
    candidates = [
        Candidate(f["rt_s"], max(f["place"].fwhm_s or 0, f["reach_s"]), f["base_mz"], f["main_mz"], f["status"])
        for f in flags
    ]
    rt_s = seconds(which.at, "--at")
    if len(found := fitting(candidates, rt_s, which.mz)) != 1:
        raise unclear(f"{run} against {history!r}", "flag", candidates, found, rt_s, which.mz)
    return flags[found[0]]


def _judge(session: Session, item: Row, action: str, signed: Signature) -> Decision:
    run, status = item["run"], item["status"]
    if not _is_open(item) and item["review"] != DONE[action]:
        [earlier] = session.rows("from decision_states where decision = $number", number=item["decision"])
        raise contradiction(Decision.from_row(earlier))
    if item["subject"] == "result":
        found = status if item["amount"] is None else f"{item['amount']:.4g} {item['unit'] or ''}".strip()
        what = f"{DONE[action]} the result for {item['target']} ({found})"
        details = {key: item[key] for key in ("status", "signal", "amount")}
        decision = Decision("result", action, what, run, target=item["target"], details=details)
    else:
        decision = Decision(
            "flag",
            action,
            f"{DONE[action]} {status} at {item['rt_s'] / 60:.3f} min (m/z {item['base_mz']})",
            run,
            item["history"],
            places=[item["place"]],
            from_s=item["rt_s"] - item["reach_s"],
            to_s=item["rt_s"] + item["reach_s"],
            details={"status": status, "main_mz": sorted(item["main_mz"])},
        )
    return record(session, decision, why=signed.why, by=signed.by)


def _warn_of_open(session: Session, runs: Sequence[str], history: str | None, compared: pa.Table | None) -> None:
    flags = [flag for run in runs for flag in _flags(session, run, history, compared)] if history is not None else []
    if count := sum(map(_is_open, flags)):
        log.warning("Signed off with %d of %d flags still open; `hisdb review --open` lists them.", count, len(flags))
    if session.store.files("target_signals"):
        results = session.table(query("decisions/results"), run_names=list(runs))
        if count := len(still_open(results)):
            message = "Signed off with %d of %d results flagged and still open; `hisdb amounts list --open` lists them."
            log.warning(message, count, len(results))


def _sign_off(session: Session, runs: list[str], sequence: str | None, signed: Signature) -> list[Decision]:
    sql = "from peak_checksums($run_names)"
    if session.store.files("target_signals"):
        sql += " left join result_checksums($run_names) using (run)"
    checksums = {row["run"]: row for row in session.rows(sql, run_names=runs)}
    if sequence is not None:
        what, details = "signed off the sequence", {"checksums": [checksums[run] for run in runs]}
        decisions = [Decision("sequence", "sign off", what, sequence=sequence, details=details)]
    else:
        decisions = [
            Decision("run", "sign off", "signed off the run", run, details={"checksums": [checksums[run]]})
            for run in runs
        ]
    return [record(session, decision, why=signed.why, by=signed.by) for decision in decisions]


def _sign_offs(session: Session, runs: Sequence[str]) -> Iterator[Row]:
    """For each run, the latest sign-off that covers it; one that holds, if there is any."""
    signed = sorted(sign_offs(session, runs), key=lambda row: (row["outdated"], -row["decision"]))
    sequences = {row["run"]: row["sequence"] for row in session.rows("select run, sequence from stored.runs")}
    for run in runs:
        item: Row = {"run": run, "subject": "run", "review": None}
        if row := next(
            (r for r in signed if r["run"] == run or (r["sequence"] and r["sequence"] == sequences[run])), None
        ):
            item |= {"review": "outdated" if row["outdated"] else "signed off", "reviewed_by": row["made_by"]}
            item |= {"note": row["changes"]} | {key: row[key] for key in ("sequence", "why", "decision")}
        yield item
