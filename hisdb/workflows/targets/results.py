"""Reading amounts and checks back, some runs at a time, so that the steps between take little memory."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.errors import NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.runs.selection import RunNames, run_table, select_runs
from hisdb.workflows.runs.sheets import some

ROWS_AT_A_TIME = 10_000
CURVE_CHANGED = "curve_changed"  # the one flag that asks for no review: a person has already decided
CHECK_KEYS = ("sequence", "kind", "run", "target", "finding")


class _Part(NamedTuple):
    amounts: pa.Table  # rows of flagged_amounts
    curves: pa.Table  # rows of fitted_curves


def list_amounts(session: Session, runs: RunNames, where: str | None, only_open: bool) -> pa.Table:
    chosen = _quantified(session, runs, where)
    rows = _in_order([_results(session, part) for part in _worked_out(session, None, chosen)], chosen)
    return still_open(rows) if only_open else rows


def list_checks(session: Session, runs: RunNames, where: str | None, only_failed: bool) -> pa.Table:
    parts = _worked_out(session, None, _quantified(session, runs, where))
    rows = _distinct([_checks(session, part) for part in parts], CHECK_KEYS)
    return rows.filter(~pc.field("passed")) if only_failed else rows


def list_curves(session: Session, runs: RunNames, where: str | None) -> pa.Table:
    parts = _parts(session, None, _quantified(session, runs, where))
    curves = [session.table(query("targets/curves"), batch=None, runs=part) for part in parts]
    return _distinct(curves, ["batch", "calibration", "target"])


def detection_limits(session: Session) -> pa.Table:
    session.store.require()
    return session.table(query("targets/detection_limits"), runs=session.column(query("targets/known_runs")))


def results_and_failures(
    session: Session, batch: int, measured: Sequence[str], chosen: Sequence[str]
) -> tuple[pa.Table, pa.Table]:
    """A batch's rows of `quantify` for the chosen runs, and the checks that fail in all that it measured."""
    results, failures, wanted = [], [], pc.field("run").isin(pa.array(chosen, pa.string()))
    for part in _worked_out(session, batch, measured):
        results.append(_results(session, part).filter(wanted))
        failures.append(_checks(session, part).filter(~pc.field("passed")))
    return _in_order(results, chosen), _distinct(failures, CHECK_KEYS)


def _in_order(parts: Sequence[pa.Table], runs: Sequence[str]) -> pa.Table:
    rows = pa.concat_tables(parts)
    place = pc.index_in(rows["run"], pa.array(runs, pa.string())).to_numpy()
    # Slices share their memory, and `take` would copy it.
    starts = [0, *((place[1:] != place[:-1]).nonzero()[0] + 1).tolist()] if len(rows) else []
    spans = sorted(zip(starts, [*starts[1:], len(rows)], strict=False), key=lambda span: place[span[0]])
    joined: list[list[int]] = []
    for start, stop in spans:
        if joined and joined[-1][1] == start:
            joined[-1][1] = stop
        else:
            joined.append([start, stop])
    return pa.concat_tables([rows.slice(start, stop - start) for start, stop in joined] or [rows])


def still_open(rows: pa.Table) -> pa.Table:
    """The results that ask for a look, and that nobody has reviewed as they now are."""
    flagged = ~pc.binary_join(pc.field("flags"), " ").isin(["", CURVE_CHANGED]) & pc.field("role").isin(
        ["sample", "spike", "duplicate"]
    )
    unreviewed = pc.field("review").is_null()
    return rows.filter(((flagged | (pc.field("status") == "REVIEW")) & unreviewed) | (pc.field("review") == "outdated"))


def _quantified(session: Session, runs: RunNames, where: str | None) -> list[str]:
    chosen = select_runs(session, runs or (() if where else "*"), where)
    measured = set(session.column("select distinct run from stored.target_signals"))
    if not measured.intersection(chosen):
        raise NotFoundError(f"Nothing has been quantified in {some(chosen)}. Start with `hisdb quantify`.")
    return [run for run in chosen if run in measured]


def _parts(session: Session, batch: int | None, runs: Sequence[str]) -> Iterator[list[str]]:
    ordered = session.column(query("targets/in_sequence_order"), chosen=run_table(runs))
    targets = session.value(query("targets/most_targets"), batch=batch) or 1
    size = max(1, ROWS_AT_A_TIME // targets)
    for first in range(0, max(len(ordered), 1), size):
        yield ordered[first : first + size]


def _worked_out(session: Session, batch: int | None, runs: Sequence[str]) -> Iterator[_Part]:
    """Of one batch, or else the latest."""
    for part in _parts(session, batch, runs):
        responses = session.table(query("targets/responses"), batch=batch, runs=part)
        curves = session.table(query("targets/fits"), responses=responses)
        yield _Part(session.table(query("targets/amounts"), batch=batch, responses=responses, curves=curves), curves)


def _results(session: Session, part: _Part) -> pa.Table:
    return session.table(query("targets/results"), amounts=part.amounts)


def _checks(session: Session, part: _Part) -> pa.Table:
    return session.table(query("targets/checks"), amounts=part.amounts, curves=part.curves)


def _distinct(parts: Sequence[pa.Table], keys: Sequence[str]) -> pa.Table:
    """A sequence that spans two parts has its curves in both."""
    rows = pa.concat_tables(parts)
    numbered = rows.select(list(keys)).append_column("row", pa.array(range(len(rows)), pa.int64()))
    return rows.take(numbered.group_by(list(keys)).aggregate([("row", "min")])["row_min"].combine_chunks().sort())
