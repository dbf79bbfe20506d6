"""Which masses a run acquired."""

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.readers.limits import MAX_MZ

RANGE_TOLERANCE_MZ = 1.5


def selected_masses(scans: Scans) -> tuple[tuple[int, int], ...]:
    masses = np.unique(np.rint(scans.mz)).astype(int)
    stretches = np.split(masses, np.flatnonzero(np.diff(masses) > 1) + 1)
    return tuple((int(stretch[0]), int(stretch[-1])) for stretch in stretches)


def fitting_range(scans: Scans, declared: tuple[float, float] | None) -> tuple[float, float] | None:
    """The declared range, if the masses recorded lie within it."""
    low, high = float(scans.mz.min()) + RANGE_TOLERANCE_MZ, float(scans.mz.max()) - RANGE_TOLERANCE_MZ
    return declared if declared and 1 <= declared[0] <= low and high <= declared[1] <= MAX_MZ else None


def scanned_range(scans: Scans, declared: tuple[float, float] | None) -> tuple[int, int]:
    ends = (float(scans.mz.min()), float(scans.mz.max()), *(declared or ()))
    return round(min(ends)), round(max(ends))
