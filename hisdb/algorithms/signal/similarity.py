"""Scores between spectra of nominal mass, for one pair or for all pairs of two sets.

The weighted cosine compares `mz^a * intensity^b` over the whole spectrum. The HISLIB score is Eq. 4 of
Smith et al. (1977): keep the two largest ions in every 14 masses, encode them as 0 to 3, and square the cosine.

For many spectra, lay them out with `spectrum_matrix`, make unit rows with `cosine_rows` or `hislib_rows`, and
multiply: `a @ b.T` holds the cosines, and `HISLIB_MAX_SCORE * (a @ b.T) ** 2` the HISLIB scores.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.mass_axis import nominal_masses

MZ_POWER = 1.3
INTENSITY_POWER = 0.53

HISLIB_MAX_SCORE = 1000.0
HISLIB_FIRST_MZ = 6  # the windows run 6-19, 20-33 and so on (Hertz et al. 1971)
HISLIB_WINDOW_MZ = 14
HISLIB_IONS_PER_WINDOW = 2
HISLIB_LEVELS_PERCENT = (4.5, 16.5, 64.5)  # between the paper's 0-4, 5-16, 17-64 and 65-100

Matrix = NDArray[np.floating]


class Spectrum(NamedTuple):
    mz: Integers
    intensity: Floats


def as_spectrum(mz: ArrayLike, intensity: ArrayLike) -> Spectrum:
    """Masses nominal, ascending and each once; points that are not positive and finite are left out."""
    masses, values = np.asarray(mz, dtype=np.float64), np.asarray(intensity, dtype=np.float64)
    if masses.shape != values.shape:
        raise ValueError(f"a spectrum has {masses.size} masses but {values.size} intensities")
    kept = np.isfinite(masses) & np.isfinite(values) & (masses > 0) & (values > 0)
    nominal, cells = np.unique(nominal_masses(masses[kept], values[kept]), return_inverse=True)
    return Spectrum(nominal, np.bincount(cells, values[kept], minlength=len(nominal)).astype(np.float64))


def highest_mz(spectra: Sequence[Spectrum]) -> int:
    return int(max([mz[-1] for mz, _ in spectra if len(mz)], default=0))


def spectrum_matrix(spectra: Sequence[Spectrum], max_mz: int, dtype: type = np.float32) -> Matrix:
    """A row for each spectrum and a column for each mass from 0 to `max_mz`; higher masses are left out."""
    matrix: Matrix = np.zeros((len(spectra), max_mz + 1), dtype=dtype)
    if spectra:
        rows = np.repeat(np.arange(len(spectra)), [len(spectrum.mz) for spectrum in spectra])
        mz, intensity = (np.concatenate(part) for part in zip(*spectra, strict=True))
        kept = mz <= max_mz
        matrix[rows[kept], mz[kept]] = intensity[kept]
    return matrix


def unit_rows(matrix: Matrix) -> Matrix:
    """Rows of length 1. An empty row stays empty, and so scores 0 against everything."""
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))[:, None]
    return matrix / np.where(lengths > 0, lengths, 1)


def relative_rows(matrix: Matrix) -> Matrix:
    """Rows whose base peak is 1."""
    base = matrix.max(axis=1, keepdims=True, initial=0)
    return matrix / np.where(base > 0, base, 1)


def cosine_weights(
    mz: NDArray[np.integer], intensity: Matrix, mz_power: float = MZ_POWER, intensity_power: float = INTENSITY_POWER
) -> Matrix:
    """Each ion's part in the cosine, before its spectrum is scaled to length 1, in the intensity's type."""
    by_mass = (mz.astype(intensity.dtype) / 1000) ** mz_power  # the divisor keeps squares within single precision
    powered = np.power(intensity, intensity_power, out=np.zeros_like(intensity), where=intensity > 0)
    weights: Matrix = by_mass * powered
    return weights


def cosine_rows(matrix: Matrix, mz_power: float = MZ_POWER, intensity_power: float = INTENSITY_POWER) -> Matrix:
    return unit_rows(cosine_weights(np.arange(matrix.shape[1]), relative_rows(matrix), mz_power, intensity_power))


def hislib_rows(matrix: Matrix) -> Matrix:
    lead = HISLIB_WINDOW_MZ - HISLIB_FIRST_MZ
    masses = matrix.shape[1]
    padded = np.pad(100 * relative_rows(matrix), ((0, 0), (lead, -(lead + masses) % HISLIB_WINDOW_MZ)))
    windows = padded.reshape(len(matrix), padded.shape[1] // HISLIB_WINDOW_MZ, HISLIB_WINDOW_MZ)
    lesser = np.argsort(windows, axis=2, kind="stable")[:, :, :-HISLIB_IONS_PER_WINDOW]  # a tie keeps the heavier ion
    np.put_along_axis(windows, lesser, 0, axis=2)
    encoded = np.digitize(windows.reshape(padded.shape)[:, lead : lead + masses], HISLIB_LEVELS_PERCENT)
    return unit_rows(encoded.astype(matrix.dtype))


def weighted_cosine(
    a: Spectrum, b: Spectrum, mz_power: float = MZ_POWER, intensity_power: float = INTENSITY_POWER
) -> float:
    """From 0, with no ion in common, to 1."""
    weighted_a, weighted_b = (cosine_weights(s.mz, s.intensity, mz_power, intensity_power) for s in (a, b))
    _, in_a, in_b = np.intersect1d(a.mz, b.mz, assume_unique=True, return_indices=True)
    lengths = np.linalg.norm(weighted_a) * np.linalg.norm(weighted_b)
    return min(1.0, float(weighted_a[in_a] @ weighted_b[in_b] / lengths)) if lengths else 0.0


def hislib_score(a: Spectrum, b: Spectrum) -> float:
    """From 0 to 1000; the paper takes more than 400 as a possible match."""
    rows = hislib_rows(spectrum_matrix([a, b], highest_mz([a, b]), np.float64))
    return HISLIB_MAX_SCORE * min(1.0, float(rows[0] @ rows[1])) ** 2
