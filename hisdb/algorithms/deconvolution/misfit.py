"""How far a segment's counts may lie from a correct fit."""

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.noise import Noise

TAIL_SCATTER = 0.15  # relative: one compound's ions agree far less on its tail than on its top
TAIL_MEMORY_FWHM = 8.0  # the time over which an ion's last peak is forgotten


def cell_variance(counts: Floats, lowest: Floats, noise: Noise, fwhm: float) -> Floats:
    """(ion, scan): the run's noise, and more where an ion is far down from a recent peak of its own."""
    variance, fading = np.empty(counts.shape), np.exp(-1 / (TAIL_MEMORY_FWHM * fwhm))
    _variance(counts, lowest, noise.floor**2, noise.factor**2, noise.flicker**2, fading, variance)
    return variance


@kernel
def _variance(
    counts: Floats, lowest: Floats, constant: float, linear: float, quadratic: float, fading: float, variance: Floats
) -> None:
    last = counts.shape[1] - 1
    for ion in range(len(counts)):
        recent = 1e-9
        for t in range(last + 1):
            # Smoothed, since weights from raw counts would favour the points that noise has lowered.
            level = (counts[ion, max(t - 1, 0)] + 2 * counts[ion, t] + counts[ion, min(t + 1, last)]) / 4
            signal = max(level - lowest[ion], 1e-9)
            recent = max(recent * fading, signal)
            tail = TAIL_SCATTER * signal * (1 - signal / recent) ** 4
            variance[ion, t] = constant + level * (linear + level * quadratic) + tail * tail


def excess_roughness(residuals: Floats, weights: Floats, firsts: Integers, stops: Integers) -> Floats:
    """(window, ion): the variance of the residuals' second differences over the expected one; at least 1.

    Residuals and weights are (scan, ion).
    """
    totals = np.zeros((len(residuals), residuals.shape[1]))
    _sum_bends(residuals, weights, totals)
    firsts, stops = np.maximum(firsts, 0), np.minimum(stops, len(totals) - 1)
    return np.maximum((totals[stops] - totals[firsts]) / np.maximum(stops - firsts, 1)[:, None], 1)


@kernel
def _sum_bends(residuals: Floats, weights: Floats, totals: Floats) -> None:
    for t in range(len(residuals) - 2):
        for ion in range(residuals.shape[1]):
            bend = residuals[t, ion] - 2 * residuals[t + 1, ion] + residuals[t + 2, ion]
            totals[t + 2, ion] = totals[t + 1, ion] + bend * bend * weights[t + 1, ion] / 6
