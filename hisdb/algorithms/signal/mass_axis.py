"""From recorded m/z to nominal mass.

Mass defects and a drifting calibration can move ions more than half a unit, so rounding is not enough. Ions still
lie one unit apart, so the offset is the phase of that comb: a straight line is fitted to the phases of blocks
of the axis, with an offset under one half at the lowest masses, and each clear block then bends it a little.
Heavy ions are placed by their own spectra (`mass_defects`), and it bends further where it would not hold them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.mass_defects import (
    LIGHT_MZ,
    MIDWAY_MZ,
    ORGANIC_PER_MZ,
    Placed,
    place_heavy_ions,
)

BLOCK_MZ = 25.0
MAX_DRIFT_PER_MZ = 0.008
ORDINARY_PER_MZ = 0.00065  # the drift that the defects of ordinary compounds can feign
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
    slopes, costs = ORGANIC_PER_MZ + drifts, DRIFT_COST * np.sqrt(np.abs(drifts) / MAX_DRIFT_PER_MZ)
    turned, safe = np.exp(2j * np.pi * (phases - np.outer(slopes, knots - knots[0]))), knots < SAFE_ROUNDING_MZ
    # Only light ions can show a drift: a heavy one below its mass would pass for one far above the mass before.
    drift = drifts[np.argmax(np.abs(turned @ (clarity * safe)) - costs)]
    sums = turned @ clarity
    near = np.abs(drifts - drift) <= ORDINARY_PER_MZ + abs(drift) / 4
    best = np.argmax(np.where(near, np.abs(sums) - costs, -np.inf))
    knots = np.concatenate([[mz.min() - 1], knots, [mz.max() + 1]])
    offsets = np.angle(sums[best]) / (2 * np.pi) + slopes[best] * (knots - knots[1])
    offsets[1:-1] += BEND * clarity * ((phases - offsets[1:-1] + 0.5) % 1 - 0.5)
    calibration = _calibration(knots, offsets, drift)
    placed = place_heavy_ions(
        scans, lambda at: np.interp(at, knots, offsets), lambda at: np.interp(at, knots, calibration)
    )
    knots, offsets = _make_room(knots, offsets, placed)
    return MassAxis(tuple(knots.round(2).tolist()), tuple(offsets.round(3).tolist()))


def _calibration(knots: Floats, offsets: Floats, drift: float) -> Floats:
    """The instrument's part of the offsets: that of the lightest ions, or all if they drift as no defects would."""
    excess, light = offsets - ORGANIC_PER_MZ * knots, knots < LIGHT_MZ
    shift = excess[light].mean() if light.any() else 0.0
    return np.asarray(shift + np.clip(abs(drift) / ORDINARY_PER_MZ - 1, 0, 1) * (excess - shift))


def _make_room(knots: Floats, offsets: Floats, placed: list[Placed]) -> tuple[Floats, Floats]:
    """The axis bent at each mass just far enough to hold the placed ions. Where they clash, the tallest wins."""
    if not placed:
        return knots, offsets
    masses = (
        np.unique(np.concatenate([np.arange(int(p.low_mz - 0.3) - 1, int(p.high_mz + 0.3) + 2) for p in placed])) + 0.5
    )
    comb = np.interp(masses, knots, offsets)
    bent = comb.copy()
    for _, low_mz, high_mz, offset_mz, scatter_mz in placed:
        own = slice(*np.searchsorted(masses, [low_mz - 0.8, high_mz + 0.8]))
        by_mz = offset_mz - bent[own]
        reach = np.maximum(0.5 - np.clip((1 - np.abs(by_mz)) / 2, *MARGIN_MZ) - 2 * scatter_mz, 0)
        bent[own] += np.where(np.abs(by_mz) > MIDWAY_MZ, by_mz - np.clip(by_mz, -reach, reach), 0)
    kept = np.convolve(bent != comb, np.ones(3), "same") > 0
    apart = ~np.isin(np.floor(knots) + 0.5, masses[bent != comb])
    knots, first = np.unique(np.append(masses[kept], knots[apart].round(2)), return_index=True)
    return knots, np.append(bent[kept], offsets[apart])[first]


def ion_traces(scans: Scans, axis: MassAxis, masses: ArrayLike) -> Floats:
    """Intensity by scan (rows) and nominal mass (columns, in the order given)."""
    wanted, order = np.unique(np.asarray(masses, dtype=np.int64), return_inverse=True)
    nominal = axis.nominal_of(scans)
    kept = np.isin(nominal, wanted)
    cells = scans.scan_of_points()[kept] * len(wanted) + np.searchsorted(wanted, nominal[kept])
    traces = np.bincount(cells, scans.intensity[kept], minlength=len(scans) * len(wanted))
    return traces.astype(np.float64).reshape(len(scans), len(wanted))[:, order]
