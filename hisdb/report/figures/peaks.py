"""The evidence for one compound: its ions in the raw scans, and its spectrum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.parts import Trace
from hisdb.report.page import Figure, Record
from hisdb.report.signals import Excerpt
from hisdb.report.statuses import AMBER, BLUE, GREEN, INK, PURPLE, RED, SLATE

ION_STYLES = ((BLUE, "circle"), (RED, "square"), (GREEN, "diamond"), (AMBER, "triangle-up"), (PURPLE, "cross"))
LEAST_PERCENT = 0.2  # a smaller ion would not show
MAX_ION_LABELS = 8
ION_LABEL_GAP = 0.06  # of the axis
COUNTS_AXIS = {"rangemode": "nonnegative", "exponentformat": "SI", "minexponent": 2, "nticks": 5}
KEY_PLACE = {"xref": "paper", "yref": "paper", "x": 0.01, "y": 1, "xanchor": "left", "yanchor": "bottom"}


class Bundle(NamedTuple):
    """One ion in several runs that are drawn alike."""

    name: str
    excerpts: Sequence[Excerpt]
    colour: str
    width: float = 1.0
    dash: str = "solid"


def ion_traces(raw: Excerpt, component: Record | None = None, marks_s: Sequence[float] = ()) -> Figure:
    """Scans as points; the component's share of each ion, where there is a component, as a filled curve."""
    data, x = [], parts.in_minutes(raw.rt_s)
    heights = dict(zip(component["mz"], component["intensity"], strict=True)) if component else {}
    for index, mz in enumerate(raw.masses):
        colour, symbol = ION_STYLES[index % len(ION_STYLES)]
        if component and mz in heights:
            fitted = parts.rounded(heights[mz] * np.asarray(component["elution"]), 3)
            times = parts.in_minutes(np.asarray(component["elution_rt_s"]) - raw.delays_s[index])
            curve = parts.line(times, fitted, colour, 1.4, legendgroup=str(mz))
            data.append(curve | {"fill": "tozeroy", "fillcolor": _tint(colour)})
        scans = parts.line(x, parts.rounded(raw.counts[:, index], 3), colour, 0.7, "dot" if component else "solid")
        marker = {"symbol": symbol, "size": 4.5 if len(x) < 80 else 3}
        shown = {"name": str(mz), "legendgroup": str(mz), "showlegend": True, "hoverinfo": "x+y+name"}
        data.append(scans | shown | {"mode": "lines+markers", "marker": marker})
    return {"data": data, "layout": _counts_layout([raw], "Counts", marks_s)}


def ion_overlay(bundles: Sequence[Bundle], at_s: float) -> Figure:
    data = []
    for group, bundle in enumerate(bundles):
        for index, raw in enumerate(bundle.excerpts):
            x, y = parts.in_minutes(raw.rt_s), parts.rounded(raw.counts[:, 0], 3)
            shown = {"name": parts.literal(words.shortened(bundle.name, 20)), "showlegend": index == 0}
            told = {"hoverinfo": "text", "hovertext": parts.hover(raw.run), "legendgroup": str(group)}
            data.append(parts.line(x, y, bundle.colour, bundle.width, bundle.dash) | shown | told)
    everything = [raw for bundle in bundles for raw in bundle.excerpts]
    return {"data": data, "layout": _counts_layout(everything, "Counts, scaled", [at_s])}


def mirror(*sides: tuple[str, Record]) -> Figure:
    """One named spectrum, or two on one mass axis with the second upside down, each against its base peak."""
    shown = [_percentages(spectrum) for _, spectrum in sides]
    masses = [mz for side in shown for mz, percent in side.items() if percent >= 5 * LEAST_PERCENT] or [50]
    low, high = min(masses) - 8, max(masses) + 14
    data: list[Trace] = []
    key = []
    for (name, _), ions, sign, colour in zip(sides, shown, (1, -1), (INK, BLUE), strict=False):
        x, y = list(ions), [sign * percent for percent in ions.values()]
        data.append(
            {
                "mode": "markers",
                "x": x,
                "y": y,
                "name": parts.literal(name),
                "showlegend": False,
                "marker": {"color": colour, "size": 1},
                "error_y": parts.sticks(colour, downwards=sign < 0),
                "hovertemplate": "<i>m/z</i> %{x}: %{y}%<extra></extra>",
            }
        )
        arrow = "↑" if sign > 0 else "↓"
        key.append(f'<span style="color:{colour}">{arrow} {parts.literal(words.shortened(name, 26))}</span>')
        gap = ION_LABEL_GAP * (high - low)
        tops = [k for k in range(len(x)) if abs(y[k]) >= 4 and all(abs(x[k] - other) > gap / 2 for other in x[:k])]
        kept = [tops[k] for k in parts.uncrowded([x[k] for k in tops], [0] * len(tops), gap, 1, MAX_ION_LABELS)]
        place = "top center" if sign > 0 else "bottom center"
        label = parts.labels([x[k] for k in kept], [y[k] for k in kept], [f"{x[k]:g}" for k in kept], place, colour)
        data.append(label | {"marker": {"size": 1 if sign > 0 else 4, "opacity": 0}})
    ticks = {"tickvals": [-100, -50, 0, 50, 100], "ticktext": ["100", "50", "0", "50", "100"], "fixedrange": True}
    limits = [-142, 135] if len(sides) == 2 else [0, 116]
    return {
        "data": data,
        "layout": {
            "xaxis": {"title": {"text": "<i>m/z</i>"}, "range": [low, high]},
            "yaxis": parts.axis("% of base peak", range=limits, zeroline=True, zerolinecolor=SLATE, **ticks),
            "annotations": [{"text": "    ".join(key), **KEY_PLACE}] if len(key) == 2 else [],
            "margin": {"t": 20 if len(key) == 2 else 8},
        },
    }


def _percentages(spectrum: Record) -> dict[float, float]:
    """By mass, the largest first."""
    ions = sorted(zip(spectrum["intensity"] or (), spectrum["mz"] or (), strict=True), reverse=True)
    scaled = {round(mz, 4): 100 * intensity / ions[0][0] for intensity, mz in ions if intensity > 0}
    return {mz: round(percent, 1) for mz, percent in scaled.items() if percent >= LEAST_PERCENT}


def _counts_layout(excerpts: Sequence[Excerpt], title: str, marks_s: Sequence[float]) -> Figure:
    spans = [parts.in_minutes(raw.span_s) for raw in excerpts]
    layout = {
        "xaxis": parts.axis(parts.TIME_TITLE, nticks=6, **({"range": spans[0]} if spans else {})),
        "yaxis": parts.axis(title, **COUNTS_AXIS),
        "shapes": [parts.rule(x=at) for at in parts.in_minutes(marks_s)],
        "showlegend": True,
    }
    if not any(raw.counts.any() for raw in excerpts):
        scanned = any(len(raw.rt_s) for raw in excerpts)
        layout["annotations"] = [parts.remark("No signal at these masses" if scanned else "No scans at this time")]
        layout["yaxis"] = parts.axis(title, range=[0, 1], tickvals=[0])
    return layout


def _tint(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.08)"
