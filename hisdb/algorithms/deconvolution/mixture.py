"""A segment as a sum of components and background: counts[ion, scan] = sum of spectrum[ion] x profile[scan]."""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.compiled import kernel
from hisdb.algorithms.deconvolution.regression import sparse_fit, unimodal_fit
from hisdb.algorithms.deconvolution.segments import Segment
from hisdb.algorithms.deconvolution.shapes import crossings, gaussian_taps, lone_peaks, smooth, widths
from hisdb.algorithms.scans import Floats

ION_Z = 2.0  # standard errors that admit an ion to a spectrum
STEP, STEP_FLOOR = 0.3, 0.02  # how far a profile is expected to move in one pass: of its value, and of its apex
MIN_RISE = 0.15
WANDER, MAX_WANDER = 0.02, 0.3
MIN_OVERLAP = 0.02  # cosine of two profiles
UNIMODAL_SLACK = 0.02


class Mixture:
    """Profiles are (component, scan) and 1 at the apex; spectra are (component, ion), in counts at the apex."""

    def __init__(self, segment: Segment) -> None:
        self.segment = segment
        self.counts = segment.traces.counts
        # Weights from raw counts would favour the points that noise has lowered.
        level = smooth(self.counts, np.array([0.25, 0.5, 0.25]))
        self.variance = segment.noise.variance(level)
        self.weights = (segment.traces.flags == 0) / self.variance
        self._weights_by_scan = np.ascontiguousarray(self.weights.T)
        self._taps = gaussian_taps(0.5 * segment.fwhm)
        scans = np.arange(self.counts.shape[1])
        self._decays = np.exp(-scans / (segment.fwhm * np.array([0.15, 0.3, 0.6, 1.2, 2.5, 6, 15]))[:, None])
        self._decays[self._decays < 1e-5] = 0
        self.profiles = segment.seeds.copy()
        self.fit_spectra()

    def __len__(self) -> int:
        return len(self.profiles)

    def fit_spectra(self) -> None:
        """Each ion as a sparse, non-negative sum of the profiles and the background."""
        n, tents = len(self), self.segment.background
        min_z = np.concatenate([np.full(n, ION_Z), np.zeros(len(tents))])
        amounts, errors = sparse_fit(self.counts, self.weights, np.concatenate([self.profiles, tents]), min_z)
        self.spectra, self.errors, self.levels = amounts[:n], errors[:n], amounts[n:]
        self.keep(self.spectra.sum(axis=1) > 0)

    def fit_profiles(self) -> float:
        """Each scan as a sum of the spectra, then each profile made unimodal. Gives the largest change."""
        if not len(self):
            return 0.0
        old = self.profiles
        net = self.counts.T - self.segment.background.T @ self.levels
        reach = smooth(old, np.ones(2 * int(self.segment.fwhm / 2 + 1) + 1)) > 1e-4
        # The pull towards the last profile decides only what the data cannot: how like spectra share a scan.
        prior = old, (STEP * old + STEP_FLOOR) ** -2
        values, errors = sparse_fit(net, self._weights_by_scan, self.spectra, np.zeros(len(self)), reach, prior)
        smoothed = smooth(values, self._taps)
        doubt = errors.clip(max=1e3) ** 2
        values += (smoothed - values) * doubt / (doubt + (0.05 * smoothed) ** 2 + 1e-12) * reach
        guide = (values + smoothed) / 2
        modes = (guide * (old > 0.3)).argmax(axis=1)
        _, ceiling = lone_peaks(guide, 2 * errors, modes, MIN_RISE)
        new = unimodal_fit(np.minimum(values, ceiling), errors**-2, modes)
        new[new < 0.5 * np.minimum(errors, 0.02)] = 0
        self._smooth_tails(new, values, errors)
        heights = new.max(axis=1, keepdims=True)
        self.profiles, self.spectra = new / heights.clip(1e-12), self.spectra * heights
        change = float(np.abs(self.profiles - old).max())
        self.keep(heights[:, 0] > 0)
        return change

    def _smooth_tails(self, profiles: Floats, values: Floats, errors: Floats) -> None:
        """Replace both tails of each profile, in place, by a sum of exponential decays fitted to `values`."""
        n, length = profiles.shape
        rise, fall = crossings(profiles, 0.5)
        skirt = np.maximum(fall - rise, self.segment.fwhm)
        starts = np.concatenate([np.floor(rise - skirt), np.ceil(fall + skirt)]).astype(int)
        scans = starts[:, None] + np.repeat([-1, 1], n)[:, None] * np.arange(length)
        inside = (scans >= 0) & (scans < length)
        cells = (np.arange(2 * n) % n * length)[:, None] + scans.clip(0, length - 1)
        weights = inside / (errors**2 + (0.05 * profiles) ** 2).ravel()[cells]
        allowed = np.ones((len(self._decays), 2 * n), dtype=bool)
        allowed[3:, :n] = False
        amounts, _ = sparse_fit(values.ravel()[cells], weights, self._decays, np.full(len(self._decays), 2.0), allowed)
        tails = amounts.T @ self._decays
        tails = np.minimum(tails, profiles.ravel()[cells[:, :1]] * 1.2)
        tails[tails < 1e-4] = 0
        profiles.ravel()[cells[inside]] = tails[inside]

    def purify(self) -> None:
        """Choose, among solutions that fit equally well, the one with the sparsest spectra.

        Moving e x spectrum k out of spectrum j, and e x profile j into profile k, leaves the sum as it was. The
        largest such move gives k an ion that j lacks, which is the assumption behind every model peak.
        """
        _rotate(self.profiles, self.spectra, self.errors, self.neighbours())

    def refine(self, passes: int, tolerance: float = 0.01) -> None:
        for _ in range(passes):
            self.purify()
            change = self.fit_profiles()
            self.fit_spectra()
            if change < tolerance:
                break

    def add(self, profiles: Floats) -> None:
        self.profiles = np.concatenate([self.profiles, profiles])
        self.fit_spectra()

    def keep(self, kept: NDArray[np.bool_]) -> None:
        if not kept.all():
            self.profiles, self.spectra, self.errors = self.profiles[kept], self.spectra[kept], self.errors[kept]

    def overlaps(self) -> Floats:
        """The cosine of each pair of profiles, with zeros on the diagonal."""
        unit = self.profiles / np.sqrt((self.profiles**2).sum(axis=1, keepdims=True))
        cosines = unit @ unit.T
        np.fill_diagonal(cosines, 0)
        return cosines

    def neighbours(self) -> NDArray[np.bool_]:
        """Whether each two components share scans where either is more than a tenth of its height."""
        touching = self.profiles @ (self.profiles > 0.1).T > 0
        np.fill_diagonal(touching, False)
        return touching | touching.T

    def signal(self) -> Floats:
        return self.spectra.T @ self.profiles

    def background(self) -> Floats:
        return self.levels.T @ self.segment.background

    def scores(self) -> Floats:
        """(component, ion): the ion's height over its error, which includes the wander of the background beneath."""
        beneath = self.segment.background[:, self.profiles.argmax(axis=1)].T @ self.levels
        wander = np.minimum(WANDER * (widths(self.profiles) / self.segment.fwhm) ** 2, MAX_WANDER)
        return self.spectra / np.hypot(self.errors, wander[:, None] * (beneath + self.segment.noise.threshold))

    def seen(self) -> NDArray[np.bool_]:
        """(component, ion): whether the ion was measured, unsaturated, at the component's apex."""
        return self._weights_by_scan[self.profiles.argmax(axis=1)] > 0

    def shares(self) -> Floats:
        """(component, ion): its part of all the components' signal in that ion, under its own profile."""
        products = self.profiles @ self.profiles.T
        return self.spectra * products.diagonal()[:, None] / (products @ self.spectra).clip(1e-30)


@kernel
def _rotate(profiles: Floats, spectra: Floats, errors: Floats, near: NDArray[np.bool_]) -> None:
    for k in range(len(profiles)):
        for j in range(len(profiles)):
            if not near[k, j]:
                continue
            # The share of k in j is the mean ratio over the ions that cannot be told from the lowest.
            bound = np.inf
            for ion in range(spectra.shape[1]):
                if spectra[k, ion] > 3 * errors[k, ion]:
                    bound = min(bound, (spectra[j, ion] + 2 * errors[j, ion]) / spectra[k, ion])
            share = precision = 0.0
            for ion in range(spectra.shape[1]):
                if spectra[k, ion] > 3 * errors[k, ion] and spectra[j, ion] - errors[j, ion] <= bound * spectra[k, ion]:
                    share += spectra[j, ion] * spectra[k, ion] / errors[j, ion] ** 2
                    precision += (spectra[k, ion] / errors[j, ion]) ** 2
            if share * share <= precision:
                continue
            share /= precision
            height, valley, bump = 0.0, 0.0, 0.0
            for t in range(profiles.shape[1]):
                value = profiles[k, t] + share * profiles[j, t]
                if valley < (1 - UNIMODAL_SLACK) * height and value > (1 + UNIMODAL_SLACK) * valley:
                    bump = 1.0
                valley = value if value > height else min(valley, value)
                height = max(height, value)
            if bump:
                continue
            for t in range(profiles.shape[1]):
                profiles[k, t] = (profiles[k, t] + share * profiles[j, t]) / height
            for ion in range(spectra.shape[1]):
                spectra[j, ion] = max(spectra[j, ion] - share * spectra[k, ion], 0.0)
                spectra[k, ion] *= height
