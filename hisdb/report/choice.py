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
from hisdb.workflows.studies.members import Amounts
from hisdb.workflows.studies.questions import Question

if TYPE_CHECKING:
    from hisdb.report.document import Report
    from hisdb.report.page import Page

Study = tuple[Amounts, Question]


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
    study: Study | None = None,
    health: bool = False,
) -> "Report":
    from hisdb.report.document import Report

    options = {"history": history, "against": against, "sequence": sequence, "compound": compound}
    given = {option: value for option, value in options.items() if value is not None}
    with _warnings_kept() as warnings:
        if health:
            page = _health_page(session, runs, where, alone=not (given or open_only or study))
        elif study:
            page = _study_page(session, study, alone=list(given) == ["history"] and not (runs or open_only))
        else:
            page = _page(session, runs, where, given, open_only)
    return Report(replace(page, warnings=list(dict.fromkeys([*warnings, *page.warnings]))))


def _page(session: Session, runs: RunNames, where: str | None, given: dict[str, str], open_only: bool) -> "Page":
    from hisdb.report import pages

    kind = " ".join(["runs"] * bool(runs or where) + list(given))
    if kind not in ("runs", "runs history", "history", "history against", "sequence", "compound"):
        raise InputError(
            f"{'Those options do not go together' if kind else 'Say what to report'}. Give RUN..., "
            "RUN... --history NAME, --history NAME, --history NAME --against OTHER, --history NAME --by COLUMN, "
            "--sequence NAME, --compound NAME or --health."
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


def _study_page(session: Session, study: Study, *, alone: bool) -> "Page":
    from hisdb.report import pages

    amounts, question = study
    if not alone or not question.by:
        raise InputError("A study is reported with --history NAME --by COLUMN. --where chooses among the members.")
    options = {f"--{name.replace('_', '-')}": value for name, value in (amounts._asdict() | question._asdict()).items()}
    words = [word for option, value in options.items() if value for word in (option, value) if word is not True]
    return pages.study_page(session, amounts, question, shlex.join(["hisdb", "report", *words]))


def _health_page(session: Session, runs: RunNames, where: str | None, *, alone: bool) -> "Page":
    from hisdb.report import pages

    if not alone:
        raise InputError("--health takes only runs, or --where.")
    named = [runs] if isinstance(runs, str) else list(runs)
    command = shlex.join(["hisdb", "report", "--health", *named, *(["--where", where] if where else [])])
    return pages.health_page(session, select_runs(session, named or "*", where), command)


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
