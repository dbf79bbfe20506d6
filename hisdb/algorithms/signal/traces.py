"""A run as a matrix of ion traces, and the repairs that make it bilinear."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.coverage import Coverage
from hisdb.algorithms.signal.mass_axis import MassAxis
from hisdb.algorithms.signal.noise import Noise

SATURATED, NOT_ACQUIRED = 1, 2  # flags of cells whose counts are not measurements
STRAY_MZ = 0.3  # from its nominal mass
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


def build_traces(scans: Scans, axis: MassAxis, nominal: Integers, coverage: Coverage) -> Traces:
    """One trace for each of the points' `nominal` masses, flagged where the instrument was not measuring it."""
    length, present = len(scans), np.bincount(nominal) > 0
    cells = (np.cumsum(present) - 1)[nominal] * length + scans.scan_of_points()
    mz, intensity = np.flatnonzero(present), scans.intensity.clip(0)
    counts = np.asarray(np.bincount(cells, intensity, len(mz) * length), dtype=np.float64).reshape(len(mz), length)
    offsets = np.interp(mz, axis.knots_mz, axis.offsets_mz)
    _return_strays(counts, mz, cells, scans.mz - nominal, offsets, intensity)
    flags = (~coverage.cells(mz)).view(np.uint8) * np.uint8(NOT_ACQUIRED)
    return Traces(scans.rt_s, mz, counts, flags, coverage.sim_mz is not None)


def select_ions(traces: Traces, coverage: Coverage, mz: ArrayLike, scans: slice = slice(None)) -> Traces:
    """A copy with just these masses, in this order. One that was never recorded is zero, or was not acquired."""
    masses = np.asarray(mz, dtype=np.int64)
    rows = np.searchsorted(traces.mz, masses).clip(max=len(traces.mz) - 1)
    counts, flags, lacking = traces.counts[rows, scans], traces.flags[rows, scans], traces.mz[rows] != masses
    counts[lacking], flags[lacking] = 0, NOT_ACQUIRED * ~coverage.cells(masses[lacking], scans)
    return Traces(traces.rt_s[scans], masses, counts, flags, traces.selected_ions)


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


def repair(traces: Traces, noise: Noise) -> None:
    """Bridge, in place, what was not measured, and each point far above two neighbours that stay on the baseline."""
    for ion in np.flatnonzero(traces.flags.any(axis=1)):
        known, unknown = np.flatnonzero(traces.flags[ion] == 0), np.flatnonzero(traces.flags[ion])
        measured = traces.counts[ion, known][None]
        _despike(measured, noise.floor**2, noise.factor**2)  # first, or the bridge would widen a spike into a peak
        traces.counts[ion, known] = measured[0]
        traces.counts[ion, unknown] = np.interp(unknown, known, measured[0]) if len(known) else 0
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


def bin_scans(traces: Traces, size: int) -> Traces:
    """The means of `size` scans at a time."""
    stop = len(traces.rt_s) // size * size
    counts, flags = traces.counts[:, 0:stop:size].copy(), traces.flags[:, 0:stop:size].copy()
    for offset in range(1, size):
        counts += traces.counts[:, offset:stop:size]
        flags |= traces.flags[:, offset:stop:size]
    counts /= size
    return replace(traces, rt_s=traces.rt_s[:stop].reshape(-1, size).mean(axis=1), counts=counts, flags=flags)
