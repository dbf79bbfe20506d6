"""A compound's published retention indices and their windows."""

from collections.abc import Sequence

import numpy as np

from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.page import Figure, Record
from hisdb.report.statuses import BLUE, INK, SILVER

BAND_COLOUR = "#dcebf8"
BAND_HALF_HEIGHT = 0.4
GOLDEN_FRACTION = 0.618034  # its multiples fill an interval evenly, so equal values do not hide each other
BINS = 50


def strips(conditions: Sequence[str], windows: Sequence[Record], values: Sequence[Record]) -> Figure:
    """A strip of values for each condition, over its window. Records have a `condition`, and values a `look`."""
    lines = {condition: line for line, condition in enumerate(conditions)}
    data, shapes = [], []
    for look in dict.fromkeys(value["look"] for value in reversed(values)):
        own = [value for value in values if value["look"] == look]
        y = [lines[v["condition"]] + 0.6 * (v["record"] * GOLDEN_FRACTION % 1 - 0.5) for v in own]
        texts = [parts.hover(f"{words.decimals(v['ri'])}, {v['data_type']}", v["phase"], v["reference"]) for v in own]
        marker = parts.marker(look, 8) if look.needs_attention else parts.marker(look, 5) | {"opacity": 0.6}
        dots = parts.points([value["ri"] for value in own], parts.rounded(y, 3), texts, marker=marker, name=look.word)
        data.append(dots | {"customdata": [value["row"] for value in own]})
    for window in windows:
        height = {
            "y0": lines[window["condition"]] - BAND_HALF_HEIGHT,
            "y1": lines[window["condition"]] + BAND_HALF_HEIGHT,
        }
        shapes += [shape | height for shape in _window(window)]
    names = [parts.literal(condition) for condition in conditions]
    return {
        "data": data,
        "layout": {
            "xaxis": parts.axis(parts.RI_TITLE, tickformat="d"),
            "yaxis": {"tickvals": list(lines.values()), "ticktext": names, "range": [len(lines) - 0.5, -0.5]},
            "shapes": shapes,
            "showlegend": True,
            "margin": {"l": parts.margin_for(names)},
        },
    }


def histogram(others: Sequence[float], window: Record | None, value: Record) -> Figure:
    """The values of one condition, with one of them marked."""
    step = max(1.0, float(np.ceil(np.ptp(others) / BINS)))
    bins, counts = np.unique(np.floor((np.array(others) + 0.5) / step), return_counts=True)
    centres = step * (bins + 0.5) - 0.5  # most values are whole numbers, so the edges lie between those
    bars = {"type": "bar", "x": centres.tolist(), "y": counts.tolist(), "width": 0.9 * step, "showlegend": False}
    own = parts.points([value["ri"]], [0.5 * int(counts.max())], [words.decimals(value["ri"])], name="this value")
    own |= {"marker": parts.marker(value["look"], 11), "error_y": parts.sticks(value["look"].colour)}
    return {
        "data": [bars | {"marker": {"color": SILVER}, "hoverinfo": "x+y"}, own],
        "layout": {
            "xaxis": parts.axis(parts.RI_TITLE),
            "yaxis": parts.axis("Published values", rangemode="tozero", **({"dtick": 1} if counts.max() < 6 else {})),
            "shapes": [shape | {"yref": "y domain", "y0": 0, "y1": 1} for shape in (_window(window) if window else [])],
            "showlegend": True,
        },
    }


def _window(window: Record) -> list[Record]:
    """Its band and its centre, as shapes that still lack their height."""
    shapes: list[Record] = []
    if window["low"] is not None:
        style = {"fillcolor": BAND_COLOUR, "line": {"color": BLUE, "width": 0.7}, "layer": "below"}
        shapes.append({"type": "rect", "x0": window["low"], "x1": window["high"], **style})
    if window["ri"] is not None:
        shapes.append({"type": "line", "x0": window["ri"], "x1": window["ri"], "line": {"color": INK, "width": 1.2}})
    return shapes
