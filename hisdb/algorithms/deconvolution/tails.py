"""Smooth tails. Under another peak, a tail can trade any amount with that peak's spectrum and fit no worse."""

from functools import lru_cache

import numpy as np

from hisdb.algorithms.deconvolution.regression import fit_rows
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.shapes import FWHM_PER_SIGMA, crossings

FOOT, LONG_FWHM = 0.01, 3.5  # a Gaussian is above a hundredth of its height for 2.6 widths
TAIL_START = 0.15  # of the height; about two standard deviations from a Gaussian's apex
GAUSSIAN_WIDTHS = (0.7, 1.1)  # in typical widths, as are the decay times
FRONT_DECAYS, BACK_DECAYS = (0.2, 0.35, 0.6), (1.2, 2.5, 6.0, 15.0)  # only the back of a peak lingers
ROUGHNESS = 0.1  # how far, relatively, a true tail may depart from the smooth one
RIDER_ERROR = 0.2  # of the smaller peaks on a tail: the error that this adds to it
DECAY_Z = 2.0


@lru_cache(maxsize=4)
def _decays(length: int, fwhm: float) -> Floats:
    """(shape, scan): the convex curves of which tails are made, each starting at 1."""
    scans = np.arange(length)
    z = scans / (fwhm / FWHM_PER_SIGMA * np.array(GAUSSIAN_WIDTHS))[:, None]
    exponents = np.concatenate([2 * z + z * z / 2, scans / (fwhm * np.array(FRONT_DECAYS + BACK_DECAYS))[:, None]])
    return np.where(exponents < 16, np.exp(-exponents.clip(max=16)), 0.0)


def smooth_tails(values: Floats, errors: Floats, profiles: Floats, spectra: Floats, fwhm: float) -> None:
    """Draw long tails of `values`, new estimates of `profiles`, towards sums of decays: in place, as far as unsure."""
    long = np.flatnonzero(np.count_nonzero(profiles > FOOT, axis=1) > LONG_FWHM * fwhm)
    if not len(long):
        return
    products = spectra[long] @ spectra.T
    squares = (spectra * spectra).sum(axis=1)
    riders = (products * (squares[long, None] > squares) / (squares[long, None] + 1e-30)) @ profiles
    variance = errors[long] ** 2 + (RIDER_ERROR * riders) ** 2
    smoothed, profiles, decays = values[long], profiles[long], _decays(values.shape[1], fwhm)
    starts = np.array(crossings(profiles, TAIL_START))
    tails = np.zeros((2, 2 * len(long), values.shape[1]))
    _exchange(smoothed, variance, profiles, starts, tails[0], tails[1], False)
    allowed = np.ones((len(decays), 2 * len(long)), dtype=bool)
    allowed[-len(BACK_DECAYS) :, : len(long)] = False
    amounts, _ = fit_rows(tails[0], tails[1], decays, DECAY_Z, allowed)
    _exchange(smoothed, variance, profiles, starts, amounts.T @ decays, tails[1], True)
    values[long] = smoothed


@kernel
def _exchange(
    values: Floats, variance: Floats, profiles: Floats, starts: Floats, tails: Floats, weights: Floats, back: bool
) -> None:
    """Lay out all front tails and then all back tails from their starts, or blend the smoothed ones `back` in."""
    for side in range(2):
        for k in range(len(values)):
            row, step = side * len(values) + k, 2 * side - 1
            t, i = int(starts[side, k] + side * 0.999999), 0
            while 0 <= t < values.shape[1]:
                if back:
                    spread = (ROUGHNESS * max(tails[row, i], values[k, t])) ** 2
                    values[k, t] += (tails[row, i] - values[k, t]) * variance[k, t] / (variance[k, t] + spread)
                else:
                    tails[row, i] = values[k, t]
                    weights[row, i] = 1 / (variance[k, t] + (ROUGHNESS / 2 * profiles[k, t]) ** 2)
                t, i = t + step, i + 1
