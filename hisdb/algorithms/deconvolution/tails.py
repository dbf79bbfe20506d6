"""Smooth tails. Under another peak, a tail can trade any amount with that peak's spectrum and fit no worse."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.regression import Singles, fit_rows
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.shapes import FWHM_PER_SIGMA

FOOT, LONG_FWHM = 0.01, 3.5  # a Gaussian is above a hundredth of its height for 2.6 widths
TAIL_START = float(np.exp(-2))  # of the height: two standard deviations from a Gaussian's apex
DECAYS_FWHM = 0.2 * 3.0 ** np.arange(5)  # only the back of a peak has those longer than a width
TAIL_ERROR = 0.1  # how far, relatively, a true tail may depart from the smooth one
DECAY_Z = 2.0

_FRONT_SHAPES = 1 + int(np.count_nonzero(DECAYS_FWHM < 1))


@lru_cache(maxsize=4)
def _decays(length: int, fwhm_scans: float) -> Floats:
    """(shape, scan): a Gaussian's flank and the exponentials of which tails are made, each starting at 1."""
    widths = np.arange(length) / fwhm_scans
    z = FWHM_PER_SIGMA * widths
    exponents = np.concatenate([[2 * z + z * z / 2], widths / DECAYS_FWHM[:, None]])
    return np.asarray(np.exp(-exponents) * (exponents < 16))


def smooth_tails(values: Floats, errors: Floats, profiles: Floats, fwhm_scans: float) -> None:
    """Draw long tails of `values`, new estimates of `profiles`, towards sums of decays: in place, as far as unsure."""
    tails = np.zeros((2, 2 * len(values), values.shape[1]), dtype=np.float32)
    starts = np.empty((2 * len(values), 3), dtype=np.int64)
    allowed = np.zeros((1 + len(DECAYS_FWHM), len(starts)), dtype=bool)
    if count := _gather_tails(values, errors, profiles, LONG_FWHM * fwhm_scans, starts, tails, allowed):
        decays = _decays(values.shape[1], fwhm_scans)
        amounts, _ = fit_rows(tails[0], tails[1], decays, DECAY_Z, allowed)
        _blend_tails(values, errors, starts[:count], amounts.T @ decays)


@kernel
def _gather_tails(
    values: Floats,
    errors: Floats,
    profiles: Floats,
    long_scans: float,
    starts: Integers,
    tails: Singles,
    allowed: NDArray[np.bool_],
) -> int:
    """Lay out both tails of each long profile, and their weights. A start is a profile, a scan and a direction."""
    count, length = 0, values.shape[1]
    for k in range(len(values)):
        first, last, above_foot = length, -1, 0
        for t in range(length):
            above_foot += profiles[k, t] > FOOT
            if profiles[k, t] > TAIL_START:
                first, last = min(first, t), t
        for step in range(-1, 2 if above_foot > long_scans else -1, 2):
            t, i = first - 1 if step < 0 else last + 1, 0
            starts[count, 0], starts[count, 1], starts[count, 2] = k, t, step
            for shape in range(_FRONT_SHAPES if step < 0 else len(allowed)):
                allowed[shape, count] = True
            while 0 <= t < length:
                tails[0, count, i] = values[k, t]
                tails[1, count, i] = 1 / (errors[k, t] ** 2 + (TAIL_ERROR / 2 * profiles[k, t]) ** 2)
                t, i = t + step, i + 1
            count += 1
    return count


@kernel
def _blend_tails(values: Floats, errors: Floats, starts: Integers, smooth: Floats) -> None:
    for row in range(len(starts)):
        k, t, step, i = starts[row, 0], starts[row, 1], starts[row, 2], 0
        while 0 <= t < values.shape[1] and errors[k, t] < np.inf:
            spread = TAIL_ERROR * max(smooth[row, i], values[k, t]) / errors[k, t]
            values[k, t] += (smooth[row, i] - values[k, t]) / (1 + spread * spread)
            t, i = t + step, i + 1
