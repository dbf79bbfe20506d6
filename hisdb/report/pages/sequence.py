"""A quantified sequence: curves with residuals, each result's ion traces, and the quality checks."""

import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath
from typing import Any

import pyarrow as pa

from hisdb.errors import InputError, NotFoundError
from hisdb.report import words
from hisdb.report.figures import targets
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Section, Status, Table
from hisdb.report.pages import columns
from hisdb.report.pages.provenance import provenance
from hisdb.report.pages.quality import Checks
from hisdb.report.statuses import AMBER, GREEN, OK, RED, undecided
from hisdb.session import Session, query
from hisdb.workflows.runs.listing import list_runs

FAILED = Status("FAILED", "✕", "x", RED, True)
FLAGGED = Status("FLAGGED", "▲", "triangle-up", AMBER, True)
DETECTED = OK._replace(word="DETECTED", colour=GREEN)
MAX_ROWS = 3000  # keeps the file small enough to mail
OVERVIEW_HEIGHT_PX = 225

COLUMNS = (
    columns.STATUS,
    Column("run", "Run"),
    Column("role", "Role"),
    Column("target", "Target"),
    Column("amount", "Amount", words.number, "Read from the curve, times the run's dilution"),
    Column("unit", "Unit"),
    Column("known_amount", "Known", words.number, "What the sample sheet says"),
    Column("signal", "Signal", words.number, "Counts × seconds of the main ion"),
    Column("remarks", "Flags"),
)
CURVE_COLUMNS = (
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


def sequence_page(session: Session, sequence: str, command: str) -> Page:
    sequence = _find(session, sequence)
    results = session.rows(query("report/sequence_results"), sequence=sequence)
    runs = list_runs(session, list({result["run"] for result in results})).to_pylist()
    checks = Checks(session, sequence, results)
    by_target: defaultdict[str, list[Record]] = defaultdict(list)
    for result in results:
        look = _look(result)
        result.update(look=look, status=look.word, remarks=_remarks(result["flags"]), row=None)
        by_target[result["target"]].append(result)
    listed = sorted(results, key=_importance)[:MAX_ROWS]
    if len(listed) < len(results):
        log.warning(
            "The table lists the %d most important of %d results; the view `quantify` has all.", MAX_ROWS, len(results)
        )
    for row, result in enumerate(listed):
        result["row"] = row
    wanted = pa.Table.from_pylist([{key: r[key] for key in ("batch", "calibration", "target")} for r in results])
    curves: list[Record] = [
        fit | {"remarks": _remarks(fit["flags"])}
        for fit in session.rows(query("report/sequence_curves"), wanted=wanted)
    ]
    curves.sort(key=lambda fit: list(by_target).index(fit["target"]))
    standards = [point["run"] for fit in curves for point in fit["points"]]
    uncalibrated = any(r["detected"] and r["amount"] is None and not r["is_internal"] for r in results)
    return Page(
        name=_short(sequence),
        title=f"Sequence {_short(sequence)}",
        subtitle=_subtitle(runs, [name for name, own in by_target.items() if not own[0]["is_internal"]]),
        headline=_headline(results, checks),
        warnings=[*_list_warnings(results), *_curve_warnings(curves)],
        overviews={name: list(_overview(name, runs, own, curves)) for name, own in by_target.items()},
        group_label="Target",
        table=Table("Results", [c for c in COLUMNS if c.key != "signal" or uncalibrated], listed),
        details=_details(session, listed),
        statuses=(FAILED, FLAGGED, DETECTED),
        sections=[
            checks.section(runs),
            *([Section("Curves", tables=[Table("Curves", CURVE_COLUMNS, curves)])] if curves else []),
        ],
        provenance=provenance(
            session,
            command,
            runs=[*(run["run"] for run in runs), *standards],
            settings=list(_settings(session, sorted({result["batch"] for result in results}))),
        ),
    )


def _find(session: Session, text: str) -> str:
    """A sequence that no sample sheet names is its folder's full path; any path to it, or its last part, will do."""
    known = session.column(query("report/quantified_sequences"))
    if not known:
        raise NotFoundError("Nothing has been quantified. Start with `hisdb quantify RUN... --targets FILE`.")
    for spelling in (text, os.path.realpath(text)):
        if spelling in known:
            return spelling
    alike = [sequence for sequence in known if _short(sequence) == text]
    if len(alike) > 1:
        raise InputError(f"{text!r} may be {' or '.join(map(repr, alike))}. Give one of these.")
    if not alike:
        raise NotFoundError(
            f"There is no quantified sequence {text!r}. Choose from {words.listed(map(repr, map(_short, known)))}."
        )
    return alike[0]


def _short(sequence: str) -> str:
    path = PureWindowsPath(sequence)  # it knows both kinds of slash
    return path.name if path.root and path.name else sequence


def _remarks(flags: Sequence[str] | None) -> str:
    return ", ".join(flags or ())


def _look(result: Record) -> Status:
    """A standard or check at the edge of the range is routine, so only samples are flagged; the others pass or fail."""
    if result["failure"]:
        return FAILED
    if not result["detected"]:
        return undecided(result["status"])
    return FLAGGED if result["flags"] and result["role"] == "sample" else DETECTED


def _importance(result: Record) -> tuple[bool, ...]:
    look = result["look"]
    return look != FAILED, look != FLAGGED, result["is_internal"], not result["detected"], result["role"] != "sample"


def _subtitle(runs: Sequence[Record], names: Sequence[str]) -> str:
    roles = [run["role"] for run in runs]
    counts = [
        words.counted(roles.count(role), "check" if role == "qc" else role) for role in dict.fromkeys(sorted(roles))
    ]
    return words.joined(words.listed(counts), words.counted(len(names), "target"), words.days(runs))


def _headline(results: Sequence[Record], checks: Checks) -> str:
    sought = [result for result in results if result["role"] == "sample" and not result["is_internal"]]
    found = [result for result in sought if result["detected"]]
    flagged = sum(result["look"] == FLAGGED for result in found)
    samples = f" Samples: {len(found)} of {words.counted(len(sought), 'result')} detected, {flagged} of them flagged."
    return checks.verdict() + samples * bool(sought)


def _list_warnings(results: Sequence[Record]) -> Iterator[str]:
    """Targets whose absence from the samples means nothing."""
    unseen = dict.fromkeys(result["target"] for result in results if "not_in_standards" in result["flags"])
    unsought = dict.fromkeys(result["target"] for result in results if result["status"] in ("NOT_ACQUIRED", "NO_RI"))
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
        own = [
            result
            for result in results
            if (result["batch"], result["calibration"]) == (fit["batch"], fit["calibration"])
        ]
        weighting = "unweighted" if fit["weighting"] == "none" else f"weighted {fit['weighting'].replace('2', '²')}"
        error = f", RSE {fit['rse_percent']:.1f}%" if fit["rse_percent"] is not None else ""
        title = f"{words.shortened(name, 36)}: {fit['curve']} curve, {weighting}{error}"
        yield Plot("curve" if number == 1 else f"curve_{number}", title, targets.curve(fit, own), OVERVIEW_HEIGHT_PX)
    units = {result["unit"] for result in results if result["amount"] is not None}
    key = "amount" if len(units) == 1 else "signal"
    axis_title = words.with_unit("Amount", units.pop()) if key == "amount" else "Signal (counts × s)"
    title = f"{words.shortened(name, 36)}: {key} in each run"
    yield Plot("amounts", title, targets.by_run(runs, results, key, axis_title), OVERVIEW_HEIGHT_PX)


def _details(session: Session, listed: Sequence[Record]) -> list[Detail]:
    traces = defaultdict(list)
    for run in dict.fromkeys(result["run"] for result in listed):
        for trace in session.rows(query("report/target_traces"), run=run):
            traces[run, trace["target"]].append(trace)
    return [_detail(result, traces[result["run"], result["target"]]) for result in listed]


def _detail(result: Record, traces: Sequence[Record]) -> Detail:
    amount = None if result["amount"] is None else f"{words.number(result['amount'])} {result['unit'] or ''}".strip()
    measured = result["detected"] and f"signal {words.number(result['signal'])} at {words.minutes(result['rt_s'])} min"
    filled = " and the measured peak filled" if result["detected"] else ""
    interfered = "; * is interfered with" if result["interfered_mz"] else ""
    height_px = DETAIL_HEIGHT_PX - 16
    concern = words.shortened(result["failure"] or result["remarks"], 44)
    return Detail(
        title=f"{result['target']} in {result['run']}" + (f": {amount}" if amount else ""),
        text=words.joined(result["failure"], measured or "not detected", result["reason"], result["remarks"]),
        plots=[
            Plot(
                "ion_traces",
                f"Ions as recorded, with the window shaded{filled}{interfered}",
                targets.ions(traces, result, scaled=False),
                height_px,
                wide=True,
            ),
            Plot(
                "ion_ratios",
                "Each ion over its expected share: those of a pure target coincide",
                targets.ions(traces, result, scaled=True),
                height_px,
                wide=True,
            ),
        ],
        status=result["look"],
        group=result["target"],
        brief=words.joined(words.shortened(result["run"]), words.shortened(result["target"]), concern)
        if result["look"].needs_attention
        else "",
    )


def _settings(session: Session, batches: Sequence[int]) -> Iterator[tuple[str, Any]]:
    for batch in session.rows(query("report/batch_settings"), batches=batches):
        number, lines = batch.pop("batch"), batch.pop("lines")
        yield f"Quantify, batch {number}", json.loads(batch.pop("settings")) | batch
        for line in lines:
            yield f"Target {line.pop('position')}", line
