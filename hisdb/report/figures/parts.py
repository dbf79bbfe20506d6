"""What the figures share: safe text, short numbers, sticks, labels and scales."""

import html
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hisdb.report import words
from hisdb.report.page import Record, Status
from hisdb.report.statuses import GREY, INK

Trace = dict[str, Any]

TIME_TITLE = "Retention time (min)"
RI_TITLE = "Retention index"
RUN_TICK_GAP = 0.26  # of the axis: the width of a date
HEADROOM = 0.2  # of the bars' extent, left for a label


def literal(text: str) -> str:
    """Plotly reads tags in any text, `%{...}` in templates and, in a notebook, LaTeX between dollar signs."""
    return html.escape(" ".join(text.splitlines()), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def hover(*lines: str | None) -> str:
    return "<br>".join(literal(line) for line in lines if line)


def rounded(values: ArrayLike | Sequence[float | None], digits: int = 4) -> list[float | None]:
    """To significant digits, which keeps the page small. What is not finite becomes a gap."""
    numbers = np.asarray(values, dtype=float)
    finite = np.isfinite(numbers).tolist()
    return [float(f"{value:.{digits}g}") if ok else None for value, ok in zip(numbers.tolist(), finite, strict=True)]


def in_minutes(seconds: ArrayLike | Sequence[float | None]) -> list[float | None]:
    return rounded(np.round(np.asarray(seconds, dtype=float) / 60, 4), 8)


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": literal(title)}, **more}


def marker(status: Status, size: float = 9) -> dict[str, Any]:
    size *= 1.2 if status.symbol == "star" else 1
    return {"symbol": status.symbol, "color": status.colour, "size": size}


def sized(status: Status, shares: Sequence[float]) -> dict[str, Any]:
    """Markers that grow with each one's share of the largest, so that many small flags do not hide a large one."""
    sizes = marker(status, 1)["size"] * (5.5 + 7 * np.asarray(shares, dtype=float) ** 0.3)
    return marker(status) | {"size": rounded(sizes, 2), "opacity": 1, "line": {"width": 0}}


def points(x: Sequence[Any], y: Sequence[Any], texts: Sequence[str], **more: Any) -> Trace:
    """`texts` are from `hover`."""
    return {"mode": "markers", "x": x, "y": y, "hovertext": texts, "hoverinfo": "text", "cliponaxis": False, **more}


def line(
    x: Sequence[Any], y: Sequence[Any], colour: str, width: float = 1.2, dash: str = "solid", **more: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {"mode": "lines", "x": x, "y": y, "line": style, "hoverinfo": "skip", "showlegend": "name" in more, **more}


def sticks(colour: str, *, downwards: bool = False, thickness: float = 1.2) -> dict[str, Any]:
    """An `error_y` that joins each point to zero. Unlike a bar, it keeps its width at any zoom."""
    reach = {"value": 100, "valueminus": 0} if downwards else {"value": 0, "valueminus": 100}
    return {"type": "percent", "symmetric": False, "width": 0, "thickness": thickness, "color": colour, **reach}


def rule(*, x: Any = None, y: float | None = None, dash: str = "dot", colour: str = GREY, on: str = "") -> Trace:
    """A shape: a line across the whole plot, or across the one whose y axis has the number `on`."""
    across = {"x0": x, "x1": x, "yref": f"y{on} domain", "y0": 0, "y1": 1}
    along = {"y0": y, "y1": y, "yref": f"y{on}", "xref": "x domain", "x0": 0, "x1": 1}
    style = {"color": colour, "width": 1, "dash": dash}
    return {"type": "line", "layer": "below", "line": style, **(across if y is None else along)}


def band(low: float, high: float) -> Trace:
    """A shape: a shaded range of values across the whole plot."""
    place = {"xref": "x domain", "x0": 0, "x1": 1, "y0": low, "y1": high, "layer": "below"}
    return {"type": "rect", "fillcolor": "#e9edf2", "line": {"width": 0}, **place}


def stretch(start: float | None, end: float | None, fill: str) -> Trace:
    """A shape: a shaded span of the horizontal axis."""
    place = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return {"type": "rect", "fillcolor": fill, "line": {"width": 0}, **place}


def remark(text: str) -> dict[str, Any]:
    """An annotation in the middle of a plot that has nothing to draw."""
    return {"text": literal(text), "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "bgcolor": "white"}


def labels(
    x: Sequence[Any], y: Sequence[Any], texts: Sequence[str], position: str | Sequence[str], colour: str = INK
) -> Trace:
    """They stand clear of a marker and of the ring around a chosen one."""
    return {
        "mode": "markers+text",
        "x": x,
        "y": y,
        "text": [literal(text) for text in texts],
        "textposition": position,
        "textfont": {"size": 10, "color": colour},
        "marker": {"size": 14, "opacity": 0},
        "hoverinfo": "skip",
        "showlegend": False,
        "cliponaxis": False,
    }


def spread(count: int, at_most: int) -> list[int]:
    """Positions spread evenly over `count` things, with the first and the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, min(count, at_most)).tolist()})


def uncrowded(x: Sequence[float], y: Sequence[float], gap_x: float, gap_y: float, at_most: int) -> list[int]:
    """Positions of the points that get a label: earlier ones first, and none within the gaps of another."""
    kept: list[int] = []
    for index in range(len(x)):
        if len(kept) < at_most and all(abs(x[index] - x[k]) > gap_x or abs(y[index] - y[k]) > gap_y for k in kept):
            kept.append(index)
    return kept


def root_axis(title: str, top: float, below: float | None = None, **more: Any) -> dict[str, Any]:
    """An axis for square roots, labelled with the values: it shows a trace beside a peak 1,000 times its size.

    With `below`, it also reaches down to that value, for a mirrored plot.
    """
    high, low = float(np.sqrt(top)), float(np.sqrt(below or 0))
    room = HEADROOM * (high + low)
    ticks = [0.0]
    for value in np.outer(10.0 ** np.arange(-9, 15), [1, 2, 5]).ravel().tolist():
        if np.sqrt(value) - np.sqrt(ticks[-1]) > 0.14 * (high + low) and np.sqrt(value) < max(high, low) + room:
            ticks.append(value)
    ticks += [-tick for tick in ticks[1:] if below is not None]
    values, texts = (np.sign(ticks) * np.sqrt(np.abs(ticks))).tolist(), [f"{abs(tick):g}" for tick in ticks]
    return axis(
        title, tickvals=values, ticktext=texts, range=[0 if below is None else -low - room, high + room], **more
    )


def log_scale(values: Sequence[float]) -> dict[str, Any]:
    """A logarithmic axis whose ticks are plain numbers."""
    decades = np.log10(max(values) / min(values)) if values else 0
    ticks = np.outer(10.0 ** np.arange(-9, 13), [1] if decades > 2.5 else [1, 2, 5] if decades > 0.8 else range(1, 10))
    return {"type": "log", "tickvals": rounded(ticks.ravel()), "ticktext": [f"{tick:g}" for tick in ticks.ravel()]}


def run_axis(runs: Sequence[Record]) -> dict[str, Any]:
    """Runs stand at 1, 2, 3... and are labelled by time: on a true time axis a day's runs would fall on one spot."""
    ticks = {"range": [0.4, len(runs) + 0.6], "tickangle": 0}
    moments: list[datetime] = [run["acquired_at"] for run in runs]
    if None in moments:
        return axis("Runs in order", tickformat="d", **({"dtick": 1} if len(runs) <= 12 else {}), **ticks)
    days = [moment.date().isoformat() for moment in moments]
    texts = days if len(set(days)) > 1 else [f"{moment:%H:%M}" for moment in moments]
    kept = [0]
    for index in range(1, len(runs)):  # a label goes where a day starts, if there is room
        if texts[index] != texts[index - 1] and index - kept[-1] >= RUN_TICK_GAP * len(runs):
            kept.append(index)
    title = "Runs in order of acquisition" if texts is days else f"Runs of {days[0]}"
    return axis(title, tickvals=[index + 1 for index in kept], ticktext=[texts[index] for index in kept], **ticks)


def margin_for(names: Sequence[str]) -> int:
    """The left margin, in pixels, that these labels need."""
    return min(300, max(54, 10 + 7 * max(map(len, names), default=0)))


def categories(names: Sequence[str]) -> list[str]:
    """Labels for an axis of names: shortened, unless that would merge two."""
    for texts in ([words.shortened(name) for name in names], names):
        if len({literal(text) for text in texts}) == len(names):
            return [literal(text) for text in texts]
    return [literal(f"{number}. {name}") for number, name in enumerate(names, 1)]
