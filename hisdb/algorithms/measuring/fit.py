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
from hisdb.algorithms.measuring.profiles import APEX_S, LOG_FWHM, area_s, bounded, profile_and_slopes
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
STEPS = (1, 2, 2)  # between which the weights are renewed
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
    """`spectra` has a row for each peak, and a column for each trace. Peaks that are not `wanted` get no height."""
    fitted = Fitted(np.zeros(len(spectra)), np.full(len(spectra), np.inf), expected.shape.copy())
    for windows in cut_windows(traces, spectra, expected.start, expected.height, wanted):
        own = Expected(*(column[windows.peak] for column in expected))
        for whole, part in zip(fitted, _fit_windows(windows, noise, own, traces.interval_s), strict=True):
            whole[windows.peak[windows.own]] = part[windows.own]
    return fitted


def unbounded(counts: Matrix, peaks: Matrix, noise: Noise) -> Matrix:
    """A count under the threshold holds the hidden background. It gets as much of the peaks as could hide there too."""
    room = HIDDEN_SHARE * noise.threshold - counts
    filled: Matrix = counts + np.where(room > 0, peaks * room / np.sqrt(peaks * peaks + room * room + 1e-9), 0)
    return filled


class _Equations:
    """The weighted normal equations of a batch of windows, with each ion's background eliminated."""

    def __init__(self, windows: Windows, counts: Matrix, weights: Matrix) -> None:
        self.spectra, (count, peaks, ions) = windows.spectra, windows.spectra.shape
        time = (windows.rt_s - windows.rt_s[:, :1]).astype(np.float32)[:, None]
        total = weights.sum(axis=2, keepdims=True) + np.float32(1e-30)
        time = time - (weights * time).sum(axis=2, keepdims=True) / total
        spread = (weights * time * time).sum(axis=2, keepdims=True) + np.float32(1e-3) * total
        # A level and a slope for each ion, orthonormal under its weights.
        self.lines = np.stack([np.broadcast_to(total**-0.5, time.shape), time * spread**-0.5], axis=1)
        self.weighted_lines = self.lines * weights[:, None]
        self.of_counts = self.spectra @ (weights * (counts - self.background(counts)))
        pairs = (self.spectra[:, :, None] * self.spectra[:, None]).reshape(count, -1, ions)
        self.of_pairs = (pairs @ weights).reshape(count, peaks, peaks, -1)

    def background(self, counts: Matrix) -> Matrix:
        line: Matrix = (self.lines * np.einsum("bjit,bit->bji", self.weighted_lines, counts)[..., None]).sum(axis=1)
        return line

    def normal(self, curves: Matrix) -> tuple[Floats, Floats]:
        """`curves` is (window, peak, curve, point); each, times its peak's spectrum, is a column of the model."""
        count, peaks, each, points = curves.shape
        crossed = (self.of_pairs[:, :, :, None] * curves[:, None]).reshape(count, peaks, -1, points)
        gram = (curves @ crossed.swapaxes(2, 3)).reshape(count, peaks * each, -1)
        on_lines = curves.reshape(count, -1, points) @ self.weighted_lines.reshape(count, -1, points).swapaxes(1, 2)
        on_lines = on_lines.reshape(count, peaks, each, 2, -1) * self.spectra[:, :, None, None]
        on_lines = on_lines.reshape(count, peaks * each, -1)
        gram -= on_lines @ on_lines.swapaxes(1, 2)
        moments = np.einsum("bkct,bkt->bkc", curves, self.of_counts)
        return gram.astype(np.float64), moments.reshape(count, -1).astype(np.float64)


def _fit_windows(windows: Windows, noise: Noise, expected: Expected, interval_s: float) -> Fitted:
    rt_s, scans = windows.rt_s[:, None], windows.scans[:, None, None].astype(np.float32)
    blur_s2 = (windows.scans[:, None] ** 2 - 1) * interval_s**2 * 8 * np.log(2) / 12  # of averaging scans, on FWHM^2
    expected = expected._replace(shape=_blurred(expected.shape, blur_s2))
    shape, counts = _blurred(expected.start, blur_s2), windows.counts
    lowest = counts.min(axis=2, keepdims=True, where=windows.acquired, initial=counts.max())
    curves = profile_and_slopes(shape, rt_s)
    peaks, error = _peaks(windows.spectra, curves[:, :, 0], expected.height)
    error = np.maximum(error, MODEL_ERROR**2 * (counts - lowest) * (counts.max(axis=2, keepdims=True) - lowest))
    equations = _Equations(windows, counts, windows.acquired / (noise.variance(counts) / scans + error))
    for steps in STEPS:
        height = non_negative(*equations.normal(curves[:, :, :1]))
        peaks, error = _peaks(windows.spectra, curves[:, :, 0], height)
        model = peaks + np.maximum(equations.background(counts - peaks), 0)
        counts = np.where(windows.saturated, np.maximum(model, windows.counts), windows.counts)
        counts = unbounded(counts, peaks, noise)
        variance = noise.variance(model) / scans + error + ((counts - model) / OUTLIER_SDS) ** 2
        equations = _Equations(windows, counts, windows.acquired / variance)
        for _ in range(steps):
            shape = bounded(shape + _step(*equations.normal(curves), shape, expected))
            curves = profile_and_slopes(shape, rt_s)
    gram, moments = equations.normal(curves[:, :, :1])
    height = non_negative(gram, moments)
    sharp = _blurred(shape, -blur_s2)
    gain = np.exp(shape - sharp)[..., LOG_FWHM]
    return Fitted(gain * height, gain * _standard_errors(gram, height), sharp)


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
    count, peaks, _ = shape.shape
    height = non_negative(gram[:, ::5, ::5], moments[:, ::5])
    gains = np.concatenate([height[..., None] > 0, np.repeat(height[..., None], 4, axis=2)], axis=2).reshape(count, -1)
    gradient = (gains * (moments - np.einsum("bck,bk->bc", gram[:, :, ::5], height))).reshape(count, peaks, 5)
    gram = (gram * gains[:, :, None] * gains[:, None]).reshape(count, peaks, 5, peaks, 5)

    units = np.ones(shape.shape)
    units[..., APEX_S] = np.exp(expected.shape[..., LOG_FWHM])
    precision, departure = _prior(shape, expected, units, height > 0), shape - expected.shape
    for number in range(4):
        gram[:, :, number + 1, :, number + 1] += precision[..., number]
    gradient[..., 1:] -= np.einsum("bkln,bln->bkn", precision, departure)
    step = solve(gram.reshape(count, 5 * peaks, -1), gradient.reshape(count, -1)).reshape(count, peaks, 5)[..., 1:]
    units[..., APEX_S] = np.exp(shape[..., LOG_FWHM])
    limited: Floats = step / np.abs(step / (MAX_STEP * units)).max(axis=2, keepdims=True).clip(1)
    return limited


def _prior(shape: Floats, expected: Expected, units: Floats, present: Booleans) -> Floats:
    """(window, peak, peak, number): the inverse covariance of the shapes. A resolved peak's has heavy tails."""
    departure, own = shape - expected.shape, (OWN_SD * units) ** 2
    shared = (SHARED_SD * units[:, :1]) ** 2
    shared[..., APEX_S] += expected.drift_sd_s[:, :1] ** 2
    own = own + expected.resolved[..., None] * departure**2 / 4
    sure = 1 / own
    together = sure[:, :, None] * sure[:, None] / (sure.sum(axis=1, keepdims=True) + 1 / shared)[:, None]
    precision: Floats = np.eye(shape.shape[1])[..., None] * sure[:, None] - together
    return precision


def _standard_errors(gram: Floats, height: Floats) -> Floats:
    """Of each height, beside the neighbours that are present. It is infinite where no ion was acquired."""
    present, diagonal = height > 0, np.einsum("bkk->bk", gram)
    scaled, scale = equilibrated(gram)
    inverse = np.linalg.inv(np.where(present[:, :, None] & present[:, None], scaled, np.eye(len(gram[0]))))
    overlap = scaled * present[:, None]
    explained = np.einsum("bkl,blm,bkm->bk", overlap, inverse, overlap)
    inflation = np.where(present, np.einsum("bkk->bk", inverse), 1 / np.maximum(1 - explained, 1e-4)).clip(1)
    neighbours = (np.einsum("bkl,bl->bk", gram.clip(0), height) - diagonal * height) * scale**2
    return np.where(diagonal > 0, np.sqrt(inflation * scale**2 + (NEIGHBOUR_ERROR * neighbours) ** 2), np.inf)
