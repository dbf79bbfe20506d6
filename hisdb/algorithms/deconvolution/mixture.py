"""A segment as a sum of components and background: counts[ion, scan] = sum of spectrum[ion] x profile[scan]."""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.misfit import cell_variance, excess_roughness
from hisdb.algorithms.deconvolution.regression import sparse_fit, sparse_fit_columns, unimodal_fit
from hisdb.algorithms.deconvolution.rotation import rotate
from hisdb.algorithms.deconvolution.segments import Segment
from hisdb.algorithms.deconvolution.tails import decay_shapes, smooth_tails
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.shapes import gaussian_taps, lone_peaks, smooth, widths
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, SATURATED

ION_Z = 2.0  # standard errors that admit an ion to a spectrum
STEP, STEP_FLOOR = 0.3, 0.02  # how far a profile is expected to move in one pass: of its value, and of its apex
SMOOTHING_BIAS = 0.05  # relative; a profile is smoothed where its noise is larger than this
MIN_RISE = 0.15  # of a valley's level: a profile that rises again by more has met another peak
CONVERGED = 0.01  # of the apex
WANDER = 0.02  # of the background, over one typical width; it grows with the square of the width
MAX_WANDER = 0.3
DRIFT = 0.1  # of the neighbours' signal in an ion
ROUGHNESS_FWHM = 3.0  # on each side of an apex
BOUND_PASSES = 3
BOUND_ERROR, REBUILT_ERROR = 0.05, 1.0  # relative: of a saturated count that the fit lies under, and over
MAX_REBUILT = 100.0  # times the ceiling
CENSORED_TRUST, CENSORED_LEVEL = 0.8, 0.7  # a zero becomes this much of the fit, up to this much of the threshold


class Mixture:
    """Profiles are (component, scan) and 1 at the apex; spectra are (component, ion), in counts at the apex."""

    def __init__(self, segment: Segment) -> None:
        self.segment = segment
        self.counts = segment.traces.counts
        self.variance = cell_variance(self.counts, segment.lowest, segment.noise, segment.fwhm)
        self.measured = segment.traces.flags == 0
        self.weights = self.measured / self.variance
        self.profiles = segment.seeds.copy()
        flags = segment.traces.flags
        self._acquired = (flags.T & NOT_ACQUIRED == 0).astype(np.float64) if flags.any() else None
        self._clipped = np.divmod(np.flatnonzero(flags == SATURATED), flags.shape[1])
        self._weights_by_scan = np.ascontiguousarray(self.weights.T)
        self._taps = gaussian_taps(0.5 * segment.fwhm)
        self._decays = decay_shapes(self.counts.shape[1], segment.fwhm)
        self.levels = np.tile(segment.lowest, (len(segment.background), 1))
        self._set_counts(self.counts.copy())
        self.fit_spectra()

    def __len__(self) -> int:
        return len(self.profiles)

    def refine(self, passes: int) -> bool:
        """Alternate between profiles and spectra. Says whether they have settled."""
        for _ in range(passes):
            if not len(self):
                return True
            before = self.profiles.copy()
            rotate(self.profiles, self.spectra, self.errors, self.neighbours())
            change = self.fit_profiles(before)
            self.fit_spectra()
            if change < CONVERGED:
                return True
        return False

    def fit_spectra(self) -> None:
        """Each ion as a sparse, non-negative sum of the profiles and the background."""
        for _ in range(BOUND_PASSES):
            self._solve_spectra()
            if not len(self._clipped[0]) or self._hold_above_ceiling():
                return

    def _hold_above_ceiling(self) -> bool:
        """A saturated count is a lower bound: it pulls the fit up to itself, and beyond that barely holds it.

        Says whether the fit kept the bounds.
        """
        ions, scans = self._clipped
        bound, fitted = self.segment.traces.counts[ions, scans], self.fitted()[ions, scans]
        counts = fitted.clip(bound, MAX_REBUILT * bound)
        error = np.where(fitted < bound, BOUND_ERROR, REBUILT_ERROR) * counts
        weights = 1 / (self.variance[ions, scans] + error**2)
        self.counts[ions, scans] = self._counts_by_scan[scans, ions] = counts
        self.weights[ions, scans] = self._weights_by_scan[scans, ions] = weights
        self._weighted_excess[scans, ions] = (counts - self.segment.lowest[ions]) * weights
        return bool((fitted > (1 - 2 * BOUND_ERROR) * bound).all())

    def _solve_spectra(self) -> None:
        n, lowest = len(self), self.segment.lowest
        min_z = np.zeros(n + len(self.levels))
        min_z[:n] = ION_Z
        amounts, errors = sparse_fit_columns(
            self._weighted_excess, self._weights_by_scan, self._basis(), min_z, self.levels - lowest, self._seen()
        )
        self.spectra, self.errors, self.levels = amounts[:n], errors[:n], amounts[n:] + lowest
        self.keep(self.spectra.sum(axis=1) > 0)

    def _seen(self) -> NDArray[np.bool_] | None:
        """(component, ion): whether the ion was read under the top. A foot alone could be scaled to any height."""
        return None if self._acquired is None else (self.profiles > 0.5) @ self._acquired > 0

    def fit_profiles(self, before: Floats) -> float:
        """Each scan as a sum of the spectra, made unimodal. Gives the largest change from `before` beyond its error."""
        old = self.profiles
        net = self._counts_by_scan - self.segment.background.T @ self.levels
        reach = smooth(old, np.ones(2 * int(self.segment.fwhm / 2 + 1) + 1)) > 0
        # The pull towards the last profile decides only what the data cannot: how like spectra share a scan.
        prior = old, 1 / (STEP * old + STEP_FLOOR) ** 2
        values, errors = sparse_fit(net, self._weights_by_scan, self.spectra, np.zeros(len(self)), reach, prior)
        errors = np.minimum(errors, 10.0)
        smoothed = smooth(values, self._taps)
        values += (smoothed - values) * reach / (1 + (SMOOTHING_BIAS * smoothed / errors) ** 2)
        guide = (values + smoothed) / 2
        modes = (guide * (old > 0.3)).argmax(axis=1)
        values = np.minimum(values, lone_peaks(guide, 2 * errors, modes, MIN_RISE)[1])
        smooth_tails(values, errors, old, self.spectra, self._decays)
        new = unimodal_fit(values, 1 / errors**2, modes)
        new[new < np.minimum(0.5 * errors, 0.01)] = 0
        heights = new.max(axis=1, keepdims=True)
        self.profiles, self.spectra = new / np.maximum(heights, 1e-12), self.spectra * heights
        change = float((np.abs(self.profiles - before) - errors).max())
        self.keep(heights[:, 0] > 0)
        return change

    def fill_censored(self) -> None:
        """Raise zeros towards the fit. Left as they are, they make a weak ion's peak narrower than a strong one's."""
        if threshold := self.segment.noise.threshold:
            expected = np.minimum(CENSORED_TRUST * self.fitted(), CENSORED_LEVEL * threshold)
            counts = np.maximum(self.segment.traces.counts, expected)
            counts[self._clipped] = self.counts[self._clipped]
            self._set_counts(counts)

    def _set_counts(self, counts: Floats) -> None:
        self.counts, self._counts_by_scan = counts, np.ascontiguousarray(counts.T)
        self._weighted_excess = (self._counts_by_scan - self.segment.lowest) * self._weights_by_scan

    def _basis(self) -> Floats:
        return np.concatenate([self.profiles, self.segment.background])

    def add(self, profiles: Floats) -> None:
        self.profiles = np.concatenate([self.profiles, profiles])
        self.fit_spectra()

    def keep(self, kept: NDArray[np.bool_]) -> None:
        if not kept.all():
            self.profiles, self.spectra, self.errors = self.profiles[kept], self.spectra[kept], self.errors[kept]

    def fitted(self) -> Floats:
        return np.concatenate([self.spectra, self.levels]).T @ self._basis()

    def neighbours(self) -> NDArray[np.bool_]:
        """Whether each two components share scans where either is more than a tenth of its height."""
        touching = self.profiles @ (self.profiles > 0.1).T.astype(np.float64)
        touching.ravel()[:: len(self) + 1] = 0
        return touching + touching.T > 0

    def scores(self) -> Floats:
        """(component, ion): the ion's height over its error, for deciding whether the component is real.

        The error includes the wander of the background, the drift of the neighbours' ion ratios, and any roughness of
        the ion beyond the run's noise (a doubly charged ion hops between two masses). An ion that is saturated at the
        apex scores zero, since any profile would fit it there.
        """
        tops, fwhm = self.profiles.argmax(axis=1), widths(self.profiles)
        beneath = self.segment.background[:, tops].T @ self.levels + self.segment.noise.threshold
        wander = np.minimum(WANDER * (fwhm / self.segment.fwhm) ** 2, MAX_WANDER)[:, None] * beneath
        drift = DRIFT * (self.profiles[:, tops].T @ self.spectra - self.spectra)
        reach = (ROUGHNESS_FWHM * np.maximum(fwhm, self.segment.fwhm)).astype(np.int64)
        residuals = self._counts_by_scan - self._basis().T @ np.concatenate([self.spectra, self.levels])
        roughness = excess_roughness(residuals, self._weights_by_scan, tops - reach, tops + reach + 1)
        errors = np.sqrt(self.errors**2 * roughness + wander**2 + drift**2)
        return self.spectra / errors * self.measured[:, tops].T

    def shares(self) -> Floats:
        """(component, ion): its part of all the components' signal in that ion, under its own profile."""
        products = self.profiles @ self.profiles.T
        return self.spectra * products.diagonal()[:, None] / (products @ self.spectra + 1e-30)
