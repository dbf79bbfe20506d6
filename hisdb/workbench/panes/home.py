"""The first page: what needs a person. It lists runs at once, and their findings as the background gets to them."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from hisdb.errors import HisdbError, NotFoundError
from hisdb.report import words
from hisdb.report.page import Column, Record, Status, Table
from hisdb.report.pages import run as run_page
from hisdb.report.pages import sequence as sequence_page
from hisdb.report.pages.flags import change, is_flagged, tally
from hisdb.report.statuses import AMBER, GREEN, GREY, RED, SLATE
from hisdb.workbench.addresses import Address, link
from hisdb.workbench.desks import Visit
from hisdb.workbench.lab import COMPARED_ROLES
from hisdb.workbench.open_runs import compared, run_facts, usual_history
from hisdb.workbench.panes.frame import Pane, pane, render
from hisdb.workflows.decisions.reviewing import sign_offs

RUNS_LISTED = 50
NAMES_LISTED = 25
FLAGS_NAMED = 3

FAILED = Status("FAILED", "✕", "x", RED, True)
OPEN = Status("OPEN", "▲", "triangle-up", AMBER, True)
WAITING = Status("WAITING", "…", "circle-open", GREY)
REVIEWED = Status("REVIEWED", "✓", "circle", GREEN)
SIGNED = Status("SIGNED", "✓", "circle", GREEN)
QUIET = Status("OK", "●", "circle", SLATE)
UNJUDGED = Status("", "", "circle", GREY)

COLUMNS = (
    Column("status", "State"),
    Column("run", "Run", link=lambda row: link("run", run=row["run"], history=row["asked_history"])),
    Column("acquired_at", "Acquired", words.moment),
    Column("sample_name", "Sample"),
    Column("role", "Role"),
    Column("history", "Against", meaning="The history that it is compared with"),
    Column("unusualness", "Unusual", words.decimals, "How far the run is from the history, over all its compounds"),
    Column("open_count", "Open", meaning="Flags that nobody has confirmed or dismissed"),
    Column("findings", "Findings"),
    Column("checks", "Targets", link=lambda row: link("sequence", sequence=row["sequence"], run=row["run"])),
)

log = logging.getLogger("hisdb")


@pane("pages")
def latest(visit: Visit, address: Address) -> Pane:
    sought, skipped, asked = _words(address), max(0, address.whole("skip") or 0), address.text("history") or None
    runs = visit.lab.ask("latest_runs", words=sought, most=RUNS_LISTED, skipped=skipped)
    names = tuple(run["run"] for run in runs)
    checks, is_done = visit.desks.meanwhile(("checks", names), visit.commit, partial(_checks, runs=runs))
    records, waiting = [], 0
    for run in runs:
        verdict, is_fresh = visit.desks.meanwhile((run["run"], asked), visit.commit, partial(_verdict, run, asked))
        record = run | (verdict or {}) | (checks or {}).get(run["run"], {}) | {"asked_history": asked}
        look = _look(record) if verdict is not None else WAITING
        records.append(record | {"look": look, "status": look.word, "role": run["role"].replace("sample", "")})
        waiting += not is_fresh
    records.sort(key=lambda record: (not record["look"].needs_attention, -(record.get("unusualness") or 0)))
    total, now = runs[0]["total"] if runs else 0, datetime.now(UTC).replace(tzinfo=None)
    html = render(
        visit,
        "home",
        "latest",
        table=Table("Runs", COLUMNS, records),
        headline=_headline(records, bool(sought), waiting),
        faults=visit.lab.ask("watch_faults", now=now) if visit.lab.holds("watched_files") and not sought else [],
        histories=visit.keep(("choices",), lambda: visit.lab.ask("choices"))[0]["history_names"],
        asked=asked,
        span=f"Runs {skipped + 1:,} to {skipped + len(runs):,} of {total:,}, counted from the latest." if runs else "",
        newer=max(0, skipped - RUNS_LISTED) if skipped else None,
        older=skipped + RUNS_LISTED if skipped + RUNS_LISTED < total else None,
    )
    return Pane(html, title=visit.desks.folder.name, unfinished=bool(waiting) or not is_done)


@pane("search")
def contents(visit: Visit, address: Address) -> Pane:
    sought, found = _words(address), defaultdict(list)
    for row in visit.lab.ask("contents", words=sought, most=NAMES_LISTED):
        found[row["kind"]].append(row | {"label": sequence_page.short_name(row["name"])})
    peaks = visit.lab.ask("named_peaks", words=sought, most=NAMES_LISTED) if sought else []
    libraries = visit.keep(("choices",), lambda: visit.lab.ask("choices"))[0]["library_names"] if sought else []
    return Pane(render(visit, "home", "contents", found=found, peaks=peaks, libraries=libraries, q=" ".join(sought)))


def _words(address: Address) -> list[str]:
    return (address.text("q") or "").split()


def _verdict(run: Record, asked: str | None, visit: Visit) -> Record:
    """What comparing the run gave. It never raises: one bad run must not keep the page waiting."""
    try:
        facts = run_facts(visit, run["run"])
        faults = list(run_page.run_warnings(facts))
        history = asked if asked and run["role"] in COMPARED_ROLES else usual_history(visit, run["run"])
        if history is None:
            return {"failed": bool(faults), "findings": " ".join(faults)}
        opened = compared(visit, facts, history)
    except Exception as error:
        log.debug("%s could not be compared", run["run"], exc_info=not isinstance(error, HisdbError))
        return {"failed": True, "findings": f"Not compared: {error}"}
    flags, waiting = list(filter(is_flagged, opened.records)), opened.open_flags()
    told = waiting or [flag for flag in flags if flag["review"] == "confirmed"]
    briefs = [f"{words.finding(f)} {change(f['status'], None, f['fold']) or f['status'].lower()}" for f in told]
    findings = f"{tally(told)}{'' if waiting else ' confirmed'}: {', '.join(briefs[:FLAGS_NAMED])}" if told else ""
    return {
        "history": opened.history,
        "unusualness": opened.records[0].get("unusualness") if opened.records else None,
        "open_count": len(waiting) or None,
        "flag_count": len(flags),
        "failed": bool(faults),
        "findings": words.joined(*faults, findings, *visit.warnings),
    }


def _checks(visit: Visit, runs: Sequence[Record]) -> dict[str, Record]:
    """For each run, its targets' failed checks and open results, and its sign-off."""
    names, found = [run["run"] for run in runs], defaultdict[str, Record](dict)
    if names and visit.lab.holds("target_signals"):
        with suppress(NotFoundError):  # none of these runs is quantified
            results = visit.lab.amounts.list(names).to_pylist()
            waiting = visit.lab.amounts.list(names, open=True).to_pylist()
            reviewed = {(row["run"], row["target"]) for row in results if row["review"] in ("confirmed", "dismissed")}
            failed = visit.lab.amounts.checks(names, failed=True).to_pylist()
            for run in dict.fromkeys(row["run"] for row in results):
                own = [c for c in failed if c["run"] == run and (run, c["target"]) not in reviewed]
                count = sum(row["run"] == run for row in waiting)
                detected = sum(row["run"] == run and row["detected"] for row in results)
                failures = f"{words.listed(dict.fromkeys(check['kind'] for check in own))} failed" if own else None
                told = words.joined(failures, f"{count} open" if count else None) or f"{detected} detected"
                found[run] = {"checks": told, "check_failed": bool(own), "results_open": count}
    for signed in sign_offs(visit.session, names):
        for run in runs:
            if not signed["outdated"] and (signed["run"] == run["run"] or signed["sequence"] == run["sequence"]):
                found[run["run"]]["signed"] = True
    return found


def _look(record: Record) -> Status:
    if record.get("signed"):
        return SIGNED
    if record["failed"] or record.get("check_failed"):
        return FAILED
    if record.get("open_count") or record.get("results_open"):
        return OPEN
    return (
        REVIEWED if record.get("flag_count") else QUIET if record.get("history") or record.get("checks") else UNJUDGED
    )


def _headline(records: Sequence[Record], is_search: bool, waiting: int) -> str:
    if not records:
        return "No run fits the search." if is_search else "There are no runs yet. `hisdb ingest` stores some."
    count = sum(record["look"].needs_attention for record in records)
    which = f"{words.counted(len(records), 'run')} found" if is_search else f"{words.counted(len(records), 'run')} here"
    if waiting:
        return f"{count} of the {which} {'needs' if count == 1 else 'need'} you so far. Looking at {waiting} more…"
    if not count and all(record["look"] == UNJUDGED for record in records):
        return f"The {which} {'has' if len(records) == 1 else 'have'} no history or targets to be judged by."
    return f"{count or 'None'} of the {which} {'need' if count > 1 else 'needs'} you."
