"""Searching a library, and naming components and history entries from it."""

import json
import logging
import math
from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.errors import BatchError, InputError
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries.contents import known_column_class, read_spectrum_file, require_library
from hisdb.workflows.runs.selection import RunNames, run_table, select_runs

RUNS_AT_ONCE = 32
CLEAR_MATCH_SCORE = 0.85
MIN_MATCHES_TO_DOUBT_RIS = 5

_KEPT = ["name", "library", "spectrum", "accession", "derivative", "score", "probability", "ri_verdict", "ri_delta"]

log = logging.getLogger("hisdb")


def search_library(
    session: Session,
    file: str | Path | None = None,
    library: str = "",
    *,
    runs: RunNames = (),
    where: str | None = None,
    history: str | None = None,
    top: int = 5,
    use_ri: bool = True,
    ri_tolerance: float | None = None,
    column_class: str | None = None,
) -> pa.Table:
    """The `top` hits of each spectrum of a file, each component of some runs, or each entry of a history.

    `column_class` is that of a file's RIs. A file's broken records raise a BatchError that holds the others' hits.
    """
    if sum(map(bool, (file, runs or where, history))) != 1:
        raise InputError("Give one thing to search: a file of spectra, runs with --run or --where, or a --history.")
    if not 1 <= top <= 10**6:
        raise InputError(f"--top must be from 1 to a million, not {top}.")
    if column_class and not file:
        raise InputError("--column-class describes a file's RIs. That of runs comes from their method file.")
    settings = _settings(session, library, use_ri, ri_tolerance) | {"top": top}
    if history:
        find_history(session, history)
        return session.table(query("libraries/history_hits"), history=history, **settings)
    if not file:
        return _for_runs(session, "libraries/run_hits", select_runs(session, runs, where), settings)
    read = read_spectrum_file(file)
    spectra = read.spectra.select(["position", "name", "mz", "intensity", "ri", "ri_scale", "column_class"])
    hits = session.table(
        query("libraries/file_hits"), spectra=spectra, column_class=known_column_class(column_class), **settings
    )
    if unmatched := sorted(set(spectra["position"].to_pylist()) - set(hits["query"].to_pylist())):
        listed = ", ".join(map(str, unmatched[:10])) + (" and others" if len(unmatched) > 10 else "")
        log.info(f"No hit, for want of an ion in common with the library: query {listed}.")
    if read.errors:
        raise BatchError(read.errors, hits)
    return hits


def identify(
    session: Session,
    runs: RunNames = (),
    library: str = "",
    *,
    where: str | None = None,
    history: str | None = None,
    threshold: float | None = None,
    use_ri: bool = True,
    ri_tolerance: float | None = None,
) -> pa.Table:
    """Name the components of runs, or a history's entries, whose best hit has a probability of `threshold` or more.

    A row for each, named or not. The library's earlier names for them are replaced; a person's never are.
    """
    _check_subject(runs, where, history)
    if threshold is not None and not 0 <= threshold <= 1:
        raise InputError(f"--threshold is a probability, from 0 to 1, not {threshold:g}.")
    settings = _settings(session, library, use_ri, ri_tolerance)
    settings["threshold"] = session.value("select coalesce($given, search_defaults().threshold)", given=threshold)
    with session.write("identify"):
        if history:
            find_history(session, history)
            rows = session.table(query("libraries/history_names"), history=history, **settings)
            older = "history = $history and library = $library"
            session.delete("history_entry_names", older, history=history, library=library)
        else:
            chosen = select_runs(session, runs, where)
            rows = _for_runs(session, "libraries/run_names", chosen, settings)
            drop_component_names(session, chosen, library, "search")
            _warn_of_selected_ions(session, chosen)
        named = rows.filter(rows["name"].is_valid()).select([*rows.column_names[:2], *_KEPT])
        store_names(session, "history_entry_names" if history else "component_names", named, "search", settings)
    _warn_of_foreign_ris(rows, library)
    _tell_of_own_names(session, rows)
    return rows


def forget_names(
    session: Session,
    runs: RunNames = (),
    library: str | None = None,
    *,
    where: str | None = None,
    history: str | None = None,
) -> pa.Table:
    """Remove the automatic names of runs or of a history: all, or those from one library. Returns them."""
    _check_subject(runs, where, history)
    table, owner = ("history_entry_names", "history") if history else ("component_names", "run")
    owners = [find_history(session, history)["history"]] if history else select_runs(session, runs, where)
    chosen = f"list_contains($owners, {owner}) and library = coalesce($library, library)"
    with session.write("identify forget"):
        names = session.table(f"from stored.{table} where {chosen} order by 1, 2", owners=owners, library=library)
        session.delete(table, chosen, owners=owners, library=library)
    return names


def drop_component_names(session: Session, runs: list[str], library: str, algorithm: str) -> None:
    older = "run in (from chosen) and library = $library and algorithm = $algorithm"
    session.delete("component_names", older, chosen=run_table(runs), library=library, algorithm=algorithm)


def store_names(session: Session, table: str, names: pa.Table, algorithm: str, settings: dict[str, Any]) -> None:
    for column, value in ("algorithm", algorithm), ("settings", json.dumps(settings)), ("hisdb_version", __version__):
        names = names.append_column(column, pa.repeat(value, len(names)))
    session.append(table, names)


def _check_subject(runs: RunNames, where: str | None, history: str | None) -> None:
    if bool(runs or where) == bool(history):
        raise InputError("Name either runs, or a history with --history.")


def _settings(session: Session, library: str, use_ri: bool, ri_tolerance: float | None) -> dict[str, Any]:
    if ri_tolerance is not None and not 0 < ri_tolerance < math.inf:
        raise InputError(f"--ri-tolerance must be above 0, not {ri_tolerance:g}. --no-ri leaves RIs out.")
    require_library(session, library)
    tolerance = ri_tolerance or session.value("select search_defaults().ri_tolerance")
    return {"library": library, "use_ri": use_ri, "ri_tolerance": tolerance}


def _for_runs(session: Session, name: str, runs: list[str], settings: dict[str, Any]) -> pa.Table:
    batches = (runs[start : start + RUNS_AT_ONCE] for start in range(0, len(runs), RUNS_AT_ONCE))
    return pa.concat_tables(session.table(query(name), runs=batch, **settings) for batch in batches)


def _tell_of_own_names(session: Session, rows: pa.Table) -> None:
    owner, item = rows.column_names[:2]
    found = rows.select([owner, item, "name"]).rename_columns(["owner", "item", "name"])
    if kept := session.column(query("libraries/overridden_names"), found=found, of_history=owner == "history"):
        more = f" and {len(kept) - 1} more" if len(kept) > 1 else ""
        log.info(f"Names that a person gave hold, though the library suggests others: {kept[0]!r}{more}.")


def _warn_of_selected_ions(session: Session, runs: list[str]) -> None:
    sql = "select run from stored.runs where run in (from chosen) and acquisition = 'sim' order by run"
    if selected := session.column(sql, chosen=run_table(runs)):
        more = f" and {len(selected) - 1} more" if len(selected) > 1 else ""
        log.warning(f"{selected[0]}{more}: only selected ions were acquired, which is little to name a compound by.")


def _warn_of_foreign_ris(rows: pa.Table, library: str) -> None:
    """If RIs contradict most of the clear spectral matches, the RIs are more likely at fault than the spectra."""
    judged = rows.select(["score", "ri_verdict", "overruled"]).to_pylist()
    against = sum(bool(r["overruled"]) or r["ri_verdict"] in ("demoted", "rejected") for r in judged)
    confirmed = sum(r["ri_verdict"] == "inside" and r["score"] >= CLEAR_MATCH_SCORE for r in judged)
    if against >= MIN_MATCHES_TO_DOUBT_RIS and not confirmed:
        log.warning(
            f"RIs speak against {against} best matches in {library!r} and confirm no clear one. Its RIs may be from "
            "another column or scale: see `library import --column-class` and `--ri-scale`, or give --no-ri."
        )
