"""Spectral scores, row by row."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from hisdb.algorithms.matching.peaks import MAX_MZ
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal import similarity
from hisdb.algorithms.signal.mass_axis import nominal_masses
from hisdb.algorithms.signal.similarity import Matrix
from hisdb.errors import InputError
from hisdb.udfs import udf

PAIRS_AT_ONCE = 512

_SPECTRA = ["DOUBLE[]"] * 4


@udf(_SPECTRA, "DOUBLE", public=True)
def spectral_similarity(
    mz_a: pa.ChunkedArray, intensity_a: pa.ChunkedArray, mz_b: pa.ChunkedArray, intensity_b: pa.ChunkedArray
) -> pa.Array:
    """The cosine of two spectra weighted by mz^1.3 * intensity^0.53, from 0 to 1."""
    return pa.array(_paired_cosines(similarity.cosine_rows, mz_a, intensity_a, mz_b, intensity_b))


@udf(_SPECTRA, "DOUBLE", public=True)
def hislib_score(
    mz_a: pa.ChunkedArray, intensity_a: pa.ChunkedArray, mz_b: pa.ChunkedArray, intensity_b: pa.ChunkedArray
) -> pa.Array:
    """The spectral score of Smith et al. (1977), Eq. 4, from 0 to 1000."""
    cosines = _paired_cosines(similarity.hislib_rows, mz_a, intensity_a, mz_b, intensity_b)
    return pa.array(similarity.HISLIB_MAX_SCORE * cosines**2)


def _paired_cosines(unit_rows: Callable[[Matrix], Matrix], *columns: pa.ChunkedArray) -> Floats:
    """Row by row, from the masses and intensities of one spectrum and then of the other."""
    cosines = np.zeros(len(columns[0]))
    for start in range(0, len(cosines), PAIRS_AT_ONCE):
        part = [lists.slice(start, PAIRS_AT_ONCE).combine_chunks() for lists in columns]
        a, b = unit_rows(_matrix(*part[:2])), unit_rows(_matrix(*part[2:]))
        masses = min(a.shape[1], b.shape[1])
        cosines[start : start + PAIRS_AT_ONCE] = np.einsum("ij,ij->i", a[:, :masses], b[:, :masses])
    return np.minimum(cosines, 1)


def _matrix(mz: pa.ListArray, intensity: pa.ListArray) -> Matrix:
    lengths = mz.value_lengths().to_numpy()
    if not np.array_equal(lengths, intensity.value_lengths().to_numpy()):
        raise InputError("A spectrum needs as many intensities as masses.")
    masses, values = (lists.flatten().to_numpy(zero_copy_only=False) for lists in (mz, intensity))
    kept = (masses > 0) & (masses <= MAX_MZ) & (values > 0) & np.isfinite(values)
    rows = np.repeat(np.arange(len(mz)), lengths)[kept]
    nominal = nominal_masses(masses[kept], values[kept], np.searchsorted(rows, np.arange(len(mz) + 1)))
    width = int(nominal.max(initial=0)) + 1
    cells = rows * width + nominal
    return np.bincount(cells, values[kept], minlength=len(mz) * width).reshape(len(mz), width).astype(np.float64)
