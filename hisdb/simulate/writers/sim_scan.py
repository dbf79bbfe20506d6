"""SIM/scan acquisition, as an export holds it: both kinds of scan in one series."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.simulate.writers.saving import each_scan

DARK_COUNTS = 20.0


def with_sim_scans(scans: Scans, *groups: Sequence[int]) -> Scans:
    """After each scan, a SIM scan of each group of nominal masses, with the counts that the full scan had."""
    step_s = float(np.diff(scans.rt_s).min()) / (len(groups) + 1)
    series = []
    for rt_s, mz, intensity in each_scan(scans):
        series.append((rt_s, mz, intensity))
        for event, ions in enumerate(groups, 1):
            counts = (np.rint(mz) == np.array(ions)[:, None]) @ intensity
            series.append((rt_s + event * step_s, np.array(ions, float), counts + DARK_COUNTS))
    times, masses, intensities = zip(*series, strict=True)
    return Scans(
        np.array(times), np.cumsum([0, *map(len, masses)]), np.concatenate(masses), np.concatenate(intensities)
    )
