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
from hisdb.errors import InputError, NotFoundError, did_you_mean
from hisdb.readers.content import read_bytes
from hisdb.readers.target_lists import TargetRow, read_target_list
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.runs.selection import RunNames, all_runs, run_table, select_runs
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.runs.workers import Progress
from hisdb.workflows.targets.cautions import warn_of_results
from hisdb.workflows.targets.searching import Search

CURVES = ("auto", "response-factor", "linear", "quadratic")
WEIGHTINGS = ("auto", "none", "1/x", "1/x2")
BATCH_TABLES = ("quantify_batches", "target_lists", "target_references", "target_signals")

log = logging.getLogger("hisdb")


def quantify(
    session: Session,
    runs: RunNames = (),
    *,
    targets: str | os.PathLike[str],
    where: str | None = None,
    standards: RunNames = (),
    curve: str = "auto",
    weighting: str = "auto",
    algorithm: str = "shape",
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> pa.Table:
    """Look for the targets of a list in stored runs, and store the results. Returns a row for each run and target.

    Each run is calibrated by the standards of its own sequence, or by the runs named as `standards`. `algorithm` is
    "shape" or "published", and `settings` are its own, such as {"tolerance_percent": 20}.
    """
    curve, weighting = _choice("curve", curve, CURVES), _choice("weighting", weighting, WEIGHTINGS)
    complete = resolve_settings({"algorithm": algorithm, **(settings or {})})
    chosen = select_runs(session, runs, where)
    target_list = read_target_list(Path(targets))
    checksum = hashlib.sha256(read_bytes(Path(targets))).hexdigest()
    for note in target_list.notes:
        log.warning("%s", note)
    named = select_runs(session, standards) if standards else None
    calibrating = named or session.column(query("targets/own_standards"), chosen=run_table(chosen))
    _check_amounts(session, calibrating, target_list.rows, asked=bool(named))

    listed = _listed(session, target_list.rows)
    search = Search(session, _with_calibrations(session, chosen, calibrating, bool(named)), listed, complete, progress)
    signals = search.signals()
    with session.write("quantify"):
        batch = session.value(query("targets/next_batch"))
        record = {
            "batch": batch,
            "quantified_at": datetime.now(UTC).replace(tzinfo=None),
            "source_path": str(Path(targets).absolute()),
            "source_sha256": checksum,
            "settings": json.dumps(asdict(complete)),
            "curve": curve,
            "weighting": weighting,
            "standards": named,
            "hisdb_version": __version__,
        }
        session.append("quantify_batches", [record])
        still_stored = signals.filter(pc.field("run").isin(pa.array(all_runs(session), pa.string())))
        tables = {"target_lists": listed, "target_references": search.references, "target_signals": still_stored}
        for table, rows in tables.items():
            session.append(table, rows.append_column("batch", pa.repeat(batch, len(rows))))
    results = session.table(query("targets/results"), batch=batch)
    warn_of_results(results, calibrating)
    order = pc.index_in(results["run"], pa.array(chosen))
    return results.take(pc.sort_indices(order)[: len(order) - order.null_count])


def forget_batch(session: Session, batch: int) -> pa.Table:
    """Delete what one call of `quantify` stored, so that earlier results hold again. Returns its batch's row."""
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


def _with_calibrations(session: Session, chosen: Sequence[str], standards: Sequence[str], named: bool) -> pa.Table:
    runs = pa.array(dict.fromkeys([*standards, *chosen]), pa.string())
    requested, is_standard = (pc.is_in(runs, pa.array(names, pa.string())) for names in (chosen, standards))
    everything = pa.table({"run": runs, "requested": requested, "is_standard": is_standard})
    return session.table(query("targets/calibrations"), chosen=everything, named=named)


def _check_amounts(session: Session, standards: Sequence[str], rows: Sequence[TargetRow], asked: bool) -> None:
    if not standards:
        return
    known = session.rows(query("targets/known_amounts"), chosen=run_table(standards))
    if lacking := [run["run"] for run in known if not run["has_amount"] and not run["named"]]:
        message = f"The sample sheet gives no amount for the standard{'s' * (len(lacking) > 1)} {some(lacking)}."
        if asked:
            raise InputError(f"{message} Add it with `hisdb runs update --samples FILE`.")
        log.warning("%s", message)
    names = [name for row in rows for name in (row.name, row.target)]
    folded = {name.lower() for name in names}
    columns = dict.fromkeys(column for run in known for column in run["named"])
    without_column = [name for name in names if name.lower() not in {column.lower() for column in columns}]
    for column in columns:
        if column.lower() not in folded and (hint := did_you_mean(column, without_column)):
            log.warning("The sample sheet's column 'amount:%s' names no target of this list.%s", column, hint)
