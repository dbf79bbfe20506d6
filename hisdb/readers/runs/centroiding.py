"""Profile scans to centroids: each stretch between two valleys becomes its summed intensity at its mean m/z."""

import numpy as np

from hisdb.algorithms.scans import Scans

MAX_STEP_MZ = 0.35  # a profile has at least three samples to a mass unit
STEP_TOLERANCE = 0.2
MIN_PROFILE_SHARE = 0.4
SAMPLE_POINTS = 50_000


def is_profile(scans: Scans) -> bool:
    """Profile points follow in small, even steps. Centroids lie a mass apart or, with accurate mass, unevenly."""
    start = max(0, (len(scans.mz) - SAMPLE_POINTS) // 2)
    steps = np.abs(np.diff(scans.mz[start : start + SAMPLE_POINTS]))
    if len(steps) < 2:
        return False
    even = (steps[1:] > 0) & (steps[1:] <= MAX_STEP_MZ) & (np.abs(np.diff(steps)) <= STEP_TOLERANCE * steps[1:])
    return bool(even.mean() > MIN_PROFILE_SHARE)


def centroid(scans: Scans) -> Scans:
    scan, mz, intensity = scans.scan_of_points(), scans.mz, scans.intensity
    if ((np.diff(mz) < 0) & (np.diff(scan) == 0)).any():
        order = np.lexsort((mz, scan))
        mz, intensity = mz[order], intensity[order]
    starts = (np.diff(scan, prepend=-1) > 0) | (np.diff(mz, prepend=0) > MAX_STEP_MZ)
    rises = np.diff(intensity, prepend=0)
    starts[1:] |= (rises[1:] > 0) & (rises[:-1] <= 0) & ~starts[:-1]
    peak = np.cumsum(starts) - 1
    sums, moments = np.bincount(peak, intensity), np.bincount(peak, intensity * mz)
    kept = sums > 0
    offsets = np.searchsorted(scan[starts][kept], np.arange(len(scans) + 1))
    return Scans(scans.rt_s, offsets.astype(np.int64), moments[kept] / sums[kept], sums[kept].astype(np.float64))
