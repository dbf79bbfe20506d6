"""A run: its heading, its peaks, and the evidence for the chosen one with the decisions that can be made about it."""

from dataclasses import replace

from hisdb.report import words
from hisdb.report.figures import parts, peaks
from hisdb.report.page import Plot, Record, Table
from hisdb.report.pages import decided
from hisdb.report.pages import run as run_page
from hisdb.report.pages.flags import is_flagged
from hisdb.report.pages.members import Members
from hisdb.report.signals import telling_ions, window_around
from hisdb.report.statuses import BLUE, COMPARED, compared, unusualness
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import OpenRun, open_run
from hisdb.workbench.panes.frame import Pane, choosing, pane, render
from hisdb.workbench.signals import Signal, Span, open_signal

COMPARED_KEYS = ("status", "rt_s", "ri", "name", "base_mz", "rel_conc", "fold", "in_blanks", "review", "changed")
ALONE_KEYS = ("rt_s", "ri", "name", "base_mz", "rel_conc", "area", "snr", "changed")
NEIGHBOURS_OFFERED = 6
LIMIT_SHARE = 0.01  # of the apex: where a peak's limits are first put
LIMITS_FILL = "rgba(11,99,176,0.07)"


def to_peak(record: Record) -> dict[str, str | None]:
    return {"peak": record["key"], "scans": None, "hit": None, "around": None}


@pane("pages")
def run_heading(visit: Visit, address: Address) -> Pane:
    run = open_run(visit, address)
    visit.desks.last_run = run.name
    signed, outdated = decided.sign_off_lines(visit.session, [run.name])
    visit.warnings += [*outdated, *run_page.run_warnings(run.facts), *run_page.run_doubts(visit.session, [run.name])]
    [choices] = visit.keep(("choices",), lambda: visit.lab.ask("choices"))
    headline = run_page.headline([run.facts], run.records) if run.history else words.counted(len(run.records), "peak")
    remark = unusualness(run.records[0]) if run.history and run.records else ""
    html = render(visit, "run", "heading", run=run, headline=headline, remark=remark, signed=signed, choices=choices)
    return Pane(html, pin={"history": run.history or ""}, title=run.name)


@pane("pages")
def run_peaks(visit: Visit, address: Address) -> Pane:
    run = open_run(visit, address)
    columns = {column.key: column for column in (*run_page.COLUMNS, *run_page.ALONE_COLUMNS)}
    records = [record | {"name": name_or_class(record)} for record in run.records]
    table = Table("Peaks", [columns[key] for key in (COMPARED_KEYS if run.history else ALONE_KEYS)], records)
    statuses = [compared(record["status"]) if record["status"] else None for record in records]
    attributes = [choosing(**to_peak(record)) for record in records]
    html = render(
        visit, "controls", "main_table", table=table, statuses=statuses, attributes=attributes, order=COMPARED
    )
    chosen = run.chosen(address)
    return Pane(html, pin={"peak": chosen["key"]} if chosen else {})


@pane("pages")
def run_evidence(visit: Visit, address: Address) -> Pane:
    run = open_run(visit, address)
    signal, record = open_signal(visit, run.name), run.chosen(address)
    if span_s := address.span_s("scans"):
        return _scans_evidence(visit, address, run, signal, span_s)
    if record is None:
        return Pane(render(visit, "run", "no_peaks"))
    peak = record.get("fit") or record
    rt_s, window = peak["rt_s"], window_around(peak["rt_s"], peak["fwhm_s"], telling_ions(peak), run.facts)
    room_s = (window.end_s - window.start_s) / 8
    limits_s = peak_limits(record) if record["component"] else (rt_s - room_s, rt_s + room_s)
    span_s = min(window.start_s, limits_s[0] - room_s), max(window.end_s, limits_s[1] + room_s)
    raw = signal.excerpt(window.masses, address.span_s("around") or span_s)
    others = [r for r in run.records if r["component"] not in (None, record["component"])]
    following = run.next_open_flag(record)
    html = render(
        visit,
        "run",
        "peak_evidence",
        run=run,
        record=record,
        status=compared(record["status"]) if record["status"] else None,
        is_flag=is_flagged(record),
        sentence=run_page.sentence(record, _others(visit, run)),
        limits_s=limits_s,
        masses=window.masses,
        neighbours=sorted(others, key=lambda other: abs(other["rt_s"] - rt_s))[:NEIGHBOURS_OFFERED],
        following=to_peak(following) if following else None,
    )
    return Pane(html, {"ions": [with_limits(run_page.raw_plot(record, raw, rt_s), limits_s)]})


@pane("pages")
def run_members(visit: Visit, address: Address) -> Pane:
    """The chosen compound in the history's members: their raw ion, and their amounts."""
    run = open_run(visit, address)
    record, members = run.chosen(address), _others(visit, run)
    if not members or not record or address.text("scans"):
        first = (
            "Choose a history above" if visit.lab.holds("history_runs") else "Make a history with `hisdb history add`"
        )
        why = "Choose a peak" if members else first
        return Pane(render(visit, "controls", "remark", text=f"{why} to see the compound in the history's runs."))
    alone = [other | {"row": 0 if other is record else None} for other in run.records]
    [(_, detail)] = run_page.run_details(visit.session, run.facts, alone, members, False)
    wanted = "amounts" if address.text("tab") == "amounts" else "overlay"
    html = render(visit, "controls", "plot", name="members")
    return Pane(html, {"members": [plot for plot in detail.plots if plot.name == wanted]})


def members_of(visit: Visit, history: str, without_run: str | None = None) -> Members:
    """It reads through the session that made it, so each desk has its own."""
    key = "members", history, without_run, visit.session
    return visit.keep(key, lambda: Members(visit.session, history, without_run))


def _others(visit: Visit, run: OpenRun) -> Members | None:
    return members_of(visit, run.history, run.name) if run.history else None


def peak_limits(peak: Record) -> Span:
    least = LIMIT_SHARE * max(peak["elution"])
    inside = [rt_s for rt_s, height in zip(peak["elution_rt_s"], peak["elution"], strict=True) if height >= least]
    return inside[0], inside[-1]


def with_limits(plot: Plot, limits_s: Span) -> Plot:
    """The last shape is the span that the mouse moves."""
    start, end = parts.in_minutes(limits_s)
    layout = plot.figure["layout"]
    band = parts.stretch(start, end, LIMITS_FILL) | {"line": {"width": 1.2, "color": BLUE}}
    more = {"shapes": [*layout.get("shapes", ()), band], "meta": {"gestures": "limits"}, "dragmode": False}
    return replace(plot, figure=plot.figure | {"layout": layout | more})


def _scans_evidence(visit: Visit, address: Address, run: OpenRun, signal: Signal, span_s: Span) -> Pane:
    spectrum, scans = signal.spectrum(span_s, address.span_s("background")), signal.scans_of(span_s)
    first_s, last_s = signal.rt_s[scans][[0, -1]].tolist()
    window = window_around((first_s + last_s) / 2, None, telling_ions(spectrum), run.facts)
    half_s = (last_s - first_s) / 2
    raw = signal.excerpt(window.masses, address.span_s("around") or (window.start_s - half_s, window.end_s + half_s))
    steps = [signal.rt_s[min(max(index, 0), len(signal.rt_s) - 1)] / 60 for index in (scans.start - 1, scans.stop)]
    following = run.next_open_flag(None)
    html = render(
        visit,
        "run",
        "scans_evidence",
        run=run,
        scans=scans,
        limits_s=(first_s, last_s),
        background_s=address.span_s("background"),
        steps=[f"{step:.5f}" for step in steps],
        following=to_peak(following) if following else None,
    )
    plot = Plot("ion_traces", "Raw scans of its largest ions, by m/z", peaks.ion_traces(raw))
    return Pane(html, {"ions": [with_limits(plot, (first_s, last_s))]})


def name_or_class(record: Record) -> str | None:
    """The class stands in brackets, since it is no name."""
    return record["name"] or (f"[{record['description']}]" if record.get("description") else None)
