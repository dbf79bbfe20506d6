"""A segment as a sum of components and background: counts[scan, ion] = sum of profile[scan] x spectrum[ion]."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.misfit import cell_weights, roughness
from hisdb.algorithms.deconvolution.regression import Singles, fit_rows, refit_columns, single, unimodal_fit
from hisdb.algorithms.deconvolution.rotation import rotate
from hisdb.algorithms.deconvolution.segments import Segment
from hisdb.algorithms.deconvolution.significance import Significance, assess
from hisdb.algorithms.deconvolution.tails import FOOT, smooth_tails
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.shapes import PeakShapes, gaussian_taps, peak_shapes
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, SATURATED

ION_Z = 2.0  # standard errors that admit an ion to a spectrum
STEP = 0.3  # of its value: how far a profile is expected to move in one iteration
CONVERGED = 0.02  # of the apex
SMOOTHING_BIAS = 0.1  # relative; a profile is smoothed where its noise is larger than this
OVERLAP = 0.1  # of either's height: components that share such a scan are neighbours
BOUND_ITERATIONS = 3
BOUND_ERROR = 0.05  # relative, of a saturated count that the fit lies under
MAX_REBUILT = 100.0  # times the ceiling
CENSORED_SHARE = 0.85  # a zero becomes this much of the fit, or of the threshold if that is less


class Mixture:
    """Profiles are (component, scan) and 1 at the apex; spectra are (component, ion), in counts at the apex.

    The cached properties describe the present fit, and are forgotten whenever it changes.
    """

    def __init__(self, segment: Segment) -> None:
        self.segment = segment
        flags = np.ascontiguousarray(segment.traces.flags.T)
        self._recorded = single(segment.traces.counts.T)
        self.counts = self._recorded.copy()  # with estimates for what is over the ceiling or under the threshold
        self._baseline, self._background = single(segment.baseline), single(segment.background.T)
        self.weights = cell_weights(self.counts, self._baseline, segment.noise, segment.fwhm_scans)
        self.measured = flags == 0
        self._clipped: tuple[Integers, ...] = ()
        self._acquired: Floats | None = None
        if not self.measured.all():
            self._clipped, self._acquired = np.nonzero(flags == SATURATED), (flags & NOT_ACQUIRED == 0) * 1.0
            self._clipped_variance = 1 / self.weights[self._clipped]
            self.weights *= self.measured
        self._weighted_excess = (self.counts - self._baseline) * self.weights
        self.profiles = segment.seeds[:0]
        self._amounts = np.zeros((len(segment.background), len(segment.baseline)))  # the spectra, then the levels
        self._errors = np.full(self._amounts.shape, np.inf)
        # A first background, to screen the ions by. The weights make little of any peak.
        sums = self._background.T @ self._weighted_excess, self._background.T @ self.weights
        np.divide(*sums, out=self._amounts, where=sums[0] > 0)
        self.add(segment.seeds)

    def __len__(self) -> int:
        return len(self.profiles)

    def refine(self, iterations: int) -> bool:
        """Alternate between profiles and spectra. Says whether they have settled."""
        for _ in range(iterations):
            if not len(self):
                return True
            change = self._fit_profiles()
            if change < CONVERGED:  # the spectra would come out as they are
                self._forget()
                return True
            self.fit_spectra()
        return False

    def add(self, profiles: Floats) -> None:
        n, unknown = len(self), np.zeros((len(profiles), self._amounts.shape[1]))
        self._amounts = np.concatenate([self._amounts[:n], unknown, self._amounts[n:]])
        self._errors = np.concatenate([self._errors[:n], unknown + np.inf, self._errors[n:]])
        self.profiles = np.concatenate([self.profiles, profiles])
        self.fit_spectra()

    def keep(self, kept: NDArray[np.bool_]) -> None:
        self._errors[:, self.spectra[~kept].any(axis=0)] = np.inf
        self._select(kept)
        self.fit_spectra()

    def allow_for_roughness(self) -> None:
        """Widen the errors of the ions that scatter by more than the run's noise."""
        fwhm_scans = np.maximum(self.shapes.fwhm_scans, self.segment.fwhm_scans)
        self.errors *= roughness(self.residuals, self.weights, self.shapes.tops, fwhm_scans)
        self.__dict__.pop("significance", None)

    def _select(self, kept: NDArray[np.bool_]) -> None:
        terms = np.concatenate([kept, np.ones(len(self.segment.background), dtype=bool)])
        self.profiles, self._amounts, self._errors = self.profiles[kept], self._amounts[terms], self._errors[terms]

    def fit_spectra(self) -> None:
        """Each ion as a sparse, non-negative sum of the profiles and the background."""
        for _ in range(BOUND_ITERATIONS):
            basis = np.concatenate([self.profiles, self.segment.background])
            # An ion must have been read under the top: a foot alone could be scaled to any height.
            read = None if self._acquired is None else (self.profiles > 0.5) @ self._acquired > 0
            refit_columns(
                self._weighted_excess, self.weights, basis, len(self), ION_Z, self._amounts, self._errors, read
            )
            self._forget()
            if not (self._clipped and len(self._clipped[0])) or self._hold_above_ceiling():
                return

    def _forget(self) -> None:
        """Drop components that have nothing left, and whatever described the last fit."""
        self.heights = self._amounts[: len(self)].sum(axis=1)
        if not self.heights.all():
            self._select(self.heights > 0)
            self.heights = self.heights[self.heights > 0]
        self.spectra, self.errors = self._amounts[: len(self)], self._errors[: len(self)]
        self.levels = self._amounts[len(self) :]  # of the background, above `baseline`
        for name in _CACHED & self.__dict__.keys():
            del self.__dict__[name]

    def _hold_above_ceiling(self) -> bool:
        """A saturated count is a lower bound: it pulls the fit up to itself, and beyond that barely holds it.

        Says whether the fit kept the bounds.
        """
        (scans, ions), baseline = self._clipped, self.segment.baseline[self._clipped[1]]
        fitted = baseline + (self.profiles[:, scans] * self.spectra[:, ions]).sum(axis=0)
        fitted += (self.segment.background[:, scans] * self.levels[:, ions]).sum(axis=0)
        bound = self._recorded[scans, ions]
        self.counts[scans, ions] = counts = fitted.clip(bound, MAX_REBUILT * bound)
        error = np.where(fitted < bound, BOUND_ERROR, 1.0) * counts
        self.weights[scans, ions] = weights = 1 / (self._clipped_variance + error**2)
        self._weighted_excess[scans, ions] = (counts - baseline) * weights
        return bool((fitted > (1 - 2 * BOUND_ERROR) * bound).all())

    def _fit_profiles(self) -> float:
        """Each scan as a sum of the spectra, made unimodal. Gives the largest change beyond its error."""
        old = self.profiles.copy()
        rotate(old, self.spectra, self.errors, self.neighbours)
        net = self._background @ single(self.levels + self.segment.baseline)
        np.subtract(self.counts, net, out=net)
        # The pull towards the last profile decides only what the data cannot: how like spectra share a scan.
        reach, prior = np.zeros(old.shape, dtype=bool), np.empty((2, *old.shape))
        _expect(old, int(self.segment.fwhm_scans / 2 + 1), reach, prior)
        values, errors = fit_rows(net, self.weights, self.spectra, 0.0, reach, prior)
        modes = np.zeros(len(self), dtype=np.int64)
        _smooth_where_noisy(values, errors, old, gaussian_taps(self.segment.fwhm_scans / 2), np.zeros(old.shape), modes)
        smooth_tails(values, errors, old, self.segment.fwhm_scans)
        new = unimodal_fit(values, 1 / (errors * errors), modes)
        change = _normalise(new, errors, self.profiles, self.spectra)
        self.profiles = new
        return change

    def fill_censored(self) -> None:
        """Raise zeros towards the fit. Left as they are, they make a weak ion's peak narrower than a strong one's."""
        if threshold := np.float32(self.segment.noise.threshold):
            _fill_censored(self._recorded, threshold, self.weights, self.counts, self.residuals, self._weighted_excess)

    @cached_property
    def residuals(self) -> Singles:
        # The background's terms add up to 1, so they can carry `baseline`.
        amounts = single(self._amounts)
        amounts[len(self) :] += self._baseline
        fitted = np.concatenate([self.profiles, self.segment.background], dtype=np.float32).T @ amounts
        return np.asarray(np.subtract(self.counts, fitted, out=fitted))

    @cached_property
    def shapes(self) -> PeakShapes:
        return peak_shapes(self.profiles)

    @cached_property
    def neighbours(self) -> NDArray[np.bool_]:
        near = np.zeros((len(self), len(self)), dtype=bool)
        _find_neighbours(self.profiles, near)
        return near

    @cached_property
    def significance(self) -> Significance:
        return assess(
            self.segment, self.profiles, self.shapes, self.products, self._amounts, self._errors, self.measured
        )

    @cached_property
    def products(self) -> Floats:
        """Of each two profiles."""
        return self.profiles @ self.profiles.T


_CACHED = {name for name, member in vars(Mixture).items() if isinstance(member, cached_property)}


@kernel
def _expect(profiles: Floats, scans: int, reach: NDArray[np.bool_], prior: Floats) -> None:
    """Each profile may grow by so many `scans` on each side. The `prior` is its mean and precision."""
    for k in range(len(profiles)):
        first, last = profiles.shape[1], -1
        for t in range(profiles.shape[1]):
            prior[0, k, t], prior[1, k, t] = profiles[k, t], 1 / (STEP * profiles[k, t] + CONVERGED) ** 2
            if profiles[k, t] > 0:
                first, last = min(first, t), t
        for t in range(max(first - scans, 0), min(last + scans + 1, profiles.shape[1])):
            reach[k, t] = True


@kernel
def _smooth_where_noisy(
    values: Floats, errors: Floats, old: Floats, taps: Floats, smoothed: Floats, modes: Integers
) -> None:
    """`modes` become the tops, in the upper half of the `old` peaks. An infinite error marks what is out of reach."""
    reach, last = len(taps) // 2, values.shape[1] - 1
    for k in range(len(values)):
        for t in range(last + 1):
            if errors[k, t] < np.inf:
                for i in range(len(taps)):
                    smoothed[k, t] += taps[i] * values[k, np.uint64(min(max(t + i - reach, 0), last))]
        highest = -1.0
        for t in range(last + 1):
            bias = SMOOTHING_BIAS * smoothed[k, t] / errors[k, t]
            values[k, t] += (smoothed[k, t] - values[k, t]) / (1 + bias * bias)
            if old[k, t] > 0.5 and smoothed[k, t] + values[k, t] > highest:
                modes[k], highest = t, smoothed[k, t] + values[k, t]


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
    recorded: Singles, threshold: np.float32, weights: Singles, counts: Singles, residuals: Singles, weighted: Singles
) -> None:
    share = np.float32(CENSORED_SHARE)
    for t in range(len(counts)):
        for ion in range(counts.shape[1]):
            expected = max(share * min(counts[t, ion] - residuals[t, ion], threshold), recorded[t, ion])
            rise = expected - counts[t, ion] if recorded[t, ion] < share * threshold else np.float32(0)
            counts[t, ion] += rise
            residuals[t, ion] += rise
            weighted[t, ion] += rise * weights[t, ion]


@kernel
def _find_neighbours(profiles: Floats, near: NDArray[np.bool_]) -> None:
    for k in range(len(profiles)):
        for j in range(k):
            shared = 0.0
            for t in range(profiles.shape[1]):
                shared += profiles[k, t] * (profiles[j, t] > OVERLAP) + profiles[j, t] * (profiles[k, t] > OVERLAP)
            near[k, j] = near[j, k] = shared > 0
