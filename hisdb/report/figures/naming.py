"""Names at the ends of bars, placed so that they cross neither a bar nor each other; and a library's hit."""

from collections.abc import Sequence

import numpy as np

from hisdb.report import words
from hisdb.report.figures import parts, peaks
from hisdb.report.figures.parts import Trace
from hisdb.report.page import Figure, Record

MAX_LABELS = 14
MAX_CHARACTERS = 32
MAX_HIT_IONS = 60  # of each side: a report has three hits for every peak
LEAST_HEIGHT = 0.1  # of the tallest bar, as drawn: lower ones stand in a crowd

# Sizes as shares of a laptop's plot, in which the tallest bar is 1.
CHARACTER_WIDTH = 0.0046
MARKER_HALF_WIDTH = 0.006
LINE_HEIGHT = 0.12
PLACES = (
    ("{end} center", 0.5, 1),
    ("{end} right", 0, 1),
    ("{end} left", 1, 1),
    ("middle right", 0, 0),
    ("middle left", 1, 0),
)


def hit_mirror(label: str, unknown: Record, hit: Record) -> Figure:
    """A spectrum over one of its hits, upside down."""
    return peaks.mirror((label, _largest_ions(unknown)), (hit["name"], _largest_ions(hit)))


def _largest_ions(spectrum: Record) -> Record:
    """By intensity times mass, so that a small molecular ion stays."""
    ions = sorted(zip(spectrum["mz"], spectrum["intensity"], strict=True), key=lambda ion: -ion[0] * ion[1])
    return {"mz": [mz for mz, _ in ions[:MAX_HIT_IONS]], "intensity": [height for _, height in ions[:MAX_HIT_IONS]]}


def bar_names(
    named: Sequence[Record], bars: Sequence[Record], span: Sequence[float], top: float, sign: int = 1
) -> Trace:
    """Label what can be of `named`, the largest first. The axes cover `span`, and square roots up to `top`."""
    start, extent = span[0], span[1] - span[0] or 1
    bar_x = (np.array([bar["x"] for bar in bars]) - start) / extent
    bar_y = np.sqrt(np.array([bar["bar"] for bar in bars]) / top)
    boxes: list[tuple[float, float, float]] = []
    x, y, texts, places = [], [], [], []
    for record in sorted(named, key=lambda record: -record["bar"]):
        at, height = (record["x"] - start) / extent, (record["bar"] / top) ** 0.5
        if height < LEAST_HEIGHT or len(boxes) == MAX_LABELS:
            break
        text = words.shortened(words.short_name(record), MAX_CHARACTERS)
        width = CHARACTER_WIDTH * len(text)
        for place, share_to_the_left, lines_up in (
            PLACES if record.get("name") else PLACES[:1]
        ):  # an m/z aside would mislead
            left = at - share_to_the_left * width + (1 - 2 * share_to_the_left) * MARKER_HALF_WIDTH
            right, middle = left + width, height + lines_up * LINE_HEIGHT
            reached = (min(left, at) < bar_x) & (bar_x < max(right, at)) & (bar_x != at)
            on_a_bar = (reached & (bar_y > middle - LINE_HEIGHT / 2)).any()
            on_a_label = any(a < right and left < b and abs(middle - c) < LINE_HEIGHT for a, b, c in boxes)
            if not on_a_bar and not on_a_label and left > 0 and right < 1:
                boxes.append((left, right, middle))
                x.append(record["x"])
                y.append(sign * record["bar"] ** 0.5)
                texts.append(text)
                places.append(place.format(end="top" if sign > 0 else "bottom"))
                break
    return parts.labels(x, y, texts, places)
