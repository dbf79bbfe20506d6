"""From recorded m/z to nominal mass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hisdb.algorithms.scans import Floats, Integers, Scans


@dataclass(frozen=True)
class MassAxis:
    """Recorded minus nominal m/z, linear between knots and constant beyond them."""

    knots_mz: Sequence[float] = (0.0,)
    offsets_mz: Sequence[float] = (0.0,)

    def nominal(self, mz: Floats) -> Integers:
        return np.rint(mz - np.interp(mz, self.knots_mz, self.offsets_mz)).astype(np.int64)


def ion_traces(scans: Scans, axis: MassAxis, masses: ArrayLike) -> Floats:
    """Intensity by scan (rows) and nominal mass (columns, in the order given)."""
    wanted, order = np.unique(np.asarray(masses, dtype=np.int64), return_inverse=True)
    nominal = axis.nominal(scans.mz)
    kept = np.isin(nominal, wanted)
    cells = scans.scan_of_points()[kept] * len(wanted) + np.searchsorted(wanted, nominal[kept])
    traces = np.bincount(cells, scans.intensity[kept], minlength=len(scans) * len(wanted))
    return traces.astype(np.float64).reshape(len(scans), len(wanted))[:, order]
