import numpy as np
import pytest
from scipy.spatial.distance import cosine

from hisdb.algorithms.signal.similarity import (
    as_spectrum,
    cosine_rows,
    hislib_rows,
    hislib_score,
    spectrum_matrix,
    weighted_cosine,
)


def spectrum(ions):
    return as_spectrum(list(ions), list(ions.values()))


def random_spectra(count):
    chance = np.random.default_rng(1)
    return [as_spectrum(chance.integers(30, 200, 40), chance.lognormal(5, 2, 40)) for _ in range(count)]


def test_weighted_cosine_agrees_with_scipy():
    a, b = random_spectra(2)
    dense = spectrum_matrix([a, b], 200, np.float64) ** 0.53 * np.arange(201) ** 1.3
    assert weighted_cosine(a, b) == pytest.approx(1 - cosine(*dense))


def test_matrix_products_equal_the_pairwise_scores():
    spectra = random_spectra(6)
    matrix = spectrum_matrix(spectra, 200)
    cosines, encoded = cosine_rows(matrix), hislib_rows(matrix)
    assert np.allclose(cosines @ cosines.T, [[weighted_cosine(a, b) for b in spectra] for a in spectra], atol=1e-5)
    scores = [[hislib_score(a, b) for b in spectra] for a in spectra]
    assert np.allclose(1000 * (encoded @ encoded.T) ** 2, scores, atol=0.01)


def test_eq_4_worked_by_hand():
    a = spectrum({73: 100, 147: 64, 200: 16, 250: 4})  # encoded 3, 2, 1, 0
    b = spectrum({73: 65, 147: 100, 200: 17, 250: 5})  # encoded 3, 3, 2, 1
    assert hislib_score(a, b) == pytest.approx(1000 * (9 + 6 + 2) ** 2 / (14 * 23))


def test_eq_4_keeps_two_ions_in_each_window_from_mass_6():
    kept = spectrum({34: 100, 40: 90})
    assert hislib_score(kept, spectrum({34: 100, 40: 90, 47: 80})) == pytest.approx(1000)
    assert hislib_score(kept, spectrum({34: 100, 40: 90, 48: 80})) == pytest.approx(1000 * 2 / 3)
    assert hislib_score(kept, spectrum({33: 80, 34: 100, 40: 90})) == pytest.approx(1000 * 2 / 3)


@pytest.mark.parametrize("score", [weighted_cosine, hislib_score])
def test_an_empty_spectrum_scores_zero(score):
    assert score(spectrum({}), spectrum({57: 1})) == 0
    assert score(spectrum({}), spectrum({})) == 0


def test_masses_that_round_alike_are_summed():
    mz, intensity = as_spectrum([57.1, 43, 56.9, 80, 90], [1, 2, 3, 0, np.nan])
    assert (mz.tolist(), intensity.tolist()) == ([43, 57], [2, 4])
