"""Runs joining and leaving histories."""

import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hisdb.algorithms.matching import resolve_settings
from hisdb.errors import InputError, NotFoundError
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.histories.admission import refuse_other_scales, warn_of_misfits
from hisdb.workflows.histories.listing import show_history
from hisdb.workflows.histories.lookup import Pool, find_history, stored_histories
from hisdb.workflows.runs.selection import RunNames, all_runs, select_runs

if TYPE_CHECKING:
    from hisdb.workflows.histories.editing import Editor

log = logging.getLogger("hisdb")


def add_runs(
    session: Session, history: str, runs: RunNames, where: str | None, algorithm: str | None, pool: Pool
) -> pa.Table:
    if not history.strip():
        raise InputError("A history needs a name.")
    select_runs(session, runs, where)  # a missing database is reported, not created
    with session.write("history add"):
        named = set(select_runs(session, runs, where))
        chosen = [run for run in all_runs(session) if run in named]  # so that the order of naming changes nothing
        editor = open_history(session, _record(session, history, chosen[0], algorithm), pool)
        joining = [run for run in chosen if run not in editor.members]
        if already := len(chosen) - len(joining):
            log.info(
                "%s already in %r.", f"{chosen[0]} is" if len(chosen) == 1 else f"{already} of the runs are", history
            )
        if joining:
            refuse_other_scales(session, history, joining, list(editor.members))
            editor.add(joining)
            editor.save()
            warn_of_misfits(session, history, joining)
        return session.table(query("histories/runs"), history=history, runs=chosen)


def rebuild_history(session: Session, history: str, pool: Pool) -> pa.Table:
    find_history(session, history)
    with session.write("history rebuild"):
        editor = open_history(session, find_history(session, history), pool)
        editor.rebuild()
        editor.save()
        return show_history(session, history)


def remove_runs(session: Session, history: str, runs: RunNames, where: str | None) -> pa.Table:
    find_history(session, history)
    with session.write("history remove"):
        editor = open_history(session, find_history(session, history))
        chosen = select_runs(session, runs, where)
        leaving = [run for run in chosen if run in editor.members]
        named = [runs] if isinstance(runs, str) else runs
        if strangers := [run for run in chosen if run not in editor.members and (run in named or not leaving)]:
            raise NotFoundError(f"The run {strangers[0]!r} is not in the history {history!r}. Nothing was changed.")
        removed = session.table(query("histories/runs"), history=history, runs=leaving)
        editor.remove(leaving)
        editor.save()
    if not editor.members:
        log.info("The history %r has no runs left, and is gone.", history)
    return removed


def withdraw_runs(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit, take runs out of every history."""
    for editor, members in _holders(session, runs):
        editor.remove(members)
        editor.save()


@contextmanager
def rematch_runs(session: Session, runs: Sequence[str]) -> Iterator[None]:
    """Inside a commit, around the replacing of runs' components. Entry numbers and names are kept."""
    yield
    for editor, members in _holders(session, runs):
        editor.add(members)
        editor.save()


def _holders(session: Session, runs: Sequence[str]) -> Iterator[tuple["Editor", list[str]]]:
    for row in session.rows(query("histories/holding"), runs=list(runs)):
        yield open_history(session, find_history(session, row["history"])), row["members"]


def open_history(session: Session, record: dict[str, Any], pool: Pool | None = None) -> "Editor":
    from hisdb.workflows.histories.editing import Editor

    return Editor(session, record, pool)


def _record(session: Session, history: str, first_run: str, algorithm: str | None) -> dict[str, Any]:
    asked = resolve_settings({"algorithm": algorithm}, "--algorithm") if algorithm else None
    if record := stored_histories(session).get(history):
        used = json.loads(record["settings"])["algorithm"]
        if algorithm not in (None, used):
            raise InputError(f"The history {history!r} matches by {used!r}. Make a new one to use {algorithm!r}.")
        return record
    [method] = session.rows(query("histories/method_settings"), run=first_run)
    settings = resolve_settings(json.loads(method["matching"] or "{}"), f"method {method['method']!r}, [matching]")
    if asked and asked["algorithm"] != settings["algorithm"]:
        settings = asked
    return {"history": history, "settings": json.dumps(settings), "next_entry": 1, "hisdb_version": __version__}
