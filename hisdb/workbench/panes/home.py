"""The first page: what needs a person. It lists runs at once, and their findings as the background gets to them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial

from hisdb.report import words
from hisdb.report.page import Column, Record, Status, Table
from hisdb.report.statuses import AMBER, GREEN, GREY, PURPLE, RED, SLATE
from hisdb.workbench.addresses import Address, link
from hisdb.workbench.desks import Visit
from hisdb.workbench.findings import Checked, checks_of, flags_of
from hisdb.workbench.open_runs import usual_histories
from hisdb.workbench.panes.frame import Pane, pane, render
from hisdb.workflows.runs.selection import sequence_label

RUNS_LISTED = 50
NAMES_LISTED = 25
RUNS_IN_A_BATCH = 4

FAILED = Status("FAILED", "✕", "x", RED, True)
ODD = Status("ODD", "◆", "diamond", PURPLE, True)
OPEN = Status("OPEN", "▲", "triangle-up", AMBER, True)
WAITING = Status("WAITING", "…", "circle-open", GREY)
REVIEWED = Status("REVIEWED", "✓", "circle", GREEN)
SIGNED = Status("SIGNED", "✓", "circle", GREEN)
QUIET = Status("OK", "●", "circle", SLATE)
UNJUDGED = Status("", "", "circle", GREY)

COLUMNS = (
    Column("status", "State"),
    Column("run", "Run", link=lambda row: link("run", run=row["run"], history=row["asked"])),
    Column("acquired_at", "Acquired", words.moment),
    Column("sample_name", "Sample"),
    Column("role", "Role"),
    Column("history", "Against", meaning="The history that it is compared with"),
    Column(
        "unusualness", "Unusual", words.decimals, "How far its compounds lie from the history; about 1 in a like sample"
    ),
    Column("open_count", "Open", meaning="Flags that nobody has confirmed or dismissed"),
    Column("findings", "Findings"),
    Column("checks", "Targets", link=lambda row: link("sequence", sequence=row["sequence"], run=row["run"])),
)


@pane("pages")
def latest(visit: Visit, address: Address) -> Pane:
    sought, skipped, asked = _words(address), max(0, address.whole("skip") or 0), address.text("history") or None
    runs = visit.lab.ask("latest_runs", words=sought, most=RUNS_LISTED, skipped=skipped)
    names = tuple(run["run"] for run in runs)
    checks, is_checked = visit.desks.meanwhile(("checks", names), visit.commit, partial(checks_of, runs))
    (of_run, curves), (flags, waiting) = checks or Checked({}, []), _flags(visit, runs, asked)
    records: list[Record] = [
        run | flags.get(run["run"], {}) | of_run.get(run["run"], {}) | {"asked": asked} for run in runs
    ]
    for record in records:
        record["look"] = _look(record)
        record["findings"] = words.joined(*(record.get(key) for key in ("lacking", "caution", "flags")))
        record |= {"status": record["look"].word, "role": None if record["role"] == "sample" else record["role"]}
    records.sort(key=lambda record: (not record["look"].needs_attention, -(record.get("unusualness") or 0)))
    total, now = runs[0]["total"] if runs else 0, datetime.now(UTC).replace(tzinfo=None)
    html = render(
        visit,
        "home",
        "latest",
        table=Table("Runs", COLUMNS, records),
        headline=_headline(records, bool(sought), waiting or len(runs) * (not is_checked)),
        faults=visit.lab.ask("watch_faults", now=now) if visit.lab.holds("watched_files") and not sought else [],
        histories=visit.keep(("choices",), lambda: visit.lab.ask("choices"))[0]["history_names"],
        curves=[check | {"label": sequence_label(check["sequence"])} for check in curves],
        asked=asked,
        span=f"Runs {skipped + 1:,} to {skipped + len(runs):,} of {total:,}, counted from the latest." if runs else "",
        newer=max(0, skipped - RUNS_LISTED) if skipped else None,
        older=skipped + RUNS_LISTED if skipped + RUNS_LISTED < total else None,
    )
    return Pane(html, title=visit.desks.folder.name, unfinished=bool(waiting) or not is_checked)


@pane("search")
def contents(visit: Visit, address: Address) -> Pane:
    sought, found = _words(address), defaultdict(list)
    for row in visit.lab.ask("contents", words=sought, most=NAMES_LISTED):
        found[row["kind"]].append(row | {"label": sequence_label(row["name"])})
    peaks = visit.lab.ask("named_peaks", words=sought, most=NAMES_LISTED) if sought else []
    libraries = visit.keep(("choices",), lambda: visit.lab.ask("choices"))[0]["library_names"] if sought else []
    return Pane(render(visit, "home", "contents", found=found, peaks=peaks, libraries=libraries, q=" ".join(sought)))


def _words(address: Address) -> list[str]:
    return (address.text("q") or "").split()


def _flags(visit: Visit, runs: Sequence[Record], asked: str | None) -> tuple[dict[str, Record], int]:
    """What is known of the runs' comparisons, and for how many runs a newer one is awaited.

    They are made in batches, since planning one costs much. A run keeps its batch as new runs come, and that
    of the run which was last worked on goes first.
    """
    histories, batches = usual_histories(visit, runs, asked), defaultdict(list)
    for run in runs:
        if history := histories.get(run["run"]):
            batches[history, run["ingest_order"] // RUNS_IN_A_BATCH].append(run["run"])
    known, waiting = {run: {"is_awaited": True} for run in histories}, 0
    for (history, _), names in sorted(batches.items(), key=lambda batch: visit.desks.last_run not in batch[1]):
        found, is_fresh = visit.desks.meanwhile((history, *names), visit.commit, partial(flags_of, names, history))
        known |= found or {}
        waiting += 0 if is_fresh else len(names)
    return known, waiting


def _look(record: Record) -> Status:
    if record.get("signed"):
        return SIGNED
    if record.get("lacking") or record.get("check_failed"):
        return FAILED
    if record.get("caution"):
        return ODD
    if record.get("open_count") or record.get("results_open"):
        return OPEN
    if record.get("is_awaited") or "signed" not in record:
        return WAITING
    if record.get("flag_count"):
        return REVIEWED
    return QUIET if record.get("history") or record.get("checks") else UNJUDGED


def _headline(records: Sequence[Record], is_search: bool, waiting: int) -> str:
    if not records:
        return "No run fits the search." if is_search else "There are no runs yet. `hisdb ingest` stores some."
    count = sum(record["look"].needs_attention for record in records)
    which = f"{words.counted(len(records), 'run')} found" if is_search else f"{words.counted(len(records), 'run')} here"
    if waiting:
        return f"{count} of the {which} {'needs' if count == 1 else 'need'} you so far. Looking at {waiting}…"
    if not count and all(record["look"] == UNJUDGED for record in records):
        return f"The {which} {'has' if len(records) == 1 else 'have'} no history or targets to be judged by."
    return f"{count or 'None'} of the {which} {'need' if count > 1 else 'needs'} you."
