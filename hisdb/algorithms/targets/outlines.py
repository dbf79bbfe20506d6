"""Where the peaks of one trace begin and end."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats

MIN_HEIGHT_SD = 4.0
FOOT = 0.005  # share of its height at which a peak ends
VALLEY_SD = 4.0
VALLEY_RISE = 0.15  # a trace must climb by this share out of a dip for the dip to part two peaks


class Outline(NamedTuple):
    first: int
    top: int
    last: int
    left_foot: int  # where the trace reaches the baseline; beyond `first` if a valley parts it from a neighbour
    right_foot: int
    rise: float  # at half height, in scans
    fall: float

    @property
    def fwhm(self) -> float:
        return self.fall - self.rise


def outlines(trace: Floats, sd: Floats, first: int, stop: int) -> Iterator[Outline]:
    """The peaks whose tops lie in `first:stop`, the highest first. The trace has no background."""
    inner = np.arange(max(first, 1), min(stop, len(trace) - 1))
    heights = trace[inner]
    tops = inner[(heights >= trace[inner - 1]) & (heights > trace[inner + 1]) & (heights > MIN_HEIGHT_SD * sd[inner])]
    taken = np.zeros(len(trace), dtype=bool)
    for top in tops[np.argsort(-trace[tops])].tolist():
        if taken[top]:
            continue
        left, right = _descend(trace[top::-1], sd[top::-1]), _descend(trace[top:], sd[top:])
        if left and right:
            taken[top - left[0] : top + right[0] + 1] = True
            yield Outline(
                top - left[0], top, top + right[0], top - left[1], top + right[1], top - left[2], top + right[2]
            )


def _descend(side: Floats, sd: Floats) -> tuple[int, int, float] | None:
    """Scans from the top to the peak's end, its foot and half height. None if it is only a ripple on a higher peak."""
    height = side[0]
    down = side <= np.maximum(FOOT * height, sd / 2)
    foot = int(down.argmax()) if down.any() else len(side) - 1
    side = side[: foot + 1]
    lowest = np.minimum.accumulate(side)
    climbs = np.minimum(side, height) - lowest > np.maximum(VALLEY_SD * sd[: foot + 1], VALLEY_RISE * lowest)
    stop = int(climbs.argmax()) if climbs.any() else len(side)
    if side[:stop].max() > height:
        return None
    end = int(side[:stop].argmin())
    half = np.interp(-height / 2, -lowest[: end + 1], np.arange(end + 1))
    return end, foot, float(half)
