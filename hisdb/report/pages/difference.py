"""Two histories: what sets one apart from the other."""

from collections.abc import Iterator, Sequence

from hisdb.report import words
from hisdb.report.figures import differences, peaks
from hisdb.report.figures.amounts import Series, Timeline
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Section, Table
from hisdb.report.pages import columns
from hisdb.report.pages.flags import change, doubts, is_flagged, new_share, tally
from hisdb.report.pages.members import Members
from hisdb.report.pages.names import Names
from hisdb.report.pages.provenance import provenance
from hisdb.report.signals import Shifts
from hisdb.report.statuses import COMPARED, INK, OK, SILVER, compared
from hisdb.session import Session
from hisdb.workflows.histories.comparing import diff_histories

HEADING_LENGTH = 14


def difference_page(session: Session, history: str, against: str, command: str) -> Page:
    """As in `history diff AGAINST HISTORY`, the first history is the one compared against."""
    records = diff_histories(session, against, history).to_pylist()
    first, second = Members(session, against), Members(session, history)
    for record in records:
        old, new = record["first_rel_conc"] or 0, record["second_rel_conc"] or 0
        record.update(bar=max(old, new), upwards=new >= old, brief="")
        record["held"] = f"{record['second_n']}/{len(second.runs)} · {record['first_n']}/{len(first.runs)}"
        if is_flagged(record):
            record["brief"] = words.joined(words.finding(record), change(record["status"], new, record["fold"]))
    records.sort(key=lambda record: _importance(record, len(first.runs), len(second.runs)))
    for row, record in enumerate(records):
        record["row"] = row
    names = Names(session, histories=[history, against])
    has_ri = any(record["ri"] is not None for record in records)
    profiles = Plot(
        "profiles",
        "Mean amount of each compound in the two histories, on a square-root scale",
        differences.mirrored_profiles(records, history, against, by_ri=False),
        height_px=220,
        wide=True,
        by_ri=differences.mirrored_profiles(records, history, against, by_ri=True) if has_ri else None,
    )
    volcano = Plot("volcano", f"{history} over {against}", differences.volcano(records), 300, wide=True)
    return Page(
        name=f"{history}_vs_{against}",
        title=f"History {history} against {against}",
        subtitle=_subtitle(first, second, records),
        headline=_headline(history, records),
        overviews={"": [profiles]},
        table=Table("Compounds", _columns(history, against), records),
        details=list(_details(records, first, second, names)),
        statuses=COMPARED,
        sections=[Section("Size and certainty of the differences", plots=[volcano])],
        provenance=provenance(
            session, command, runs=[*second.names, *first.names], histories=[history, against], names=names
        ),
    )


def _importance(record: Record, first_runs: int, second_runs: int) -> tuple[bool, float]:
    """Flags first, by the change in what an average run holds."""
    old = (record["first_rel_conc"] or 0) * record["first_n"] / first_runs
    new = (record["second_rel_conc"] or 0) * record["second_n"] / second_runs
    return not is_flagged(record), -abs(new - old)


def _columns(history: str, against: str) -> list[Column]:
    return [
        columns.STATUS,
        *columns.COMPOUND,
        *(
            Column(key, words.shortened(name, HEADING_LENGTH), words.number, f"Mean amount in {name}, in percent")
            for key, name in (("second_rel_conc", history), ("first_rel_conc", against))
        ),
        Column("fold", "Fold", words.fold, "Of the geometric means; a detection limit stands in for an absent side"),
        Column("q_value", "q", words.probability, "The least false discovery rate at which it would be flagged"),
        Column("held", "In runs", meaning=f"Members of {history}, and of {against}, that hold it"),
    ]


def _headline(history: str, records: Sequence[Record]) -> str:
    if flags := list(filter(is_flagged, records)):
        weight = new_share([(r["status"], (r["second_rel_conc"] or 0) * r["second_n"]) for r in records])
        return f"{words.counted(len(flags), 'compound sets', 'compounds set')} {history} apart: {tally(flags)}.{weight}"
    return f"No difference is shown among {words.counted(len(records), 'compound')}.{doubts(records)}"


def _scale(records: Sequence[Record]) -> float:
    """There is none where a history has no amounts."""
    return next((record["scale"] for record in records if record["scale"]), 1.0)


def _subtitle(first: Members, second: Members, records: Sequence[Record]) -> str:
    scale = _scale(records)
    return words.joined(
        f"{len(second.runs)} against {words.counted(len(first.runs), 'run')}",
        f"amounts of {second.history} are scaled by {scale:.3g} to match the shared compounds" if scale != 1 else None,
    )


def _details(records: Sequence[Record], first: Members, second: Members, names: Names) -> Iterator[Detail]:
    pairs = [(first.entries.get(r["first_entry"]), second.entries.get(r["second_entry"])) for r in records]
    to_second = Shifts.between([(old["rt_s"], new["rt_s"]) for old, new in pairs if old and new])
    windows, times_s, shifts_s = [], [], []
    for record, (old, new) in zip(records, pairs, strict=True):  # times are on the first history's axis
        shifts_s.append(to_second.at(record["rt_s"]))
        times_s.append(record["rt_s"] - (0 if old else shifts_s[-1]))
        holder, entry = (second, new) if new and (record["upwards"] or not old) else (first, old)
        windows.append(holder.window(entry or record, times_s[-1]))
    scale, loading = _scale(records), first.usual_amount_per_area()
    old_traces = first.overlaid(windows, [0.0] * len(windows), loading)
    new_traces = second.overlaid(windows, shifts_s, loading and loading / scale)
    timeline = Timeline([*first.runs, *second.runs])
    for index, (record, (old, new)) in enumerate(zip(records, pairs, strict=True)):
        colour = compared(record["status"]).colour if is_flagged(record) else INK
        bundles = [
            peaks.Bundle(first.history, old_traces[index], SILVER, 1.3, "dash"),
            peaks.Bundle(second.history, new_traces[index], colour, 1.3),
        ]
        look = OK._replace(word=second.history, symbol="diamond", colour=colour)
        series = [
            Series(first.names, first.amounts_of(record["first_entry"]), OK._replace(word=first.history)),
            Series(second.names, scale * second.amounts_of(record["second_entry"]), look),
        ]
        match = names.of_entry(second.history, record["second_entry"]) or names.of_entry(
            first.history, record["first_entry"]
        )
        spectra = [(members.history, entry) for members, entry in ((second, new), (first, old)) if entry]
        title = "Mean spectra" if old and new else f"Mean spectrum in {spectra[0][0]}"
        if match and match["mz"] and len(spectra) == 1:
            spectra, title = [*spectra, (match["name"], match)], f"{title}, against the library's"
        overlay = peaks.ion_overlay(bundles, times_s[index])
        yield Detail(
            title=words.placed(record),
            text=words.joined(*_facts(record, first, second), words.library_match(match, record["name"])),
            plots=[
                Plot("overlay", f"m/z {windows[index].masses[0]} in runs of both, aligned", overlay, DETAIL_HEIGHT_PX),
                Plot("amounts", "Amount in each run", timeline.figure(series), DETAIL_HEIGHT_PX),
                Plot("spectrum", title, peaks.mirror(*spectra), DETAIL_HEIGHT_PX - 22, wide=True),
            ],
            status=compared(record["status"]),
            brief=record["brief"],
        )


def _facts(record: Record, first: Members, second: Members) -> Iterator[str]:
    for members, side in ((second, "second"), (first, "first")):
        entry = f" (entry {record[f'{side}_entry']})" if record[f"{side}_entry"] else ""
        yield f"in {record[f'{side}_n']} of {words.counted(len(members.runs), 'run')} of {members.history}{entry}"
    if record["fold"] and record["fold_low"] and record["fold_high"]:
        interval = f"95% interval {words.fold(record['fold_low'])} to {words.fold(record['fold_high'])}"
        yield f"{words.fold(record['fold'])} by the {record['basis']}, {interval}"
