"""A run's profile over its total ion current (Smith et al. 1977, Figure 2), and the flags of several runs."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.naming import bar_names
from hisdb.report.figures.parts import Trace
from hisdb.report.page import Figure, Record, Status
from hisdb.report.statuses import COMPARED, GREY, OK, PALE, compared

MAX_TIC_POINTS = 6000


def chromatogram(position: Floats, tic: Floats, records: Sequence[Record], amount_title: str, *, by_ri: bool) -> Figure:
    """`position` is each scan's time in seconds, or its RI. `records` come with the most important first."""
    scale = 1 if by_ri else 60
    known = np.flatnonzero(np.isfinite(position))
    kept = known[envelope(tic[known], MAX_TIC_POINTS)]
    position, tic = position[kept] / scale, tic[kept]
    key = "ri" if by_ri else "rt_s"
    placed = [record | {"x": record[key] / scale} for record in records if record[key] is not None]
    top = max((record["bar"] for record in placed), default=0) or 1
    root_tic = np.sqrt(tic.clip(0))
    current = parts.line(
        parts.rounded(position, 6), parts.rounded(root_tic, 3), "#aab4c0", 0.8, name="Total ion current"
    )
    data = [current | {"yaxis": "y2", "fill": "tozeroy", "fillcolor": "#e9edf2", "legendrank": 2000}]
    data += [_bars(status, members, top) for status, members in reversed(by_status(placed))]
    flags = [record for record in placed if record["status"] and compared(record["status"]).needs_attention]
    data.append(bar_names(flags or placed, placed, _span(position).get("range", [0, 1]), top))
    tic_axis = parts.axis("Total ion current", side="right", rangemode="tozero", showticklabels=False, ticks="")
    return {
        "data": data,
        "layout": {
            "xaxis": parts.axis(parts.RI_TITLE if by_ri else parts.TIME_TITLE, **_span(position)),
            "yaxis": parts.root_axis(amount_title, top, overlaying="y2"),
            "yaxis2": tic_axis
            | {"visible": False, "range": [0, (1 + parts.HEADROOM) * float(root_tic.max(initial=1))]},
            "showlegend": True,
            "legend": {"traceorder": "normal"},
        },
    }


def flag_map(runs: Sequence[str], records: Sequence[Record], span_s: Floats, *, by_ri: bool) -> Figure:
    """A line of flags for each run, so that what the runs share stands in columns."""
    key, scale = ("ri", 1) if by_ri else ("rt_s", 60)
    placed = [record for record in records if record[key] is not None]
    names = dict(zip(runs, parts.categories(runs), strict=True))
    top = max((record["bar"] for record in placed), default=0) or 1
    data = []
    for status, members in by_status(placed):
        x, y = parts.rounded([r[key] / scale for r in members], 6), [names[r["run"]] for r in members]
        marker = parts.sized(status, [record["bar"] / top for record in members])
        rows = [record["row"] for record in members]
        data.append(parts.points(x, y, list(map(_hover, members)), marker=marker, name=status.word, customdata=rows))
    lines = {"type": "category", "categoryarray": list(names.values()), "showgrid": True, "gridcolor": PALE}
    return {
        "data": data,
        "layout": {
            "xaxis": parts.axis(parts.RI_TITLE) if by_ri else parts.axis(parts.TIME_TITLE, **_span(span_s / 60)),
            "yaxis": lines | {"range": [len(runs) - 0.4, -0.6]},
            "showlegend": True,
            "margin": {"l": parts.margin_for(list(names.values()))},
        },
    }


def _span(position: Floats) -> dict[str, list[float]]:
    return {"range": [float(position.min()), float(position.max())]} if len(position) > 1 else {}


def envelope(values: Floats, at_most: int) -> Integers:
    """The positions of both ends, and of the lowest and highest value of each stretch: thinning that loses no peak."""
    if len(values) <= at_most:
        return np.arange(len(values))
    length = -(-2 * len(values) // at_most)
    stretches = np.pad(values, (0, -len(values) % length), mode="edge").reshape(-1, length)
    extremes = length * np.arange(len(stretches)) + np.stack([stretches.argmin(axis=1), stretches.argmax(axis=1)])
    return np.unique(np.append(extremes, [0, len(values) - 1]))


def by_status(records: Sequence[Record]) -> list[tuple[Status, list[Record]]]:
    groups: dict[Status, list[Record]] = {status: [] for status in COMPARED}
    for record in records:
        groups.setdefault(compared(record["status"]) if record["status"] else OK._replace(word="Component"), []).append(
            record
        )
    return [(status, members) for status, members in groups.items() if members]


def _bars(status: Status, records: Sequence[Record], top: float) -> Trace:
    flagged = status.needs_attention
    bars = parts.points(
        parts.rounded([record["x"] for record in records], 6),
        parts.rounded(np.sqrt([record["bar"] for record in records])),
        list(map(_hover, records)),
        marker=parts.sized(status, [record["bar"] / top for record in records])
        if flagged
        else parts.marker(status, 3.5),
        name=status.word,
        legendrank=COMPARED.index(status) + 1 if status in COMPARED else 1000,
        customdata=[record["row"] for record in records],
        cliponaxis=True,
    )
    absent = all(record["component"] is None for record in records)
    colour = PALE if absent else status.colour if flagged or status.symbol == OK.symbol else GREY
    return bars | {"error_y": parts.sticks(colour, thickness=1.6 if flagged else 0.9)}


def _hover(record: Record) -> str:
    amount = f"{'amount' if record['component'] else 'drawn at'} {words.number(record['bar'])}"
    return parts.hover(words.compound(record), words.joined(record["status"], amount))
