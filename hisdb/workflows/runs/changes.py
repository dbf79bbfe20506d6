"""Correcting, reprocessing and removing stored runs."""

import logging
import os
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.errors import BatchError, HisdbError, InputError
from hisdb.readers.sample_sheets import SampleRow
from hisdb.session import Session, query
from hisdb.session.definitions import stored_tables
from hisdb.store.scans import scan_file
from hisdb.workflows import retention
from hisdb.workflows.decisions.applying import reapply_decisions
from hisdb.workflows.histories import membership
from hisdb.workflows.runs import sheets
from hisdb.workflows.runs.doubts import warn_of_doubts
from hisdb.workflows.runs.listing import list_runs
from hisdb.workflows.runs.methods import MethodRow, deconvolution_settings, find_method, keep_method
from hisdb.workflows.runs.processing import Resolved, process_stored
from hisdb.workflows.runs.selection import RunNames, all_runs, run_table, select_runs
from hisdb.workflows.runs.workers import Job, Progress, start_workers, work_through

log = logging.getLogger("hisdb")


def update_runs(
    session: Session,
    runs: RunNames,
    *,
    where: str | None,
    samples: str | os.PathLike[str] | None,
    method: str | os.PathLike[str] | None,
    encoding: str | None,
) -> pa.Table:
    if samples is None and method is None:
        raise InputError("Nothing to update: give --samples, --method or both.")
    named = select_runs(session, runs, where) if runs or where else None
    rows = _match_sheet(session, sheets.Sheet(Path(samples), encoding), named) if samples is not None else {}
    chosen = named or list(rows)
    row = None if method is None else find_method(session, method, encoding, make=bool(chosen))
    if row and not chosen:
        chosen = session.column(query("runs/deconvolved_with"), method=row["method"])
        if not chosen:
            raise InputError(f"Method {row['method']!r} has no runs yet. Name the runs that should join it.")
    apply_to_runs(session, chosen, rows, row)
    return list_runs(session, chosen)


def apply_to_runs(session: Session, runs: Sequence[str], rows: dict[str, SampleRow], method: MethodRow | None) -> None:
    """Put sheet rows and a method on stored runs, and deconvolve again those whose settings that changes."""
    with session.write("runs update"):
        sheets.apply_sheet(session, rows)
        affected = list(rows)
        if method:
            records = session.rows(query("runs/records"), chosen=run_table(runs))
            moved = [record["run"] for record in records if record["method"] != method["method"]]
            method_changed = keep_method(session, method)
            sheets.replace_records(session, records, [record | {"method": method["method"]} for record in records])
            deconvolved = session.rows(query("runs/deconvolved_with"), method=method["method"])
            affected += [row["run"] for row in deconvolved] if method_changed else moved
        if affected:
            retention.locate_standards(session, list(dict.fromkeys(affected)))
    if method:
        wanted, named = deconvolution_settings(method), set(runs)
        stale = [
            row["run"]
            for row in deconvolved
            if deconvolution_settings(method | {"deconvolution": row["settings"]}) != wanted
        ]
        if others := [run for run in stale if run not in named]:
            log.info("%s had other deconvolution settings; `hisdb runs reprocess` applies these.", sheets.some(others))
        if due := [run for run in stale if run in named]:
            reprocess_runs(session, due)


def remove_runs(session: Session, runs: RunNames = (), *, where: str | None = None) -> pa.Table:
    select_runs(session, runs, where)  # a missing database is reported, not created
    with session.write("runs remove"):
        chosen = select_runs(session, runs, where)
        removed = list_runs(session, chosen)
        retention.withdraw_ladders(session, chosen)
        membership.withdraw_runs(session, chosen)
        for file in [file for run in chosen for file in session.store.files("scans", run)]:
            session.store.retire(file)
        for table in stored_tables():
            if table != "scans" and "run" in session.schema(table).names:
                session.delete(table, "run in (from chosen)", chosen=run_table(chosen))
    return removed


def reprocess_runs(
    session: Session,
    runs: RunNames = (),
    *,
    where: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pa.Table:
    chosen = select_runs(session, runs, where)
    records = session.rows(query("runs/records"), chosen=run_table(chosen))
    settings = {name: deconvolution_settings(find_method(session, name)) for name in {r["method"] for r in records}}
    errors: list[HisdbError] = []
    done = count(1)

    def job(record: dict[str, Any]) -> tuple[dict[str, Any], Job]:
        run, file = record["run"], scan_file(session.store, record["run"])
        return record, Job(
            run, process_stored, (session.store.path(file), file.sha256, run, settings[record["method"]])
        )

    def commit(results: list[tuple[dict[str, Any], Resolved | HisdbError]]) -> None:
        errors.extend(result for _, result in results if isinstance(result, HisdbError))
        _replace_components(session, [(record, result) for record, result in results if isinstance(result, Resolved)])

    with start_workers(len(records), jobs, scheduler) as workers:
        work_through(
            workers, map(job, records), commit, lambda: progress(next(done), len(records)) if progress else None
        )
    result = session.table(query("runs/listing"), chosen=run_table(chosen))
    if errors:
        raise BatchError(errors, result)
    return result


def append_components(session: Session, resolved: Sequence[Resolved]) -> None:
    if tables := [part.components for part in resolved if len(part.components)]:
        session.append("components", pa.concat_tables(tables, promote_options="permissive"))
    session.append("deconvolutions", [part.deconvolution for part in resolved])
    reapply_decisions(session, [part.deconvolution["run"] for part in resolved])
    warn_of_doubts(resolved)


def _replace_components(session: Session, results: list[tuple[dict[str, Any], Resolved]]) -> None:
    with session.write("runs reprocess"):
        names = [record["run"] for record, _ in results]
        present = {row["run"]: row["sha256"] for row in session.rows(query("runs/holding"), names=names, checksums=[])}
        # Another command may have removed or replaced a run since its scans were read.
        kept = {r["run"]: resolved for r, resolved in results if present.get(r["run"]) == r["sha256"]}
        if not kept:
            return
        with membership.rematch_runs(session, list(kept)):
            for table in ("components", "deconvolutions", "component_names"):
                session.delete(table, "run in (from chosen)", chosen=run_table(list(kept)))
            append_components(session, list(kept.values()))
            retention.locate_standards(session, list(kept))


def _match_sheet(session: Session, sheet: sheets.Sheet, named: list[str] | None) -> dict[str, SampleRow]:
    eligible = set(named or all_runs(session))
    runs = [row for row in session.rows(query("runs/identities")) if row["run"] in eligible]
    folders = defaultdict(list)
    for run in runs:
        folders[run["source_name"]].append(Path(run["source_folder"]))
    matched = {
        run["run"]: row
        for run in runs
        if (
            row := sheet.row_for(
                run["run"], run["source_name"], Path(run["source_folder"]), folders[run["source_name"]]
            )
        )
    }
    for row, candidates in sheets.shared_rows(matched):
        raise InputError(
            f"{row.place}: {row.run!r} could be any of the runs {sheets.some(candidates)}. "
            "Name the runs that this sheet is for, choose them with --where, or give each file's folder."
        )
    if not matched:
        hint = sheets.near_miss(sheet.unused(()), [*eligible, *folders]) or " `hisdb runs list` shows the names."
        raise InputError(f"{sheet.path}: no row matches a run.{hint}")
    sheets.warn_unmatched(
        sheet.path, sheet.unused(matched.values()), [run for run in named or [] if run not in matched]
    )
    return matched
