"""A segment as a sum of components and background: counts[scan, ion] = sum of profile[scan] x spectrum[ion]."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.describe import combined_snr
from hisdb.algorithms.deconvolution.misfit import cell_weights, roughness
from hisdb.algorithms.deconvolution.regression import fit_columns, fit_rows, unimodal_fit
from hisdb.algorithms.deconvolution.rotation import rotate
from hisdb.algorithms.deconvolution.segments import Segment
from hisdb.algorithms.deconvolution.tails import FOOT, smooth_tails
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.shapes import apexes, gaussian_taps, lone_peaks, widths
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, SATURATED

ION_Z = 2.0  # standard errors that admit an ion to a spectrum
STEP, STEP_FLOOR = 0.3, 0.02  # how far a profile is expected to move in one pass: of its value, and of its apex
SMOOTHING_BIAS = 0.05  # relative; a profile is smoothed where its noise is larger than this
MIN_RISE = 0.15  # of a valley's level: a profile that rises again by more has met another peak
UNKNOWN_ERROR = 10.0  # of the apex: beyond a profile's reach
CONVERGED = 0.02  # of the apex
WANDER = 0.02  # of the background, over one typical width; it grows with the square of the width
MAX_WANDER = 0.3
DRIFT = 0.1  # of the neighbours' signal in an ion
ROUGHNESS_FWHM = 3.0  # on each side of an apex
BOUND_PASSES = 3
BOUND_ERROR = 0.05  # relative, of a saturated count that the fit lies under
MAX_REBUILT = 100.0  # times the ceiling
CENSORED_TRUST, CENSORED_LEVEL = 0.8, 0.7  # a zero becomes this much of the fit, up to this much of the threshold


class Mixture:
    """Profiles are (component, scan) and 1 at the apex; spectra are (component, ion), in counts at the apex.

    The cached properties describe the present fit, and are forgotten whenever it changes.
    """

    def __init__(self, segment: Segment) -> None:
        self.segment = segment
        flags = segment.traces.flags.T
        self._recorded = np.ascontiguousarray(segment.traces.counts.T)
        self.counts = self._recorded.copy()  # with estimates for what is over the ceiling or under the threshold
        self.weights = cell_weights(self.counts, segment.lowest, segment.noise, segment.fwhm)
        self.measured = np.ascontiguousarray(flags == 0)
        self._clipped: tuple[Integers, ...] = ()
        self._acquired: Floats | None = None
        if not self.measured.all():
            self._clipped, self._acquired = np.nonzero(flags == SATURATED), (flags & NOT_ACQUIRED == 0) * 1.0
            self._clipped_variance = 1 / self.weights[self._clipped]
            self.weights *= self.measured
        self._weighted_excess = (self.counts - segment.lowest) * self.weights
        self.profiles = segment.seeds.copy()
        self.levels = np.zeros((len(segment.background), len(segment.lowest)))  # of the background, above `lowest`
        self.fit_spectra()

    def __len__(self) -> int:
        return len(self.profiles)

    def refine(self, passes: int) -> bool:
        """Alternate between profiles and spectra. Says whether they have settled."""
        for _ in range(passes):
            if not len(self):
                return True
            change = self._fit_profiles()
            if change < CONVERGED:  # the spectra would come out as they are
                self._forget()
                return True
            self.fit_spectra()
        return False

    def add(self, profiles: Floats) -> None:
        self.profiles = np.concatenate([self.profiles, profiles])
        self.fit_spectra()

    def keep(self, kept: NDArray[np.bool_]) -> None:
        self.profiles = self.profiles[kept]
        self.fit_spectra()

    def fit_spectra(self) -> None:
        """Each ion as a sparse, non-negative sum of the profiles and the background."""
        for _ in range(BOUND_PASSES):
            n, basis = len(self), np.concatenate([self.profiles, self.segment.background])
            # An ion must have been read under the top: a foot alone could be scaled to any height.
            read = None if self._acquired is None else (self.profiles > 0.5) @ self._acquired > 0
            amounts, errors = fit_columns(self._weighted_excess, self.weights, basis, ION_Z, self.levels, read)
            self.spectra, self.errors, self.levels = amounts[:n], errors[:n], amounts[n:]
            self._forget()
            if not (self._clipped and len(self._clipped[0])) or self._hold_above_ceiling():
                return

    def _forget(self) -> None:
        """Drop components that have nothing left, and whatever described the last fit."""
        self.heights = self.spectra.sum(axis=1)
        if not self.heights.all():
            kept = self.heights > 0
            self.profiles, self.spectra, self.errors = self.profiles[kept], self.spectra[kept], self.errors[kept]
            self.heights = self.heights[kept]
        for name in _CACHED:
            self.__dict__.pop(name, None)

    def _hold_above_ceiling(self) -> bool:
        """A saturated count is a lower bound: it pulls the fit up to itself, and beyond that barely holds it.

        Says whether the fit kept the bounds.
        """
        (scans, ions), lowest = self._clipped, self.segment.lowest[self._clipped[1]]
        fitted = lowest + (self.profiles[:, scans] * self.spectra[:, ions]).sum(axis=0)
        fitted += (self.segment.background[:, scans] * self.levels[:, ions]).sum(axis=0)
        bound = self._recorded[scans, ions]
        self.counts[scans, ions] = counts = fitted.clip(bound, MAX_REBUILT * bound)
        error = np.where(fitted < bound, BOUND_ERROR, 1.0) * counts
        self.weights[scans, ions] = weights = 1 / (self._clipped_variance + error**2)
        self._weighted_excess[scans, ions] = (counts - lowest) * weights
        return bool((fitted > (1 - 2 * BOUND_ERROR) * bound).all())

    def _fit_profiles(self) -> float:
        """Each scan as a sum of the spectra, made unimodal. Gives the largest change beyond its error."""
        old = self.profiles.copy()
        rotate(old, self.spectra, self.errors, self.neighbours)
        net = self.segment.background.T @ (self.levels + self.segment.lowest)
        np.subtract(self.counts, net, out=net)
        reach = np.zeros(old.shape, dtype=bool)
        _widen(old, int(self.segment.fwhm / 2 + 1), reach)
        # The pull towards the last profile decides only what the data cannot: how like spectra share a scan.
        prior = old, 1 / (STEP * old + STEP_FLOOR) ** 2
        values, errors = fit_rows(net, self.weights, self.spectra, 0.0, reach, prior)
        guide, modes = np.zeros(old.shape), np.zeros(len(self), dtype=np.int64)
        _smooth_where_noisy(values, errors, old, gaussian_taps(0.5 * self.segment.fwhm), guide, modes)
        np.minimum(values, lone_peaks(guide, 2 * errors, modes, MIN_RISE)[1], out=values)
        smooth_tails(values, errors, old, self.spectra, self.segment.fwhm)
        new = unimodal_fit(values, errors**-2, modes)
        change = _normalise(new, errors, self.profiles, self.spectra)
        self.profiles = new
        return change

    def fill_censored(self) -> None:
        """Raise zeros towards the fit. Left as they are, they make a weak ion's peak narrower than a strong one's."""
        if highest := CENSORED_LEVEL * self.segment.noise.threshold:
            _fill_censored(self._recorded, highest, self.weights, self.counts, self.residuals, self._weighted_excess)

    @cached_property
    def residuals(self) -> Floats:
        # The background's terms add up to 1, so they can carry `lowest`.
        amounts = np.concatenate([self.spectra, self.levels + self.segment.lowest])
        fitted = np.concatenate([self.profiles, self.segment.background]).T @ amounts
        return np.subtract(self.counts, fitted, out=fitted)

    @cached_property
    def tops(self) -> Integers:
        return np.asarray(self.profiles.argmax(axis=1))

    @cached_property
    def apexes(self) -> Floats:
        return apexes(self.profiles)

    @cached_property
    def widths(self) -> Floats:
        return widths(self.profiles)

    @cached_property
    def neighbours(self) -> NDArray[np.bool_]:
        """Whether each two components share scans where either is more than a tenth of its height."""
        near = np.zeros((len(self), len(self)), dtype=bool)
        _find_neighbours(self.profiles, near)
        return near

    @cached_property
    def z(self) -> Floats:
        """(component, ion): the ion's height over its error, for deciding whether the component is real.

        The error includes the wander of the background, the drift of the neighbours' ion ratios, and any roughness of
        the ion beyond the run's noise. An ion that is saturated at the apex has none, since any profile would fit it.
        """
        segment, tops = self.segment, self.tops
        beneath = segment.background[:, tops].T @ self.levels + (segment.lowest + segment.noise.threshold)
        wander = np.minimum(WANDER * (self.widths / segment.fwhm) ** 2, MAX_WANDER)[:, None] * beneath
        drift = DRIFT * (self.profiles[:, tops].T @ self.spectra - self.spectra)
        reaches = ROUGHNESS_FWHM * np.maximum(self.widths, segment.fwhm)
        variance = self.errors**2 * roughness(self.residuals, self.weights, self.spectra, tops, reaches)
        return np.asarray(self.spectra / np.sqrt(variance + wander**2 + drift**2) * self.measured[tops])

    @cached_property
    def snr(self) -> Floats:
        return combined_snr(self.z)

    @cached_property
    def shares(self) -> Floats:
        """(component, ion): its part of all the components' signal in that ion, under its own profile."""
        products = self.profiles @ self.profiles.T
        return np.asarray(self.spectra * products.diagonal()[:, None] / (products @ self.spectra + 1e-30))


_CACHED = [name for name, member in vars(Mixture).items() if isinstance(member, cached_property)]


@kernel
def _widen(profiles: Floats, scans: int, reach: NDArray[np.bool_]) -> None:
    for k in range(len(profiles)):
        for t in range(profiles.shape[1]):
            if profiles[k, t] > 0:
                for near in range(max(t - scans, 0), min(t + scans + 1, profiles.shape[1])):
                    reach[k, np.uint64(near)] = True


@kernel
def _smooth_where_noisy(
    values: Floats, errors: Floats, old: Floats, taps: Floats, guide: Floats, modes: Integers
) -> None:
    """`guide` becomes a smoother copy for finding valleys, and `modes` its tops within the `old` peaks."""
    reach, last = len(taps) // 2, values.shape[1] - 1
    for k in range(len(values)):
        for t in range(last + 1):
            if errors[k, t] < UNKNOWN_ERROR:
                for i in range(len(taps)):
                    guide[k, t] += taps[i] * values[k, np.uint64(min(max(t + i - reach, 0), last))]
        highest = -1.0
        for t in range(last + 1):
            errors[k, t] = min(errors[k, t], UNKNOWN_ERROR)
            values[k, t] += (guide[k, t] - values[k, t]) / (1 + (SMOOTHING_BIAS * guide[k, t] / errors[k, t]) ** 2)
            guide[k, t] = (guide[k, t] + values[k, t]) / 2
            if old[k, t] > 0.3 and guide[k, t] > highest:
                modes[k], highest = t, guide[k, t]


@kernel
def _normalise(profiles: Floats, errors: Floats, before: Floats, spectra: Floats) -> float:
    """Cut each profile where it is lost in its error, and make it 1 at the apex. Gives the largest change."""
    change = 0.0
    for k in range(len(profiles)):
        height = 0.0
        for t in range(profiles.shape[1]):
            profiles[k, t] *= profiles[k, t] >= min(0.5 * errors[k, t], FOOT)
            height = max(height, profiles[k, t])
        for t in range(profiles.shape[1]):
            profiles[k, t] /= max(height, 1e-12)
            change = max(change, abs(profiles[k, t] - before[k, t]) - errors[k, t])
        for ion in range(spectra.shape[1]):
            spectra[k, ion] *= height
    return change


@kernel
def _fill_censored(
    recorded: Floats, highest: float, weights: Floats, counts: Floats, residuals: Floats, weighted: Floats
) -> None:
    for t in range(len(counts)):
        for ion in range(counts.shape[1]):
            expected = min(CENSORED_TRUST * (counts[t, ion] - residuals[t, ion]), highest)
            rise = max(recorded[t, ion], expected) - counts[t, ion] if recorded[t, ion] < highest else 0.0
            counts[t, ion] += rise
            residuals[t, ion] += rise
            weighted[t, ion] += rise * weights[t, ion]


@kernel
def _find_neighbours(profiles: Floats, near: NDArray[np.bool_]) -> None:
    for k in range(len(profiles)):
        for j in range(k):
            shared = 0.0
            for t in range(profiles.shape[1]):
                shared += profiles[k, t] * (profiles[j, t] > 0.1) + profiles[j, t] * (profiles[k, t] > 0.1)
            near[k, j] = near[j, k] = shared > 0
