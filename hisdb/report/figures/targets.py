"""Quantified targets: the curve with its residuals, results run by run, and the ions of one result."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.parts import Trace
from hisdb.report.figures.peaks import COUNTS_AXIS, ION_STYLES
from hisdb.report.page import Figure, Record
from hisdb.report.statuses import AMBER, BLUE, GREEN, GREY, INK, PURPLE, RED, SLATE

ROLE_STYLES = {
    "sample": (GREEN, "diamond"),
    "standard": (BLUE, "circle"),
    "qc": (PURPLE, "square"),
    "blank": (SLATE, "triangle-down"),
    "ladder": (GREY, "cross"),
    "spike": (AMBER, "star"),
    "duplicate": (GREEN, "hexagon"),
    "mdl": (GREY, "triangle-up"),
}
LOGARITHMIC_FROM_FOLD = 50.0  # a curve that spans more would crowd its low standards into the corner
CURVE_POINTS = 60
FAILED_BOX = {"symbol": "square-open", "size": 14, "color": RED, "line": {"width": 1.5}}
WINDOW_COLOUR = "#f1f4f7"


def curve_line(fit: Record) -> tuple[Floats, Floats]:
    x = np.geomspace(fit["lowest"], fit["highest"], CURVE_POINTS)
    return x, fit["intercept"] + fit["slope"] * x + fit["curvature"] * x**2


def curve(fit: Record, results: Sequence[Record]) -> Figure:
    """The standards and the curve, the other runs where they are read off it, and the standards' errors below."""
    rows = {result["run"]: result["row"] for result in results}
    standards = [point for point in fit["points"] if point["response"] is not None]
    others = [r for r in results if r["injected"] and r["run"] not in {point["run"] for point in standards}]
    logarithmic = fit["highest"] >= LOGARITHMIC_FROM_FOLD * fit["lowest"]
    x, y = curve_line(fit)
    data = [parts.line(parts.rounded(x), parts.rounded(y), INK, 1)]
    for name, symbol, used in (("standard", "circle", True), ("standard, not fitted", "x", False)):
        own = [point for point in standards if point["used"] == used]
        amounts, texts = [point["known_amount"] for point in own], [parts.hover(point["run"]) for point in own]
        shared = {
            "marker": {"color": BLUE, "symbol": symbol, "size": 7},
            "customdata": [rows.get(p["run"]) for p in own],
        }
        data.append(parts.points(amounts, parts.rounded([p["response"] for p in own]), texts, name=name, **shared))
        errors = parts.rounded([point["error_percent"] for point in own], 3)
        data.append(
            parts.points(amounts, errors, texts, yaxis="y2", showlegend=False, **shared) | {"hoverinfo": "text+y"}
        )
    if failed := [point for point in standards if point["passed"] is False]:
        amounts, heights = (
            [point["known_amount"] for point in failed],
            parts.rounded([point["response"] for point in failed]),
        )
        data.append(
            parts.points(
                amounts, heights, [parts.hover(point["run"]) for point in failed], name="failed", marker=FAILED_BOX
            )
        )
    for role, (colour, symbol) in ROLE_STYLES.items():
        if own := [result for result in others if result["role"] == role]:
            injected, responses = (parts.rounded([r[key] for r in own]) for key in ("injected", "response"))
            marker = {"color": colour, "symbol": f"{symbol}-open", "size": 6}
            dots = parts.points(injected, responses, [parts.hover(r["run"]) for r in own], marker=marker, name=role)
            data.append(dots | {"customdata": [result["row"] for result in own]})
    worst = max((abs(point["error_percent"] or 0) for point in standards), default=0)
    limit = float(5 * np.ceil(max(worst, 1) / 5))

    def scale(values: Sequence[float]) -> Record:
        return parts.log_scale([value for value in values if value > 0]) if logarithmic else {"rangemode": "tozero"}

    amount_axis = scale([fit["lowest"], fit["highest"], *(result["injected"] for result in others)])
    return {
        "data": [trace for trace in data if trace["x"]],
        "layout": {
            "xaxis": parts.axis(words.with_unit("Amount injected", fit["unit"]), anchor="y2", **amount_axis),
            "yaxis": parts.axis("Response", domain=[0.34, 1], **scale([point["response"] for point in standards])),
            "yaxis2": parts.axis(
                "Error %", domain=[0, 0.27], range=[-1.25 * limit, 1.25 * limit], tickvals=[-limit, 0, limit]
            ),
            "shapes": [parts.rule(y=0, on="2")],
            "showlegend": True,
        },
    }


def by_run(
    runs: Sequence[Record], results: Sequence[Record], key: str, title: str, limits: Sequence[float] = ()
) -> Figure:
    """`key` of each result, in order of injection. A failed check is boxed, and a result with no value is crossed.

    `limits` are the least value that passes, the ideal one and the greatest.
    """
    places = {run["run"]: place for place, run in enumerate(runs, 1)}

    def dots(own: Sequence[Record], name: str, marker: Record) -> Trace:
        texts = [parts.hover(r["run"], r["target"], None if r[key] is None else words.number(r[key])) for r in own]
        x, y = [places[result["run"]] for result in own], parts.rounded([result[key] or 0 for result in own])
        return parts.points(x, y, texts, name=name, marker=marker, customdata=[result["row"] for result in own])

    data = []
    for role, (colour, symbol) in ROLE_STYLES.items():
        own = [result for result in results if result["role"] == role and result[key] is not None]
        stems = {"error_y": parts.sticks(colour, thickness=0.8)} if not limits else {}
        data.append(dots(own, role, {"color": colour, "symbol": symbol, "size": 6.5}) | stems)
    cross = {"symbol": "x-thin", "size": 5, "line": {"width": 1.2, "color": GREY}}
    data.append(dots([result for result in results if result[key] is None], "no value", cross))
    data.append(dots([result for result in results if result["failure"]], "failed", FAILED_BOX))
    beyond = {"autorangeoptions": {"include": [1.2 * limits[0], 1.2 * limits[2]]}} if limits else {}
    return {
        "data": [trace for trace in data if trace["x"]],
        "layout": {
            "xaxis": parts.run_axis(runs),
            "yaxis": parts.axis(title, rangemode="tozero", exponentformat="SI", **beyond),
            "shapes": [parts.band(limits[0], limits[2]), parts.rule(y=limits[1])] if limits else [],
            "showlegend": True,
        },
    }


def ions(traces: Sequence[Record], result: Record, *, scaled: bool) -> Figure:
    """The ions as recorded, over the reconstructed peak; or scaled to the main ion (f in Gankin et al. 1998)."""
    data = []
    if result["signal"] and result["elution"] and not scaled:
        peak = parts.line(parts.in_minutes(result["elution_rt_s"]), parts.rounded(result["elution"], 3), "#9fc2e3", 0.5)
        data.append(peak | {"fill": "tozeroy", "fillcolor": "#cfe1f2"})
    masses = list(dict.fromkeys(trace["mz"] for trace in traces))
    for index, trace in enumerate(traces):
        colour, symbol = ION_STYLES[masses.index(trace["mz"]) % len(ION_STYLES)]
        x, y = parts.in_minutes(trace["rt_s"]), parts.rounded(trace["scaled" if scaled else "intensity"], 3)
        name = f"<i>m/z</i> {trace['mz']}{'*' if trace['interfered'] else ''}"
        first = all(other["mz"] != trace["mz"] for other in traces[:index])
        scans = parts.line(x, y, colour, 1, "dot" if trace["interfered"] else "solid", name=name, legendgroup=name)
        shown = {"mode": "lines+markers", "showlegend": first, "hoverinfo": "x+y+name"}
        data.append(scans | shown | {"marker": {"symbol": symbol, "size": 3.5}})
    layout: Figure = {"xaxis": parts.axis(parts.TIME_TITLE, nticks=6), "showlegend": True}
    layout["yaxis"] = parts.axis("Counts, scaled" if scaled else "Counts", **COUNTS_AXIS)
    if result["start_s"] is not None:
        start, end = parts.in_minutes([result["start_s"], result["end_s"]])
        band = {"type": "rect", "x0": start, "x1": end, "yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
        layout["shapes"] = [band | {"fillcolor": WINDOW_COLOUR, "line": {"width": 0}}]
    if not any(any(trace["intensity"]) for trace in traces):
        layout["annotations"] = [parts.remark("No signal at these masses" if traces else "No scans in the window")]
        layout["yaxis"] |= {"range": [0, 1], "tickvals": [0]}
    return {"data": data, "layout": layout}
