"""A quantified sequence: curves with residuals, each result's ion traces, and the quality checks."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from hisdb.errors import NotFoundError
from hisdb.report import words
from hisdb.report.figures import targets
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Section, Status, Table
from hisdb.report.pages import columns
from hisdb.report.pages.decided import REVIEW, review_tally, review_words, sign_off_lines
from hisdb.report.pages.provenance import provenance
from hisdb.report.pages.quality import MDL_COLUMNS, SAMPLE_ROLES, VERDICTS, Checks, computed_text, limits_table
from hisdb.report.pages.sequence_document import sequence_document
from hisdb.report.statuses import AMBER, GREEN, OK, PURPLE, RED, undecided
from hisdb.session import Session, query
from hisdb.workflows.runs.listing import list_runs
from hisdb.workflows.runs.selection import select_sequence, sequence_label
from hisdb.workflows.targets.results import CURVE_CHANGED, detection_limits

FAILED = Status("FAILED", "✕", "x", RED, True)
FLAGGED = Status("FLAGGED", "▲", "triangle-up", AMBER, True)
DOUBTFUL = Status("REVIEW", "?", "star", PURPLE, True)
DETECTED = OK._replace(word="DETECTED", colour=GREEN)
MAX_ROWS = 3000  # keeps the file small enough to mail
OVERVIEW_HEIGHT_PX = 225

COLUMNS = (
    columns.STATUS,
    Column("run", "Run"),
    Column("sample_name", "Sample"),
    Column("role", "Role"),
    Column("target", "Target"),
    Column("amount", "Amount", words.number, "Read from the curve, times the run's dilution"),
    Column("unit", "Unit"),
    Column("known_amount", "Known", words.number, "What the sample sheet says"),
    Column("signal", "Signal", words.number, "Counts × seconds of the main ion"),
    Column("remarks", "Flags"),
    REVIEW,
)
CURVE_COLUMNS = (
    Column("verdict", "Verdict"),
    Column("target", "Target"),
    Column("curve", "Curve"),
    Column("weighting", "Weighting"),
    *(Column(key, key.capitalize(), "{:.6g}".format) for key in ("intercept", "slope", "curvature")),
    Column("levels", "Levels"),
    Column("lowest", "From", words.number),
    Column("highest", "To", words.number),
    Column("lod", "LOD", words.number, "Limit of detection, as injected"),
    Column("loq", "LOQ", words.number, "Limit of quantitation, as injected"),
    Column("unit", "Unit"),
    Column("rse_percent", "RSE %", words.decimals, "Relative standard error of the back-calculated amounts"),
    Column("r_squared", "R²", "{:.4f}".format),
    Column("remarks", "Flags"),
)

log = logging.getLogger("hisdb")


class SequenceFacts(NamedTuple):
    """What both the page and the printed document show."""

    name: str
    runs: list[Record]  # in order of injection
    results: list[Record]  # by target, then in that order
    curves: list[Record]
    checks: Checks
    limits: Table
    detection_limits: Table


def sequence_page(session: Session, sequence: str, command: str, open_only: bool = False) -> Page:
    facts = sequence_facts(session, sequence)
    page = _outline(session, facts, open_only)
    traces = {run: _traces(session, run) for run in dict.fromkeys(result["run"] for result in page.table.records)}
    details = [
        replace(detail, plots=_plots(result, traces[result["run"]][result["target"]]))
        for detail, result in zip(page.details, page.table.records, strict=True)
    ]
    standards = [point["run"] for fit in facts.curves for point in fit["points"]]
    batches = session.rows(query("report/batch_settings"), batches=sorted({r["batch"] for r in facts.results}))
    sources = provenance(
        session, command, runs=[*(run["run"] for run in facts.runs), *standards], settings=list(_settings(batches))
    )
    return replace(
        page, details=details, provenance=sources, printed=sequence_document(session, facts, batches, traces)
    )


def sequence_outline(session: Session, sequence: str, open_only: bool = False) -> Page:
    """The page without each result's plots, and without its provenance."""
    return _outline(session, sequence_facts(session, sequence), open_only)


def result_plots(session: Session, result: Record) -> list[Plot]:
    """The ions of one record of the outline's table."""
    return _plots(result, _traces(session, result["run"])[result["target"]])


def sequence_facts(session: Session, sequence: str) -> SequenceFacts:
    sequence = _find(session, sequence)
    names = session.column(query("report/sequence_runs"), sequence=sequence)
    runs = list_runs(session, names).to_pylist()
    [found] = session.rows(query("report/sequence_results"), runs=names)
    results, checks = found["results"], Checks(found["checks"], found["results"])
    for result in results:
        look = _look(result)
        named = result["sample_name"] if result["sample_name"] != result["run"] else None
        result.update(look=look, outcome=result["status"], status=look.word, row=None, sample_name=named)
        result["remarks"] = _remarks(result["flags"])
    curves = _distinct(found["curves"])
    targets = list({result["target"] for result in results})
    limits = session.rows(query("report/sequence_limits"), methods=list({r["method"] for r in runs}), targets=targets)
    replicated = detection_limits(session).to_pylist() if any(run["role"] == "mdl" for run in runs) else []
    own = [row for row in replicated if row["target"] in targets and row["method"] in {run["method"] for run in runs}]
    mdl = Table("Method detection limits", MDL_COLUMNS, own)
    batches = list({result["batch"] for result in results})
    searches = [json.loads(settings) for settings in session.column(query("report/search_settings"), batches=batches)]
    return SequenceFacts(sequence, runs, results, curves, checks, limits_table(limits, searches), mdl)


def _distinct(fits: Sequence[Record]) -> list[Record]:
    """Runs that were quantified one by one have the same curve in each batch. It `serves` all those."""
    alike: dict[tuple[Any, ...], dict[str, Any]] = {}
    for fit in fits:
        own = fit | {"remarks": _remarks(fit["flags"]), "verdict": VERDICTS[fit["passed"]], "serves": set()}
        figures = (words.number(fit[key] or 0) for key in ("intercept", "slope", "curvature", "lod", "loq"))
        key = fit["target"], fit["weighting"], own["remarks"], *figures, *(point["run"] for point in fit["points"])
        alike.setdefault(key, own)["serves"].add((fit["batch"], fit["calibration"]))
    return list(alike.values())


def _outline(session: Session, facts: SequenceFacts, open_only: bool) -> Page:
    sequence, runs, results, curves, checks = facts[:5]
    by_target: defaultdict[str, list[Record]] = defaultdict(list)
    for result in results:
        by_target[result["target"]].append(result)
    asked = [result for result in results if not open_only or result["review"] in (None, "outdated")]
    listed = sorted(asked, key=_importance)[:MAX_ROWS]
    if len(listed) < len(asked):
        log.warning(
            "The table lists the %d most important of %d results; the view `quantify` has all.", MAX_ROWS, len(asked)
        )
    for row, result in enumerate(listed):
        result["row"] = row
    uncalibrated = any(r["detected"] and r["amount"] is None and _is_sought(r) for r in results)
    signed, outdated = sign_off_lines(session, [run["run"] for run in runs], sequence)
    return Page(
        name=sequence_label(sequence),
        title=f"Sequence {sequence_label(sequence)}",
        subtitle=words.joined(
            _subtitle(runs, [name for name, own in by_target.items() if _is_sought(own[0])]), *signed
        ),
        headline=_headline(results, checks),
        warnings=[*outdated, *_list_warnings(results), *_curve_warnings(curves)],
        overviews={name: list(_overview(name, runs, own, curves)) for name, own in by_target.items()},
        group_label="Target",
        table=Table("Results", [c for c in COLUMNS if c.key != "signal" or uncalibrated], listed),
        details=[_detail(result) for result in listed],
        statuses=(FAILED, DOUBTFUL, FLAGGED, DETECTED),
        sections=[
            checks.section(runs),
            *(
                [Section("Curves", tables=[Table("Curves", CURVE_COLUMNS, curves), facts.detection_limits])]
                * bool(curves)
            ),
            Section(facts.limits.title, tables=[facts.limits]),
        ],
        provenance=Section(""),
    )


def _is_sought(result: Record) -> bool:
    return not result["is_internal"] and not result["is_surrogate"]


def _find(session: Session, text: str) -> str:
    known: list[str] = session.column(query("report/quantified_sequences"))
    if not known:
        raise NotFoundError("Nothing has been quantified. Start with `hisdb quantify RUN... --targets FILE`.")
    return select_sequence(text, known, "quantified sequence")


def _remarks(flags: Sequence[str] | None) -> str:
    return ", ".join(flags or ())


def _look(result: Record) -> Status:
    """A standard or check at the edge of the range is routine, so only samples are flagged; the others pass or fail."""
    if result["failure"]:
        return FAILED
    if result["status"] == "REVIEW":
        return DOUBTFUL
    if not result["detected"]:
        return undecided(result["status"])
    return FLAGGED if result["role"] in SAMPLE_ROLES and set(result["flags"]) - {CURVE_CHANGED} else DETECTED


def _importance(result: Record) -> tuple[bool, ...]:
    look = result["look"]
    first = look != FAILED, look != DOUBTFUL, look != FLAGGED
    return *first, not _is_sought(result), not result["detected"], result["role"] not in SAMPLE_ROLES


def _subtitle(runs: Sequence[Record], names: Sequence[str]) -> str:
    roles = [run["role"] for run in runs]
    counts = [
        words.counted(roles.count(role), "check" if role == "qc" else role) for role in dict.fromkeys(sorted(roles))
    ]
    return words.joined(words.listed(counts), words.counted(len(names), "target"), words.days(runs))


def _headline(results: Sequence[Record], checks: Checks) -> str:
    sought = [result for result in results if result["role"] == "sample" and _is_sought(result)]
    found = [result for result in sought if result["detected"]]
    flagged = sum(result["look"] == FLAGGED for result in found)
    samples = f" Samples: {len(found)} of {words.counted(len(sought), 'result')} detected, {flagged} of them flagged."
    doubtful = sum(result["look"] == DOUBTFUL for result in sought)
    tally = review_tally([result for result in sought if result["look"].needs_attention])
    return checks.verdict() + samples * bool(sought) + f" {doubtful} more to review." * bool(doubtful) + tally


def _list_warnings(results: Sequence[Record]) -> Iterator[str]:
    """Targets whose absence from the samples means nothing."""
    unseen = dict.fromkeys(result["target"] for result in results if "not_in_standards" in result["flags"])
    unsought = dict.fromkeys(result["target"] for result in results if result["outcome"] in ("NOT_ACQUIRED", "NO_RI"))
    if unseen:
        yield f"no standard shows {words.listed(unseen, 4)}, so check the window and the ions."
    if unsought:
        yield f"{words.listed(unsought, 4)} could not be looked for in every run."


def _curve_warnings(curves: Sequence[Record]) -> list[str]:
    by_flags = defaultdict(list)
    for fit in curves:
        by_flags[fit["remarks"]].append(fit["target"])
    return [f"the curve of {words.listed(names, 4)} is flagged {flags}." for flags, names in by_flags.items() if flags]


def _overview(name: str, runs: Sequence[Record], results: Sequence[Record], curves: Sequence[Record]) -> Iterator[Plot]:
    fits = [fit for fit in curves if fit["target"] == name]
    for number, fit in enumerate(fits, 1):
        own = [result for result in results if (result["batch"], result["calibration"]) in fit["serves"]]
        weighting = "unweighted" if fit["weighting"] == "none" else f"weighted {fit['weighting'].replace('2', '²')}"
        error = f", RSE {fit['rse_percent']:.1f}%" if fit["rse_percent"] is not None else ""
        title = f"{words.shortened(name, 36)}: {fit['curve']} curve, {weighting}{error}"
        yield Plot("curve" if number == 1 else f"curve_{number}", title, targets.curve(fit, own), OVERVIEW_HEIGHT_PX)
    units = {result["unit"] for result in results if result["amount"] is not None}
    key = "amount" if len(units) == 1 else "signal"
    axis_title = words.with_unit("Amount", units.pop()) if key == "amount" else "Signal (counts × s)"
    title = f"{words.shortened(name, 36)}: {key} in each run"
    yield Plot("amounts", title, targets.by_run(runs, results, key, axis_title), OVERVIEW_HEIGHT_PX)


def _traces(session: Session, run: str) -> defaultdict[str, list[Record]]:
    by_target = defaultdict(list)
    for trace in session.rows(query("report/target_traces"), run=run):
        by_target[trace["target"]].append(trace)
    return by_target


def _detail(result: Record) -> Detail:
    amount = None if result["amount"] is None else f"{words.number(result['amount'])} {result['unit'] or ''}".strip()
    measured = result["signal"] and f"signal {words.number(result['signal'])} at {words.minutes(result['rt_s'])} min"
    concern = words.shortened(result["failure"] or result["remarks"], 56)
    needs_attention = result["look"].needs_attention and result["review"] in (None, "outdated")
    return Detail(
        title=f"{result['target']} in {result['run']}" + (f": {amount}" if amount else ""),
        text=words.joined(
            result["failure"],
            measured or "not detected",
            result["reason"],
            result["remarks"],
            computed_text(result),
            review_words(result),
        ),
        plots=(),
        status=result["look"],
        group=result["target"],
        brief=words.joined(words.shortened(result["run"]), words.shortened(result["target"]), concern)
        * needs_attention,
    )


def _plots(result: Record, traces: Sequence[Record]) -> list[Plot]:
    filled = " and the measured peak filled" if result["signal"] else ""
    interfered = "; * is interfered with" if result["interfered_mz"] else ""
    return [
        Plot(name, title, targets.ions(traces, result, scaled=scaled), DETAIL_HEIGHT_PX - 16, wide=True)
        for name, title, scaled in (
            ("ion_traces", f"Ions as recorded, with the window shaded{filled}{interfered}", False),
            ("ion_ratios", "Each ion over its expected share: those of a pure target coincide", True),
        )
    ]


def _settings(batches: Sequence[Record]) -> Iterator[tuple[str, Any]]:
    for batch in map(dict, batches):
        number, lines = batch.pop("batch"), batch.pop("lines")
        yield f"Quantify, batch {number}", json.loads(batch.pop("settings")) | batch
        for line in lines:
            yield f"Target {line.pop('position')}", line
