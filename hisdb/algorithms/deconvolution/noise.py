"""A run's noise: variance = floor^2 + factor^2 x counts + (flicker x counts)^2."""

from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.scans import Floats, Integers

MAD_TO_SD = 1.4826
MIN_FLICKER = 0.01  # no ion follows its compound's profile better than this, however many counts it has
SAMPLE_POINTS = 40_000
FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 70**0.5  # scaled to keep white noise's SD
BLOCK_SCANS = 4
MIN_FILTER_GAIN = 1.5
LEVELS = 12
MIN_POINTS_PER_LEVEL = 20


@dataclass(frozen=True)
class Noise:
    floor: float
    factor: float
    threshold: float  # the data system records less than this as zero
    flicker: float = MIN_FLICKER

    def variance(self, counts: Floats) -> Floats:
        return self.floor**2 + counts * (self.factor**2 + self.flicker**2 * counts)


def measure_noise(counts: Floats) -> Noise:
    """From fourth differences along each ion's trace, which leave noise and remove all but the sharpest peaks."""
    flat = counts.ravel()
    cells = np.flatnonzero(flat > 0)
    cells = cells[:: len(cells) // SAMPLE_POINTS + 1]
    threshold = float(np.quantile(flat[cells], 0.001))
    # An ion near the threshold jumps between it and zero. Where nothing is ever zero there is no threshold.
    threshold = threshold if flat.min() <= 0 else 0.0
    least = max(threshold / 2, 1e-7 * float(flat.max()))
    scan = cells % counts.shape[1]
    cells = cells[(scan >= 2) & (scan < counts.shape[1] - 2)]
    windows = flat[cells[:, None] + np.arange(-2, 3)]
    windows = windows[windows.min(axis=1) > 0]
    if len(windows) < 2 * MIN_POINTS_PER_LEVEL:
        return Noise(least, least**0.5, threshold)
    level, scatter = windows.mean(axis=1), np.abs(windows @ FOURTH_DIFFERENCE)
    groups = np.array_split(np.argsort(level), min(LEVELS, len(level) // MIN_POINTS_PER_LEVEL))
    levels = np.array([np.median(level[group]) for group in groups])
    variances = np.array([MAD_TO_SD * np.median(scatter[group]) for group in groups]) ** 2
    # Peaks inflate the upper levels, and the threshold trims the scatter of the lowest.
    clear = levels > 2.5 * threshold
    if clear.any():
        levels, variances = levels[clear], variances[clear]
    factor_squared = float(np.quantile(variances / levels, 0.25))
    floor_squared = max(variances[0] - factor_squared * levels[0], 0.0)
    gain = _hidden_by_filter(counts, cells)
    return Noise(max(least, gain * float(floor_squared**0.5)), gain * factor_squared**0.5, threshold)


def _hidden_by_filter(counts: Floats, cells: Integers) -> float:
    """How much more a sum of scans scatters than single scans suggest, as when the data system smooths over time."""
    cells = cells[cells % counts.shape[1] <= counts.shape[1] - 3 * BLOCK_SCANS]
    windows = counts.ravel()[cells[:: len(cells) // 10_000 + 1, None] + np.arange(3 * BLOCK_SCANS)]
    windows = windows[2 * windows.min(axis=1) > windows.max(axis=1)]
    if len(windows) < 10 * MIN_POINTS_PER_LEVEL:
        return 1.0
    windows = windows / np.sqrt(windows.mean(axis=1, keepdims=True))
    slow = np.median(np.abs(windows @ np.repeat([1, -2, 1], BLOCK_SCANS))) / (6 * BLOCK_SCANS) ** 0.5
    fast = np.median(np.abs(windows[:, 3:8] @ FOURTH_DIFFERENCE))
    return float(slow / fast) if slow > MIN_FILTER_GAIN * fast > 0 else 1.0
