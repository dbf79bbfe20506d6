"""Which masses a run acquired."""

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.mass_axis import SAFE_ROUNDING_MZ, estimate_axis, nominal_masses
from hisdb.readers.limits import MAX_MZ

RANGE_TOLERANCE_MZ = 1.5
SURE_MZ = 0.15  # an ion so near a whole number has that mass


def selected_masses(scans: Scans) -> tuple[tuple[int, int], ...]:
    settings = np.unique(scans.mz)
    masses = np.rint(settings).astype(np.int64)
    if (np.abs(settings - masses)[settings > SAFE_ROUNDING_MZ] > SURE_MZ).any():
        masses = estimate_axis(scans).nominal(settings)
    masses = np.unique(masses)
    stretches = np.split(masses, np.flatnonzero(np.diff(masses) > 1) + 1)
    return tuple((int(stretch[0]), int(stretch[-1])) for stretch in stretches)


def fitting_range(scans: Scans, declared: tuple[float, float] | None) -> tuple[float, float] | None:
    """The declared range, if the masses recorded lie within it."""
    low, high = float(scans.mz.min()) + RANGE_TOLERANCE_MZ, float(scans.mz.max()) - RANGE_TOLERANCE_MZ
    return declared if declared and 1 <= declared[0] <= low and high <= declared[1] <= MAX_MZ else None


def scanned_range(scans: Scans, declared: tuple[float, float] | None) -> tuple[int, int]:
    ends = [float(scans.mz.min()), float(scans.mz.max()), *(declared or ())]
    if not declared and ends[1] > SAFE_ROUNDING_MZ and SURE_MZ < ends[1] % 1 <= 0.5:  # bromine puts 726 at 725.44
        heaviest = np.flatnonzero(scans.mz > ends[1] - SURE_MZ)
        scan = np.searchsorted(scans.offsets, heaviest[scans.intensity[heaviest].argmax()], side="right") - 1
        ions = slice(scans.offsets[scan], scans.offsets[scan + 1])
        ends.append(min(int(nominal_masses(scans.mz[ions], scans.intensity[ions]).max()), MAX_MZ))
    return round(min(ends)), round(max(ends))
