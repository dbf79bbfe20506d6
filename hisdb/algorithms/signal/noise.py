"""A run's noise: variance = floor^2 + factor^2 x counts + (flicker x counts)^2.

It is read from fourth differences along quiet stretches of the ions' traces, which keep noise and remove slopes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers

MAD_TO_SD = 1.4826
QUARTILE_TO_SD = 3.139  # SD over the lower quartile of a normal deviate's size
MIN_FLICKER = 0.01  # no ion follows its compound's profile better than this, however many counts it has
DYNAMIC_RANGE = 1e7  # of any detector; it sets the floor of data that shows no noise
FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1]) / 70**0.5  # scaled to keep white noise's SD
SAMPLE_WINDOWS = 20_000
WINDOW_SCANS = 15
LEVEL_STEP = 3.0  # ratio between the levels at which noise is measured
MIN_WINDOWS = 30  # at each level
MIN_FILTER_GAIN = 2.0
MIN_QUIET_SHARE = 0.15
STRAY_ZEROS = 0.002  # of the readings: so few are no sign of a threshold


@dataclass(frozen=True)
class Noise:
    floor: float
    factor: float
    threshold: float  # the data system records less than this as zero
    flicker: float = MIN_FLICKER

    def variance(self, counts: Floats) -> Floats:
        return self.floor**2 + counts * (self.factor**2 + self.flicker**2 * counts)


def measure_noise(counts: Floats, measured: NDArray[np.bool_]) -> Noise:
    """`counts` is (ion, scan), and `measured` marks the cells that the instrument read."""
    flat, length = counts.ravel(), counts.shape[1]
    recorded = measured & (counts > 0)
    count = np.count_nonzero(recorded)
    thresholded, stride = count < (1 - STRAY_ZEROS) * np.count_nonzero(measured), count // SAMPLE_WINDOWS + 1
    cells = stride * np.flatnonzero(recorded.ravel()[::stride])
    threshold = float(np.quantile(flat[cells], 0.001)) if thresholded else 0.0
    least = max(threshold / 2, float(flat.max()) / DYNAMIC_RANGE)  # a weak ion jumps between the threshold and zero
    windows = _windows(flat, cells[cells % length <= length - WINDOW_SCANS])
    thirds = windows @ np.repeat(np.eye(3), WINDOW_SCANS // 3, axis=0) / (WINDOW_SCANS // 3)
    by_third = np.ascontiguousarray(thirds.T)
    quiet = (by_third.max(axis=0) < 2 * by_third.min(axis=0)) & (thirds[:, 1] > 2 * threshold)
    if quiet.sum() < MIN_WINDOWS:
        # Only peaks are recorded, and their shape adds to the differences: trust the smoothest.
        tops = windows[windows[:, :5].min(axis=1) > 0, :5]
        scatter = np.abs(tops @ FOURTH_DIFFERENCE) / np.sqrt(tops.mean(axis=1))
        factor = float(np.quantile(scatter, 0.2) / 0.2533) if len(tops) >= MIN_WINDOWS else least**0.5
        return Noise(least, factor, threshold)

    order = np.flatnonzero(quiet)[np.argsort(thirds[quiet, 1], kind="stable")]
    windows, level = windows[order], thirds[order].mean(axis=1)
    scatter = np.abs(windows[:, 5:10] @ FOURTH_DIFFERENCE) / np.sqrt(level)
    steps = np.floor(np.log(level / level.min()) / np.log(LEVEL_STEP))
    groups = [group for step in np.unique(steps) if (group := steps == step).sum() >= MIN_WINDOWS] or [steps >= 0]
    levels = np.array([level[group].mean() for group in groups])
    factors = np.array([MAD_TO_SD * np.median(scatter[group]) for group in groups])
    counting = levels <= max((factors.min() / MIN_FLICKER) ** 2, levels[0])  # above this, flicker takes over
    factor = float(np.median(factors[counting]))
    floor = float(np.sqrt(max(factors[0] ** 2 - factor**2, 0) * levels[0]))

    # A data system that smooths over time hides its noise from neighbouring scans, but not from every third.
    low = slice(max(len(level) // 3, MIN_WINDOWS))
    slow, fast = (
        np.median(np.abs(windows[low, 1::3] @ FOURTH_DIFFERENCE) / np.sqrt(level[low])),
        np.median(scatter[low]),
    )
    # Its effect on a peak then shows in the means of five scans. Peaks' tops look the same, but are few.
    bends = thirds[order[low]] @ [1, -2, 1] / np.sqrt(level[low] * 6 / 5)
    filtered = slow > MIN_FILTER_GAIN * fast > 0 and quiet.mean() > MIN_QUIET_SHARE
    gain = float(max(slow, np.median(np.abs(bends))) / fast) if filtered else 1.0
    factor, floor = gain * factor, gain * floor
    one_ion = factor**2  # in counts; a reading of zero is uncertain by about that much
    return Noise(max(least, floor, min(one_ion / 2, float(np.median(level)))), factor, threshold)


def _windows(flat: Floats, starts: Integers) -> Floats:
    if not len(starts):
        return np.empty((0, WINDOW_SCANS))
    return np.asarray(np.lib.stride_tricks.sliding_window_view(flat, WINDOW_SCANS)[starts])


def trace_scatter(counts: Floats, fwhm_scans: float) -> Floats:
    """Each trace's own noise SD. Points are compared some scans apart, because data systems smooth SIM traces."""
    lag = min(max(2, round(fwhm_scans / 2)), (counts.shape[1] - 1) // 2)
    bends = np.abs(counts[:, 2 * lag :] + counts[:, : -2 * lag] - 2 * counts[:, lag:-lag])
    rank = bends.shape[1] // 4
    return np.asarray(QUARTILE_TO_SD * np.partition(bends, rank, axis=1)[:, rank] / 6**0.5)
