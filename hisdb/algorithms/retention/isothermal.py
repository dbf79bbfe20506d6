"""At constant temperature the logarithm of adjusted time rises linearly with carbon number (Kovats 1958)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

GRID_POINTS = 2000
STRAIGHT_RI = 3.0  # RMS distance from that line, at most, of an isothermal ladder
LEAST_GROWTH = 1.3  # of the gaps from one carbon to the next; a ramp gives about 1


class IsothermalFit(NamedTuple):
    dead_time_s: float
    convincing: bool


def fit_dead_time(ri: Sequence[float], rt_s: Sequence[float]) -> IsothermalFit:
    """The dead time that makes the ladder straightest. Two members cannot tell, and give zero."""
    if len(ri) < 3:
        return IsothermalFit(0.0, False)
    indices, times_s = np.array(ri), np.array(rt_s)
    dead_s = np.linspace(0, times_s[0], GRID_POINTS, endpoint=False)
    logs = np.log(times_s[:, None] - dead_s)
    slopes, intercepts = np.polyfit(indices, logs, 1)
    errors_ri = np.sqrt(np.mean(((logs - intercepts) / slopes - indices[:, None]) ** 2, axis=0))
    best = int(errors_ri.argmin())
    convincing = len(ri) > 3 and errors_ri[best] < STRAIGHT_RI and np.exp(100 * slopes[best]) > LEAST_GROWTH
    return IsothermalFit(float(dead_s[best]), bool(convincing))
