"""Measuring a target list in stored runs. Signals are stored; curves and amounts are derived in SQL."""

import hashlib
import json
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.algorithms.targets.settings import resolve_settings
from hisdb.errors import BatchError, InputError, NotFoundError
from hisdb.readers.content import read_bytes
from hisdb.readers.target_lists import TargetRow, read_target_list
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.names import meant_by
from hisdb.workflows.runs.selection import RunNames, all_runs, run_table, select_runs
from hisdb.workflows.runs.workers import Progress, start_workers
from hisdb.workflows.targets.cautions import warn_of_checks, warn_of_inputs, warn_of_results
from hisdb.workflows.targets.decisions import integrate_again
from hisdb.workflows.targets.results import results_and_failures
from hisdb.workflows.targets.searching import Search

CURVES = ("auto", "response-factor", "linear", "quadratic")
WEIGHTINGS = ("auto", "none", "1/x", "1/x2")
BATCH_TABLES = ("quantify_batches", "target_lists", "target_references", "target_signals", "hand_signals")
READING_IN_TARGETS, PARALLEL_FROM_TARGETS = 20, 3000  # work, counted in searches for one target in one run

log = logging.getLogger("hisdb")


def quantify(
    session: Session,
    runs: RunNames,
    *,
    targets: str | os.PathLike[str],
    where: str | None,
    standards: RunNames,
    curve: str,
    weighting: str,
    algorithm: str,
    settings: Mapping[str, Any] | None,
    progress: Progress | None,
    jobs: int | None,
    scheduler: str | None,
    encoding: str | None,
) -> pa.Table:
    curve, weighting = _choice("curve", curve, CURVES), _choice("weighting", weighting, WEIGHTINGS)
    complete = resolve_settings({"algorithm": algorithm, **(settings or {})})
    chosen = select_runs(session, runs, where)
    target_list = read_target_list(Path(targets), encoding)
    for note in target_list.notes:
        log.warning("%s", note)
    named = select_runs(session, standards) if standards else None
    measured = session.rows(query("targets/batch_runs"), chosen=run_table(chosen), named=named)
    calibrating = [run["run"] for run in measured if run["is_standard"]]
    limits = session.rows(query("targets/own_limits"), chosen=run_table(chosen))
    warn_of_inputs(session, measured, target_list.rows, limits, standards_named=bool(named))

    tolerances = {} if "tolerance_percent" in (settings or {}) else _tolerances(session, limits, target_list.rows)
    by_target = {"tolerance_by_target": {name: own for (_, name), own in tolerances.items()}} if tolerances else {}
    record = {
        "quantified_at": datetime.now(UTC).replace(tzinfo=None),
        "source_path": str(Path(targets).absolute()),
        "source_sha256": hashlib.sha256(read_bytes(Path(targets))).hexdigest(),
        "settings": json.dumps(asdict(complete) | by_target),
        "curve": curve,
        "weighting": weighting,
        "standards": named,
        "hisdb_version": __version__,
    }
    batch = _Batch(session, record, _listed(session, target_list.rows))
    worthwhile = (
        jobs is not None or len(measured) * (len(target_list.rows) + READING_IN_TARGETS) >= PARALLEL_FROM_TARGETS
    )
    with start_workers(len(measured) if worthwhile else 1, jobs, scheduler) as workers:
        search = Search(session, workers, batch.listed, complete, tolerances, progress)
        search.run(measured, batch.keep)
    rows, failures = results_and_failures(session, batch.number, [run["run"] for run in measured], chosen)
    warn_of_results(rows, calibrating)
    warn_of_checks(failures)
    if search.errors:
        raise BatchError(search.errors, rows)
    return rows


class _Batch:
    """Stores results as they come. The first of them take the next number."""

    def __init__(self, session: Session, record: dict[str, Any], listed: pa.Table) -> None:
        self._session, self._record, self.listed, self.number = session, record, listed, 0

    def keep(self, signals: pa.Table, references: pa.Table) -> None:
        session = self._session
        with session.write("quantify"):
            number, first = self.number or session.value(query("targets/next_batch")), not self.number
            if first:
                session.append("quantify_batches", [self._record | {"batch": number}])
            signals = signals.filter(pc.field("run").isin(pa.array(all_runs(session), pa.string())))
            tables = {"target_signals": signals, "target_references": references}
            for table, rows in (tables | {"target_lists": self.listed} if first else tables).items():
                session.append(table, rows.append_column("batch", pa.repeat(number, len(rows))))
            integrate_again(session, number, set(signals["run"].to_pylist()), set(self.listed["target"].to_pylist()))
        self.number = number


def forget_batch(session: Session, batch: int) -> pa.Table:
    session.store.require()
    with session.write("quantify --forget"):
        record = session.table("from quantify_batches where batch = $batch", batch=batch)
        if not len(record):
            raise NotFoundError(f'There is no batch {batch}. `hisdb sql "from quantify_batches"` lists them.')
        for table in BATCH_TABLES:
            session.delete(table, "batch = $batch", batch=batch)
    return record


def _choice(name: str, given: str, choices: Sequence[str]) -> str:
    plain = given.lower().replace("_", "-").replace(" ", "-").replace("^", "").replace("²", "2")
    if plain not in choices:
        raise InputError(f"The {name} is one of {', '.join(choices)}, not {given!r}.")
    return plain


def _listed(session: Session, rows: Sequence[TargetRow]) -> pa.Table:
    """Rows of stored.target_lists, less `batch`."""
    schema = session.schema("target_lists")
    records = [
        asdict(row) | {"position": position, "target": row.target, "grouped": bool(row.group)}
        for position, row in enumerate(rows, 1)
    ]
    return pa.Table.from_pylist(records, schema.remove(schema.get_field_index("batch")))


def _tolerances(
    session: Session, limits: Sequence[Mapping[str, Any]], rows: Sequence[TargetRow]
) -> dict[tuple[str, str], float]:
    """The methods' limits of ion ratios, by method and target. A target's own comes before that of all."""
    given = sorted((row for row in limits if row["name"] == "ion_ratio_percent"), key=lambda row: bool(row["target"]))
    targets = [row.target for row in rows]
    return {
        (limit["method"], target): limit["high"]
        for limit in given
        for target in (meant_by(session, limit["target"], targets) if limit["target"] else targets)
    }
