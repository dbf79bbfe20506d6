"""Reading amounts and checks back, some runs at a time, so that the steps between take little memory."""

from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.errors import NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.runs.selection import RunNames, run_table, select_runs
from hisdb.workflows.runs.sheets import some

ROWS_AT_A_TIME = 10_000
CURVE_CHANGED = "curve_changed"  # the one flag that asks for no review: a person has already decided


def list_amounts(session: Session, runs: RunNames, where: str | None, only_open: bool) -> pa.Table:
    rows = results(session, None, _quantified(session, runs, where))
    return still_open(rows) if only_open else rows


def list_checks(session: Session, runs: RunNames, where: str | None, only_failed: bool) -> pa.Table:
    rows = checks(session, None, _quantified(session, runs, where))
    return rows.filter(~pc.field("passed")) if only_failed else rows


def list_curves(session: Session, runs: RunNames, where: str | None) -> pa.Table:
    return _distinct(session, "curves", None, _quantified(session, runs, where), ["batch", "calibration", "target"])


def detection_limits(session: Session) -> pa.Table:
    session.store.require()
    return session.table(query("targets/detection_limits"), runs=session.column(query("targets/known_runs")))


def results(session: Session, batch: int | None, runs: Sequence[str]) -> pa.Table:
    """The runs' rows of `quantify`, in their order: of one batch, or else the latest."""
    rows = pa.concat_tables(_in_parts(session, "results", batch, runs))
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


def checks(session: Session, batch: int | None, runs: Sequence[str]) -> pa.Table:
    """The rows of `qc_results` of the runs, and of the curves that they are read from."""
    return _distinct(session, "checks", batch, runs, ["sequence", "kind", "run", "target", "finding"])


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


def _in_parts(session: Session, asked: str, batch: int | None, runs: Sequence[str]) -> Iterator[pa.Table]:
    ordered = session.column(query("targets/in_sequence_order"), chosen=run_table(runs))
    targets = session.value(query("targets/most_targets"), batch=batch) or 1
    size = max(1, ROWS_AT_A_TIME // targets)
    for first in range(0, max(len(ordered), 1), size):
        yield session.table(query(f"targets/{asked}"), batch=batch, runs=ordered[first : first + size])


def _distinct(session: Session, asked: str, batch: int | None, runs: Sequence[str], keys: Sequence[str]) -> pa.Table:
    """A sequence that spans two parts has its curves in both."""
    rows = pa.concat_tables(_in_parts(session, asked, batch, runs))
    numbered = rows.select(keys).append_column("row", pa.array(range(len(rows)), pa.int64()))
    return rows.take(numbered.group_by(keys).aggregate([("row", "min")])["row_min"].combine_chunks().sort())
