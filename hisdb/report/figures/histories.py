"""A history as a whole: entries by runs, reproducibility, drift and odd runs."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.page import Figure, Record, Status
from hisdb.report.signals import Shifts
from hisdb.report.statuses import BLUE, GREY, RED, SLATE

FOLD_COLOURS = ((0, BLUE), (0.3, "#8fb8dc"), (0.5, "#d8d8d2"), (0.7, "#e9a182"), (1, RED))
LOG2_FOLD_LIMIT = 3
TIME_TICKS = 14
MAX_DRIFT_LINES = 24
DRIFT_POINTS = 60


def heat_map(entries: Sequence[Record], runs: Sequence[str], amounts: Floats, not_acquired: Sequence[Record]) -> Figure:
    """`amounts` is entries by runs. Colour is the amount over the entry's mean, and the bars above give that mean."""
    means = np.array([entry["rel_conc"] for entry in entries], dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        folds = np.round(np.log2(amounts / means[:, None]), 1)
    places, rows = list(range(len(entries))), [entry["row"] for entry in entries]
    steps = range(-LOG2_FOLD_LIMIT, LOG2_FOLD_LIMIT + 1)
    cells: Record = {
        "type": "heatmap",
        "x": places,
        "y": parts.categories(runs),
        "z": list(map(parts.rounded, folds.T)),
        "colorscale": FOLD_COLOURS,
        "zmin": -LOG2_FOLD_LIMIT,
        "zmax": LOG2_FOLD_LIMIT,
        "meta": {"rows": rows},
        "ygap": int(len(runs) <= 40),
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>log<sub>2</sub> of amount over mean: %{z}<extra></extra>",
        "colorbar": {
            "x": 1,
            "thickness": 9,
            "outlinewidth": 0,
            "xpad": 6,
            "ypad": 0,
            "tickvals": list(steps),
            "ticktext": [words.fold(2.0**step).removesuffix(".0") if step else "mean" for step in steps],
        },
    }
    top = float(np.nanmax(means, initial=0)) or 1
    bars = parts.points(places, parts.rounded(np.sqrt(means)), list(map(_hover, entries)), customdata=rows, yaxis="y2")
    bars |= {"marker": {"size": 2.5, "color": SLATE}, "error_y": parts.sticks(SLATE), "showlegend": False}
    lines, names = (
        {entry["entry"]: place for place, entry in enumerate(entries)},
        dict(zip(runs, cells["y"], strict=True)),
    )
    blind = parts.points([lines[c["entry"]] for c in not_acquired], [names[c["run"]] for c in not_acquired], [])
    blind |= {"marker": {"symbol": "line-ne", "size": 4, "line": {"width": 0.8, "color": GREY}}, "cliponaxis": True}
    blind |= {"name": "not acquired", "hoverinfo": "name", "showlegend": True}
    ticks = parts.spread(len(entries), TIME_TICKS)
    times = {"tickvals": ticks, "ticktext": [words.minutes(entries[place]["rt_s"]) for place in ticks]}
    strip = parts.axis("", domain=[0.84, 1], range=[0, 1.02 * top**0.5], fixedrange=True)
    return {
        "data": [cells, bars, *([blind] if not_acquired else [])],
        "layout": {
            "xaxis": parts.axis(
                "Entries in order of elution, labelled by time (min)", range=[-0.5, len(entries) - 0.5], **times
            ),
            "yaxis": {"type": "category", "range": [len(runs) - 0.5, -0.5], "domain": [0, 0.82], "ticks": ""},
            "yaxis2": strip | {"tickvals": [top**0.5], "ticktext": [f"{words.number(top)}%"]},
            "margin": {"t": 25 if not_acquired else 12, "l": parts.margin_for(parts.categories(runs)), "r": 62},
        },
    }


def reproducibility(entries: Sequence[Record], run_count: int) -> Figure:
    known = [entry for entry in entries if entry["rel_conc_rsd"] is not None and entry["rel_conc"]]
    data = []
    for name, symbol, whole in (("in some runs", "circle-open", False), ("in every run", "circle", True)):
        own = [entry for entry in known if (entry["n"] == run_count) == whole]
        x, y = (parts.rounded([entry[key] for entry in own], 3) for key in ("rel_conc", "rel_conc_rsd"))
        marker, rows = {"symbol": symbol, "size": 5.5, "color": BLUE if whole else SLATE}, [e["row"] for e in own]
        data.append(parts.points(x, y, list(map(_hover, own)), marker=marker, name=name, customdata=rows))
    layout = {
        "xaxis": parts.axis("Mean amount (%)", **parts.log_scale([entry["rel_conc"] for entry in known])),
        "yaxis": parts.axis("Relative SD (%)", rangemode="tozero"),
        "showlegend": True,
        "annotations": [] if known else [parts.remark("No entry is in two runs")],
    }
    return {"data": data, "layout": layout}


def drift_along_runs(runs: Sequence[str], drifts: Sequence[Shifts]) -> Figure:
    """A line for each run; of a long history, an even sample."""
    data = []
    for column in parts.spread(len(runs), MAX_DRIFT_LINES):
        age = column / max(1, len(runs) - 1)
        colour = f"rgb({round(160 - 155 * age)},{round(195 - 145 * age)},{round(228 - 113 * age)})"
        times_s = drifts[column].rt_s[parts.spread(len(drifts[column].rt_s), DRIFT_POINTS)]
        curve = parts.line(parts.in_minutes(times_s), parts.rounded(list(map(drifts[column].at, times_s)), 3), colour)
        name = parts.literal(words.shortened(runs[column], 20))
        told = {"hoverinfo": "text+y", "hovertext": parts.hover(runs[column])}
        data.append(curve | told | {"name": name, "showlegend": column in (0, len(runs) - 1)})
    layout = {"xaxis": parts.axis(parts.TIME_TITLE), "yaxis": parts.axis("Later than the median (s)")}
    return {"data": data, "layout": layout | {"shapes": [parts.rule(y=0)]}}


def drift_over_time(runs: Sequence[Record], delays_s: Floats) -> Figure:
    """A box for each run would not fit a long history, so each gets its median and quartiles."""
    places, time_axis = list(range(1, len(runs) + 1)), parts.run_axis(runs)
    quartiles = [
        np.percentile(d[np.isfinite(d)], [25, 50, 75]) if np.isfinite(d).any() else [np.nan] * 3 for d in delays_s.T
    ]
    low, middle, high = np.array(quartiles).T
    dots = parts.points(places, parts.rounded(middle, 3), [parts.hover(words.acquired(run)) for run in runs])
    spread = {"array": parts.rounded(high - middle, 3), "arrayminus": parts.rounded(middle - low, 3)}
    dots |= {"marker": {"color": BLUE, "size": 6 if len(runs) <= 60 else 3}}
    dots |= {"error_y": spread | {"color": BLUE, "thickness": 1, "width": 0}}
    layout = {"xaxis": time_axis, "yaxis": parts.axis("Later than the median (s)"), "shapes": [parts.rule(y=0)]}
    return {"data": [dots], "layout": layout}


def odd_runs(runs: Sequence[Record], looks: Sequence[Status]) -> Figure:
    """`looks` are the runs' statuses. Odd runs are named, and all are in a small history."""
    placed = [(run, look) for run, look in zip(runs, looks, strict=True) if run["scatter"] is not None]
    x, y = [run["scatter"] for run, _ in placed], [100 * (run["own_share"] or 0) for run, _ in placed]
    data = []
    for look in dict.fromkeys(looks):
        own = [index for index, (_, other) in enumerate(placed) if other == look]
        names = [parts.hover(placed[index][0]["run"]) for index in own]
        dots = parts.points(parts.rounded([x[k] for k in own]), parts.rounded([y[k] for k in own]), names)
        data.append(dots | {"marker": parts.marker(look, 9 if look.needs_attention else 6), "name": look.word})
    top_x, top_y = 1 + 1.35 * (max([*x, 1.1]) - 1), 1.25 * max([*y, 5])
    order = sorted(range(len(placed)), key=lambda index: not placed[index][1].needs_attention)
    order = [index for index in order if placed[index][1].needs_attention or len(runs) <= 8]
    kept = [
        order[k] for k in parts.uncrowded([x[i] for i in order], [y[i] for i in order], (top_x - 1) / 7, top_y / 16, 10)
    ]
    texts = [words.shortened(placed[index][0]["run"], 20) for index in kept]
    data.append(parts.labels([x[k] for k in kept], [y[k] for k in kept], texts, "middle right"))
    return {
        "data": data,
        "layout": {
            "xaxis": parts.axis("Scatter of its usual compounds (fold)", range=[1, top_x]),
            "yaxis": parts.axis("In rare compounds (%)", range=[-0.04 * top_y, top_y]),
            "showlegend": True,
        },
    }


def _hover(entry: Record) -> str:
    return parts.hover(words.compound(entry), f"entry {entry['entry']}, in {words.counted(entry['n'], 'run')}")
