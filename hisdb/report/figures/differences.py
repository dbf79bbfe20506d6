"""How one history differs from another."""

from collections.abc import Sequence

import numpy as np

from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.chromatograms import by_status
from hisdb.report.figures.naming import bar_names
from hisdb.report.figures.parts import Trace
from hisdb.report.page import Figure, Record
from hisdb.report.statuses import COMPARED, OK, SLATE

SIDES = (("second_rel_conc", 1), ("first_rel_conc", -1))
LEAST_Q = 1e-12  # smaller ones are drawn here
FOLD_TICKS = (2, 10, 100, 1_000, 10_000, 100_000)


def mirrored_profiles(records: Sequence[Record], upper: str, lower: str, *, by_ri: bool) -> Figure:
    """The second history's mean amounts point up and the first's down. A flag sits on the larger of the two."""
    key, scale = ("ri", 1) if by_ri else ("rt_s", 60)
    placed = [record | {"x": record[key] / scale} for record in records if record[key] is not None]
    top = max((record["bar"] for record in placed), default=0) or 1
    first, last = (extreme((record["x"] for record in placed), default=0) for extreme in (min, max))
    span = [first - 0.05 * (last - first or 1), last + 0.05 * (last - first or 1)]
    data: list[Trace] = []
    for status, members in reversed(by_status(placed)):
        for side, sign in SIDES:
            own = [record for record in members if record[side]]
            marked = [record["upwards"] == (sign > 0) for record in own]
            marker = parts.sized(status, [record["bar"] / top for record in own])
            sizes = marker["size"] if status.needs_attention else [2.5] * len(own)
            bars = parts.points(
                parts.rounded([record["x"] for record in own], 6),
                parts.rounded(sign * np.sqrt([record[side] for record in own])),
                [_hover(record) for record in own],
                marker=marker | {"size": [size * mark for size, mark in zip(sizes, marked, strict=True)]},
                error_y=parts.sticks(
                    status.colour, downwards=sign < 0, thickness=1.5 if status.needs_attention else 0.8
                ),
                customdata=[record["row"] for record in own],
                cliponaxis=True,
            )
            data.append(bars | {"legendgroup": status.word, "showlegend": False})
        rank = COMPARED.index(status) + 1 if status in COMPARED else 1000
        key_only = {
            "mode": "markers",
            "x": [None],
            "y": [None],
            "marker": parts.marker(status, 4 if status == OK else 8),
        }
        data.append(key_only | {"name": status.word, "legendgroup": status.word, "legendrank": rank})
    for side, sign in SIDES:
        drawn = [record | {"bar": record[side]} for record in placed if record[side]]
        data.append(bar_names([r for r in drawn if r["brief"] and r["upwards"] == (sign > 0)], drawn, span, top, sign))
    largest = [max([top / 25, *(record[side] or 0 for record in placed)]) for side, _ in SIDES]
    corner = {"xref": "paper", "yref": "paper", "x": 0.005, "xanchor": "left", "font": {"size": 12}}
    return {
        "data": [trace for trace in data if trace["x"]],
        "layout": {
            "xaxis": parts.axis(parts.RI_TITLE if by_ri else parts.TIME_TITLE, range=span),
            "yaxis": parts.root_axis("Mean amount (%)", *largest, zeroline=True, zerolinecolor=SLATE),
            "annotations": [
                corner | {"text": f"<b>↑ {parts.literal(words.shortened(upper))}</b>", "y": 1},
                corner | {"text": f"<b>↓ {parts.literal(words.shortened(lower))}</b>", "y": 0},
            ],
            "showlegend": True,
        },
    }


def volcano(records: Sequence[Record]) -> Figure:
    tested = [record for record in records if record["fold"] and record["q_value"] is not None]
    top = max((record["bar"] for record in tested), default=0) or 1
    data = []
    for status, members in reversed(by_status(tested)):
        x = parts.rounded([record["fold"] for record in members])
        y = parts.rounded(-np.log10([max(record["q_value"], LEAST_Q) for record in members]), 3)
        marker = (
            parts.sized(status, [r["bar"] / top for r in members])
            if status.needs_attention
            else parts.marker(status, 4)
        )
        rows = [record["row"] for record in members]
        data.append(parts.points(x, y, list(map(_hover, members)), marker=marker, name=status.word, customdata=rows))
    lowest, highest = (extreme([least, *(r["fold"] for r in tested)]) for extreme, least in ((min, 0.4), (max, 2.5)))
    widest = max(1 / lowest, highest)
    ticks = sorted([1, *(tick**sign for tick in FOLD_TICKS[widest > 300 :] for sign in (1, -1))])
    texts = [words.fold(tick).removesuffix(".0") if tick != 1 else "same" for tick in ticks]
    span = np.log10([lowest, highest])
    span = (span + np.ptp(span) * np.array([-0.04, 0.04])).tolist()
    return {
        "data": data,
        "layout": {
            "xaxis": parts.axis("Fold change", type="log", tickvals=ticks, ticktext=texts, range=span),
            "yaxis": {"title": {"text": "−log<sub>10</sub> <i>q</i>"}, "rangemode": "tozero"},
            "shapes": [parts.rule(x=1)],
            "showlegend": True,
            "legend": {"traceorder": "reversed"},
        },
    }


def _hover(record: Record) -> str:
    return parts.hover(
        words.compound(record), words.joined(record["status"], record["fold"] and words.fold(record["fold"]))
    )
