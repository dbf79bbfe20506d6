"""One history: its entries by runs, how well it repeats, how it drifted, and which runs are odd."""

from collections.abc import Iterator, Sequence

import numpy as np

from hisdb.report import words
from hisdb.report.figures import histories, peaks
from hisdb.report.figures.amounts import Series, Timeline
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Section, Table
from hisdb.report.pages import columns
from hisdb.report.pages.members import Members
from hisdb.report.pages.names import HitLists, Names, add_classes
from hisdb.report.pages.provenance import provenance
from hisdb.report.statuses import HIGH, OK, SLATE
from hisdb.session import Session, query
from hisdb.workflows.histories.admission import warn_of_misfits

ODD = HIGH._replace(word="ODD", glyph="◆", symbol="diamond")

COLUMNS = (
    Column("entry", "Entry"),
    *columns.COMPOUND,
    Column("n", "Runs", meaning="Members that hold it"),
    Column("rel_conc", "Amount %", words.number, "Mean, in percent of the internal standards or of the summed area"),
    Column("rel_conc_rsd", "RSD %", words.whole, "Standard deviation of the amount, in percent of the mean"),
    Column("ri_sd", "RI SD", words.decimals),
    columns.CLASS,
)
RUN_COLUMNS = (
    Column("run", "Run"),
    Column("acquired_at", "Acquired", words.moment),
    Column("entry_count", "Entries"),
    Column("usual_held", "Usual held", words.percent, "Of the entries that most members hold"),
    Column("own_share", "Rare", words.percent, "Its amount in entries that one run, or at most a tenth of them, holds"),
    Column(
        "scatter",
        "Scatter",
        words.fold,
        "How far its usual compounds lie from their medians: root mean square, as a factor",
    ),
    Column("scale", "Scale", words.hundredths, "Factor that brings its amounts to the history's level"),
    Column("delay_s", "Later (s)", words.signed, "Median of its times less the entries' median times"),
    Column("oddity", "Odd because"),
)


def history_page(session: Session, history: str, command: str) -> Page:
    members = Members(session, history)
    names = Names(session, histories=[history])
    warn_of_misfits(session, history, members.names, joining=False)
    entries = list(members.entries.values())
    add_classes(session, history, entries)
    listed = sorted(entries, key=lambda entry: -(entry["rel_conc"] or 0) * entry["n"])
    for row, entry in enumerate(listed):
        entry["row"] = row
    figures = {row["run"]: row for row in session.rows(query("report/member_figures"), history=history)}
    runs = [run | figures[run["run"]] | {"oddity": _oddity(figures[run["run"]])} for run in members.runs]
    for run, delays_s in zip(runs, members.delays_s.T, strict=True):
        run["delay_s"] = float(np.nanmedian(delays_s)) if np.isfinite(delays_s).any() else None
    odd = [run for run in runs if run["oddity"]]
    not_acquired = [{"entry": entry, "run": run["run"]} for run in runs for entry in run["not_acquired"] or ()]
    heat_map = Plot(
        "heat_map",
        "Mean amount of each entry (bars), and each run's amount against it; white where a run does not hold it",
        histories.heat_map(entries, members.names, members.amounts, not_acquired),
        height_px=min(380, max(200, 90 + 14 * len(runs))),
        wide=True,
    )
    hits = HitLists(session, names, [(history, entry["entry"]) for entry in listed], history)
    return Page(
        name=history,
        title=f"History {history}",
        subtitle=words.joined(words.listed(members.names, 5), words.days(runs)),
        headline=_headline(entries, runs, odd),
        warnings=[f"{run['run']} is odd: {run['oddity']}." for run in odd],
        overviews={"": [heat_map]},
        table=Table("Entries", COLUMNS, listed),
        details=[
            hits.added_to(detail, history, entry["entry"], entry["name"])
            for detail, entry in zip(_details(members, listed, names), listed, strict=True)
        ],
        sections=[_repeatability(members, runs)],
        provenance=provenance(session, command, runs=members.names, histories=[history], names=names),
    )


def _oddity(run: Record) -> str:
    signs = [
        run["lacks_usual"] and f"it holds only {words.percent(run['usual_held'])} of the usual compounds",
        run["has_its_own"] and f"{words.percent(run['own_share'])} of its amount is in compounds that others lack",
        run["is_scattered"]
        and f"its usual compounds typically lie a factor of {run['scatter']:.1f} from their medians",
    ]
    return "; ".join(filter(None, signs))


def _headline(entries: Sequence[Record], runs: Sequence[Record], odd: Sequence[Record]) -> str:
    text = f"{words.counted(len(entries), 'entry', 'entries')} in {words.counted(len(runs), 'run')}"
    whole = [entry for entry in entries if entry["n"] == len(runs)]
    if len(runs) > 1:
        spreads = [entry["rel_conc_rsd"] for entry in whole if entry["rel_conc_rsd"] is not None]
        text += f"; {len(whole)} in every run" + (
            f", with a median RSD of {np.median(spreads):.0f}%" if spreads else ""
        )
    return f"{text}." + (f" {words.counted(len(odd), 'run is', 'runs are')} odd." if odd else "")


def _repeatability(members: Members, runs: Sequence[Record]) -> Section:
    entries = list(members.entries.values())
    looks = [ODD if run["oddity"] else OK for run in runs]
    plots = [
        Plot("reproducibility", "Reproducibility of each entry", histories.reproducibility(entries, len(runs))),
        Plot("odd_runs", "Odd runs stand high or to the right", histories.odd_runs(runs, looks)),
        Plot(
            "drift",
            "Retention drift along the run, before correction; later runs are darker",
            histories.drift_along_runs(members.names, [members.drift(column) for column in range(len(runs))]),
        ),
        Plot(
            "drift_by_run",
            "Retention drift from run to run: median and quartiles of its entries",
            histories.drift_over_time(runs, members.delays_s),
        ),
    ]
    return Section("Runs", plots=plots if len(runs) > 1 else (), tables=[Table("Runs", RUN_COLUMNS, runs)])


def _details(members: Members, entries: Sequence[Record], names: Names) -> Iterator[Detail]:
    windows = [members.window(entry, entry["rt_s"]) for entry in entries]
    overlays = members.overlaid(windows, [0.0] * len(windows), members.usual_amount_per_area())
    timeline = Timeline(members.runs)
    for entry, window, raws in zip(entries, windows, overlays, strict=True):
        match = names.of_entry(members.history, entry["entry"])
        overlay = peaks.ion_overlay([peaks.Bundle(members.history, raws, SLATE)], entry["rt_s"])
        series = Series(members.names, members.amounts_of(entry["entry"]), OK._replace(word=members.history))
        trend = timeline.figure([series], entry["rel_conc"], entry["rel_conc_rsd"])
        library = [(match["name"], match)] if match and match["mz"] else []
        spectrum, against = peaks.mirror((members.history, entry), *library), " against the library's" * bool(library)
        yield Detail(
            title=words.placed(entry),
            text=words.joined(
                f"Entry {entry['entry']}",
                f"in {entry['n']} of {words.counted(len(members.runs), 'run')}",
                entry["rel_conc"] and f"mean amount {words.number(entry['rel_conc'])}%",
                words.library_match(match, entry["name"]),
            ),
            plots=[
                Plot(
                    "overlay",
                    f"m/z {window.masses[0]} in {words.counted(len(raws), 'run')}, aligned",
                    overlay,
                    DETAIL_HEIGHT_PX,
                ),
                Plot("amounts", "Amount in each run, with mean ± 2 SD", trend, DETAIL_HEIGHT_PX),
                Plot("spectrum", f"Mean spectrum{against}", spectrum, DETAIL_HEIGHT_PX, wide=True),
            ],
        )
