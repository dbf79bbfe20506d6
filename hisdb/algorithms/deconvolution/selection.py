"""Which of a segment's components are compounds. A better fit proves nothing, as real ion ratios drift with load.

A component is removed if
1. it is faint: too few of its ions stand clear of the noise;
2. it is a shared ion: its profile is a sum of its neighbours';
3. it is unresolved: a neighbour of like width has its apex, as skew or a detector's curvature alone can bring about;
4. it is part of a split peak: its neighbours have its spectrum, and no valley lies between. They take its profile.

Of those that overlap only the weakest goes at a time, since the others may pass once it has gone.
"""

import numpy as np

from hisdb.algorithms.deconvolution.describe import CLEAR_Z, FEW_IONS_SNR
from hisdb.algorithms.deconvolution.misfit import RATIO_DRIFT
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.regression import fit_rows, single
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.signal.shapes import gaussian_taps, smooth

OVERLOADED_FWHM = 2.0  # typical widths
SHAPE_ERROR = 0.05  # relative misfit of a profile by its neighbours'
SHAPE_CHI2_PER_SCAN = 6.0  # of the width: twice the degrees of freedom, as a peak is three widths long
LIKE_WIDTH_FOLD = 2.0  # peaks that differ by more are told apart by their widths
APEX_ERROR_SCANS = 0.4  # among one compound's ions, after deskewing
SAMPLED_FWHM_SCANS = 2.5  # a sharper peak hides its apex between scans
OVERLOADED_APEX_FOLD = 3.0  # how much further an overloaded compound's ions lie apart
MINOR_ION = 0.02  # of the base peak: smaller ions count for less in a comparison of spectra
LIKE_SPECTRUM, SAME_SPECTRUM = 0.7, 0.93  # cosines of square roots
OVERLAPPING_PROFILES = 0.2  # a cosine
VALLEY_Z = 5.0  # standard errors of its depth
CREST = 0.75  # of the height
VALLEY_SMOOTHING_FWHM = 0.4


def prune(mixture: Mixture, settings: UnimodalSettings) -> bool:
    """Remove what is no compound. Says whether any went."""
    if not len(mixture):
        return False
    false = _faint(mixture, settings)
    if mixture.neighbours.any():
        false |= _shared_ions(mixture) | _unresolved(mixture, settings.min_separation_fwhm)
        false = _weakest_first(mixture, false, *_spectra_from_neighbours(mixture))
    if not false.any():
        return False
    mixture.keep(~false)
    return True


def ions_needed(mixture: Mixture, settings: UnimodalSettings) -> Integers:
    """One in SIM, and for a very clear peak that outweighs its neighbours: a small molecule may have no more."""
    if mixture.segment.traces.selected_ions:
        return np.ones(len(mixture), dtype=np.int64)
    dominant = 2 * mixture.heights > mixture.heights @ mixture.profiles[:, mixture.shapes.tops]
    very_clear = mixture.significance.snr >= FEW_IONS_SNR * settings.min_snr
    by_default = settings.min_ions <= UnimodalSettings.min_ions
    return np.where(dominant & very_clear & by_default, 1, settings.min_ions)


def _weakest_first(mixture: Mixture, false: Booleans, amounts: Floats, similarity: Floats) -> Booleans:
    """Which to remove now, of the `false` ones and the parts of split peaks. A part's profile is handed over."""
    products, profiles = mixture.products, mixture.profiles
    removed, waiting = np.zeros((2, len(mixture)), dtype=bool)
    suspects = np.flatnonzero(false | (similarity > LIKE_SPECTRUM))
    for k in sorted(suspects.tolist(), key=mixture.significance.snr.item):
        if waiting[k] or not (false[k] or _is_split(mixture, k, amounts[:, k], similarity[k])):
            continue
        if not false[k]:
            profiles += amounts[:, k, None] * profiles[k]
            profiles /= profiles.max(axis=1, keepdims=True)
        removed[k] = True
        waiting |= products[k] ** 2 > OVERLAPPING_PROFILES**2 * products[k, k] * products.diagonal()
    return np.asarray(removed)


def _faint(mixture: Mixture, settings: UnimodalSettings) -> Booleans:
    """One with two clear ions stays in the fit, though it may have too few to be reported."""
    snr, clear_ions = mixture.significance.snr, mixture.significance.clear_ions
    few = clear_ions < 2
    if few.any():
        few &= clear_ions < ions_needed(mixture, settings)
    return np.asarray(few | (snr < settings.min_snr))


def _shared_ions(mixture: Mixture) -> Booleans:
    """Whether each profile is a sum of its neighbours', as is that of an ion which they share."""
    profiles, precision = mixture.profiles, single(mixture.spectra**2) @ mixture.weights.T
    amounts, _ = fit_rows(profiles, precision, profiles, 0.0, mixture.neighbours)
    chi2 = (((profiles - amounts.T @ profiles) ** 2 - (SHAPE_ERROR * profiles) ** 2) * precision).sum(axis=1)
    return np.asarray(amounts.any(axis=0) & (chi2 < SHAPE_CHI2_PER_SCAN * mixture.shapes.fwhm_scans))


def _unresolved(mixture: Mixture, min_separation_fwhm: float) -> Booleans:
    """Whether a neighbour of like width is nearer to each than one compound's ions may be to one another."""
    widths, apexes = mixture.shapes.fwhm_scans, mixture.shapes.apexes
    sampling = APEX_ERROR_SCANS + np.maximum(SAMPLED_FWHM_SCANS - widths, 0)
    least = np.maximum(min_separation_fwhm * widths, sampling)
    least[widths > OVERLOADED_FWHM * mixture.segment.fwhm_scans] *= OVERLOADED_APEX_FOLD
    # The narrower of two, in the columns, sets the least separation.
    alike = (widths <= widths[:, None]) & (widths[:, None] < LIKE_WIDTH_FOLD * widths)
    pairs = mixture.neighbours & alike & (np.abs(apexes - apexes[:, None]) < least)
    return np.asarray((pairs | pairs.T).any(axis=0))


def _spectra_from_neighbours(mixture: Mixture) -> tuple[Floats, Floats]:
    """Each spectrum as a sum of its neighbours': the amounts as (neighbour, component), and the similarity reached."""
    spectra = mixture.spectra
    minor = MINOR_ION * spectra.max(axis=1, keepdims=True)
    weights = 1 / (minor * (spectra + minor) + mixture.errors**2)
    amounts, _ = fit_rows(spectra, weights, spectra, 0.0, mixture.neighbours)
    rebuilt = amounts.T @ spectra
    rebuilt *= (spectra > 0) | (rebuilt >= CLEAR_Z * mixture.errors)  # else too weak to have been seen
    return amounts, np.sqrt(rebuilt * spectra).sum(axis=1) / np.sqrt(rebuilt.sum(axis=1) * mixture.heights + 1e-30)


def _is_split(mixture: Mixture, k: int, amounts: Floats, similarity: float) -> bool:
    """The spectrum of an overloaded compound changes across its peak, so there a like one is enough."""
    parent, widths = int((amounts * mixture.heights).argmax()), mixture.shapes.fwhm_scans
    overloaded = max(widths[k], widths[parent]) > OVERLOADED_FWHM * mixture.segment.fwhm_scans
    return bool(overloaded or similarity > SAME_SPECTRUM) and not _has_valley(mixture, k, parent)


def _has_valley(mixture: Mixture, k: int, parent: int) -> bool:
    """Whether k's reconstructed chromatogram peaks where k does, with a valley on the way to the parent's top."""
    crest = np.flatnonzero(mixture.profiles[k] > CREST)
    ion_weights = mixture.spectra[k] * mixture.weights[mixture.shapes.tops[k]] * mixture.measured[crest].all(axis=0)
    if not (precision := ion_weights @ mixture.spectra[k]):
        return False
    taps = gaussian_taps(VALLEY_SMOOTHING_FWHM * mixture.segment.fwhm_scans)
    trace = smooth(np.array([mixture.counts @ single(ion_weights / precision)], dtype=np.float64), taps)[0]
    top, other = crest[trace[crest].argmax()], mixture.shapes.tops[parent]
    sides = (trace[other : top + 1][::-1], trace[top:]) if other < top else (trace[top::-1], trace[top : other + 1])
    depth = min(trace[top] - side[np.maximum.accumulate(side) <= trace[top]].min() for side in sides)
    return bool(depth > max(RATIO_DRIFT * trace[top], VALLEY_Z * (2 * (taps @ taps) / precision) ** 0.5))
