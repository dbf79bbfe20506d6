"""Which report is meant."""

import logging
import shlex
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from hisdb.errors import InputError
from hisdb.session import Session
from hisdb.workflows.runs.selection import RunNames, select_runs

if TYPE_CHECKING:
    from hisdb.report.document import Report
    from hisdb.report.page import Page


def report(
    session: Session,
    runs: RunNames = (),
    *,
    where: str | None = None,
    history: str | None = None,
    against: str | None = None,
    sequence: str | None = None,
    compound: str | None = None,
    open_only: bool = False,
) -> "Report":
    from hisdb.report.document import Report

    options = {"history": history, "against": against, "sequence": sequence, "compound": compound}
    given = {option: value for option, value in options.items() if value is not None}
    with _warnings_kept() as warnings:
        page = _page(session, runs, where, given, open_only)
    return Report(replace(page, warnings=list(dict.fromkeys([*warnings, *page.warnings]))))


def _page(session: Session, runs: RunNames, where: str | None, given: dict[str, str], open_only: bool) -> "Page":
    from hisdb.report import pages

    kind = " ".join(["runs"] * bool(runs or where) + list(given))
    if kind not in ("runs", "runs history", "history", "history against", "sequence", "compound"):
        raise InputError(
            f"{'Those options do not go together' if kind else 'Say what to report'}. Give RUN..., "
            "RUN... --history NAME, --history NAME, --history NAME --against OTHER, --sequence NAME or --compound NAME."
        )
    if open_only and kind not in ("runs history", "sequence"):
        raise InputError("--open-only goes with RUN... --history NAME, or with --sequence NAME.")
    chosen = select_runs(session, runs, where) if runs or where else []
    command = shlex.join(["hisdb", "report", *chosen, *(word for k, v in given.items() for word in (f"--{k}", v))])
    command += " --open-only" * open_only
    if chosen:
        return pages.run_page(session, chosen, given.get("history"), command, open_only)
    if kind == "sequence":
        return pages.sequence_page(session, given["sequence"], command, open_only)
    if kind == "compound":
        return pages.compound_page(session, given["compound"], command)
    if kind == "history against":
        return pages.difference_page(session, given["history"], given["against"], command)
    return pages.history_page(session, given["history"], command)


@contextmanager
def _warnings_kept() -> Iterator[list[str]]:
    """Whoever is sent the page should see what its author was warned of."""
    messages, thread = list[str](), threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.thread == thread:
            messages.append(record.getMessage())
        return True

    log = logging.getLogger("hisdb")
    log.addFilter(keep)
    try:
        yield messages
    finally:
        log.removeFilter(keep)
