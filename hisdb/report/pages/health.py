"""The instrument over months: its response, peak width, retention and bleed."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from hisdb.report import words
from hisdb.report.figures.health import by_date
from hisdb.report.page import Column, Page, Plot, Record, Section, Table
from hisdb.report.pages.provenance import provenance
from hisdb.session import Session, query
from hisdb.workflows.runs.selection import run_table

END_RUNS = 10  # at most, whose median stands for the start or the present
FIGURES = {
    "standard_area": ("Area of the internal standard", "Counts × s", "an internal standard in the method"),
    "fwhm_s": ("Peak width at half height", "Seconds", "runs that have peaks"),
    "delay_s": ("Retention drift", "Later than usual (s)", "standards in the method, or a history"),
    "bleed": ("Column bleed: m/z 207 at the end of the run", "Counts", "scans that include m/z 207"),
}
COLUMNS = (
    Column("month", "Month"),
    Column("instrument", "Instrument"),
    Column("method", "Method"),
    Column("run_count", "Runs"),
    Column("standard_area", "Standard's area", words.number),
    Column("fwhm_s", "Width (s)", words.hundredths),
    Column("delay_s", "Later (s)", words.signed),
    Column("bleed", "Bleed", words.number),
)

log = logging.getLogger("hisdb")


def health_page(session: Session, chosen: Sequence[str], command: str) -> Page:
    runs = session.rows(query("studies/health"), chosen=run_table(chosen))
    dated = [run for run in runs if run["acquired_at"]]
    if 0 < len(dated) < len(runs):
        log.warning(f"Left out, for want of a date: {words.listed(r['run'] for r in runs if not r['acquired_at'])}.")
    series, months = defaultdict(list), defaultdict(list)
    for place, run in enumerate(dated or runs, 1):
        run["place"] = run["acquired_at"].isoformat(" ") if dated else place
        series[words.joined(run["instrument"], run["method"])].append(run)
        months[run["place"][:7] if dated else None, run["instrument"], run["method"]].append(run)
    monthly = [
        {"month": month, "instrument": instrument, "method": method, "run_count": len(own), **_medians(own)}
        for (month, instrument, method), own in months.items()
    ]
    table = Table("Medians by month", COLUMNS, monthly)
    changes = [_change(own, name if len(series) > 1 else None) for name, own in series.items()]
    return Page(
        name="health",
        title="Instrument health",
        subtitle=words.joined(words.counted(len(dated or runs), "run"), words.days(runs), words.listed(series, 4)),
        headline=" ".join(filter(None, changes)) or "Too few runs to tell a change.",
        overviews={
            "": [Plot(key, title, by_date(series, key, *texts), 230) for key, (title, *texts) in FIGURES.items()]
        },
        table=table,
        details=[],
        sections=[Section(table.title, tables=[table])],
        provenance=provenance(session, command),
    )


def _medians(runs: Sequence[Record]) -> dict[str, float | None]:
    known = {key: [run[key] for run in runs if run[key] is not None] for key in FIGURES}
    return {key: median(values) if values else None for key, values in known.items()}


def _change(runs: Sequence[Record], name: str | None) -> str | None:
    count = min(END_RUNS, len(runs) // 3)
    first, last = _medians(runs[:count]), _medians(runs[len(runs) - count :])
    changes = []
    for key, what in (
        ("standard_area", "standard's area"),
        ("fwhm_s", "peak width"),
        ("delay_s", ""),
        ("bleed", "bleed"),
    ):
        before, now = first[key], last[key]
        if before is not None and now is not None and key == "delay_s":
            changes.append(f"retention {words.signed(now - before)} s")
        elif before and now is not None:
            changes.append(f"{what} {100 * (now / before - 1):+z.0f}%".replace("-", "−"))
    text = f"From the first {words.counted(count, 'run')} to the last: {', '.join(changes)}."
    return f"{name}: " * (name is not None) + text if changes else None
