"""Known spectra fitted to a run's raw scans, overlapping ones together.

    counts[ion, time] = sum over peaks of height x spectrum[ion] x profile[time] + a straight background for each ion

Heights are non-negative least squares, and shapes follow by Gauss-Newton steps (variable projection; Golub and Pereyra
1973). Shapes are held near those expected, less one shift and width that a window's peaks share. Beside the noise, a
point is uncertain by a part of its peak, since no spectrum or shape is exact: so a small compound under a large one
is read from the ions that are its own. A count under the threshold or at the ceiling is a bound.
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.least_squares import equilibrated, non_negative, solve
from hisdb.algorithms.matching.peaks import Booleans
from hisdb.algorithms.measuring.equations import Equations
from hisdb.algorithms.measuring.profiles import APEX_S, LOG_FWHM, area_s, bounded, profile, profile_and_slopes
from hisdb.algorithms.measuring.windows import Windows, cut_windows
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.similarity import Matrix
from hisdb.algorithms.signal.traces import Traces

MODEL_ERROR = 0.07  # of a point at the top of a base peak
NEIGHBOUR_ERROR = 0.05  # of the neighbours' signal under a peak: it does not average out over points
OWN_SD = np.array([0.04, 0.05, 0.08, 0.04])  # of a shape about the one expected; of the apex, in widths
SHARED_SD = np.array([0.15, 0.12, 0.15, 0.05])  # of what a window's peaks have in common
MAX_STEP = np.array([0.3, 0.35, 0.6, 0.15])
ROUNDS, SETTLED = 6, 0.1  # of the largest step
OUTLIER_SDS = 3.0
HIDDEN_SHARE = 0.85  # of the threshold: the mean of what noise takes under it, from far above


class Expected(NamedTuple):
    """Where the peaks should be in a run."""

    shape: Floats
    drift_sd_s: Floats
    height: Floats  # rough, to choose ions by
    start: Floats  # the shape of the run's own component, where there is one
    resolved: Booleans  # it has one, and so may be far from the expected shape, as when overloaded


class Fitted(NamedTuple):
    height: Floats  # counts at the apex, over the whole spectrum
    height_sd: Floats
    shape: Floats

    @property
    def area(self) -> Floats:
        return self.height * area_s(self.shape)


def fit_peaks(traces: Traces, noise: Noise, spectra: Matrix, expected: Expected, wanted: Booleans) -> Fitted:
    """`spectra` has a row for each peak, and a column for each trace.

    A peak that is not `wanted` has no standard error, and a height only if it is beside one that is.
    """
    fitted = Fitted(np.zeros(len(spectra)), np.full(len(spectra), np.inf), expected.shape.copy())
    room = expected.start.copy()  # a narrow component may be only a piece of a broad peak
    room[:, LOG_FWHM] = np.maximum(expected.start, expected.shape)[:, LOG_FWHM]
    for windows in cut_windows(traces, spectra, room, expected.height, wanted):
        found = _fit_windows(windows, noise, Expected._make(part[windows.peak] for part in expected), traces.interval_s)
        read = windows.own | (windows.peak >= 0) & ~wanted[windows.peak]
        fitted.height[windows.peak[read]], fitted.shape[windows.peak[read]] = found.height[read], found.shape[read]
        fitted.height_sd[windows.peak[windows.own]] = found.height_sd[windows.own]
    return fitted


def unbounded(counts: Matrix, peaks: Matrix, noise: Noise) -> Matrix:
    """A count under the threshold holds the hidden background. It gets as much of the peaks as could hide there too."""
    room = np.maximum(HIDDEN_SHARE * noise.threshold - counts, 0)
    filled: Matrix = counts + peaks * room / np.sqrt(peaks * peaks + room * room + 1e-9)
    return filled


def _fit_windows(windows: Windows, noise: Noise, expected: Expected, interval_s: float) -> Fitted:
    blur_s2 = (windows.scans[:, None] ** 2 - 1) * interval_s**2 * 8 * np.log(2) / 12  # of averaging scans, on FWHM^2
    expected = expected._replace(shape=_blurred(expected.shape, blur_s2))
    shape = _blurred(expected.start, blur_s2)
    widest = np.maximum(shape, expected.shape)[..., LOG_FWHM] + np.log(2)  # what the window has room for
    profiles = profile(shape, windows.rt_s[:, None])
    equations = _first_equations(windows, noise, _peaks(windows.spectra, profiles, expected.height)[1])
    height = non_negative(*equations.normal(profiles[:, :, None]))
    fitted, rows = Fitted(height, np.zeros(height.shape), shape), np.arange(len(height))
    for _ in range(ROUNDS):  # each only on the windows whose own peaks still change
        equations, misfit = _reweighted(windows, noise, equations, profiles, fitted.height[rows])
        step = _step(*equations.normal(profile_and_slopes(shape[rows], windows.rt_s[:, None])), shape[rows], expected)
        shape[rows] = bounded(shape[rows] + step * MAX_STEP * _units(shape[rows]))
        shape[..., LOG_FWHM] = np.minimum(shape[..., LOG_FWHM], widest)
        profiles = profile(shape[rows], windows.rt_s[:, None])
        gram, moments = equations.normal(profiles[:, :, None])
        height = non_negative(gram, moments)
        fitted.height_sd[rows] = _standard_errors(gram, height, misfit)
        change = np.abs(height - fitted.height[rows]) / (height + fitted.height_sd[rows])
        fitted.height[rows] = height
        if not (going := (np.maximum(np.abs(step).max(axis=2), 2 * change) * windows.own > SETTLED).any(axis=1)).any():
            break
        rows, profiles, equations = rows[going], profiles[going], equations.take(going)
        windows, expected = (
            Windows._make(part[going] for part in windows),
            Expected._make(part[going] for part in expected),
        )
    sharp = _blurred(shape, -blur_s2)
    gain = np.exp(shape - sharp)[..., LOG_FWHM]
    return Fitted(gain * fitted.height, gain * fitted.height_sd, sharp)


def _first_equations(windows: Windows, noise: Noise, expected_error: Matrix) -> Equations:
    """Before there is a fit, whatever rises over an ion's lowest count may be a peak."""
    counts = windows.counts
    rise = counts - np.where(windows.acquired, counts, counts.max()).min(axis=2, keepdims=True)
    error = np.maximum(expected_error, MODEL_ERROR**2 * rise * (rise * windows.acquired).max(axis=2, keepdims=True))
    return Equations.of(windows, counts, windows.acquired / (_noise_variance(windows, noise, counts) + error))


def _reweighted(
    windows: Windows, noise: Noise, last: Equations, profiles: Matrix, height: Floats
) -> tuple[Equations, Floats]:
    """With each peak's misfit: the mean squared residual, in standard deviations, of the points that decide it."""
    peaks, error = _peaks(windows.spectra, profiles, height)
    model = peaks + np.maximum(last.background(windows.counts - peaks), 0)
    counts = np.maximum(unbounded(windows.counts, peaks, noise), model * windows.saturated)
    squares = (counts - model) ** 2
    weights = windows.acquired / (_noise_variance(windows, noise, model) + error + squares / OUTLIER_SDS**2)
    say, misfit = (((windows.spectra**2 @ each) * profiles**2).sum(axis=2) for each in (weights, weights**2 * squares))
    return Equations.of(windows, counts, weights), misfit / (say + 1e-30)


def _noise_variance(windows: Windows, noise: Noise, counts: Matrix) -> Matrix:
    return np.asarray(noise.variance(np.asarray(counts)) / windows.scans[:, None, None].astype(np.float32))


def _blurred(shape: Floats, blur_s2: Floats) -> Floats:
    shape, squared = shape.copy(), np.exp(2 * shape[..., LOG_FWHM])
    shape[..., LOG_FWHM] = np.log(np.maximum(squared + blur_s2, squared / 4)) / 2
    return shape


def _peaks(spectra: Matrix, profiles: Matrix, height: Floats) -> tuple[Matrix, Matrix]:
    """The peaks' summed counts, and their variance for want of exact spectra and shapes.

    That follows the counts along a peak, so the fit keeps the area even where the shape is wrong. Small ions are less
    sure than large ones.
    """
    tops = spectra * height[..., None].astype(np.float32)
    errors = MODEL_ERROR**2 * tops * np.sqrt(tops * tops.max(axis=2, keepdims=True))
    return tops.swapaxes(1, 2) @ profiles, errors.swapaxes(1, 2) @ profiles


def _step(gram: Floats, moments: Floats, shape: Floats, expected: Expected) -> Floats:
    """Of the shapes, as a share of MAX_STEP."""
    count, peaks, _ = shape.shape
    height = non_negative(gram[:, ::5, ::5], moments[:, ::5])
    gains = np.concatenate([height[..., None] > 0, np.repeat(height[..., None], 4, axis=2)], axis=2).reshape(count, -1)
    gradient = (gains * (moments - np.einsum("bck,bk->bc", gram[:, :, ::5], height))).reshape(count, peaks, 5)
    gram = (gram * gains[:, :, None] * gains[:, None]).reshape(count, peaks, 5, peaks, 5)

    precision, departure = _prior(shape, expected), shape - expected.shape
    for number in range(4):
        gram[:, :, number + 1, :, number + 1] += precision[..., number]
    gradient[..., 1:] -= np.einsum("bkln,bln->bkn", precision, departure)
    step = solve(gram.reshape(count, 5 * peaks, -1), gradient.reshape(count, -1)).reshape(count, peaks, 5)[..., 1:]
    step /= MAX_STEP * _units(shape)
    limited: Floats = step / np.abs(step).max(axis=2, keepdims=True).clip(1)
    return limited


def _units(shape: Floats) -> Floats:
    """An apex moves in widths."""
    return np.where(np.arange(4) == APEX_S, np.exp(shape[..., LOG_FWHM, None]), 1)


def _prior(shape: Floats, expected: Expected) -> Floats:
    """(window, peak, peak, number): the inverse covariance of the shapes. A resolved peak's has heavy tails."""
    units = _units(expected.shape)
    departure, own = shape - expected.shape, (OWN_SD * units) ** 2
    shared = (SHARED_SD * units[:, :1]) ** 2
    shared[..., APEX_S] += expected.drift_sd_s[:, :1] ** 2
    own = own + expected.resolved[..., None] * departure**2 / 4
    sure = 1 / own
    together = sure[:, :, None] * sure[:, None] / (sure.sum(axis=1, keepdims=True) + 1 / shared)[:, None]
    precision: Floats = np.eye(shape.shape[1])[..., None] * sure[:, None] - together
    return precision


def _standard_errors(gram: Floats, height: Floats, misfit: Floats) -> Floats:
    """Of each height, beside the neighbours that are present. It is infinite where no ion was acquired.

    Where the points scatter more than noise allows, as on a ragged hump of bleed, it grows with them.
    """
    present, diagonal = height > 0, np.einsum("bkk->bk", gram)
    scaled, scale = equilibrated(gram)
    inverse = np.linalg.inv(np.where(present[:, :, None] & present[:, None], scaled, np.eye(len(gram[0]))))
    overlap = scaled * present[:, None]
    explained = np.einsum("bkl,blm,bkm->bk", overlap, inverse, overlap)
    inflation = np.where(present, np.einsum("bkk->bk", inverse), 1 / np.maximum(1 - explained, 1e-4)).clip(1)
    neighbours = (np.einsum("bkl,bl->bk", gram.clip(0), height) - diagonal * height) * scale**2
    variance = misfit.clip(1) * inflation * scale**2 + (NEIGHBOUR_ERROR * neighbours) ** 2
    return np.where(diagonal > 0, np.sqrt(variance), np.inf)
