"""A history by a column of its sample sheet: which entries differ, and how the runs lie to each other."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.errors import InputError
from hisdb.report import words
from hisdb.report.figures import parts, peaks, studies
from hisdb.report.figures.studies import Layout, Readings
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Section, Status, Table
from hisdb.report.pages import columns
from hisdb.report.pages.names import Names, add_classes
from hisdb.report.pages.provenance import provenance
from hisdb.report.statuses import HIGH, LOW, OK, undecided
from hisdb.session import Session
from hisdb.workflows.histories.admission import warn_of_misfits
from hisdb.workflows.studies import questions
from hisdb.workflows.studies.members import Amounts
from hisdb.workflows.studies.tables import Filters, Matrix, read_matrix, readable_headings

ENTRIES_CLUSTERED = 50
UNCLEAR, UNTESTED = OK._replace(word="UNCLEAR"), undecided("UNTESTED")
DIFFERS = HIGH._replace(word="DIFFERS", glyph="◆", symbol="diamond")

COLUMNS = (
    columns.STATUS,
    *columns.COMPOUND,
    Column("compared", "Compared"),
    Column("fold", "Fold", words.fold, "Ratio of geometric means; where one side has none, it rests on the limit"),
    Column("bound", "Bound"),
    Column("q_value", "q", "{:.1g}".format, "False discovery rate, down to this entry"),
    Column("detected", "Runs", meaning="Runs that hold it"),
    Column("entry", "Entry"),
    columns.CLASS,
)
RUN_COLUMNS = (
    Column("run", "Run"),
    Column("level", "Level"),
    Column("pair", "Pair"),
    Column("pc1", "PC 1", words.hundredths),
    Column("pc2", "PC 2", words.hundredths),
)

log = logging.getLogger("hisdb")


def study_page(session: Session, amounts: Amounts, question: questions.Question, command: str) -> Page:
    planned = questions.design(session, amounts, question)
    layout = Layout(question.by, planned.to_pylist())
    runs = [row["run"] for row in layout.rows]
    warn_of_misfits(session, amounts.history, runs, joining=False)
    lines = questions.tests(session, amounts, planned).to_pylist()
    add_classes(session, amounts.history, lines)
    is_signed = layout.is_trend or len(layout.levels) == 2 or question.reference is not None
    for row, line in enumerate(lines):
        look = _look(line, is_signed)
        compared = None if layout.is_trend or not line["level"] else f"{line['level']} / {line['reference']}"
        line |= {"row": row, "look": look, "status": look.word, "compared": compared}

    matrix = read_matrix(session, amounts, Filters(min_n=0))
    readings = _readings(matrix, runs)
    shown = runs + [member["run"] for member in matrix.members if member["role"] == "qc" and member["run"] not in runs]
    by_run, by_entry, explained = _principal_plane(session, amounts, shown)
    overview = [
        Plot(
            "volcano",
            "Size and certainty of each difference",
            studies.volcano(lines, _fold_title(layout)),
            250,
        )
    ]
    patterns = _heat_map(layout, lines, readings)
    if len(explained) == 2:
        overview.insert(
            0, Plot("scores", "The runs by all their compounds", studies.scores(layout, by_run, explained), 250)
        )
        patterns.append(
            Plot(
                "loadings",
                "Each entry's weight in the principal components",
                studies.loadings(lines, by_entry, explained),
                320,
            )
        )

    names = Names(session, histories=[amounts.history])
    means = [] if layout.is_trend else questions.means_among(session, amounts, question.by, runs).to_pylist()
    listed = [
        row | dict(zip(("pc1", "pc2"), parts.rounded(by_run.get(row["run"], [])), strict=False)) for row in layout.rows
    ]
    return Page(
        name=f"{amounts.history} by {question.by}",
        title=f"History {amounts.history} by {question.by}",
        subtitle=_subtitle(layout, amounts, question),
        headline=questions.headline(lines, question.by),
        overviews={"": overview},
        table=Table("Entries", COLUMNS, lines),
        details=list(_details(layout, lines, means, readings, matrix, amounts.history)),
        sections=[Section("Patterns", plots=patterns, tables=[Table("Runs", RUN_COLUMNS, listed)])],
        provenance=provenance(session, command, runs=shown, histories=[amounts.history], names=names),
        statuses=(DIFFERS, HIGH, LOW, UNCLEAR, UNTESTED),
    )


def _look(line: Record, is_signed: bool) -> Status:
    if not questions.differs(line):
        return UNTESTED if line["p_value"] is None else UNCLEAR
    return DIFFERS if not is_signed else HIGH if line["fold"] > 1 else LOW


def _readings(matrix: Matrix, runs: Sequence[str]) -> dict[int, Readings]:
    places = {member["run"]: place for place, member in enumerate(matrix.members)}
    rows = [places[run] for run in runs]
    found = {}
    for entry, own, limits in zip(
        matrix.entries, matrix.values()[rows].T, matrix.values("detection_limit")[rows].T, strict=True
    ):
        least = own[own > 0].min() if (own > 0).any() else np.nan
        found[entry["entry"]] = Readings(np.where(own == 0, np.where(limits > 0, limits, least), own), own > 0)
    return found


def _principal_plane(
    session: Session, amounts: Amounts, runs: list[str]
) -> tuple[dict[str, list[float]], dict[int, list[float]], list[float]]:
    """The first two scores by run, loadings by entry, and shares of the variance."""
    try:
        axes = questions.principal_axes(session, amounts, runs, 2)
    except InputError as error:
        log.warning(str(error))
        axes = []
    by_run, by_entry = defaultdict[str, list[float]](list), defaultdict[int, list[float]](list)
    for axis in axes:
        scores = dict(zip(axis["run_names"], axis["scores"], strict=True))
        for run in runs:
            by_run[run].append(scores.get(run, np.nan))  # a run that lacks its internal standard has none
        for entry, loading in zip(axis["entries"], axis["loadings"], strict=True):
            by_entry[entry].append(loading)
    return dict(by_run), dict(by_entry), [axis["explained"] for axis in axes]


def _heat_map(layout: Layout, lines: Sequence[Record], readings: dict[int, Readings]) -> list[Plot]:
    chosen = [line for line in lines if line["p_value"] is not None][:ENTRIES_CLUSTERED]
    if len(chosen) < 2:
        return []
    logs = np.column_stack([_logs(readings[line["entry"]]) for line in chosen])
    title = f"Log amounts of the {len(chosen)} entries that differ most, with like runs and like entries side by side"
    figure = studies.clustered_heat_map(layout, chosen, readable_headings(chosen), logs)
    return [Plot("heat_map", title, figure, min(640, max(340, 180 + 13 * len(layout.rows))), wide=True)]


def _logs(readings: Readings) -> Floats:
    """As in the principal components, what is under the limit stands at half the usual limit."""
    values, under = readings.values, ~readings.detected & np.isfinite(readings.values)
    floor = min(values[under].mean(), values[readings.detected].min()) / 2 if under.any() else np.nan
    return np.asarray(np.log(np.where(under, floor, values)))


def _fold_title(layout: Layout) -> str:
    if layout.is_trend:
        return f"{words.shortened(layout.levels[-1])} against {words.shortened(layout.levels[0])}"
    chosen = next((row["level"] for row in layout.rows if row["is_reference"]), None)
    reference = chosen or layout.levels[0]
    others = [level for level in layout.levels if level != reference]
    if len(others) == 1:
        return f"{words.shortened(others[0])} against {words.shortened(reference)}"
    return f"furthest group against {words.shortened(reference)}" if chosen else "highest group against lowest"


def _subtitle(layout: Layout, amounts: Amounts, question: questions.Question) -> str:
    sizes = Counter(row["level"] for row in layout.rows)
    return words.joined(
        words.counted(len(layout.rows), "run"),
        None if layout.is_trend else words.listed(f"{level} ({count})" for level, count in sizes.items()),
        question.paired and f"paired by {question.paired}",
        amounts.where and f"where {amounts.where}",
        "corrected for drift" if amounts.correct_drift else None,
    )


def _details(
    layout: Layout,
    lines: Sequence[Record],
    means: Sequence[Record],
    readings: dict[int, Readings],
    matrix: Matrix,
    history: str,
) -> Iterator[Detail]:
    entries, by_entry = {entry["entry"]: entry for entry in matrix.entries}, defaultdict(list)
    for mean in means:
        by_entry[mean["entry"]].append(mean)
    for line in lines:
        groups = studies.entry_by_level(layout, readings[line["entry"]], line, by_entry[line["entry"]])
        spectrum = peaks.mirror((history, entries[line["entry"]]))
        yield Detail(
            title=words.placed(line),
            text=words.joined(
                f"Entry {line['entry']}", f"in {line['detected']} of {words.counted(line['n'], 'run')}", _result(line)
            ),
            plots=[
                Plot("groups", f"Amount by {layout.by}", groups, DETAIL_HEIGHT_PX + 40, wide=True),
                Plot("spectrum", "Mean spectrum", spectrum, DETAIL_HEIGHT_PX - 30, wide=True),
            ],
            status=line["look"],
            brief=words.finding(line) if line["look"].needs_attention else "",
        )


def _result(line: Record) -> str:
    if line["p_value"] is None:
        return f"not tested: {line['note']}"
    low, high = (line[end] and words.fold(line[end]) for end in ("fold_low", "fold_high"))
    interval = f"{low} to {high}" if low and high else f"over {low}" if low else f"under {high}"
    fold = " ".join(filter(None, [line["bound"], words.fold(line["fold"])]))
    return f"{line['level']} against {line['reference']}: {fold} (95%: {interval}), p = {line['p_value']:.2g}"
