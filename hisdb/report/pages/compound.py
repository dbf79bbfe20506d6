"""A compound's literature retention indices, with outliers and windows."""

import json
from collections import defaultdict
from collections.abc import Sequence

from hisdb.report import words
from hisdb.report.figures import indices
from hisdb.report.page import DETAIL_HEIGHT_PX, Column, Detail, Page, Plot, Record, Section, Status, Table
from hisdb.report.pages import columns
from hisdb.report.pages.provenance import provenance
from hisdb.report.statuses import AMBER, OK, RED, undecided
from hisdb.session import Session, query
from hisdb.workflows.ri.windows import DEFAULT_CONFIDENCE, default_windows

OUTLIER = Status("OUTLIER", "✕", "x", RED, True)
OUTSIDE = Status("OUTSIDE", "◆", "diamond", AMBER, True)
KEPT = OK._replace(word="KEPT")
SET_ASIDE = undecided("SET ASIDE")
WINDOWS_IN_HEADLINE = 2

COLUMNS = (
    columns.STATUS,
    Column("ri", "RI", words.decimals, "As published"),
    Column("deviation", "Off by", words.signed, "From the centre of its condition's window"),
    Column("column_class", "Column"),
    Column("program", "Program"),
    Column("data_type", "Kind"),
    Column("phase", "Phase"),
    Column("summary_n", "Stands for", meaning="How many values a summary stands for"),
    Column("reference", "Reference"),
)
WINDOW_COLUMNS = (
    Column("column_class", "Column"),
    Column("program", "Program"),
    Column("n", "Values"),
    Column("ri", "RI", words.decimals),
    Column("low", "From", words.decimals),
    Column("high", "To", words.decimals),
    Column("sd", "SD", words.decimals),
    Column("basis", "Basis", meaning="The compound's own values, or deviations pooled over compounds"),
    Column("note", "Note"),
)


def compound_page(session: Session, compound: str, command: str) -> Page:
    windows = [row | {"condition": _condition(row)} for row in default_windows(session, compound).to_pylist()]
    name = windows[0]["compound"]
    values = session.rows(query("report/ri_values"), compound=name)
    published = defaultdict(list)
    for row, value in enumerate(values):
        look = _look(value)
        value.update(row=row, look=look, status=look.word, condition=_condition(value))
    usable = [value for value in values if not value["set_aside"]]
    for value in usable:
        published[value["condition"]].append(value["ri"])
    by_condition = {row["condition"]: row for row in windows}
    conditions = sorted({*published, *by_condition})
    overview = Plot(
        "indices",
        f"Published values, each condition's centre (line) and its {words.percent(DEFAULT_CONFIDENCE)} window (band)",
        indices.strips(conditions, windows, usable),
        height_px=90 + 34 * len(conditions),
        wide=True,
    )
    sources = session.rows(query("report/ri_sources"))
    settings = [("Windows", {"confidence": DEFAULT_CONFIDENCE, "test": "grubbs", "merging": "regression"})]
    settings += [(f"Import {source['source']}", json.loads(source["options"])) for source in sources]
    return Page(
        name=name,
        title=f"Retention indices of {name}",
        subtitle=f"{words.counted(len(values), 'published value')} under {words.counted(len(conditions), 'condition')}",
        headline=_headline(windows, values),
        overviews={"": [overview]},
        table=Table("Published values", COLUMNS, values),
        details=[_detail(v, published[v["condition"]], by_condition.get(v["condition"])) for v in values],
        statuses=(OUTLIER, OUTSIDE, KEPT, SET_ASIDE),
        sections=[Section("Windows", tables=[Table("Windows", WINDOW_COLUMNS, windows)])],
        provenance=provenance(session, command, files=sources, settings=settings),
    )


def _condition(record: Record) -> str:
    column = "unknown column" if record["column_class"] == "unknown" else record["column_class"]
    return column if record["program"] == "unknown" else f"{column}, {record['program']}"


def _look(value: Record) -> Status:
    return (
        SET_ASIDE
        if value["set_aside"]
        else OUTLIER
        if value["is_outlier"]
        else OUTSIDE
        if value["is_outside"]
        else KEPT
    )


def _range(window: Record) -> str:
    return f"{words.whole(window['low'])} to {words.whole(window['high'])}"


def _headline(windows: Sequence[Record], values: Sequence[Record]) -> str:
    reliable = sorted((window for window in windows if window["low"] is not None), key=lambda window: -window["n"])
    ranges = "; ".join(f"{_range(window)} ({window['condition']})" for window in reliable[:WINDOWS_IN_HEADLINE])
    outliers = sum(value["is_outlier"] for value in values)
    left_out = f"{words.counted(outliers, 'outlier is', 'outliers are')} left out." if outliers else "No outliers."
    return f"{f'Expect {ranges}' if reliable else 'There is no reliable window'}. {left_out}"


def _detail(value: Record, others: Sequence[float], window: Record | None) -> Detail:
    if value["look"] in (OUTLIER, SET_ASIDE):
        why = f"Left out: {value['reason'] or value['set_aside']}"
    elif window and window["low"] is not None:
        why = f"Kept, {'but outside' if value['is_outside'] else 'and inside'} the window of {_range(window)}"
    else:
        why = "Kept; its condition has no reliable window"
    source = value["source"] + (f", line {value['line']}" if value["line"] else "")
    summary = f"the median of {value['summary_n']} values" if value["summary_n"] else None
    figure = indices.histogram(others or [value["ri"]], window, value)
    return Detail(
        title=f"{words.decimals(value['ri'])}, {value['condition']}",
        text=words.joined(why, summary, value["phase"], value["reference"], source),
        plots=[Plot("histogram", "Among the values of its condition", figure, 2 * DETAIL_HEIGHT_PX - 20, wide=True)],
        status=value["look"],
        brief=f"{words.whole(value['ri'])} · {value['condition']}" if value["is_outlier"] else "",
    )
