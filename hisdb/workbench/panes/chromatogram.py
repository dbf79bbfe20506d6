"""The run's total ion current with its peaks, typed ions in a lane below it, and other runs on aligned time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.errors import HisdbError
from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.chromatograms import by_status, envelope
from hisdb.report.figures.naming import bar_names
from hisdb.report.figures.parts import Trace
from hisdb.report.figures.peaks import COUNTS_AXIS
from hisdb.report.page import Figure, Plot, Record
from hisdb.report.statuses import AMBER, BLUE, GREEN, INK, PURPLE, RED, SLATE
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import OpenRun, open_run, run_facts
from hisdb.workbench.panes.frame import Pane, pane
from hisdb.workbench.signals import Ions, Signal, Span, open_signal, read_ions
from hisdb.workflows.runs.selection import select_runs

POINTS_IN_VIEW = 2600  # a lowest and a highest for each pixel
POINTS_ASIDE = 600  # on each side, so that a pan never comes upon a blank
MAX_OVERLAID = 6
SMALL_PEAK = 0.05  # of the tallest in view
COLOURS = (BLUE, RED, GREEN, AMBER, PURPLE, "#0a8fa3", "#b0457a", "#6b6b00")
RUN_COLOURS = (SLATE, "#e08a00", "#1fa67a", "#b55fc8", "#2aa0e0", "#e0607e", "#8a9a00")  # the open run's first
DASHES = ("dot", "dash", "dashdot", "longdash", "longdashdot", "2px,6px")
SPAN_FILL, BACKGROUND_FILL = "rgba(11,99,176,0.16)", "rgba(168,100,0,0.18)"


class Drawn(NamedTuple):
    signal: Signal
    rt_s: Floats  # on the open run's clock


@pane("signals")
def chromatogram(visit: Visit, address: Address) -> Pane:
    """With `bare` it has no peaks, and so does not wait for the run to be compared."""
    is_bare = bool(address.text("bare"))
    run = OpenRun(run_facts(visit, address.required("run")), None, []) if is_bare else open_run(visit, address)
    own = open_signal(visit, run.name)
    whole_s = float(own.rt_s[0]), float(own.rt_s[-1])
    view_s = address.span_s("view") or whole_s
    view_s = view_s if view_s[1] > view_s[0] else whole_s
    drawn, ions = [Drawn(own, own.rt_s)], []
    try:  # a slip of the finger should not take the chromatogram away
        ions = read_ions(address.text("mz") or "")
        drawn += _overlaid(visit, run.name, address)
    except HisdbError as error:
        visit.warnings.append(str(error))
    visit.warnings += _not_acquired(run.facts, ions)
    lanes = Lanes(view_s, root=address.text("scale") == "root")
    for index, (signal, rt_s) in enumerate(drawn):
        name = signal.run if len(drawn) > 1 else None
        lanes.add("y", rt_s, signal.tic, name, RUN_COLOURS[index])
        for trace, colour in zip(ions, COLOURS, strict=False):
            if len(ions) == 1 < len(drawn):  # the colours are then the runs'
                colour, dash = RUN_COLOURS[index], "solid"
            else:
                dash = DASHES[index - 1] if index else "solid"
            label = None if index else f"m/z {trace.label}"
            lanes.add("y2", rt_s, signal.trace(trace.masses), label, colour, dash, about=signal.run)
    figure = lanes.figure()
    figure["data"] += _peak_marks(run, own, lanes)
    figure["layout"]["shapes"] = list(_choices(run, own, address))
    figure["layout"]["meta"] = {"gestures": "chromatogram", "whole": parts.in_minutes(whole_s)}
    return Pane(plots={"chromatogram": [Plot("chromatogram", "", figure, wide=True)]})


class Lanes:
    """Each lane is scaled to what is in view."""

    def __init__(self, view_s: Span, *, root: bool) -> None:
        self.view_s, self._root = view_s, root
        self.tops: dict[str, float] = {}
        self._data: list[Trace] = []

    def heights(self, counts: Floats) -> Floats:
        return np.sqrt(counts.clip(0)).round(1) if self._root else counts.round(1)

    def add(
        self,
        lane: str,
        rt_s: Floats,
        counts: Floats,
        name: str | None,
        colour: str,
        dash: str = "solid",
        about: str = "",
    ) -> None:
        first, stop = np.searchsorted(rt_s, self.view_s).tolist()
        self.tops[lane] = max(self.tops.get(lane, 1.0), float(counts[first:stop].max(initial=0)))
        stretches = (0, first, POINTS_ASIDE), (first, stop, POINTS_IN_VIEW), (stop, len(rt_s), POINTS_ASIDE)
        kept = np.concatenate([start + envelope(counts[start:end], points) for start, end, points in stretches])
        x, y = (rt_s[kept] / 60).round(5).tolist(), self.heights(counts[kept]).tolist()
        named = {"name": parts.literal(words.shortened(name, 24))} if name else {}
        told = words.joined(parts.hover(about), parts.hover(name), "%{x:.3f} min", None if self._root else "%{y:,.0f}")
        trace = parts.line(x, y, colour, 1, dash, yaxis=lane, hovertemplate=f"{told}<extra></extra>", **named)
        self._data.append(trace | {"hoverinfo": "all"})

    def figure(self) -> Figure:
        split = "y2" in self.tops
        domains = {"y": [0.53 if split else 0, 1], "y2": [0, 0.47]}
        time = {"range": [at_s / 60 for at_s in self.view_s], "anchor": "y2" if split else "y", "automargin": False}
        layout = {
            "xaxis": time | {"ticksuffix": " min", "showticksuffix": "last"},
            "showlegend": True,
            "margin": {"t": 22 if any(trace["showlegend"] for trace in self._data) else 6, "b": 22},
            "hoverdistance": 6,
            "dragmode": False,
        }
        for lane, top in self.tops.items():
            title = "Ions" if lane == "y2" else "TIC"
            room = parts.HEADROOM * (2.5 if split and lane == "y" else 1)  # for the names
            linear = parts.axis(title, range=[0, (1 + room) * top], **COUNTS_AXIS)
            scale = parts.root_axis(title, top) if self._root else linear
            layout[f"yaxis{lane[1:]}"] = scale | {"domain": domains[lane], "fixedrange": True, "automargin": False}
        return {"data": self._data, "layout": layout}


def _overlaid(visit: Visit, run: str, address: Address) -> list[Drawn]:
    if not (patterns := address.texts("overlay")):
        return []
    others = visit.keep(("runs", *patterns), lambda: select_runs(visit.session, patterns))
    others = [other for other in others if other != run]
    if len(others) > MAX_OVERLAID:
        visit.warnings.append(f"{MAX_OVERLAID} of the {len(others)} runs are overlaid.")
        others = [others[index] for index in parts.spread(len(others), MAX_OVERLAID)]
    signals = [open_signal(visit, other) for other in others]
    if address.text("time") == "raw":
        return [Drawn(signal, signal.rt_s) for signal in signals]
    return [Drawn(signal, _aligned(visit, signal, run)) for signal in signals]


def _aligned(visit: Visit, signal: Signal, onto: str) -> Floats:
    def times() -> Floats:
        from hisdb.algorithms.matching.drift import estimate_drift
        from hisdb.workflows.histories.lookup import read_peaks

        peaks = read_peaks(visit.session, [signal.run, onto])
        drift = estimate_drift(peaks[signal.run][0], peaks[onto][0])
        if not drift.anchors:
            visit.warnings.append(f"{signal.run} shares too few peaks with this run to be aligned by them.")
        return drift.aligned(signal.rt_s)

    return visit.keep(("aligned", signal.run, onto), times)


def _not_acquired(facts: Record, ions: Sequence[Ions]) -> list[str]:
    def is_acquired(mz: int) -> bool:
        return not facts["acquired_mz"] or any(part["low"] <= mz <= part["high"] for part in facts["acquired_mz"])

    lacking = [trace.label for trace in ions if not any(map(is_acquired, trace.masses))]
    return [f"This run did not acquire m/z {words.listed(lacking)}."] if lacking else []


def _peak_marks(run: OpenRun, signal: Signal, lanes: Lanes) -> Iterator[Trace]:
    rt_s = np.array([record["rt_s"] for record in run.records])
    heights = lanes.heights(np.interp(rt_s, signal.rt_s, signal.tic))
    (start_s, end_s), top = lanes.view_s, float(lanes.heights(np.array(lanes.tops["y"])))
    places = zip(run.records, parts.in_minutes(rt_s), heights.tolist(), strict=True)
    placed: list[Record] = [record | {"x": x, "y": y} for record, x, y in places]
    for status, own in reversed(by_status(placed)):
        marker = parts.marker(status)
        if not status.needs_attention:  # a crowd of full marks would hide the small peaks
            marker["size"] = [4.5 if record["y"] > SMALL_PEAK * top else 2.5 for record in own]
        marker |= {"line": {"width": 0}, "opacity": [0.3 if record["review"] == "dismissed" else 1 for record in own]}
        texts = [parts.hover(words.compound(r), words.joined(r["status"], r["review"])) for r in own]
        x, y, keys = ([record[key] for record in own] for key in ("x", "y", "key"))
        yield parts.points(x, y, texts, marker=marker, customdata=keys, showlegend=False, cliponaxis=True)
    bars = [record | {"bar": record["y"] ** 2} for record in placed if start_s <= record["rt_s"] <= end_s]
    named = [bar for bar in bars if bar["name"] and ("y2" not in lanes.tops or bar["y"] > top / 2)]
    yield bar_names(named, bars, (start_s / 60, end_s / 60), top**2) | {"cliponaxis": True}  # it draws square roots


def _choices(run: OpenRun, signal: Signal, address: Address) -> Iterator[Trace]:
    """Shapes for the chosen peak or scans, and the background."""
    for name, fill, colour in (("scans", SPAN_FILL, BLUE), ("background", BACKGROUND_FILL, AMBER)):
        if span_s := address.span_s(name):
            start, *_, end = parts.in_minutes(signal.rt_s[signal.scans_of(span_s)][[0, -1]])
            yield parts.stretch(start, end, fill) | {"line": {"width": 1, "color": colour}}
    if not address.text("scans") and (record := run.chosen(address)):
        yield parts.rule(x=record["rt_s"] / 60, colour=INK) | {"yref": "paper"}
