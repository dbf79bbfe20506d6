"""Smooth tails. Under another peak, a tail can trade any amount with that peak's spectrum and fit no worse."""

import numpy as np

from hisdb.algorithms.deconvolution.regression import sparse_fit
from hisdb.algorithms.deconvolution.shapes import FWHM_PER_SIGMA, crossings
from hisdb.algorithms.scans import Floats

TAIL_START = 0.15  # of the height; about two standard deviations from a Gaussian's apex
GAUSSIAN_WIDTHS = (0.7, 1.1)  # in typical widths, as are the decay times
FRONT_DECAYS, BACK_DECAYS = (0.2, 0.35, 0.6), (1.2, 2.5, 6.0, 15.0)  # only the back of a peak lingers
ROUGHNESS = 0.1  # how far, relatively, a true tail may depart from the smooth one
TRADE = 0.2  # of the signal that covers a tail: the error that this adds to it
DECAY_Z = 2.0


def decay_shapes(length: int, fwhm: float) -> Floats:
    """(shape, scan): the convex curves of which tails are made, each starting at 1."""
    scans = np.arange(length)
    z = scans / (fwhm / FWHM_PER_SIGMA * np.array(GAUSSIAN_WIDTHS))[:, None]
    exponents = np.concatenate([2 * z + z * z / 2, scans / (fwhm * np.array(FRONT_DECAYS + BACK_DECAYS))[:, None]])
    return np.where(exponents < 16, np.exp(-exponents.clip(max=16)), 0.0)


def smooth_tails(values: Floats, errors: Floats, profiles: Floats, spectra: Floats, decays: Floats) -> None:
    """Draw the tails of `values`, new estimates of `profiles`, towards sums of `decays`: in place, as far as unsure."""
    n, length = values.shape
    products = spectra @ spectra.T
    covering = (products / (products.diagonal()[:, None] + 1e-30)) @ profiles - profiles
    variance = errors**2 + (TRADE * covering) ** 2
    rise, fall = crossings(profiles, TAIL_START)
    starts = np.concatenate([np.floor(rise), np.ceil(fall)]).astype(int)
    scans = starts[:, None] + np.repeat([-1, 1], n)[:, None] * np.arange(length)
    inside = (scans >= 0) & (scans < length)
    cells = (np.arange(2 * n) % n * length)[:, None] + scans * inside
    weights = inside / (variance + (ROUGHNESS / 2 * profiles) ** 2).ravel()[cells]
    allowed = np.ones((len(decays), 2 * n), dtype=bool)
    allowed[-len(BACK_DECAYS) :, :n] = False
    amounts, _ = sparse_fit(values.ravel()[cells], weights, decays, np.full(len(decays), DECAY_Z), allowed)
    tails, cells = (amounts.T @ decays)[inside], cells[inside]
    trust = 1 / (1 + variance.ravel()[cells] / (ROUGHNESS * tails + 1e-9) ** 2)
    np.put(values, cells, tails + trust * (values.ravel()[cells] - tails))
