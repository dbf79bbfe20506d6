"""What lies under the peaks: bleed, air and the tails of earlier compounds."""

from statistics import NormalDist

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.traces import Traces, ion_blocks

HIDDEN_STEPS = 100
HIDDEN_BLOCK_SCANS, HIDDEN_REACH_BLOCKS = 32, 6  # a block's marks fill one 32-bit word


def baseline(rows: Floats, size: int) -> Floats:
    """Each smoothed trace without whatever is narrower than `size` scans, an odd number. It runs under the noise."""
    from scipy import ndimage

    # A flat opening cuts into a peak on a slope, so the slope is taken out first.
    trend = ndimage.uniform_filter1d(_opening(rows, size), size, mode="nearest")
    under: Floats = np.maximum(trend + _opening(rows - trend, size), rows.min(axis=1, keepdims=True))
    return under


def _opening(rows: Floats, size: int) -> Floats:
    from scipy import ndimage

    floor = ndimage.minimum_filter1d(rows, size, mode="nearest")
    return np.asarray(ndimage.maximum_filter1d(floor, size, mode="nearest"))


def fill_hidden_background(traces: Traces, noise: Noise) -> None:
    """Replace zeros, in place, by the background that the threshold hides. Left out, it would add to every peak.

    Its level follows from how often noise crossings the ion over the threshold between two zeros.
    """
    if not (noise.threshold and noise.factor):
        return
    z = np.array([NormalDist().inv_cdf(1 - (step + 0.5) / (2 * HIDDEN_STEPS)) for step in range(HIDDEN_STEPS)])
    root = (np.sqrt((z * noise.factor) ** 2 + 4 * noise.threshold) - z * noise.factor) / 2  # of the mean level
    below = np.exp(-z * z / 2) / (2 * np.pi) ** 0.5 / np.linspace(1, 0.5, HIDDEN_STEPS)  # truncated normal
    levels = np.maximum(root * (root - noise.factor * below), 0)

    zero = traces.counts == 0
    between_zeros = zero[:, :-2] & zero[:, 2:]
    chances, crossings = _counted_nearby(between_zeros), _counted_nearby(between_zeros & ~zero[:, 1:-1])
    steps = np.minimum(2 * HIDDEN_STEPS * crossings // np.maximum(chances, 1), HIDDEN_STEPS - 1)
    hidden = (levels[steps] * ((crossings - 1) / 3).clip(0, 1)).astype(traces.counts.dtype)  # one may be a spike
    for ions in ion_blocks(traces.counts):
        if hidden[ions].any():
            traces.counts[ions] += hidden[ions].repeat(HIDDEN_BLOCK_SCANS, axis=1)[:, : zero.shape[1]] * zero[ions]


def _counted_nearby(marked: Booleans) -> Integers:
    """(ion, block of scans): the marks in it and in the blocks within reach."""
    blocks = marked.shape[1] // HIDDEN_BLOCK_SCANS + 2
    packed = np.zeros((len(marked), blocks * HIDDEN_BLOCK_SCANS // 8), dtype=np.uint8)
    packed[:, : (marked.shape[1] + 7) // 8] = np.packbits(marked, axis=1)
    totals = np.pad(np.bitwise_count(packed.view(np.uint32)).cumsum(axis=1, dtype=np.int64), ((0, 0), (1, 0)))
    middles = np.arange(blocks)
    first, stop = (middles - HIDDEN_REACH_BLOCKS).clip(0), (middles + HIDDEN_REACH_BLOCKS + 1).clip(max=blocks)
    return np.asarray(totals[:, stop] - totals[:, first])
