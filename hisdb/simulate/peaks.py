"""A compound eluting: an exponentially modified Gaussian with an exact apex, width and area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hisdb.algorithms.scans import Floats, Integers

SHAPE_POINTS = 2001
FRONT_SIGMAS = 6.0
TAIL_DECAYS = 14.0
LEAST_TAILING = 0.05  # below this the shape is a Gaussian to within the table's accuracy


@dataclass(frozen=True, eq=False)
class Peak:
    rt_s: float  # apex
    area: float  # counts x seconds, over all ions
    mz: Sequence[float] | Integers | Floats
    intensity: Sequence[float] | Floats  # on any scale
    fwhm_s: float = 3.0  # of the whole shape, tail included
    tailing: float = 0.0  # decay time over the Gaussian's sigma; negative for a fronting peak
    name: str = ""

    @property
    def base_mz(self) -> int:
        return round(float(self.mz[int(np.argmax(self.intensity))]))

    @property
    def height(self) -> float:
        """Counts at the apex, over all ions."""
        return float(self.signal(np.array([self.rt_s]))[0])

    def span_s(self) -> tuple[float, float]:
        """The times outside which the signal is zero."""
        widths, _ = _unit_shape(self.tailing)
        return self.rt_s + widths[0] * self.fwhm_s, self.rt_s + widths[-1] * self.fwhm_s

    def signal(self, rt_s: Floats) -> Floats:
        """Counts over all ions at each time."""
        widths, density = _unit_shape(self.tailing)
        return self.area / self.fwhm_s * np.interp((rt_s - self.rt_s) / self.fwhm_s, widths, density, left=0, right=0)


@lru_cache(maxsize=512)
def _unit_shape(tailing: float) -> tuple[Floats, Floats]:
    """A table of the shape with its apex at 0, and a half-height width and an area of 1."""
    decay = abs(tailing)
    x = np.linspace(-FRONT_SIGMAS, FRONT_SIGMAS + TAIL_DECAYS * decay, SHAPE_POINTS)
    if decay < LEAST_TAILING:
        y = np.exp(-(x**2) / 2)
    else:
        y = np.exp(-x / decay) * np.array([math.erfc(z) for z in (1 / decay - x) / math.sqrt(2)])
    top = int(np.argmax(y))
    before, at, after = y[top - 1 : top + 2]
    apex = x[top] + (x[1] - x[0]) * (before - after) / (2 * (before - 2 * at + after))
    width = np.interp(-at / 2, -y[top:], x[top:]) - np.interp(at / 2, y[:top], x[:top])
    x = (x - apex) / width
    y = y / np.trapezoid(y, x)
    return (x, y) if tailing >= 0 else (-x[::-1], y[::-1])
