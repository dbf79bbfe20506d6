"""A study: scores, loadings, a volcano plot, a clustered heat map, and one entry by group."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats
from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.histories import FOLD_COLOURS
from hisdb.report.page import Figure, Record, Status
from hisdb.report.statuses import AMBER, BLUE, GREEN, INK, PALE, PURPLE, RED, SILVER, SLATE

COLOURS = (BLUE, RED, GREEN, AMBER, PURPLE, "#0098a6", INK)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "star")
TREND_COLOURS = ((0, "#b5d2ec"), (1, "#05326e"))
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread points evenly, and the same each time
Z_LIMIT = 2.5
POINTS_NAMED = 6
RUNS_NAMED = 60
LEGEND_ENTRIES = 8


class Layout:
    """The runs of a study, in the order of its rows of `study_design`."""

    def __init__(self, by: str, rows: Sequence[Record]) -> None:
        self.by, self.rows = by, rows
        self.is_trend = rows[0]["span"] is not None
        self.levels = list(dict.fromkeys(row["level"] for row in rows))
        self.names = [parts.hover(row["run"], f"{by}: {row['level']}", row["pair"]) for row in rows]
        self.size = 7 if len(rows) <= 100 else 4
        self._looks = dict(zip(self.levels, zip(cycle(COLOURS), cycle(SYMBOLS)), strict=False))

    def places(self) -> list[Any]:
        """Along the axis of one entry's plot."""
        if self.is_trend:
            return [self._on_axis(row["number"]) for row in self.rows]
        jitter = [k if row["pair"] is None else row["pair_number"] for k, row in enumerate(self.rows)]
        return [
            round(r["level_number"] - 0.33 + 0.4 * (k * GOLDEN % 1), 3) for r, k in zip(self.rows, jitter, strict=True)
        ]

    def dots(self, x: Sequence[Any], y: Sequence[Any], *, colour_bar: bool = True) -> list[parts.Trace]:
        """A point for each run, coloured by its level."""
        if self.is_trend:
            ends = {"tickvals": [0, 1], "ticktext": [parts.literal(self.levels[end][:10]) for end in (0, -1)]}
            bar = {"thickness": 8, "outlinewidth": 0, "x": 1, "xpad": 4, **ends}
            shades = {"color": [row["position"] for row in self.rows], "colorscale": TREND_COLOURS}
            marker = shades | {"size": self.size} | ({"colorbar": bar} if colour_bar else {})
            return [parts.points(x, y, self.names, marker=marker, showlegend=False)]
        traces = []
        for level, (colour, symbol) in self._looks.items():
            own = [k for k, row in enumerate(self.rows) if row["level"] == level]
            trace = parts.points([x[k] for k in own], [y[k] for k in own], [self.names[k] for k in own])
            trace |= {"marker": {"color": colour, "symbol": symbol, "size": self.size}}
            legend = parts.literal(words.shortened(level, 16))
            traces.append(trace | {"name": legend, "showlegend": len(self.levels) <= LEGEND_ENTRIES})
        return traces

    def colours(self) -> list[str]:
        return [BLUE if self.is_trend else self._looks[row["level"]][0] for row in self.rows]

    def _on_axis(self, number: float) -> float | str:
        return (
            (datetime(1970, 1, 1) + timedelta(days=number)).isoformat(" ", "seconds")
            if self.rows[0]["is_date"]
            else number
        )


class Readings(NamedTuple):
    """One entry in the runs of a layout: NaN where it was not acquired, and the limit where it was not detected."""

    values: Floats
    detected: NDArray[np.bool_]


def scores(layout: Layout, by_run: Mapping[str, Sequence[float]], explained: Sequence[float]) -> Figure:
    """`by_run` has the first two scores of the layout's runs, and of any QCs."""
    studied = [row["run"] for row in layout.rows]
    x, y = ([by_run[run][axis] for run in studied] for axis in (0, 1))
    data = layout.dots(parts.rounded(x), parts.rounded(y))
    if controls := sorted(by_run.keys() - set(studied)):
        marker = {"symbol": "x-thin", "size": layout.size, "line": {"width": 1.4, "color": SLATE}}
        at = (parts.rounded([by_run[run][axis] for run in controls]) for axis in (0, 1))
        data.append(parts.points(next(at), next(at), list(map(parts.hover, controls)), marker=marker, name="QC"))
    distances = np.hypot(np.divide(x, np.nanstd(x)), np.divide(y, np.nanstd(y)))
    data.append(_named(x, y, studied, [k for k in np.argsort(-distances).tolist() if distances[k] > 2.5]))
    margin = {"margin": {"r": 80}} if layout.is_trend else {}
    return {"data": data, "layout": _plane(explained) | {"showlegend": True} | margin}


def loadings(lines: Sequence[Record], by_entry: Mapping[int, Sequence[float]], explained: Sequence[float]) -> Figure:
    """`lines` are rows of `history_study`, each with its `row` and `look`."""
    shown = [line for line in lines if line["entry"] in by_entry]
    x, y = ([by_entry[line["entry"]][axis] for line in shown] for axis in (0, 1))
    furthest = np.argsort(-np.hypot(x, y)).tolist()
    return {
        "data": [*_entry_dots(shown, x, y), _named(x, y, list(map(words.finding, shown)), furthest)],
        "layout": _plane(explained) | {"showlegend": True},
    }


def volcano(lines: Sequence[Record], fold_title: str) -> Figure:
    """The line lies between the entries that differ and the rest."""
    tested = [line for line in lines if line["p_value"] is not None]
    x, y = [math.log2(line["fold"]) for line in tested], [-math.log10(max(line["p_value"], 1e-300)) for line in tested]
    found = sum(line["look"].needs_attention for line in tested)
    shapes = [parts.rule(x=0), *([parts.rule(y=(y[found - 1] + y[found]) / 2)] if 0 < found < len(y) else [])]
    return {
        "data": [*_entry_dots(tested, x, y), _named(x, y, list(map(words.finding, tested)), range(found))],
        "layout": {
            "xaxis": parts.axis(f"log₂ fold, {fold_title}"),
            "yaxis": parts.axis("−log₁₀ p", rangemode="tozero"),
            "shapes": shapes,
            "showlegend": True,
            "annotations": [] if tested else [parts.remark("No entry could be tested")],
        },
    }


def clustered_heat_map(layout: Layout, lines: Sequence[Record], headings: Sequence[str], logs: Floats) -> Figure:
    """`logs` is runs by entries. Both are ordered by Ward's method, on each entry's standard scores."""
    z = (logs - np.nanmean(logs, axis=0)) / np.nanstd(logs, axis=0, ddof=1)
    (runs, run_tree), (entries, entry_tree) = _clustered(np.nan_to_num(z)), _clustered(np.nan_to_num(z).T)
    cells = {
        "type": "heatmap",
        "z": [parts.rounded(row) for row in z[np.ix_(runs, entries)].round(1)],
        "colorscale": FOLD_COLOURS,
        "zmin": -Z_LIMIT,
        "zmax": Z_LIMIT,
        "meta": {"rows": [lines[k]["row"] for k in entries]},
        "hoverongaps": False,
        "hovertemplate": "%{z} SD from its mean<extra></extra>",
        "colorbar": {"x": 1, "thickness": 9, "outlinewidth": 0, "xpad": 6, "len": 0.6, "title": {"text": "SD"}},
    }
    trees = [
        parts.line(entry_tree[0], entry_tree[1], SILVER, 1, yaxis="y2"),
        parts.line(run_tree[1], run_tree[0], SILVER, 1, xaxis="x2"),
    ]
    names = parts.categories([layout.rows[k]["run"] for k in runs]) if len(runs) <= RUNS_NAMED else []
    labels = [parts.literal(words.shortened(headings[k], 24)) for k in entries]
    bare = {"ticks": "", "showline": False, "automargin": False}
    return {
        "data": [cells, *trees, *layout.dots([-1] * len(runs), np.argsort(runs).tolist(), colour_bar=False)],
        "layout": {
            "xaxis": bare
            | {"domain": [0, 0.92], "range": [-1.5, len(entries) - 0.5], "tickangle": -50, "tickfont": {"size": 10}}
            | {"tickvals": list(range(len(labels))), "ticktext": labels},
            "yaxis": bare
            | {"domain": [0, 0.9], "range": [len(runs) - 0.5, -0.5]}
            | {"tickvals": list(range(len(names))), "ticktext": names},
            "xaxis2": {"domain": [0.922, 1], "visible": False, "fixedrange": True, "rangemode": "nonnegative"},
            "yaxis2": {"domain": [0.905, 1], "visible": False, "fixedrange": True, "rangemode": "nonnegative"},
            "showlegend": True,
            "margin": {"l": max(80, parts.margin_for(names)), "r": 50, "b": 125},
        },
    }


def entry_by_level(layout: Layout, readings: Readings, line: Record, means: Sequence[Record]) -> Figure:
    """`line` is its row of `history_study`, and `means` are its rows of `history_groups`."""
    x, (values, detected) = layout.places(), readings
    data = [_pair_lines(layout, x, values)] if layout.rows[0]["pair"] is not None else []
    for own, symbol, name in ((detected, "circle", "detected"), (~detected, "triangle-down-open", "under this limit")):
        if np.isfinite(values[own]).any():
            marker = {
                "symbol": symbol,
                "size": layout.size - 1,
                "color": layout.colours() if own is detected else SLATE,
            }
            trace = parts.points(x, parts.rounded(np.where(own, values, np.nan), 3), layout.names, marker=marker)
            data.append(trace | {"name": name, "hoverinfo": "text+y", "showlegend": own is not detected})
    if layout.is_trend and line["fold"] and not line["bound"]:
        ends = line["reference_rel_conc"] * np.array([1, line["fold"]])
        data.append(parts.line([x[0], x[-1]], parts.rounded(ends), INK, name="fit"))
    if known := [(place, mean) for place, mean in enumerate(means) if mean["rel_conc"] is not None]:
        middle, low, high = (
            np.array([m[key] for _, m in known]) for key in ("rel_conc", "rel_conc_low", "rel_conc_high")
        )
        bars = {"array": parts.rounded(high - middle), "arrayminus": parts.rounded(middle - low), "width": 0}
        trace = parts.points(
            [place + 0.25 for place, _ in known], parts.rounded(middle, 3), [], name="mean, 95% interval"
        )
        data.append(
            trace
            | {
                "marker": {"color": INK, "symbol": "square", "size": 5},
                "hoverinfo": "y",
                "error_y": bars | {"color": INK, "thickness": 1.2},
            }
        )
    across = parts.axis(layout.by)
    if not layout.is_trend:
        across |= {"tickvals": list(range(len(layout.levels))), "ticktext": parts.categories(layout.levels)}
    amounts = parts.axis("Amount (%)", **parts.log_scale(values[np.isfinite(values)].tolist()))
    return {"data": data, "layout": {"xaxis": across, "yaxis": amounts, "showlegend": True}}


def _pair_lines(layout: Layout, x: Sequence[float], values: Floats) -> parts.Trace:
    order = sorted(range(len(x)), key=lambda k: (layout.rows[k]["pair_number"], layout.rows[k]["level_number"]))
    rows = np.array(order).reshape(-1, len(layout.levels))
    along, up = (np.column_stack([np.array(v)[rows], np.full(len(rows), np.nan)]).ravel() for v in (x, values))
    return parts.line(parts.rounded(along), parts.rounded(up, 3), PALE, 0.8)


def _plane(explained: Sequence[float]) -> Record:
    titles = [f"PC {pc} ({words.percent(share)} of the variance)" for pc, share in enumerate(explained, 1)]
    return {
        "xaxis": parts.axis(titles[0]),
        "yaxis": parts.axis(titles[1]),
        "shapes": [parts.rule(x=0), parts.rule(y=0)],
    }


def _entry_dots(lines: Sequence[Record], x: Sequence[float], y: Sequence[float]) -> list[parts.Trace]:
    traces = []
    looks: list[Status] = list(dict.fromkeys(line["look"] for line in reversed(lines)))
    for look in looks:
        own = [k for k, line in enumerate(lines) if line["look"] == look]
        texts = [parts.hover(words.compound(lines[k]), f"entry {lines[k]['entry']}") for k in own]
        trace = parts.points(parts.rounded([x[k] for k in own]), parts.rounded([y[k] for k in own]), texts)
        marker = parts.marker(look, 7 if look.needs_attention else 4.5)
        traces.append(trace | {"marker": marker, "name": look.word, "customdata": [lines[k]["row"] for k in own]})
    return traces


def _named(x: Sequence[float], y: Sequence[float], texts: Sequence[str], order: Sequence[int]) -> parts.Trace:
    """Labels for the first points of `order` that have room, each on the side towards the middle."""
    width, height = (float(np.nanmax(values) - np.nanmin(values)) if order else 0 for values in (x, y))
    room = parts.uncrowded([x[k] for k in order], [y[k] for k in order], width / 2.5, height / 11, POINTS_NAMED)
    kept = [order[k] for k in room]
    sides = ["middle left" if x[k] > np.nanmin(x) + width / 2 else "middle right" for k in kept]
    return parts.labels([x[k] for k in kept], [y[k] for k in kept], [words.shortened(texts[k]) for k in kept], sides)


def _clustered(rows: Floats) -> tuple[list[int], tuple[list[float | None], list[float | None]]]:
    """The order of the leaves, and the tree as one broken line: places along the leaves, and heights."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    merges = linkage(rows, "ward")
    order = leaves_list(merges)
    places, heights = np.argsort(order).astype(float).tolist(), [0.0] * len(rows)
    along, up = list[float](), list[float]()
    for first, second, height, _ in merges.tolist():
        a, b = int(first), int(second)
        along += [places[a], places[a], places[b], places[b], math.nan]
        up += [heights[a], height, height, heights[b], math.nan]
        places.append((places[a] + places[b]) / 2)
        heights.append(height)
    return order.tolist(), (parts.rounded(along, 6), parts.rounded(up, 3))
