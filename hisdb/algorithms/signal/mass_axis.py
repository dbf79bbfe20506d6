"""From recorded m/z to nominal mass.

Mass defects and a drifting calibration can move ions more than half a unit, so rounding is not enough. Ions still
lie one unit apart, so the offset is the phase of that comb: a straight line is fitted to the phases of blocks
of the axis, with an offset under one half at the lowest masses, and each clear block then bends it a little.
Where a compound's heavy ions lie far from the comb, it bends further (`mass_defects`).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.mass_defects import Departure, find_departures

BLOCK_MZ = 25.0
ORGANIC_DEFECT_PER_MZ = 0.0005  # between siloxanes and hydrocarbons; expected where a run has few ions to go by
MAX_DRIFT_PER_MZ = 0.008
DRIFT_COST = 0.3  # of the largest drift, in clear blocks: a drift must be borne out by several
HALF_CLEAR = 6.0  # Rayleigh's statistic of a block; ions spread evenly between the integers give about 1
BEND = 0.6  # of a block's departure from the line. The rest is more likely its compounds' than the axis's
SAFE_ROUNDING_MZ = 300  # below this, no mass defect of a common element reaches half a unit
MARGIN_MZ = (0.04, 0.12)  # between a departing ion and the next mass: half the way to the comb, within these
MAX_POINTS = 100_000  # more add time and no precision
BLOCK_POINTS = 2**15  # worked on at a time, to stay in the processor's cache


@dataclass(frozen=True)
class MassAxis:
    """Recorded minus nominal m/z, linear between knots and constant beyond them."""

    knots_mz: Sequence[float] = (0.0,)
    offsets_mz: Sequence[float] = (0.0,)

    def nominal(self, mz: Floats) -> Integers:
        offsets = np.interp(np.arange(int(min(self.knots_mz[-1], 2**16)) + 1) + 0.5, self.knots_mz, self.offsets_mz)
        placed = mz - offsets.take(mz.astype(np.int64), mode="clip")
        return np.asarray(np.rint(placed, out=placed), dtype=np.int64)

    def nominal_of(self, scans: Scans) -> Integers:
        """The nominal mass of each of a run's points."""
        nominal = np.empty(len(scans.mz), dtype=np.int64)
        for first in range(0, len(nominal), BLOCK_POINTS):
            nominal[first : first + BLOCK_POINTS] = self.nominal(scans.mz[first : first + BLOCK_POINTS])
        return np.maximum(nominal, 0, out=nominal)


def nominal_masses(mz: Floats, intensity: Floats, offsets: Integers | None = None) -> Integers:
    """The nominal masses of a spectrum's ions, or of several spectra's that lie end to end between `offsets`."""
    nominal = np.rint(mz).astype(np.int64)
    bounds = np.array([0, len(mz)]) if offsets is None else offsets
    doubtful = np.flatnonzero(np.abs(mz - nominal) > 0.15)
    for k in np.unique(np.searchsorted(bounds, doubtful, side="right") - 1):
        ions = slice(bounds[k], bounds[k + 1])
        if mz[ions].max() > SAFE_ROUNDING_MZ:
            scan = Scans(np.zeros(1), np.array([0, ions.stop - ions.start]), mz[ions], intensity[ions])
            nominal[ions] = estimate_axis(scan).nominal_of(scan)
    return nominal


def estimate_axis(scans: Scans) -> MassAxis:
    """The offset along a run's mass axis."""
    stride = len(scans.mz) // MAX_POINTS + 1
    mz, weight = scans.mz[::stride], np.sqrt(scans.intensity[::stride].clip(0))
    mz, weight = mz[weight > 0], weight[weight > 0]
    if not len(mz):
        return MassAxis()
    block = (mz / BLOCK_MZ).astype(np.int64)
    block -= block.min()
    angle = (2 * np.pi * (mz - np.rint(mz))).astype(np.float32)
    phasors = np.bincount(block, weight * np.cos(angle)) + 1j * np.bincount(block, weight * np.sin(angle))
    used = np.flatnonzero(np.bincount(block))
    phasors, knots = phasors[used], np.bincount(block, weight * mz)[used] / np.bincount(block, weight)[used]
    rayleigh = np.abs(phasors) ** 2 / np.bincount(block, weight**2)[used]
    phases, clarity = np.angle(phasors) / (2 * np.pi), rayleigh**2 / (rayleigh**2 + HALF_CLEAR**2)

    drifts = np.linspace(-MAX_DRIFT_PER_MZ, MAX_DRIFT_PER_MZ, 321)
    slopes = ORGANIC_DEFECT_PER_MZ + drifts
    sums = np.exp(2j * np.pi * (phases - np.outer(slopes, knots - knots[0]))) @ clarity
    best = np.argmax(np.abs(sums) - DRIFT_COST * np.sqrt(np.abs(drifts) / MAX_DRIFT_PER_MZ))
    knots = np.concatenate([[mz.min() - 1], knots, [mz.max() + 1]])
    offsets = np.angle(sums[best]) / (2 * np.pi) + slopes[best] * (knots - knots[1])
    offsets[1:-1] += BEND * clarity * ((phases - offsets[1:-1] + 0.5) % 1 - 0.5)
    knots, offsets = _make_room(knots, offsets, find_departures(scans, lambda at: np.interp(at, knots, offsets)))
    return MassAxis(tuple(knots.round(2).tolist()), tuple(offsets.round(3).tolist()))


def _make_room(knots: Floats, offsets: Floats, departures: list[Departure]) -> tuple[Floats, Floats]:
    """The axis bent just far enough to hold each departure, so that other ions there keep their mass if they can."""
    bent_knots, bent = knots, offsets
    for _, low_mz, high_mz, by_mz, scatter_mz in departures:
        margin = np.clip((1 - abs(by_mz)) / 2, *MARGIN_MZ) + 2 * scatter_mz
        corners = np.array([low_mz - 1.5, low_mz - 0.5, high_mz + 0.5, high_mz + 1.5])
        levels = np.interp(corners, bent_knots, bent)
        levels[1:3] = np.interp(corners[1:3], knots, offsets) + by_mz - np.sign(by_mz) * max(0.5 - margin, 0)
        before, after = bent_knots < corners[0], bent_knots > corners[-1]
        bent_knots = np.concatenate([bent_knots[before], corners, bent_knots[after]])
        bent = np.concatenate([bent[before], levels, bent[after]])
    return bent_knots, bent


def ion_traces(scans: Scans, axis: MassAxis, masses: ArrayLike) -> Floats:
    """Intensity by scan (rows) and nominal mass (columns, in the order given)."""
    wanted, order = np.unique(np.asarray(masses, dtype=np.int64), return_inverse=True)
    nominal = axis.nominal_of(scans)
    kept = np.isin(nominal, wanted)
    cells = scans.scan_of_points()[kept] * len(wanted) + np.searchsorted(wanted, nominal[kept])
    traces = np.bincount(cells, scans.intensity[kept], minlength=len(scans) * len(wanted))
    return traces.astype(np.float64).reshape(len(scans), len(wanted))[:, order]
