"""Naming components and history entries from libraries."""

import json
import logging
from typing import Any

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries.contents import Libraries, listed
from hisdb.workflows.libraries.searching import for_runs, search_settings
from hisdb.workflows.runs.selection import RunNames, run_table, select_runs

CLEAR_MATCH_SCORE = 0.85
MIN_MATCHES_TO_DOUBT_RIS = 5

_KEPT = ["name", "library", "spectrum", "accession", "derivative", "score", "probability", "ri_verdict", "ri_delta"]

log = logging.getLogger("hisdb")


def identify(
    session: Session,
    runs: RunNames,
    library: Libraries,
    *,
    where: str | None,
    history: str | None,
    threshold: float | None,
    use_ri: bool,
    ri_tolerance: float | None,
) -> pa.Table:
    _check_subject(runs, where, history)
    if threshold is not None and not 0 <= threshold <= 1:
        raise InputError(f"--threshold is a probability, from 0 to 1, not {threshold:g}.")
    settings = search_settings(session, library, use_ri, ri_tolerance)
    settings["threshold"] = session.value("select coalesce($given, search_defaults().threshold)", given=threshold)
    with session.write("identify"):
        if history:
            find_history(session, history)
            rows = session.table(query("libraries/history_names"), history=history, **settings)
            older = "history = $history and list_contains($libraries, library)"
            session.delete("history_entry_names", older, history=history, libraries=listed(library))
        else:
            chosen = select_runs(session, runs, where)
            rows = for_runs(session, "libraries/run_names", chosen, settings)
            drop_component_names(session, chosen, listed(library), "search")
            _warn_of_selected_ions(session, chosen)
        named = rows.filter(rows["name"].is_valid()).select([*rows.column_names[:2], *_KEPT])
        store_names(session, "history_entry_names" if history else "component_names", named, "search", settings)
    _warn_of_foreign_ris(rows, ", ".join(listed(library)))
    _tell_of_own_names(session, rows)
    return rows


def forget_names(
    session: Session,
    runs: RunNames,
    library: Libraries,
    *,
    where: str | None,
    history: str | None,
) -> pa.Table:
    _check_subject(runs, where, history)
    table, owner = ("history_entry_names", "history") if history else ("component_names", "run")
    owners = [find_history(session, history)["history"]] if history else select_runs(session, runs, where)
    chosen = (
        f"list_contains($owners, {owner}) and (len($libraries::varchar[]) = 0 or list_contains($libraries, library))"
    )
    values = {"owners": owners, "libraries": listed(library)}
    with session.write("identify forget"):
        names = session.table(f"from stored.{table} where {chosen} order by 1, 2", **values)
        session.delete(table, chosen, **values)
    return names


def drop_component_names(session: Session, runs: list[str], libraries: list[str], algorithm: str) -> None:
    older = "run in (from chosen) and list_contains($libraries, library) and algorithm = $algorithm"
    session.delete("component_names", older, chosen=run_table(runs), libraries=libraries, algorithm=algorithm)


def store_names(session: Session, table: str, names: pa.Table, algorithm: str, settings: dict[str, Any]) -> None:
    for column, value in ("algorithm", algorithm), ("settings", json.dumps(settings)), ("hisdb_version", __version__):
        names = names.append_column(column, pa.repeat(value, len(names)))
    session.append(table, names)


def _check_subject(runs: RunNames, where: str | None, history: str | None) -> None:
    if bool(runs or where) == bool(history):
        raise InputError("Name either runs, or a history with --history.")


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
