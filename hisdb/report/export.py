"""Views as files that need no hisdb, and runs' components as MSP."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa

from hisdb.errors import HisdbError, InputError, NotFoundError, did_you_mean
from hisdb.readers.spectra.msp_writer import msp_record
from hisdb.report.duckdb_file import write_duckdb
from hisdb.report.files import write_rows, write_workbook
from hisdb.session import Session, query
from hisdb.session.definitions import identifier
from hisdb.session.listing import Described, public_views, saved_views
from hisdb.store.outputs import replacing
from hisdb.workflows.runs.selection import RunNames, all_runs, select_runs
from hisdb.workflows.views import problems

FORMATS = ("parquet", "csv", "json", "xlsx", "duckdb", "msp")
BULKY = ("scans", "sim_scans")  # exported only when named

log = logging.getLogger("hisdb")


def export(
    session: Session,
    relations: str | Sequence[str],
    output: str | os.PathLike[str] | BinaryIO,
    *,
    format: str | None,
    runs: RunNames,
    where: str | None,
) -> list[Path]:
    names = [relations] if isinstance(relations, str) else list(relations)
    target = Path(output) if isinstance(output, str | os.PathLike) else output
    ending = target.suffix.lower().removeprefix(".") if isinstance(target, Path) else ""
    format = format or (ending if ending in FORMATS else "parquet")
    if format not in FORMATS:
        raise InputError(f"The format must be {', '.join(FORMATS)}, not {format!r}.")
    if format == "msp":
        named = [*([runs] if isinstance(runs, str) else runs), *(name for name in names if name != "components")]
        chosen = select_runs(session, named, where)
        return _one_file(target, lambda handle: _write_components(session, chosen, handle))

    kept = select_runs(session, runs, where) if runs or where else None
    views = _views(session, names, by_run=kept is not None, empty_too=format == "duckdb")
    if format == "duckdb":
        if not isinstance(target, Path) or target.is_dir():
            raise InputError("A DuckDB database is one file. Name it with --output, such as lab.duckdb.")
        write_duckdb(((name, view, _rows(session, name, kept)) for name, view in views.items()), target)
        return [target]
    if format == "xlsx":
        return _one_file(target, lambda handle: write_workbook(((v, _rows(session, v, kept)) for v in views), handle))
    if len(names) == 1 and not (isinstance(target, Path) and (target.is_dir() or not ending)):
        return _one_file(target, lambda handle: write_rows(_rows(session, names[0], kept), format, handle))
    if not isinstance(target, Path) or ending in FORMATS:
        raise InputError(f"A {format} file holds one view. Name one, or give a folder or an .xlsx file as --output.")
    target.mkdir(parents=True, exist_ok=True)
    for view in views:
        with replacing(target / f"{view}.{format}") as handle:
            write_rows(_rows(session, view, kept), format, handle)
    return [target / f"{view}.{format}" for view in views]


def _one_file(target: Path | BinaryIO, write: Callable[[BinaryIO], None]) -> list[Path]:
    with replacing(target) if isinstance(target, Path) else nullcontext(target) as handle:
        write(handle)
    return [target] if isinstance(target, Path) else []


def _write_components(session: Session, runs: list[str], handle: BinaryIO) -> None:
    for run in runs:
        handle.writelines(msp_record(row).encode() for row in session.rows(query("runs/spectra"), run=run))


def _views(session: Session, names: list[str], by_run: bool, empty_too: bool) -> dict[str, Described]:
    session.store.require()
    own, saved = public_views(), saved_views(session.engine)
    views, broken = own | saved, problems(session) if saved else {}

    def has_runs(name: str) -> bool:
        return "run" in (own[name].columns if name in own else session.table(_all_of(name) + " limit 0").column_names)

    for name in names:
        if name not in views:
            hint = did_you_mean(name, views) or " `hisdb sql QUERY --output FILE` saves any query."
            raise NotFoundError(
                f"There is no view {name!r}.{' For a run, use --run.' if name in all_runs(session) else hint}"
            )
        if by_run and not has_runs(name):
            raise InputError(f"The rows of {name} belong to no run, so --run and --where cannot narrow them.")
    if names:
        return {name: views[name] for name in names}
    for name in saved.keys() - broken.keys():  # one may fail only as it runs, and must not stop the export then
        try:
            for _ in session.stream(_all_of(name)):
                pass
        except HisdbError as error:
            broken[name] = str(error)
    for name, problem in broken.items():
        log.warning("Left out the saved view %s. %s", name, problem)
    wanted = [name for name in views if name not in BULKY and name not in broken.keys() - own.keys()]
    wanted = [name for name in wanted if not by_run or has_runs(name)]
    return {name: views[name] for name in wanted if empty_too or session.value(f"select true {_all_of(name)} limit 1")}


def _rows(session: Session, view: str, runs: list[str] | None) -> pa.Table | pa.RecordBatchReader:
    if view == "scans":  # a run at a time, so that memory stays flat
        parts = (session.table("from run_scans($run)", run=run) for run in runs or all_runs(session))
        schema = pa.schema([session.schema("scans").field(name) for name in public_views()["scans"].columns])
        return pa.RecordBatchReader.from_batches(schema, (b for p in parts for b in p.cast(schema).to_batches()))
    if runs is not None:
        return session.table(f"{_all_of(view)} where run in $runs::varchar[]", runs=runs)
    return session.stream(_all_of(view))


def _all_of(view: str) -> str:
    return f"from {identifier(view)}"
