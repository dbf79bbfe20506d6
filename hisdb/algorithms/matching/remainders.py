"""What is left of a spectrum once the compounds known at its place are taken out."""

from dataclasses import replace

import numpy as np

from hisdb.algorithms.least_squares import non_negative
from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS, Booleans, Peaks, acquired_masks
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.similarity import Spectrum, highest_mz, spectrum_matrix

RATIO_ERROR = 0.5  # by which an ion may stray from its spectrum, between runs or deconvolutions
MIN_SHARE = 0.15  # of the ion current, for a remainder to be a compound
MIN_IONS, MIN_ION = 3, 0.05  # that many, each that share of the largest


def remainder(spectrum: Floats, others: Floats) -> Floats:
    """The ions that a fit of `others`, a spectrum in each row, falls well short of."""
    others = others / (others.sum(axis=1, keepdims=True) + 1e-30)
    fitted, floor = spectrum, spectrum.min(where=spectrum > 0, initial=spectrum.max())
    for _ in range(2):
        weighted = others / (spectrum + fitted + floor)
        fitted = non_negative((weighted @ others.T)[None], (weighted @ spectrum)[None])[0] @ others
    return np.asarray((spectrum - fitted) * (spectrum > (1 + RATIO_ERROR) * fitted))


def is_compound(rest: Floats, whole: Floats) -> bool:
    """Whether a remainder is enough for a compound of its own."""
    ions = min(MIN_IONS, int(np.count_nonzero(whole > MIN_ION * whole.max())))
    return bool(rest.sum() >= MIN_SHARE * whole.sum() > 0 and np.count_nonzero(rest > MIN_ION * rest.max()) >= ions)


def unexplained(peaks: Peaks, aligned_rt_s: Floats, known: Peaks) -> tuple[Peaks, Booleans]:
    """The peaks less the known compounds at their places, and which of them are still a compound."""
    near = np.abs(aligned_rt_s[:, None] - known.rt_s) < SAME_PLACE_WIDTHS * np.maximum(
        peaks.fwhm_s[:, None], known.fwhm_s
    )
    spectra, height, left = list(peaks.spectra), peaks.height.copy(), np.ones(len(peaks), dtype=bool)
    for row in np.flatnonzero(near.any(axis=1)).tolist():
        both = [spectra[row], *(known.spectra[k] for k in np.flatnonzero(near[row]).tolist())]
        matrix = np.asarray(spectrum_matrix(both, highest_mz(both), np.float64), dtype=np.float64)
        matrix[1:] *= acquired_masks([peaks.acquired_mz[row]], highest_mz(both))
        rest = remainder(matrix[0], matrix[1:])
        left[row] = is_compound(rest, matrix[0])
        spectra[row], height[row] = Spectrum(np.flatnonzero(rest), rest[rest > 0]), rest.sum()
    return replace(peaks, spectra=spectra, height=height), left
