"""Hit lists: searching libraries for a file's spectra, runs' components, a history's entries or one spectrum."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.errors import BatchError, InputError, NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries.contents import Libraries, known_column_class, read_spectrum_file, required_libraries
from hisdb.workflows.runs.selection import RunNames, select_runs

RUNS_AT_ONCE = 32

log = logging.getLogger("hisdb")


def search_library(
    session: Session,
    file: str | Path | None,
    library: Libraries,
    *,
    runs: RunNames,
    where: str | None,
    history: str | None,
    top: int,
    use_ri: bool,
    ri_tolerance: float | None,
    column_class: str | None,
    by_compound: bool,
    sim: bool,
    encoding: str | None,
) -> pa.Table:
    if sum(map(bool, (file, runs or where, history))) != 1:
        raise InputError("Give one thing to search: a file of spectra, runs with --run or --where, or a --history.")
    _check_top(top)
    if column_class and not file:
        raise InputError("--column-class describes a file's RIs. That of runs comes from their method file.")
    if sim and not file:
        raise InputError("--sim describes a file's spectra. Runs show for themselves how they were acquired.")
    settings = search_settings(session, library, use_ri, ri_tolerance) | {"top": top, "by_compound": by_compound}
    if history:
        find_history(session, history)
        return session.table(query("libraries/history_hits"), history=history, **settings)
    if not file:
        return for_runs(session, "libraries/run_hits", select_runs(session, runs, where), settings)
    read = read_spectrum_file(file, encoding)
    spectra = read.spectra.select(["position", "name", "mz", "intensity", "ri", "ri_scale", "column_class"])
    hits = session.table(
        query("libraries/file_hits"),
        spectra=spectra,
        sim=sim,
        column_class=known_column_class(column_class),
        **settings,
    )
    if unmatched := sorted(set(spectra["position"].to_pylist()) - set(hits["query"].to_pylist())):
        listed = ", ".join(map(str, unmatched[:10])) + (" and others" if len(unmatched) > 10 else "")
        log.info(f"No hit, for want of an ion in common with the library: query {listed}.")
    if read.errors:
        raise BatchError(read.errors, hits)
    return hits


def search_spectrum(
    session: Session,
    mz: Sequence[float],
    intensity: Sequence[float],
    library: Libraries,
    *,
    top: int,
    by_compound: bool,
    ri: float | None,
    ri_scale: str,
    column_class: str | None,
    sim: bool,
) -> pa.Table:
    _check_top(top)
    if not (library := library or session.column("select library from stored.libraries")):
        raise NotFoundError("There is no library to search. Bring one in with `hisdb library import FILE --name NAME`.")
    return session.table(
        query("libraries/spectrum_hits"),
        library=required_libraries(session, library),
        mz=list(map(float, mz)),
        intensity=list(map(float, intensity)),
        top=top,
        by_compound=by_compound,
        ri=ri,
        ri_scale=ri_scale,
        column_class=known_column_class(column_class),
        sim=sim,
    )


def search_settings(session: Session, library: Libraries, use_ri: bool, ri_tolerance: float | None) -> dict[str, Any]:
    if ri_tolerance is not None and not 0 < ri_tolerance < math.inf:
        raise InputError(f"--ri-tolerance must be above 0, not {ri_tolerance:g}. --no-ri leaves RIs out.")
    names = required_libraries(session, library)
    tolerance = ri_tolerance or session.value("select search_defaults().ri_tolerance")
    return {"library": names[0] if len(names) == 1 else names, "use_ri": use_ri, "ri_tolerance": tolerance}


def for_runs(session: Session, name: str, runs: list[str], settings: dict[str, Any]) -> pa.Table:
    batches = (runs[start : start + RUNS_AT_ONCE] for start in range(0, len(runs), RUNS_AT_ONCE))
    return pa.concat_tables(session.table(query(name), runs=batch, **settings) for batch in batches)


def _check_top(top: int) -> None:
    if not 1 <= top <= 10**6:
        raise InputError(f"--top must be from 1 to a million, not {top}.")
