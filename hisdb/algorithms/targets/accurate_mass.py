"""Traces of accurate masses, in runs that record them."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.targets.records import Target

GRID_MZ = 0.05  # quadrupoles' data systems round masses to this, or to a multiple of it
OFF_GRID_MZ = 0.0003  # beyond the error of single precision
REPEATS_WITHIN_MZ = 0.003  # from scan to scan; a quadrupole's centroids scatter by ten times as much
STRONGEST_POINTS = 2000


def has_accurate_masses(scans: Scans) -> bool:
    """Whether the strongest ions keep their masses from scan to scan, and not because those are rounded."""
    count = min(STRONGEST_POINTS, len(scans.mz))
    if count < 2:
        return False
    strongest = np.argpartition(scans.intensity, -count)[-count:]
    mz, scan = scans.mz[strongest].astype(np.float64), np.searchsorted(scans.offsets, strongest, side="right")
    order = np.lexsort((-scans.intensity[strongest], scan, np.rint(mz)))
    mz, scan = mz[order], scan[order]
    main = (np.diff(scan, prepend=-1) != 0) | (np.diff(np.rint(mz), prepend=-1) != 0)  # of its nominal mass and scan
    steps = np.abs(np.diff(mz[main]))[(np.diff(scan[main]) == 1) & (np.diff(np.rint(mz[main])) == 0)]
    unrounded = np.abs(mz - GRID_MZ * np.rint(mz / GRID_MZ)) > OFF_GRID_MZ
    return bool(len(steps) and np.median(steps) < REPEATS_WITHIN_MZ and unrounded.any())


def accurate_traces(scans: Scans, targets: Sequence[Target]) -> dict[str, Floats]:
    """For each target that has a tolerance: by ion and scan, the counts within it."""
    edges = {
        target.name: np.add(target.accurate_mz, np.outer([-1, 1], target.mz_tolerance))
        for target in targets
        if target.accurate_mz is not None and target.mz_tolerance is not None
    }
    whole = np.concatenate([np.floor(own).ravel() for own in edges.values()]).astype(np.int64)
    points = np.flatnonzero(np.isin(scans.mz.astype(np.int64), whole))
    points = points[np.argsort(scans.mz[points], kind="stable")]
    mz, counts, scan = scans.mz[points], scans.intensity[points].clip(0), scans.scan_of_points()[points]
    return {
        name: np.array(
            [np.bincount(scan[a:b], counts[a:b], len(scans)) for a, b in np.searchsorted(mz, own).T], dtype=np.float64
        )
        for name, own in edges.items()
    }
