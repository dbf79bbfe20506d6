"""A run as a matrix of ion traces, on nominal masses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.coverage import Coverage
from hisdb.algorithms.signal.mass_axis import MassAxis

SATURATED, NOT_ACQUIRED = 1, 2  # flags of cells whose counts are not measurements
STRAY_MZ = 0.3  # from its nominal mass
BLOCK_CELLS = 2**16  # worked on at a time, to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Traces:
    rt_s: Floats
    mz: Integers
    counts: Floats  # (ion, scan); in single precision for the default deconvolution
    flags: NDArray[np.uint8]
    selected_ions: bool = False  # SIM

    @property
    def interval_s(self) -> float:
        return float(np.median(np.diff(self.rt_s)))


def build_traces(
    scans: Scans, axis: MassAxis, nominal: Integers, coverage: Coverage, dtype: type = np.float64
) -> Traces:
    """One trace for each of the points' `nominal` masses, flagged where the instrument was not measuring it."""
    length, present = len(scans), np.bincount(nominal, minlength=1) > 0
    present[0] |= not len(nominal)  # an empty stretch of a run still has a trace
    mz, row_starts = np.flatnonzero(present), (np.cumsum(present) - 1) * length
    centres = np.arange(len(present)) + np.interp(np.arange(len(present)), axis.knots_mz, axis.offsets_mz)
    counts: Floats = np.zeros((len(mz), length), dtype)
    strays, step = [], BLOCK_CELLS * length // (len(nominal) + 1) + 1
    for first in range(0, length, step):
        offsets = scans.offsets[first : first + step + 1]
        points = slice(offsets[0], offsets[-1])
        cells = row_starts.take(nominal[points]) + np.arange(first, first + len(offsets) - 1).repeat(np.diff(offsets))
        intensity = np.maximum(scans.intensity[points], 0, dtype=dtype)
        np.add.at(counts.reshape(-1), cells, intensity)
        off = scans.mz[points] - centres.take(nominal[points])
        astray = np.flatnonzero(np.abs(off) >= STRAY_MZ)
        strays.append((cells[astray], np.where(off[astray] > 0, 1, -1), intensity[astray]))
    _return_strays(counts, mz, *map(np.concatenate, zip(*strays, strict=True)))
    flags = np.zeros(counts.shape, dtype=np.uint8)
    if coverage.sim_mz is not None or not coverage.live.all():
        flags[~coverage.cells(mz)] = NOT_ACQUIRED
    return Traces(scans.rt_s, mz, counts, flags, coverage.sim_mz is not None)


def select_ions(traces: Traces, coverage: Coverage, mz: ArrayLike, scans: slice = slice(None)) -> Traces:
    """A copy with just these masses, in this order. One that was never recorded is zero, or was not acquired."""
    masses = np.asarray(mz, dtype=np.int64)
    rows = np.searchsorted(traces.mz, masses).clip(max=len(traces.mz) - 1)
    counts, flags, lacking = traces.counts[rows, scans], traces.flags[rows, scans], traces.mz[rows] != masses
    counts[lacking], flags[lacking] = 0, NOT_ACQUIRED * ~coverage.cells(masses[lacking], scans)
    return Traces(traces.rt_s[scans], masses, counts, flags, traces.selected_ions)


def _return_strays(counts: Floats, mz: Integers, cells: Integers, towards: Integers, moved: Floats) -> None:
    """Move a centroid nearly midway between two masses, if it is a spike in one and fills a gap in the other."""
    flat, length = counts.ravel(), counts.shape[1]
    ion, scan = np.divmod(cells, length)
    free = (scan > 0) & (scan < length - 1) & (mz[(ion + towards).clip(0, len(mz) - 1)] == mz[ion] + towards)
    here, there, moved = cells[free], (cells + towards * length)[free], moved[free]

    def misfit(cell: Integers, value: Floats) -> Floats:
        return np.asarray(np.square(np.sqrt(value) - (np.sqrt(flat[cell - 1]) + np.sqrt(flat[cell + 1])) / 2))

    left, joined = np.maximum(flat[here] - moved, 0), flat[there] + moved
    better = 2 * (misfit(here, left) + misfit(there, joined)) < misfit(here, flat[here]) + misfit(there, flat[there])
    flat[here[better]] = left[better]
    np.add.at(flat, there[better], moved[better])


def ion_blocks(counts: Floats) -> Iterator[slice]:
    size = max(1, BLOCK_CELLS // counts.shape[1])
    return (slice(first, first + size) for first in range(0, len(counts), size))


def bin_scans(traces: Traces, size: int) -> Traces:
    """The means of `size` scans at a time."""
    stop = len(traces.rt_s) // size * size
    counts, flags = traces.counts[:, 0:stop:size].copy(), traces.flags[:, 0:stop:size].copy()
    for offset in range(1, size):
        counts += traces.counts[:, offset:stop:size]
        flags |= traces.flags[:, offset:stop:size]
    counts /= size
    return replace(traces, rt_s=traces.rt_s[:stop].reshape(-1, size).mean(axis=1), counts=counts, flags=flags)
