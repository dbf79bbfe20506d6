"""Runs, alone or against a history. One run lists every component; several list what is flagged."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa

from hisdb.report import words
from hisdb.report.figures import chromatograms, peaks
from hisdb.report.figures.amounts import Series, Timeline
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Table
from hisdb.report.pages import columns, decided, evidence
from hisdb.report.pages.flags import add_briefs, doubts, is_flagged, is_pointed_out, new_share, tally
from hisdb.report.pages.members import Members
from hisdb.report.pages.names import HitLists, Names
from hisdb.report.pages.provenance import provenance
from hisdb.report.signals import Excerpt, read_excerpts, telling_ions, window_around
from hisdb.report.statuses import COMPARED, INK, OK, SILVER, SLATE, compared, unusualness
from hisdb.session import Session, query
from hisdb.workflows.histories.comparing import cautions_of, compare_with_evidence
from hisdb.workflows.runs.doubts import MAX_UNEXPLAINED
from hisdb.workflows.runs.listing import list_runs
from hisdb.workflows.runs.selection import run_table

LARGEST_LISTED = 30  # of each of several runs, where there is no history to flag any

COLUMNS = (
    columns.STATUS,
    Column("run", "Run"),
    *columns.COMPOUND,
    Column("rel_conc", "Amount %", words.number, "Percent of the internal standards, or of the summed area"),
    Column("history_rel_conc", "Usual %", words.number, "Mean amount in the members that hold it"),
    Column("fold", "Fold", words.fold, "Amount over the members' geometric mean"),
    Column("z", "z", words.signed, "Distance from the members' mean, in standard deviations"),
    Column("in_blanks", "Blanks", words.yes, "The blanks hold it at a like level"),
    columns.CLASS,
    decided.REVIEW,
    decided.CHANGED,
)
ALONE_COLUMNS = (
    Column("area", "Area", words.number, "Counts × seconds, over all ions"),
    Column("snr", "S/N", words.whole, "Signal to noise"),
    Column("quality", "Quality", words.hundredths, "From 0 to 1"),
    Column("saturated", "Saturated", words.yes, "An ion reached the detector's ceiling and was rebuilt"),
)


def run_page(
    session: Session, chosen: Sequence[str], history: str | None, command: str, open_only: bool = False
) -> Page:
    runs = list_runs(session, chosen).to_pylist()
    histories = [history] if history else []
    names = Names(session, runs=chosen, histories=histories)
    verdicts = compare_with_evidence(session, chosen, history) if history else None
    by_run = {run["run"]: run_records(session, run["run"], history, names, verdicts) for run in runs}
    cautions = cautions_of(session, history, chosen, verdicts).values() if history else ()
    listed = sorted((r for records in by_run.values() for r in _worth_listing(records, len(runs))), key=importance)
    if open_only:
        listed = [record for record in listed if is_flagged(record) and not record.get("review")]
    for row, record in enumerate(listed):
        record["row"] = row
    add_briefs([record for record in listed if is_flagged(record) and not _is_dismissed(record)], runs)
    for record in filter(is_pointed_out, listed):
        record["brief"] = words.joined(words.finding(record), record["reason"])
    details: dict[int, Detail] = {}
    members = Members(session, history) if history else None
    for run in runs:
        others = Members(session, members.history, run["run"]) if members and run["run"] in members.names else members
        details.update(run_details(session, run, by_run[run["run"]], others, len(runs) > 1))
    hits = HitLists(session, names, [(r["run"], r["component"]) for r in listed])
    shared = [_flag_map(runs, list(filter(is_flagged, listed)))] if history and len(runs) > 1 else []
    subject = runs[0]["run"] if len(runs) == 1 else words.listed(by_run, 5)
    shown = [c for c in COLUMNS + (() if history else ALONE_COLUMNS) if c.key != "run" or len(runs) > 1]
    involved = list(dict.fromkeys([*by_run, *(members.names if members else ())]))
    signed, outdated = decided.sign_off_lines(session, chosen)
    return Page(
        name="_vs_".join(filter(None, [subject if len(runs) == 1 else f"{len(runs)}_runs", history])),
        title=f"{subject} against the history {history}" if history else subject,
        subtitle=words.joined(_subtitle(session, runs, members, listed), *signed, "open flags only" * open_only),
        headline=headline(runs, list(chain(*by_run.values()))) if history else _census(by_run),
        warnings=[
            *cautions,
            *outdated,
            *(warning for run in runs for warning in run_warnings(run)),
            *run_doubts(session, chosen),
        ],
        overviews={run["run"]: [*shared, _chromatogram(session, run, by_run[run["run"]], shared)] for run in runs},
        group_label="Run",
        table=Table("Components", shown, listed),
        details=[hits.added_to(details[r["row"]], r["run"], r["component"], r["name"]) for r in listed],
        sections=decided.change_sections(session, chosen),
        statuses=COMPARED,
        provenance=provenance(session, command, runs=involved, histories=histories, names=names),
    )


def run_records(
    session: Session, run: str, history: str | None, names: Names, verdicts: pa.Table | None = None
) -> list[Record]:
    """`verdicts` are rows of `compare_with_evidence`, where they are at hand."""
    components = {record["component"]: record for record in session.rows(query("report/components"), run=run)}
    if history and verdicts is None:
        verdicts = compare_with_evidence(session, [run], history)
    rows = (
        components.values()
        if verdicts is None
        else session.rows("from found where run = $run", found=verdicts, run=run)
    )
    records: list[Record] = [{"status": None, "row": None} | components.get(row["component"], {}) | row for row in rows]
    total_area = sum(component["area"] for component in components.values() if not component["solvent"]) or 1
    unscaled = all(record["rel_conc"] is None for record in records)
    for record in records:  # a run that lacks its standard has no amounts, and is drawn by its areas
        record["library"] = names.of_component(run, record["component"]) or names.of_entry(
            history or "", record.get("entry")
        )
        if record["library"] and record.get("changed") and record["library"]["name"] != record["name"]:
            record["library"] = None  # overruled
        own = 100 * record["area"] / total_area if unscaled and record["area"] else record["rel_conc"]
        record["bar"] = (None if record["status"] == "MISSING" else own) or record.get("history_rel_conc") or 0.0
    return records


def _is_dismissed(record: Record) -> bool:
    return record.get("review") == "dismissed"


def importance(record: Record) -> tuple[bool, bool, bool, bool, float]:
    """Flags first, those that are dismissed or in the blanks after the others, and the largest change first."""
    change = abs((record["rel_conc"] or 0) - (record.get("history_rel_conc") or 0))
    flagged = is_flagged(record)
    size = change if flagged and change else record["bar"]
    return not flagged, _is_dismissed(record), flagged and record["in_blanks"], not is_pointed_out(record), -size


def _worth_listing(records: list[Record], run_count: int) -> list[Record]:
    if run_count == 1:
        return records
    if any(record["status"] for record in records):
        return [record for record in records if is_flagged(record) or is_pointed_out(record)]
    return sorted(records, key=importance)[:LARGEST_LISTED]


def _chromatogram(session: Session, run: Record, records: Sequence[Record], shared: Sequence[Plot]) -> Plot:
    scans = session.table(query("report/total_ion_current"), run=run["run"])
    rt_s, ri, tic = (scans[name].to_numpy() for name in ("rt_s", "ri", "tic"))
    has_amounts = any(record["rel_conc"] is not None for record in records)
    title = "Amount (%)" if has_amounts else "Area (% of sum)"
    return Plot(
        "chromatogram",
        f"{run['run']}: components over the total ion current, on a square-root scale",
        chromatograms.chromatogram(rt_s, tic, records, title, by_ri=False),
        height_px=160 if shared else 200,
        wide=True,
        by_ri=chromatograms.chromatogram(ri, tic, records, title, by_ri=True) if np.isfinite(ri).any() else None,
    )


def _flag_map(runs: Sequence[Record], flags: Sequence[Record]) -> Plot:
    names, span_s = [run["run"] for run in runs], np.array([[run["start_s"], run["end_s"]] for run in runs]).ravel()
    has_ri = any(record["ri"] is not None for record in flags)
    return Plot(
        "flags",
        "Flags in each run; a larger mark is a larger amount",
        chromatograms.flag_map(names, flags, span_s, by_ri=False),
        height_px=min(420, 64 + 17 * len(runs)),
        wide=True,
        by_ri=chromatograms.flag_map(names, flags, span_s, by_ri=True) if has_ri else None,
    )


def run_details(
    session: Session, run: Record, everything: Sequence[Record], members: Members | None, among_others: bool
) -> Iterator[tuple[int, Detail]]:
    records = [record for record in everything if record["row"] is not None]
    peaks_drawn = [record.get("fit") or record for record in records]
    times_s = [peak["rt_s"] for peak in peaks_drawn]
    windows = [window_around(peak["rt_s"], peak["fwhm_s"], telling_ions(peak), run) for peak in peaks_drawn]
    raws = read_excerpts(session, run["run"], windows)
    if members:
        overlays = evidence.in_members(session, members, records, windows)
        timeline = Timeline([*members.runs, run])
    for index, (record, raw, rt_s) in enumerate(zip(records, raws, times_s, strict=True)):
        plots = [raw_plot(record, raw, rt_s), _spectrum(record, members)]
        if members:
            plots.insert(1, _overlay(record, raw, overlays[index], members.history, rt_s))
            plots.append(_trend(record, members, timeline))
        detail = Detail(
            title=words.joined(words.placed(record), run["run"] if among_others else None),
            text=sentence(record, members),
            plots=plots,
            status=compared(record["status"]) if record["status"] else None,
            group=run["run"],
            brief=record.get("brief", ""),
        )
        yield record["row"], detail


def raw_plot(record: Record, raw: Excerpt, rt_s: float) -> Plot:
    if not record.get("changed") and record.get("fit") and (fit := evidence.fitted_peak(record["fit"], record["area"])):
        title, figure = "Raw scans (points) and fitted peak", peaks.ion_traces(raw, fit)
    elif record["component"] is None:
        title, figure = "Raw scans where it should be", peaks.ion_traces(raw, None, [rt_s])
    else:
        title, figure = "Raw scans (points) and resolved peak", peaks.ion_traces(raw, record)
    return Plot("ion_traces", f"{title}, by m/z", figure, DETAIL_HEIGHT_PX)


def _overlay(record: Record, raw: Excerpt, others: Sequence[Excerpt], history: str, rt_s: float) -> Plot:
    colour = compared(record["status"]).colour if is_flagged(record) else INK
    bundles = [peaks.Bundle(history, others, SILVER), peaks.Bundle(record["run"], [raw], colour, 2.2)]
    title = f"m/z {raw.masses[0]} here and in {words.counted(len(others), 'member')}, aligned"
    return Plot("overlay", title, peaks.ion_overlay(bundles, rt_s), DETAIL_HEIGHT_PX)


def _spectrum(record: Record, members: Members | None) -> Plot:
    own = record["fit"] if members and record["entry"] is None else record  # without the known compounds beside it
    sides, title = [(record["run"], own)] if own.get("mz") else [], "Spectrum"
    if members and record["entry"] is not None:
        title = "Spectrum against the history's mean" if sides else "The history's mean spectrum"
        sides.append((members.history, members.entries[record["entry"]]))
    if (match := record["library"]) and match["mz"] and len(sides) == 1:
        sides, title = [*sides, (match["name"], match)], f"{title} against the library's"
    return Plot("spectrum", title, peaks.mirror(*sides), DETAIL_HEIGHT_PX, wide=members is None)


def _trend(record: Record, members: Members, timeline: Timeline) -> Plot:
    look = compared(record["status"]) if is_flagged(record) else OK._replace(symbol="diamond", colour=INK)
    series = [
        Series(members.names, members.amounts_of(record["entry"]), OK._replace(word=members.history, colour=SLATE)),
        Series([record["run"]], np.array([record["rel_conc"]], dtype=float), look._replace(word=record["run"])),
    ]
    figure = timeline.figure(series, record["history_rel_conc"], record["history_rel_conc_rsd"])
    band = ", with mean ± 2 SD" if record["history_rel_conc_rsd"] is not None else ""
    return Plot("amounts", f"Amount in each run{band}", figure, DETAIL_HEIGHT_PX)


def sentence(record: Record, members: Members | None) -> str:
    facts = [f"Amount {words.number(record['rel_conc'])}%" if record["rel_conc"] is not None else None]
    if members and record["entry"] is not None:
        usual = f", mean {words.number(record['history_rel_conc'])}%" if record["history_rel_conc"] is not None else ""
        match = f", match {words.hundredths(record['score'])}" if record["score"] is not None else ""
        facts.append(f"entry {record['entry']} is in {record['n']} of {len(members.runs)}{usual}{match}")
    elif members:
        facts.append("no entry matches")
    if record["component"] and record["snr"] is not None:
        facts.append(f"S/N {words.whole(record['snr'])}")
    facts.append(words.library_match(record["library"], record["name"]))
    facts += [
        "saturated" if record.get("saturated") else None,
        "a solvent front, left out of the summed area" if record.get("solvent") else None,
        "the blanks hold it" if record.get("in_blanks") else None,
        f"{record['changed']} by hand" if record.get("changed") else None,
    ]
    return words.joined(*facts, record.get("note"), decided.review_words(record))


def _subtitle(session: Session, runs: Sequence[Record], members: Members | None, listed: Sequence[Record]) -> str:
    first, facts = runs[0], []
    if len(runs) == 1:
        sample = first["sample_name"] if first["sample_name"] != first["run"] else None
        facts = [sample, first["role"] if first["role"] != "sample" else None, f"method {first['method']}"]
        facts.append(first["acquired_at"] and words.moment(first["acquired_at"]))
    if members:
        facts.append(f"history of {words.counted(len(members.runs), 'run')}")
        if len(runs) == 1 and listed:
            facts.append(unusualness(listed[0]).lower().rstrip("."))
        if any(run["run"] in members.names for run in runs):
            facts.append("a member is compared with the others")
    [bases] = session.rows(query("report/amount_bases"), chosen=run_table([run["run"] for run in runs]))
    scaled = ", scaled to the history's level" * any(record.get("scale") not in (None, 1) for record in listed)
    facts.append(f"amounts in % of the {bases['amount_basis']}{scaled}")
    return words.joined(*facts, "RIs on the FAME scale" if bases["on_fame_scale"] else None)


def headline(runs: Sequence[Record], records: Sequence[Record]) -> str:
    flags = list(filter(is_flagged, records))
    count = sum(map(is_pointed_out, records))
    near = f" Look also at {words.counted(count, 'rare or unproven compound')}." if count else ""
    if not flags:
        return f"Nothing is new, missing, high or low.{near}{doubts(records)}"
    where = f" in {len({record['run'] for record in flags})} of {len(runs)} runs" if len(runs) > 1 else ""
    weight = new_share([(r["status"], r["bar"]) for r in records if r["area"]]) if len(runs) == 1 else ""
    explained = sum(record["in_blanks"] for record in flags)
    blanks = f" The blanks hold {explained} of them." if explained else ""
    reviewed = decided.review_tally(flags)
    return f"{words.counted(len(flags), 'flag')}{where}: {tally(flags)}.{reviewed}{weight}{blanks}{near}"


def _census(by_run: dict[str, list[Record]]) -> str:
    records = [record for own in by_run.values() for record in own]
    named, saturated = sum(bool(r["name"]) for r in records), sum(bool(r["saturated"]) for r in records)
    changed = sum(bool(r["changed"]) for r in records)
    counts = [
        words.counted(len(records), "component"),
        f"{named} named" * bool(named),
        f"{saturated} saturated" * bool(saturated),
        f"{changed} changed by hand" * bool(changed),
    ]
    several = f" in {len(by_run)} runs; the table lists each run's {LARGEST_LISTED} largest" if len(by_run) > 1 else ""
    return f"{', '.join(filter(None, counts))}{several}. Compare with a history to see what is unusual."


def run_warnings(run: Record) -> Iterator[str]:
    """A ladder is injected as it comes, without the standards that are added to samples."""
    if run["role"] != "ladder" and (run["standards_found"] or 0) < (run["standards_expected"] or 0):
        yield f"{run['run']}: only {run['standards_found'] or 0} of {run['standards_expected']} standards were found."


def run_doubts(session: Session, runs: Sequence[str]) -> Iterator[str]:
    """What the ingest warned of, for a reader who was not there."""
    for row in session.rows("from stored.deconvolutions where list_contains($names, run)", names=list(runs)):
        if row["modulation_s"]:
            yield f"{row['run']} looks like GC×GC, so each slice of a compound is a component of its own."
        if (row["unexplained_share"] or 0) > MAX_UNEXPLAINED:
            share, times = words.percent(row["unexplained_share"]), map(words.minutes, row["unexplained_rt_s"])
            yield f"{row['run']}: {share} of the signal in peaks was not resolved, mostly at {words.listed(times)} min."
