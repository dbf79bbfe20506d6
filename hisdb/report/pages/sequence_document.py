"""A quantified sequence on paper: its verdict and signatures, its curves and checks, and a page for each sample."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hisdb.report import words
from hisdb.report.figures import sketches
from hisdb.report.page import Column, Record, Table
from hisdb.report.pages.decided import TRAIL_COLUMNS, review_words
from hisdb.report.pages.quality import SAMPLE_ROLES, VERDICTS, computed_text
from hisdb.session import Session, query
from hisdb.workflows.decisions.reviewing import sign_offs
from hisdb.workflows.runs.selection import sequence_label

if TYPE_CHECKING:
    from hisdb.report.pages.sequence import SequenceFacts

SKETCHES_A_SAMPLE = 12
ROWS_A_SAMPLE = 15  # with more targets, those that are plainly absent share a paragraph
ROWS_FOUND = 150
ROWS_A_CHECK = 60  # with more, only those that did not pass are listed

FLAG_MEANINGS = {
    "tentative": "chance could give such a match",
    "ambiguous": "another peak or target fits too",
    "shifted": "not at the standards' time",
    "wide": "wider than in the standards",
    "rebuilt": "clipped ions were rebuilt",
    "saturated": "every ion is clipped, so the amount is too low",
    "cut": "the scans end within the peak",
    "partial_window": "the scans end within the window",
    "ion_not_acquired": "an ion was not recorded",
    "nominal_mass": "the run has no accurate masses",
    "by_hand": "a person changed the result",
    "internal_standard_by_hand": "a person integrated the internal standard",
    "curve_changed": "a person excluded or changed a standard",
    "not_in_standards": "no standard shows the target",
    "no_internal_standard": "the internal standard was not found",
    "doubtful_internal_standard": "the internal standard is saturated, cut or ambiguous",
    "recovery": "an internal standard or surrogate is outside its limits",
    "spike_failed": "its matrix spike is outside its limits",
    "duplicate_failed": "its duplicate differs too much",
    "no_curve": "no standard calibrates it",
    "below_range": "under the lowest standard",
    "above_range": "over the highest standard",
    "below_lod": "under the limit of detection",
    "below_loq": "under the limit of quantitation",
    "in_blanks": "a blank holds it at a like level",
    "few_levels": "the curve has few levels",
    "other_curve": "the curve asked for could not be fitted",
    "poor_fit": "the curve's RSE is over its limit",
    "standard_failed": "a standard of the curve fails",
    "loq_above_range": "the limit of quantitation is over the highest standard",
    "mixed_units": "the standards' units differ",
    "unit_differs": "the sheet gives the run another unit",
    "old_standards": "the standards are from another time",
}
RUN, TARGET, UNIT = Column("run", "Run"), Column("target", "Target"), Column("unit", "Unit")
VERDICT, FINDING, PASSES = Column("verdict", "Verdict"), Column("finding", "Finding"), Column("range", "Passes")
KIND = Column("kind", "Check")
SUMMARY_COLUMNS = (
    Column("title", "Check"),
    *(Column(key, key.capitalize()) for key in ("passed", "failed", "not judged")),
)
CHANGE_COLUMNS = (
    *(Column("decision", "No."), RUN, TARGET),
    Column("before", "As computed"),
    Column("after", "As reported"),
)
RUN_COLUMNS = (
    *(Column("place", "No."), RUN, Column("named", "Sample"), Column("role", "Role")),
    Column("amount", "Known", "{:g}".format),
    UNIT,
    Column("dilution", "Dilution", "{:g}".format),
    Column("acquired_at", "Acquired", words.moment),
)
POINT_COLUMNS = (
    RUN,
    Column("known_amount", "Known", "{:.4g}".format),
    Column("response", "Response", words.number),
    Column("amount", "Read back", words.number),
    Column("error_percent", "Error %", words.signed),
    Column("by_others", "By the others %", words.signed),
    VERDICT,
)
FOUND_COLUMNS = (
    *(RUN, Column("sample_name", "Sample"), TARGET, Column("outcome", "Status")),
    *(Column("amount", "Amount", words.number), UNIT, Column("remarks", "Flags"), Column("review", "Review")),
)
RESULT_COLUMNS = (
    *(TARGET, Column("outcome", "Status"), Column("rt_s", "min", words.minutes)),
    *(Column("amount", "Amount", words.number), UNIT, Column("response_only", "Response", words.number)),
    *(Column("lod", "LOD", words.number), Column("loq", "LOQ", words.number)),
    *(Column("remarks", "Flags"), Column("note", "Note")),
)


def sequence_document(
    session: Session,
    facts: "SequenceFacts",
    batches: Sequence[Record],
    traces: Mapping[str, Mapping[str, Sequence[Record]]],
) -> Record:
    """What sequence_document.html.j2 shows. `traces` are by run and target."""
    names, checks = [run["run"] for run in facts.runs], facts.checks
    trail = session.rows(query("report/decisions"), run_names=names, history_names=[])
    signed = sign_offs(session, names)
    results, own_checks = _by_run(facts.results), _by_run(checks.rows)
    samples = [run for run in facts.runs if run["role"] in SAMPLE_ROLES]
    waiting = [r for r in facts.results if r["look"].needs_attention and r["review"] in (None, "outdated")]
    return {
        "verdict": "FAILED"
        if checks.failed
        else "PASSED"
        if any(row["passed"] for row in checks.rows)
        else "NOT JUDGED",
        "running_title": "".join(
            f"\\{ord(letter):x} " for letter in sequence_label(facts.name)[-60:]
        ),  # CSS escapes, so it stays text
        "facts": [
            ("Method", words.listed(dict.fromkeys(run["method"] for run in facts.runs))),
            ("Instrument", words.listed(dict.fromkeys(filter(None, (run["instrument"] for run in facts.runs))))),
            *(
                ("Target list", f"{b['source_path']} (SHA-256 {b['source_sha256'][:16]}…), batch {b['batch']}")
                for b in batches
            ),
            ("Awaiting review", words.counted(len(waiting), "flagged result") if waiting else "nothing"),
        ],
        "signed": [_signature(row) for row in signed if not row["run"]],
        "summary": Table("Checks", SUMMARY_COLUMNS, [_tally(title, rows) for title, _, rows in checks.groups()]),
        "front": [
            Table("Failed checks", (KIND, RUN, TARGET, FINDING, PASSES), checks.failed),
            Table("Results changed by hand", CHANGE_COLUMNS, [_change(r) for r in facts.results if r["changed"]]),
            Table("Decisions and reviews, with their reasons", TRAIL_COLUMNS, trail),
        ],
        "setup": [
            _found(facts.results),
            facts.limits,
            Table(
                "Injections",
                RUN_COLUMNS,
                [run | {"place": k, "named": _named(run)} for k, run in enumerate(facts.runs, 1)],
            ),
        ],
        "curves": [_curve(fit) for fit in facts.curves],
        "checks": [_check_table(*group) for group in checks.groups() if group[2][0]["kind"] != "standard"],
        "detection_limits": facts.detection_limits,
        "samples": [
            _sample(run, results[run["run"]], own_checks[run["run"]], traces.get(run["run"], {}), trail, signed)
            for run in samples
        ],
        "frame": {key: getattr(sketches, key.upper()) for key in ("width", "height", "left", "right", "top", "bottom")},
    }


def _found(results: Sequence[Record]) -> Table:
    """What the samples hold, at a glance. With many targets it would only repeat their pages."""
    rows = [
        result
        for result in results
        if result["role"] in SAMPLE_ROLES
        and not (result["is_internal"] or result["is_surrogate"])
        and (result["detected"] or result["outcome"] == "REVIEW")
    ]
    rows.sort(key=lambda result: (result["acquired_at"] is None, result["acquired_at"], result["ingest_order"]))
    return Table("Found in the samples", FOUND_COLUMNS, rows if len(rows) <= ROWS_FOUND else [])


def _by_run(rows: Sequence[Record]) -> defaultdict[str, list[Record]]:
    by_run = defaultdict(list)
    for row in rows:
        by_run[row["run"]].append(row)
    return by_run


def _named(run: Record) -> str | None:
    return None if run["sample_name"] == run["run"] else run["sample_name"]


def _signature(row: Record) -> str:
    what = "Signed off" if row["run"] else "Sequence signed off"
    text = f"{what} by {row['made_by']} on {words.moment(row['made_at'])} UTC" + (
        f": {row['why']}" if row["why"] else ""
    )
    return f"{text}. OUTDATED: {row['changes']}." if row["outdated"] else f"{text}."


def _tally(title: str, rows: Sequence[Record]) -> Record:
    verdicts = [row["passed"] for row in rows]
    counts = {
        "passed": verdicts.count(True),
        "failed": verdicts.count(False),
        "not judged": verdicts.count(None) or None,
    }
    return {"title": title, **counts}


def _change(result: Record) -> Record:
    def told(status: str, amount: float | None, signal: float | None) -> str:
        figure = f"signal {words.number(signal)}" if signal else ""
        figure = figure if amount is None else f"{words.number(amount)} {result['unit'] or ''}"
        return f"{status} {figure}".strip()

    before = told(result["computed_status"], result["computed_amount"], result["computed_signal"])
    return result | {"before": before, "after": told(result["outcome"], result["amount"], result["signal"])}


def _check_table(title: str, quantity: str, rows: Sequence[Record], first: Column = RUN) -> Table:
    shown = [row for row in rows if row["passed"] is not True] if len(rows) > ROWS_A_CHECK else rows
    title += f": {len(rows) - len(shown):,} passed, and are not listed" if len(shown) < len(rows) else ""
    return Table(title, (VERDICT, first, TARGET, Column("value", quantity, words.number), PASSES, FINDING), shown)


def _curve(fit: Record) -> Record:
    def verdict(point: Record) -> str:
        return f"excluded, decision {point['exclusion']}" if point["exclusion"] else VERDICTS[point["passed"]]

    terms = ((fit["intercept"], ""), (fit["slope"], " x"), (fit["curvature"], " x²"))
    equation = " + ".join(f"{value:.5g}{power}" for value, power in terms if value).replace("+ -", "− ")
    figures = (("RSE", fit["rse_percent"], "%"), ("LOD", fit["lod"], ""), ("LOQ", fit["loq"], ""))
    return {
        "title": f"{fit['target']}: {fit['verdict']}",
        "text": words.joined(
            f"{fit['curve']}, weighting {fit['weighting']}",
            f"response = {equation}",
            *(f"{name} {words.number(value)}{unit}" for name, value, unit in figures if value is not None),
            fit["remarks"],
        ),
        "sketch": sketches.curve_sketch(fit),
        "points": Table("", POINT_COLUMNS, [point | {"verdict": verdict(point)} for point in fit["points"]]),
    }


def _sample(
    run: Record,
    results: Sequence[Record],
    checks: Sequence[Record],
    traces: Mapping[str, Sequence[Record]],
    trail: Sequence[Record],
    signed: Sequence[Record],
) -> Record:
    def is_plain(result: Record) -> bool:
        noted = result["flags"] or result["changed"] or result["review"]
        return result["outcome"] == "ABSENT" and not noted and len(results) > ROWS_A_SAMPLE

    def note(result: Record) -> str:
        doubt = result["reason"] if not result["detected"] and result["outcome"] != "ABSENT" else None
        by_hand = result["changed"] and f"changed by decision {result['decision']}"
        return words.joined(by_hand, computed_text(result), doubt, review_words(result))

    rows: list[Record] = [
        result | {"note": note(result), "response_only": result["response"] if result["amount"] is None else None}
        for result in results
        if not result["is_internal"] and not result["is_surrogate"] and not is_plain(result)
    ]
    worth = [result for result in results if not is_plain(result)]
    worth.sort(key=lambda r: (not r["changed"], not r["look"].needs_attention, not r["signal"], r["is_internal"]))
    drawn = [sketches.ions_sketch(result, traces.get(result["target"], ())) for result in worth[:SKETCHES_A_SAMPLE]]
    flags = dict.fromkeys(flag for row in rows for flag in row["flags"])
    return {
        "title": _named(run) or run["run"],
        "facts": [
            ("Run", words.joined(run["run"], run["role"], results[0]["parent"] and f"of {results[0]['parent']}")),
            ("Acquired", run["acquired_at"] and words.moment(run["acquired_at"])),
            ("Dilution", run["dilution"] and f"{run['dilution']:g}, included in amounts and limits"),
            ("File", f"{run['source_path']} (SHA-256 {run['sha256'][:16]}…)"),
        ],
        "results": Table("Results", RESULT_COLUMNS, rows),
        "absent": [
            result["target"] + (f" (< {words.number(result['lod'])})" if result["lod"] else "")
            for result in results
            if is_plain(result)
        ],
        "flags": [(flag, FLAG_MEANINGS.get(flag, "")) for flag in flags],
        "further": [
            _check_table("Checks of this run", "Value %", checks, KIND),
            Table(
                "Decisions and reviews",
                [c for c in TRAIL_COLUMNS if c.key != "about"],
                [d for d in trail if d["about"] == run["run"]],
            ),
        ],
        "sketches": [sketch for sketch in drawn if sketch],
        "undrawn": max(0, len(worth) - SKETCHES_A_SAMPLE),
        "signed": [_signature(row) for row in signed if row["run"] in (None, run["run"])],
    }
