"""What was acquired when: the mass range, the SIM groups, and the times at which the filament or detector was off.

A compound that is looked for outside these is not absent. It was not acquired.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.acquisition import is_sim
from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.figures import Figures

Booleans = NDArray[np.bool_]
MassRanges = Sequence[tuple[int, int]]

NO_UPPER_MZ = 2**31 - 1
ROUND_MZ, END_MASSES = 50, 30
FEW_MASSES = 16  # a run with no more than these is SIM, whatever its threshold leaves of it
STEADY_SCANS = 30
SIM_MAX_CHANGES = 0.05  # share of scans whose ions differ from the last scan's
MANY_IONS = 10  # so many do not all fall under the threshold from one scan to the next by chance
DARK_SHARE = 0.05  # of the usual number of ions: stray counts of a detector that gets none
DARK_CURRENT = 0.1  # of the background: the noise of a detector that gets no ions, where no threshold hides it
GAP_INTERVALS = 4.0  # a shorter time without a scan is bridged by any peak


@dataclass(frozen=True, eq=False)
class Coverage:
    rt_s: Floats
    live: Booleans  # by scan: the filament and the detector were on
    mz_range: tuple[int, int]
    sim_mz: Integers | None = None  # ascending; None in a full scan
    sim_read: Booleans | None = None  # (ion, scan)

    def cells(self, mz: ArrayLike, scans: slice = slice(None)) -> Booleans:
        """(ion, scan): whether the instrument was measuring each of these nominal masses."""
        masses = np.asarray(mz, dtype=np.int64)
        if self.sim_mz is None or self.sim_read is None:
            return np.outer((masses >= self.mz_range[0]) & (masses <= self.mz_range[1]), self.live[scans])
        rows = np.searchsorted(self.sim_mz, masses).clip(max=len(self.sim_mz) - 1)
        read: Booleans = self.sim_read[rows, scans] & np.outer(self.sim_mz[rows] == masses, self.live[scans])
        return read

    def acquired(self, mz: ArrayLike, start_s: float, end_s: float) -> Booleans:
        """For each mass, whether it was measured over most of this time, such as a peak's width at half height."""
        times = np.linspace(start_s, end_s, 9)
        scans = np.rint(np.interp(times, self.rt_s, np.arange(len(self.rt_s)))).astype(np.int64)
        on = (times >= self.rt_s[0]) & (times <= self.rt_s[-1])
        for off_s, on_s in self.gaps_s():
            on &= (times <= off_s) | (times >= on_s)
        read = self.cells(mz, slice(scans[0], scans[-1] + 1))[:, scans - scans[0]]
        most: Booleans = (read & on).mean(axis=1) > 0.5
        return most

    def gaps_s(self) -> list[tuple[float, float]]:
        """The times, within the run, in which no mass was measured: its scans are empty, or there are none."""
        if len(self.rt_s) < 2:
            return []
        times = np.concatenate([self.rt_s[:1], self.rt_s[self.live], self.rt_s[-1:]])
        usual_s = np.sort(np.diff(self.rt_s))[int(0.9 * (len(self.rt_s) - 2))]  # SIM groups differ in their rates
        gaps = np.flatnonzero(np.diff(times) > GAP_INTERVALS * usual_s)
        return [(float(times[k]), float(times[k + 1])) for k in gaps]

    def binned(self, size: int) -> "Coverage":
        """For the means of `size` scans at a time."""
        shape = len(self.rt_s) // size, size
        stop = shape[0] * size
        read = None if self.sim_read is None else np.asarray(self.sim_read[:, :stop].reshape(-1, *shape).all(axis=2))
        live = np.asarray(self.live[:stop].reshape(shape).all(axis=1))
        return Coverage(self.rt_s[:stop].reshape(shape).mean(axis=1), live, self.mz_range, self.sim_mz, read)


def find_coverage(
    scans: Scans, nominal: Integers, acquired_mz: MassRanges | None = None, figures: Figures | None = None
) -> Coverage:
    """`nominal` is each point's mass. `acquired_mz` is the run's stored range; without it the ions recorded tell.

    With both that and the run's `figures`, the scans may be any stretch of it.
    """
    present = np.bincount(nominal, minlength=1) > 0
    present[0] |= not len(nominal)
    mz, live = np.flatnonzero(present), _live_scans(scans)
    if figures is None or figures.selected_ions is None:
        selected_ions, end_mz = len(mz) <= FEW_MASSES or is_sim(scans), sparse_end_mz(mz)
        if not selected_ions:  # SIM groups differ as much in their background
            live &= ~_dark_scans(scans.tic())
    else:
        selected_ions, end_mz = figures.selected_ions, figures.sparse_end_mz
        for off_s, on_s in figures.gaps_s:
            live &= (scans.rt_s <= off_s) | (scans.rt_s >= on_s)
    ends = [*mz[mz > 0][:1].tolist(), *mz[mz > 0][-1:].tolist(), *(end for pair in acquired_mz or () for end in pair)]
    low, high = min(ends, default=0), max(ends, default=0)
    if not selected_ions:
        # Many files do not say where the scan ended, and their range stops at the heaviest ion that happened to show.
        by_chance = end_mz is not None and high <= end_mz + 2 and high % ROUND_MZ
        return Coverage(scans.rt_s, live, (low, NO_UPPER_MZ if by_chance else high))
    cells = (np.cumsum(present) - 1)[nominal], scans.scan_of_points()
    counts, recorded = np.zeros((len(mz), len(scans))), np.zeros((len(mz), len(scans)), dtype=bool)
    counts[cells], recorded[cells] = scans.intensity, True
    read = np.zeros(counts.shape, dtype=bool)
    read[:, live] = _sim_groups(counts[:, live], recorded[:, live])
    return Coverage(scans.rt_s, live, (low, high), mz, read)


def stretches(marked: Booleans) -> Integers:
    """The start and stop of each unbroken stretch of marked elements, as rows."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def around(index: int, marked: Booleans) -> slice:
    """The unbroken stretch of marked elements that holds `index`."""
    unmarked = np.flatnonzero(~marked)
    return slice(unmarked[unmarked < index].max(initial=-1) + 1, unmarked[unmarked > index].min(initial=len(marked)))


def _live_scans(scans: Scans) -> Booleans:
    """A threshold empties scans too, but gradually. Switching off cuts the signal short on both sides of the gap."""
    ions = np.diff(scans.offsets)
    if not scans.intensity.all():
        ions = np.bincount(scans.scan_of_points()[scans.intensity > 0], minlength=len(scans))
    live = np.ones(len(scans), dtype=bool)
    gaps = stretches(ions <= DARK_SHARE * np.median(ions[ions > 0])) if ions.any() else np.empty((0, 2), dtype=np.int64)
    tic = scans.tic() if len(gaps) else np.zeros(0)

    def cut_short(side: Integers, strays: float) -> bool:
        """Many ions end at once, or a few that had been steady. The scan at the edge may be half recorded."""
        if not len(side):
            return True
        if min(ions[side[0]], np.median(ions[side])) >= MANY_IONS * (1 + strays):
            return len(side) < 3 or bool(2 * tic[side[1]] > tic[side[2:4]].max())  # else it is a narrow peak's foot
        steady = len(side) == STEADY_SCANS and ions[side[1:]].min() >= 2 * (1 + 2 * strays)
        return bool(steady and 2 * tic[side[1]] > np.sort(tic[side])[STEADY_SCANS // 3])

    for start, stop in gaps.tolist():
        before = np.arange(start - 1, max(start - 1 - STEADY_SCANS, -1), -1)
        after, strays = np.arange(stop, min(stop + STEADY_SCANS, len(scans))), ions[start:stop].mean()
        live[start:stop] = not (cut_short(before, strays) and cut_short(after, strays))
    return live


def _dark_scans(tic: Floats) -> Booleans:
    """Stretches in which a level background is gone, from one scan to the next. A valley among peaks is none."""
    dark = np.zeros(len(tic), dtype=bool)
    for start, stop in stretches(tic < DARK_CURRENT * np.median(tic)).tolist():
        sides = tic[max(start - STEADY_SCANS, 0) : max(start - 1, 0)], tic[stop + 1 : stop + STEADY_SCANS]
        if stop - start > GAP_INTERVALS and (levels := [np.quantile(side, [0, 1 / 3]) for side in sides if len(side)]):
            lowest, usual = np.transpose(levels)
            dark[start:stop] = (
                tic[start + 1 : stop - 1].max() < DARK_CURRENT * lowest.min() and (usual < 2 * lowest).all()
            )
    return dark


def sparse_end_mz(mz: Integers) -> int | None:
    """The last of the masses recorded, unless most of those before it show too, as they do at a scan's true end."""
    sparse = mz[-1] - mz[0] > END_MASSES and np.count_nonzero(mz > mz[-1] - END_MASSES) < END_MASSES / 2
    return int(mz[-1]) if sparse else None


def _sim_groups(counts: Floats, recorded: Booleans) -> Booleans:
    """Where SIM was reading each ion. Under a threshold, only a gap that cuts off a steady signal shows it was not."""
    changes = (recorded[:, 1:] != recorded[:, :-1]).any(axis=0)
    if changes.sum() < SIM_MAX_CHANGES * len(changes) and recorded.any(axis=0).mean() > 1 - SIM_MAX_CHANGES:
        return recorded
    read = np.ones(counts.shape, dtype=bool)
    for ion, trace in enumerate(counts):
        for start, stop in stretches(~recorded[ion]):
            if stop - start >= STEADY_SCANS:
                sides = trace[max(start - STEADY_SCANS, 0) : start], trace[stop : stop + STEADY_SCANS]
                read[ion, start:stop] = not any(len(side) and side.max() < 2 * side.min() for side in sides)
    return read
