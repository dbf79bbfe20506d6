"""SIM/scan acquisition: telling the SIM scans of each cycle from its full scan, by their masses alone.

A SIM scan comes back at a fixed step, and shows itself in one of two ways. Its masses never change or, where a
threshold drops weak ions, it is thin beside the full scans of a peak. From there it is followed along its step.
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.acquisition import MAX_SIM_IONS
from hisdb.algorithms.scans import Integers, Scans

Mask = NDArray[np.bool_]

MAX_CYCLE_SCANS = 16
CYCLES_OF_PROOF = 12  # in a row, which noise almost never gives
CYCLES_OF_A_GROUP = 6  # enough for a further group, once the run is known to interleave
MIN_SURPLUS_POINTS = 5
MIN_REGULAR_SHARE = 0.9
SCANS_AT_A_TIME = 256  # bounds the memory


def interleaved_sim(scans: Scans) -> Mask:
    """Which scans are SIM between other scans. Kinds are set aside one by one, since a cycle may have several."""
    counts = np.diff(scans.offsets)
    sim = np.zeros(len(scans), bool)
    if counts.min() > MAX_SIM_IONS:
        return sim
    signatures = _signatures(scans)
    while len(left := np.flatnonzero(~sim)) > CYCLES_OF_A_GROUP:
        cycles = CYCLES_OF_A_GROUP if sim.any() else CYCLES_OF_PROOF
        if len(members := _unchanging(signatures[left], counts[left], cycles)):
            sim[left[members]] = True
            step = int(np.median(np.diff(members)))
            for k in np.flatnonzero((np.diff(members) > step) & (np.diff(members) % step == 0)).tolist():
                gap = left[members[k] + step : members[k + 1] : step]  # where an ion came or went, if all of it fits
                sim[gap] |= _fitting(scans, left[members[:1]], gap) == len(gap)
        elif trains := _thin(counts[left]):
            for train in trains:
                if not sim[own := left[train]].all():
                    sim[own], step = True, train[1] - train[0]
                    for beyond in (left[train[-1] :: step], left[train[0] :: -step]):
                        sim[beyond[: _fitting(scans, own, beyond)]] = True
        else:
            break
    return sim


def joined(scans: Scans, cycle: Integers) -> Scans:
    """One scan for each cycle, at its mean time. An ion that several of its scans record gets their mean."""
    _, cycle, sizes = np.unique(cycle, return_inverse=True, return_counts=True)
    if sizes.max() == 1:
        return scans
    too_long = sizes[cycle] > MAX_CYCLE_SCANS  # a stretch of SIM alone, and no cycle
    cycle = np.cumsum((np.diff(cycle, prepend=-1) > 0) | too_long) - 1
    nominal = np.rint(scans.mz).astype(np.int64)
    width = int(nominal.max(initial=0)) + 1
    cells, cell, repeats = np.unique(cycle[scans.scan_of_points()] * width + nominal, False, True, True)
    return Scans(
        np.bincount(cycle, scans.rt_s) / np.bincount(cycle),
        np.searchsorted(cells, np.arange(cycle[-1] + 2) * width).astype(np.int64),
        np.bincount(cell, scans.mz) / repeats,
        np.bincount(cell, scans.intensity) / repeats,
    )


def _unchanging(signatures: Integers, counts: Integers, cycles: int) -> Integers:
    """The scans of the one set of masses that comes back most regularly, with other scans in between."""
    order = np.argsort(signatures, kind="stable")
    _, starts, sizes = np.unique(signatures[order], return_index=True, return_counts=True)
    best, best_rank = order[:0], (0.0, 0)
    for start, size in zip(starts[sizes >= cycles].tolist(), sizes[sizes >= cycles].tolist(), strict=True):
        members = order[start : start + size]
        steps = np.diff(members)
        regular = int(np.sum((steps > 1) & (steps <= MAX_CYCLE_SCANS) & (steps == np.roll(steps, 1))))
        ions = int(counts[members[0]])
        if (
            0 < ions <= MAX_SIM_IONS
            and regular >= MIN_REGULAR_SHARE * len(steps)
            and (regular / size, -ions) > best_rank
        ):
            best, best_rank = members, (regular / size, -ions)
    return best


def _thin(counts: Integers) -> list[Integers]:
    """Trains of scans that hold under half the points of the scan before them, or after them, cycle after cycle."""
    trains = []
    for shift in (1, -1):
        thin = np.flatnonzero((np.roll(counts, shift) >= 2 * counts + MIN_SURPLUS_POINTS) & (counts <= MAX_SIM_IONS))
        steps = np.diff(thin)
        starts = np.flatnonzero(np.diff(steps, prepend=0))  # of stretches with one step
        sizes = np.diff(starts, append=len(steps)) + 1
        is_train = (sizes >= CYCLES_OF_PROOF) & (steps[starts] > 1) & (steps[starts] <= MAX_CYCLE_SCANS)
        trains += [thin[start : start + size] for start, size in zip(starts[is_train], sizes[is_train], strict=True)]
    return trains


def _fitting(scans: Scans, known: Integers, further: Integers) -> int:
    """How many further scans, in a row, bring few ions that the known ones never had."""

    def masses(scan: int) -> set[float]:
        return set(np.rint(scans.mz[scans.offsets[scan] : scans.offsets[scan + 1]]).tolist())

    group = set.union(*map(masses, known))
    most = len(group) + MIN_SURPLUS_POINTS
    for count, scan in enumerate(further):
        group |= masses(scan)
        if len(group) > most:
            return count
    return len(further)


def _signatures(scans: Scans) -> Integers:
    """A number for each scan that is equal where the nominal masses are."""
    codes = np.random.default_rng(0).integers(0, 2**63, int(scans.mz.max(initial=0)) + 2)
    signatures = []
    for first in range(0, len(scans), SCANS_AT_A_TIME):
        offsets = scans.offsets[first : first + SCANS_AT_A_TIME + 1]
        own = codes[np.rint(scans.mz[offsets[0] : offsets[-1]]).astype(np.int64)]
        signatures.append(np.diff(np.concatenate(([0], own.cumsum()))[offsets - offsets[0]]))  # sums may wrap round
    return np.concatenate(signatures)
