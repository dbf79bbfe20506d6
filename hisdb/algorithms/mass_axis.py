"""From recorded m/z to nominal mass.

Mass defects and a drifting calibration can move ions more than half a unit, so rounding is not enough. Ions still
lie one unit apart, so the offset is the phase of that comb: it is measured block by block and followed upwards from
the lowest masses, where it is taken to be under one half.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hisdb.algorithms.scans import Floats, Integers, Scans

BLOCK_MZ = 25.0
ORGANIC_DEFECT_PER_MZ = 0.0005  # between siloxanes and hydrocarbons; expected where a run has no ions to go by
MIN_COHERENCE = 0.2  # below this a block is noise, spread evenly between the integers
PRIOR_POINTS = 3.0  # the weight of the expected offset against a block's own
MAX_POINTS = 100_000  # more add time and no precision


@dataclass(frozen=True)
class MassAxis:
    """Recorded minus nominal m/z, linear between knots and constant beyond them."""

    knots_mz: Sequence[float] = (0.0,)
    offsets_mz: Sequence[float] = (0.0,)

    def nominal(self, mz: Floats) -> Integers:
        return np.rint(mz - np.interp(mz, self.knots_mz, self.offsets_mz)).astype(np.int64)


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
    points, totals, moments = np.bincount(block), np.bincount(block, weight), np.bincount(block, weight * mz)
    knots, offsets = [0.0], [0.0]
    for index in np.flatnonzero(points):
        coherence = abs(phasors[index]) / totals[index]
        if coherence < MIN_COHERENCE:
            continue
        knot = moments[index] / totals[index]
        expected = offsets[-1] + ORGANIC_DEFECT_PER_MZ * (knot - knots[-1])
        step = (np.angle(phasors[index]) / (2 * np.pi) - expected + 0.5) % 1 - 0.5
        evidence = points[index] * coherence**2
        knots.append(round(float(knot), 2))
        offsets.append(round(float(expected + step * evidence / (evidence + PRIOR_POINTS)), 3))
    return MassAxis(tuple(knots[1:]), tuple(offsets[1:])) if len(knots) > 1 else MassAxis()


def ion_traces(scans: Scans, axis: MassAxis, masses: ArrayLike) -> Floats:
    """Intensity by scan (rows) and nominal mass (columns, in the order given)."""
    wanted, order = np.unique(np.asarray(masses, dtype=np.int64), return_inverse=True)
    nominal = axis.nominal(scans.mz)
    kept = np.isin(nominal, wanted)
    cells = scans.scan_of_points()[kept] * len(wanted) + np.searchsorted(wanted, nominal[kept])
    traces = np.bincount(cells, scans.intensity[kept], minlength=len(scans) * len(wanted))
    return traces.astype(np.float64).reshape(len(scans), len(wanted))[:, order]
