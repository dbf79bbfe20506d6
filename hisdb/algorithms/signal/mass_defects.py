"""Heavy ions that lie half a unit or more from the run's other ions, and so would take the wrong nominal mass.

Hydrogen puts an ion above its nominal mass; bromine, chlorine and iodine put it below. At 551.50 it may be C35H67O4
(551) or C12H4Br5 (552), and only its own spectrum can tell:

1. Ions two units apart with little between them are those of several bromines or chlorines. The wider the cluster,
   the more there are, and the further it lies below its nominal masses.
2. Any other ion that is astray between two masses departs from the axis the way that the lighter ions of its scan do.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers, Scans

LIGHTEST_MZ = 220  # of an ion that can be half a unit from any other
CLEAR_MEDIANS, MEDIAN_STRIDE = 20.0, 37  # most of a run's points are noise, and their masses say nothing
DEFECT_PER_MZ = (-0.00105, 0.00115)  # of bromine, and of an alkane
CLUSTER_SHARE = 0.25  # of a cluster's top: the ions two away have more, those next to it less
DEFECT_PER_VARIANCE = -0.07  # a cluster's variance in m/z is 1 for each bromine (-0.082) and 0.73 a chlorine (-0.031)
LOWEST_DEFECT, CLUSTER_TOLERANCE_MZ = -0.6, 0.35
ASTRAY_MZ, MIDWAY_MZ = 0.25, 0.38  # from the axis; centroids scatter by the rest of the half unit
MIN_SHARE = 0.03  # of its scan's base peak: less may be a larger ion's shoulder
LIGHTER_MZ = 100  # below this, ions say more of the calibration than of their compound
TREND_MZ = 0.15
STEPS_MZ = np.arange(-2.5, 3)[:, None]


class Departure(NamedTuple):
    """Between two recorded masses, ions lie so far from the axis."""

    intensity: float
    low_mz: float
    high_mz: float
    by_mz: float
    scatter_mz: float  # of the ions around that


def find_departures(scans: Scans, offset_at: Callable[[Floats], Floats]) -> list[Departure]:
    """The weakest first."""
    clear = min(CLEAR_MEDIANS * np.median(scans.intensity[::MEDIAN_STRIDE]), MIN_SHARE * scans.intensity.max())
    points = np.flatnonzero((scans.mz > LIGHTEST_MZ) & (scans.intensity > CLUSTER_SHARE * clear))
    mz, intensity = scans.mz[points], scans.intensity[points]
    offset = offset_at(mz)
    by_mz = mz - offset - np.rint(mz - offset)
    astray = np.abs(by_mz) > ASTRAY_MZ
    lowest_due = np.maximum(DEFECT_PER_MZ[0] * mz, LOWEST_DEFECT) - offset.clip(0) - CLUSTER_TOLERANCE_MZ
    doubtful = np.flatnonzero((astray | (by_mz - 1 > lowest_due)) & (intensity > clear))
    if not len(doubtful):
        return []
    scan = np.searchsorted(scans.offsets, points, side="right") - 1
    keys = scan * (mz.max() + 10) + mz  # scans end to end
    order = np.argsort(keys, kind="stable")
    running = np.append(0, np.cumsum(intensity[order]))[np.searchsorted(keys[order], keys[doubtful] + STEPS_MZ)]
    shares = np.diff(running, axis=0) / intensity[doubtful]  # of the five masses around each ion
    top = shares[[0, 1, 3, 4]].max(axis=0) <= 1
    cluster = top & (shares[[0, 4]].min(axis=0) > CLUSTER_SHARE) & (shares[[1, 3]].max(axis=0) < CLUSTER_SHARE)

    found: list[Departure] = []
    for marked, judge in ((top & astray[doubtful] & ~cluster, _by_lighter_ions), (cluster, _by_cluster)):
        for k in _tallest_of_each_mass(doubtful[marked], mz, intensity):
            ions = slice(scans.offsets[scan[k]], scans.offsets[scan[k] + 1])
            if intensity[k] >= MIN_SHARE * scans.intensity[ions].max():
                found += judge(float(mz[k]), float(intensity[k]), scans.mz[ions], scans.intensity[ions], offset_at)
    return sorted(found)


def _tallest_of_each_mass(chosen: Integers, mz: Floats, intensity: Floats) -> Integers:
    chosen = chosen[np.argsort(-intensity[chosen], kind="stable")]
    return chosen[np.unique(np.floor(mz[chosen]), return_index=True)[1]]


def _by_cluster(
    top_mz: float, height: float, mz: Floats, intensity: Floats, offset_at: Callable[[Floats], Floats]
) -> Iterator[Departure]:
    steps = np.arange(-8, 9, 2)
    misses = np.abs(mz - top_mz - steps[:, None])
    lines = (misses < 0.3) @ intensity
    for side in (lines[4:], lines[4::-1]):  # beyond a rise lies another cluster
        side *= np.logical_and.accumulate(np.diff(side, prepend=np.inf) < 0)
    variance, members = float(np.cov(steps, aweights=lines, ddof=0)), top_mz + steps[lines > 0]
    scatter_mz = float(misses[lines > 0].min(axis=1).max())
    offset = float(offset_at(np.array([top_mz]))[0])
    calibration = offset - np.clip(offset, *(top_mz * np.array(DEFECT_PER_MZ)))  # what no mass defect explains
    by_width = max(DEFECT_PER_VARIANCE * variance, LOWEST_DEFECT) - CLUSTER_TOLERANCE_MZ
    lowest = calibration + max(by_width, DEFECT_PER_MZ[0] * top_mz - TREND_MZ) - offset  # nothing lies below bromine
    by_mz = _wrapped(top_mz - offset)
    by_mz += min(math.ceil(lowest - by_mz), 0)
    if by_mz < -MIDWAY_MZ:
        yield Departure(height, float(members[0]) - 2, float(members[-1]) + 2, by_mz, scatter_mz)


def _by_lighter_ions(
    ion_mz: float, height: float, mz: Floats, intensity: Floats, offset_at: Callable[[Floats], Floats]
) -> Iterator[Departure]:
    departures = mz - offset_at(mz)
    departures -= np.rint(departures)
    lighter = (mz > LIGHTER_MZ) & (mz < ion_mz) & (np.abs(departures) < MIDWAY_MZ) & (intensity > height / 10)
    weights = np.sqrt(intensity[lighter]) * mz[lighter]
    trend = ion_mz * float(weights @ departures[lighter] / (weights @ mz[lighter])) if lighter.any() else 0.0
    offset = float(offset_at(np.array([ion_mz]))[0])
    by_mz = _wrapped(ion_mz - offset)
    if abs(trend) > TREND_MZ:
        by_mz += round(trend - by_mz)
    elif 0 <= offset <= DEFECT_PER_MZ[1] * ion_mz < offset + by_mz - TREND_MZ:  # more than any hydrogen gives
        by_mz -= 1
    if abs(by_mz) > MIDWAY_MZ:
        yield Departure(height, ion_mz - 1, ion_mz + 2, by_mz, 0.0)


def _wrapped(mz: float) -> float:
    return mz - round(mz)
