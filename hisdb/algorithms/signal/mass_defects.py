"""Heavy ions that lie half a unit or more from the run's other ions, and so would take the wrong nominal mass.

Hydrogen puts an ion above its nominal mass; bromine, chlorine and iodine put it below. At 551.50 it may be C35H67O4
(551) or C12H4Br5 (552). The run's other compounds cannot tell, so only its own spectrum is asked: an ion is a lighter
ion of its scan plus a piece, and a piece adds little to the defect. So the defect is followed from ion to ion, up from
zero. Isotopes two units apart show halogens, and a wide cluster gives the defect by itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers, Scans

LIGHTEST_MZ = 220  # of an ion that can be half a unit from any other
CLEAR_MEDIANS, MEDIAN_STRIDE = 20.0, 37  # most of a run's points are noise, and their masses say nothing
BROMINE_PER_MZ, ALKANE_PER_MZ = -0.00105, 0.00115  # all mass defects lie between these
ORGANIC_PER_MZ = 0.0005  # between siloxanes and hydrocarbons; expected where there are few ions to go by
HALOGENATED_PER_MZ = -0.0003
LIGHT_MZ = 150  # below this, ions say more of the calibration than of their compound
CLUSTER_SHARE = 0.25  # of a cluster's top: the ions two away have more, those next to it less
DEFECT_PER_VARIANCE = -0.07  # a cluster's variance in m/z is 1 for each bromine (-0.082) and 0.73 a chlorine (-0.031)
LOWEST_DEFECT = -0.6
MIDWAY_MZ = 0.38  # from the axis; centroids scatter by the rest of the half unit
TOLERANCE_MZ = 0.15  # of the calibration
MIN_SHARE = 0.03  # of its scan's base peak: less may be a larger ion's shoulder
STRIDE_MZ = 25  # the defect is followed through the tallest ion of each such stretch
STEPS_MZ = np.arange(-2.5, 3)[:, None]
ISOTOPE_STEPS = np.arange(-8, 9, 2)

Curve = Callable[[Floats], Floats]


class Placed(NamedTuple):
    """Between two recorded masses, a compound's ions lie so far above their nominal masses."""

    intensity: float
    low_mz: float
    high_mz: float
    offset_mz: float
    scatter_mz: float  # of the ions around that


def place_heavy_ions(scans: Scans, comb: Curve, calibration: Curve) -> list[Placed]:
    """The ions that the run's `comb` leaves in doubt, the weakest first."""
    clear = min(CLEAR_MEDIANS * np.median(scans.intensity[::MEDIAN_STRIDE]), MIN_SHARE * scans.intensity.max())
    points = np.flatnonzero((scans.mz > LIGHTEST_MZ) & (scans.intensity > CLUSTER_SHARE * clear))
    mz, intensity = scans.mz[points], scans.intensity[points]
    usual = comb(mz)
    offset = mz - np.rint(mz - usual)
    defect = offset - calibration(mz)
    may_be_lower = defect - 1 > BROMINE_PER_MZ * mz - TOLERANCE_MZ
    may_be_higher = (defect < 0) & (defect + 1 < ALKANE_PER_MZ * mz + TOLERANCE_MZ)
    doubtful = np.flatnonzero(
        ((np.abs(offset - usual) > MIDWAY_MZ) | may_be_lower | may_be_higher) & (intensity > clear)
    )
    if not len(doubtful):
        return []
    scan = np.searchsorted(scans.offsets, points, side="right") - 1
    keys = scan * (mz.max() + 10) + mz  # scans end to end
    order = np.argsort(keys, kind="stable")
    running = np.append(0, np.cumsum(intensity[order]))[np.searchsorted(keys[order], keys[doubtful] + STEPS_MZ)]
    shares = np.diff(running, axis=0) / intensity[doubtful]  # of the five masses around each ion
    tops = np.flatnonzero(shares[[0, 1, 3, 4]].max(axis=0) <= 1 + 1e-9)
    partners = (shares[[0, 4]] > CLUSTER_SHARE).sum(axis=0) * (shares[[1, 3]].max(axis=0) < CLUSTER_SHARE)

    found = []
    for top in tops[_tallest_of_each(np.rint(3 * mz[doubtful[tops]]), intensity[doubtful[tops]])]:
        k = doubtful[top]
        ions = slice(scans.offsets[scan[k]], scans.offsets[scan[k] + 1])
        ion_mz, height, own_mz, own = float(mz[k]), float(intensity[k]), scans.mz[ions], scans.intensity[ions]
        if height < MIN_SHARE * own.max():
            continue
        low_mz, high_mz, variance, scatter_mz = _cluster(ion_mz, own_mz, own)
        ion_mz = _steady_mz(scans, int(scan[k]), ion_mz)
        if partners[top] == 2:
            by_width = max(DEFECT_PER_VARIANCE * variance, LOWEST_DEFECT) + TOLERANCE_MZ
            expected = min(by_width, HALOGENATED_PER_MZ * ion_mz)
        else:
            lighter = np.flatnonzero((own_mz < ion_mz - STRIDE_MZ / 2) & (own > height / 10))
            steps = own_mz[lighter[_tallest_of_each(own_mz[lighter] // STRIDE_MZ, own[lighter])]]
            paired = (np.abs(np.abs(own_mz[lighter] - steps[:, None]) - 2) < TOLERANCE_MZ).any(axis=1)
            halogenated = np.append(paired, True) & (partners[top] > 0)
            expected = _follow(np.append(steps - calibration(steps), ion_mz), halogenated.tolist())
        nominal = _nominal(ion_mz - float(offset[k] - defect[k]), expected)
        scatter_mz *= bool(partners[top])  # else the ions two away may be other fragments
        found.append(Placed(height, low_mz - 2, high_mz + 2, ion_mz - nominal, scatter_mz))
    return sorted(found)


def _nominal(mz: float, expected: float) -> int:
    """The mass that leaves the defect nearest to the one expected, among those that any formula could have."""
    slack = max((ALKANE_PER_MZ - BROMINE_PER_MZ) * mz / 2 + TOLERANCE_MZ - 0.5, 0)
    return round(mz - min(max(expected, -slack), slack))


def _tallest_of_each(groups: Floats, intensity: Floats) -> Integers:
    order = np.argsort(-intensity, kind="stable")
    return order[np.unique(groups[order], return_index=True)[1]]


def _steady_mz(scans: Scans, scan: int, mz: float) -> float:
    """An ion's mean over the scans around, since one centroid may stray by nearly half a unit."""
    points = slice(scans.offsets[max(scan - 2, 0)], scans.offsets[min(scan + 3, len(scans))])
    weights = scans.intensity[points].clip(0) * (np.abs(scans.mz[points] - mz) < 0.5)
    return float(weights @ scans.mz[points] / weights.sum())


def _cluster(top_mz: float, mz: Floats, intensity: Floats) -> tuple[float, float, float, float]:
    """The first and last of the ions two units apart, their variance, and how far they miss their places."""
    misses = np.abs(mz - top_mz - ISOTOPE_STEPS[:, None])
    lines = (misses < 0.3) @ intensity
    first = last = len(ISOTOPE_STEPS) // 2
    while first > 0 and 0 < lines[first - 1] <= lines[first]:  # beyond a rise lies another cluster
        first -= 1
    while last < len(lines) - 1 and 0 < lines[last + 1] <= lines[last]:
        last += 1
    steps, shares = ISOTOPE_STEPS[first : last + 1], lines[first : last + 1] / lines[first : last + 1].sum()
    variance, scatter_mz = shares @ steps**2 - (shares @ steps) ** 2, misses[first : last + 1].min(axis=1).max()
    return top_mz + float(steps[0]), top_mz + float(steps[-1]), float(variance), float(scatter_mz)


def _follow(rising_mz: Floats, halogenated: list[bool]) -> float:
    """The defect to expect of the last of a scan's ions, from the lighter ones."""
    last_mz = defect = expected = 0.0
    for mz, has_halogen in zip(rising_mz.tolist(), halogenated, strict=True):
        piece_mz, trend = mz - last_mz, (defect + ORGANIC_PER_MZ * LIGHT_MZ) / (last_mz + LIGHT_MZ)
        if has_halogen:
            expected = defect + HALOGENATED_PER_MZ * piece_mz
        else:
            expected = defect + trend / 2 * piece_mz  # a piece is only somewhat like the rest
            if trend > 0:  # hydrogen is likelier than iodine, as far as it can reach
                expected = max(expected, defect + ALKANE_PER_MZ * piece_mz + TOLERANCE_MZ / 2 - 0.5)
        last_mz, defect = mz, mz - _nominal(mz, expected)
    return expected
