"""Small figures for paper, as the coordinates of an SVG that needs no script."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hisdb.report.figures.targets import LOGARITHMIC_FROM_FOLD, curve_line
from hisdb.report.page import Record

WIDTH, HEIGHT = 230, 118
LEFT, RIGHT, TOP, BOTTOM = 34, 226, 13, 96  # the plotting area
TICKS = 4


@dataclass
class Sketch:
    title: str
    x_title: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    logarithmic: bool = False
    band: tuple[float, float] | None = None
    filled: str = ""
    lines: list[tuple[str, str]] = field(default_factory=list)  # the label, and the points
    marks: list[tuple[str, float, float]] = field(default_factory=list)  # a CSS class, and the place

    def x(self, values: ArrayLike) -> list[float]:
        return self._placed(values, self.x_range, (LEFT, RIGHT))

    def y(self, values: ArrayLike) -> list[float]:
        return self._placed(values, self.y_range, (BOTTOM, TOP))

    def points(self, x: ArrayLike, y: ArrayLike) -> str:
        return " ".join(f"{a:g},{b:g}" for a, b in zip(self.x(x), self.y(y), strict=True))

    def x_ticks(self) -> list[tuple[float, str]]:
        values = self._ticks(*self.x_range)
        return list(zip(self.x(values), (f"{value:.6g}" for value in values), strict=True))

    def y_ticks(self) -> list[tuple[float, str]]:
        values = self._ticks(*self.y_range)
        return list(zip(self.y(values), map(_brief, values), strict=True))

    def _placed(self, values: ArrayLike, limits: tuple[float, float], ends: tuple[int, int]) -> list[float]:
        within = np.clip(values, *limits)
        scaled, scale = (np.log(within), np.log(limits)) if self.logarithmic else (within, np.array(limits))
        return [round(float(value), 1) for value in np.interp(scaled, scale, ends)]

    def _ticks(self, low: float, high: float) -> list[float]:
        if self.logarithmic:
            return [10.0**power for power in range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)]
        decade = 10.0 ** math.floor(math.log10((high - low) / TICKS))
        step = next(decade * k for k in (1, 2, 5, 10) if decade * k * (TICKS + 1) > high - low)
        return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def ions_sketch(result: Record, traces: Sequence[Record]) -> Sketch | None:
    """The ions as recorded, over the window and the measured peak. What is far higher beside the window is cut off."""
    if not traces or len(traces[0]["rt_s"]) < 2:
        return None
    peak_s = result["elution_rt_s"] if result["signal"] else []
    times = [rt_s for trace in traces for rt_s in (trace["rt_s"][0], trace["rt_s"][-1])] + list(peak_s)
    inside = (
        y
        for t in traces
        for x, y in zip(t["rt_s"], t["intensity"], strict=True)
        if result["start_s"] <= x <= result["end_s"]
    )
    top = max([1.0, *inside, *(result["elution"] if peak_s else ())])
    sketch = Sketch(result["target"], "min", (min(times) / 60, max(times) / 60), (0, 1.05 * top))
    start, end = sketch.x([result["start_s"] / 60, result["end_s"] / 60])
    sketch.band = (start, round(end - start, 1))
    if peak_s:
        sketch.filled = sketch.points(np.array([peak_s[0], *peak_s, peak_s[-1]]) / 60, [0, *result["elution"], 0])
    for trace in traces:
        label = f"{trace['mz']}{'*' * trace['interfered']}"
        sketch.lines.append((label, sketch.points(np.array(trace["rt_s"]) / 60, trace["intensity"])))
    return sketch


def curve_sketch(fit: Record) -> Sketch:
    standards = [point for point in fit["points"] if point["response"] is not None]
    logarithmic = fit["highest"] >= LOGARITHMIC_FROM_FOLD * fit["lowest"]
    x, y = curve_line(fit)
    amounts, responses = ([p[key] for p in standards if p["known_amount"]] for key in ("known_amount", "response"))

    def span(values: Sequence[float]) -> tuple[float, float]:
        return (min(values) / 1.5, 1.5 * max(values)) if logarithmic else (0, 1.06 * max(values))

    title = f"amount injected ({fit['unit']})" if fit["unit"] else "amount injected"
    sketch = Sketch("Response", title, span(amounts), span([*responses, y.max()]), logarithmic)
    sketch.lines.append(("", sketch.points(x, y)))
    for point in standards:
        look = "failed" if point["passed"] is False else "used" if point["used"] else "unused"
        sketch.marks.append((look, sketch.x([point["known_amount"]])[0], sketch.y([point["response"]])[0]))
    return sketch


def _brief(value: float) -> str:
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if value >= size:
            return f"{value / size:.4g}{prefix}"
    return f"{value:.4g}"
