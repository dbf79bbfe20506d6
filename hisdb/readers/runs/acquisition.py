"""Which masses a run acquired."""

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.readers.limits import MAX_MZ

RANGE_TOLERANCE_MZ = 1.5


def selected_masses(scans: Scans) -> tuple[tuple[int, int], ...]:
    masses = np.unique(np.rint(scans.mz)).astype(int)
    stretches = np.split(masses, np.flatnonzero(np.diff(masses) > 1) + 1)
    return tuple((int(stretch[0]), int(stretch[-1])) for stretch in stretches)


def scanned_range(scans: Scans, declared: tuple[float, float] | None) -> tuple[int, int]:
    """The declared range where it fits the data, else the range of the masses recorded."""
    low, high = float(scans.mz.min()), float(scans.mz.max())
    if declared and 1 <= declared[0] <= low + RANGE_TOLERANCE_MZ and high - RANGE_TOLERANCE_MZ <= declared[1] <= MAX_MZ:
        low, high = min(low, declared[0]), max(high, declared[1])
    return round(low), round(high)
