"""A run as a matrix of ion traces, and the repairs that make it bilinear."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.acquisition import is_sim
from hisdb.algorithms.deconvolution.compiled import kernel
from hisdb.algorithms.deconvolution.noise import Noise
from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.scans import Floats, Integers, Scans

SATURATED, UNKNOWN = 1, 2  # flags of cells whose counts are not measurements
FEW_MASSES = 16  # a run with no more than these is SIM, whatever its threshold leaves of it
STEADY_SCANS = 30
STRAY_MZ = 0.3  # from its nominal mass
SIM_MAX_CHANGES = 0.05  # share of scans whose ions differ from the last scan's
DROPOUT_MIN_IONS = 10  # this many ions do not all fall under the threshold for one scan by chance
HIDDEN_STEPS = 100
HIDDEN_REACH_SCANS = 200
SPIKE_Z = 6.0
SPIKE_FLANK = 0.08  # a Gaussian only one scan wide at half height still has flanks of 0.06


@dataclass(frozen=True, eq=False)
class Traces:
    rt_s: Floats
    mz: Integers
    counts: Floats  # (ion, scan)
    flags: NDArray[np.uint8]
    selected_ions: bool = False  # SIM

    @property
    def interval_s(self) -> float:
        return float(np.median(np.diff(self.rt_s)))


def build_traces(scans: Scans, axis: MassAxis) -> Traces:
    """One trace for each nominal mass, flagged where the instrument was not measuring it."""
    nominal, length = axis.nominal(scans.mz).clip(0), len(scans)
    present = np.bincount(nominal) > 0
    cells = (np.cumsum(present) - 1)[nominal] * length + scans.scan_of_points()
    mz, intensity = np.flatnonzero(present), scans.intensity.clip(0)
    counts = np.asarray(np.bincount(cells, intensity, len(mz) * length), dtype=np.float64).reshape(len(mz), length)
    offsets = np.interp(mz, axis.knots_mz, axis.offsets_mz)
    _return_strays(counts, mz, cells, scans.mz - nominal, offsets, intensity)
    flags = np.zeros(counts.shape, dtype=np.uint8)
    points = np.diff(scans.offsets)
    selected_ions = len(mz) <= FEW_MASSES or is_sim(scans)
    if selected_ions:
        recorded = np.zeros(counts.shape, dtype=bool)
        recorded.ravel()[cells] = True
        flags[_outside_groups(counts, recorded)] = UNKNOWN
    filled = np.flatnonzero(points)
    for gap in np.flatnonzero(np.diff(filled) > 1):
        before, after = filled[gap : gap + 2]
        if min(points[before], points[after]) >= DROPOUT_MIN_IONS:
            flags[:, before + 1 : after] = UNKNOWN
    return Traces(scans.rt_s, mz, counts, flags, selected_ions)


@kernel
def _return_strays(
    counts: Floats, mz: Integers, cells: Integers, defects: Floats, offsets: Floats, intensity: Floats
) -> None:
    """Move a centroid nearly midway between two masses, if it is a spike in one and fills a gap in the other."""
    length = counts.shape[1]
    for point in range(len(cells)):
        ion = int((cells[point] + 0.5) / length)
        off = defects[point] - offsets[ion]
        if abs(off) < STRAY_MZ:
            continue
        t, other = cells[point] - ion * length, ion + 1 if off > 0 else ion - 1
        if 0 < t < length - 1 and 0 <= other < len(mz) and abs(mz[other] - mz[ion]) == 1:
            here, there, moved = counts[ion], counts[other], intensity[point]
            due_here = (here[t - 1] ** 0.5 + here[t + 1] ** 0.5) / 2
            due_there = (there[t - 1] ** 0.5 + there[t + 1] ** 0.5) / 2
            left = max(here[t] - moved, 0.0)
            before = (here[t] ** 0.5 - due_here) ** 2 + (there[t] ** 0.5 - due_there) ** 2
            after = (left**0.5 - due_here) ** 2 + ((there[t] + moved) ** 0.5 - due_there) ** 2
            if after < before / 2:
                here[t], there[t] = left, there[t] + moved


def _outside_groups(counts: Floats, recorded: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where SIM was not reading an ion. Under a threshold, only a gap that cuts off a steady signal shows that."""
    changes = (recorded[:, 1:] != recorded[:, :-1]).any(axis=0)
    if changes.mean() < SIM_MAX_CHANGES and recorded.any(axis=0).mean() > 1 - SIM_MAX_CHANGES:
        return ~recorded
    outside = np.zeros(counts.shape, dtype=bool)
    for ion, trace in enumerate(counts):
        for start, stop in np.flatnonzero(np.diff(~recorded[ion], prepend=False, append=False)).reshape(-1, 2):
            if stop - start >= STEADY_SCANS:
                sides = trace[max(start - STEADY_SCANS, 0) : start], trace[stop : stop + STEADY_SCANS]
                outside[ion, start:stop] = any(len(side) and side.max() < 2 * side.min() for side in sides)
    return outside


def repair(traces: Traces, noise: Noise) -> None:
    """Bridge, in place, what was not measured, and each point far above two neighbours that stay on the baseline."""
    for ion in np.flatnonzero(traces.flags.any(axis=1)):
        known, unknown = np.flatnonzero(traces.flags[ion] == 0), np.flatnonzero(traces.flags[ion])
        measured = traces.counts[ion, known][None]
        _despike(measured, noise.floor**2, noise.factor**2)  # first, or the bridge would widen a spike into a peak
        traces.counts[ion, known] = measured[0]
        traces.counts[ion, unknown] = np.interp(unknown, known, measured[0])
    _despike(traces.counts, noise.floor**2, noise.factor**2)


@kernel
def _despike(counts: Floats, floor_squared: float, factor_squared: float) -> None:
    for ion in range(len(counts)):
        y = counts[ion]
        for t in range(2, len(y) - 2):
            flank = max(y[t - 1], y[t + 1])
            excess = y[t] - flank
            if excess * abs(excess) > SPIKE_Z**2 * (floor_squared + factor_squared * flank):
                between = (y[t - 1] + y[t + 1]) / 2
                if between - (y[t - 2] + y[t + 2]) / 2 < SPIKE_FLANK * excess and excess > flank:
                    y[t] = between


def fill_hidden_background(traces: Traces, noise: Noise) -> None:
    """Replace zeros, in place, by the background that the threshold hides. Left out, it would add to every peak.

    Its level follows from how often noise lifts the ion over the threshold between two zeros.
    """
    if noise.threshold and noise.factor:
        z = np.array([NormalDist().inv_cdf(1 - (step + 0.5) / (2 * HIDDEN_STEPS)) for step in range(HIDDEN_STEPS)])
        root = (np.sqrt((z * noise.factor) ** 2 + 4 * noise.threshold) - z * noise.factor) / 2  # of the mean level
        below = np.exp(-z * z / 2) / (2 * np.pi) ** 0.5 / np.linspace(1, 0.5, HIDDEN_STEPS)  # truncated normal
        levels = np.maximum(root * (root - noise.factor * below), 0)
        _fill(traces.counts, levels, np.zeros((2, traces.counts.shape[1]), dtype=np.int64))


@kernel
def _fill(counts: Floats, levels: Floats, totals: Integers) -> None:
    length = counts.shape[1]
    for ion in range(len(counts)):
        y, chances, lifts = counts[ion], 0, 0
        for t in range(1, length - 1):
            between_zeros = (y[t - 1] == 0) & (y[t + 1] == 0)
            chances += between_zeros
            lifts += between_zeros & (y[t] > 0)
            totals[0, t], totals[1, t] = chances, lifts
        if lifts < 2:
            continue
        for first in range(0, length, 8):
            early, late = max(first - HIDDEN_REACH_SCANS, 0), min(first + HIDDEN_REACH_SCANS, length - 2)
            chances, lifts = totals[0, late] - totals[0, early], totals[1, late] - totals[1, early]
            step = min(2 * len(levels) * lifts // max(chances, 1), len(levels) - 1)
            level = levels[step] * min(max(lifts - 1, 0) / 3, 1.0)  # one lift may be a spike
            for t in range(first, min(first + 8, length)):
                y[t] = level if y[t] == 0 else y[t]


def bin_scans(traces: Traces, size: int) -> Traces:
    """The means of `size` scans at a time."""
    stop = len(traces.rt_s) // size * size
    counts, flags = traces.counts[:, 0:stop:size].copy(), traces.flags[:, 0:stop:size].copy()
    for offset in range(1, size):
        counts += traces.counts[:, offset:stop:size]
        flags |= traces.flags[:, offset:stop:size]
    counts /= size
    return replace(traces, rt_s=traces.rt_s[:stop].reshape(-1, size).mean(axis=1), counts=counts, flags=flags)
