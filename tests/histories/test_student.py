import numpy as np
from scipy import special

from hisdb.algorithms import student

DF = np.array([1, 2, 2.7, 9, 31.5, 400, 10_000])[:, None]


def test_chances_agree_with_scipy():
    t = np.array([0, 1e-4, -0.5, 1.2, 1.73, 2, -4, 12, 30, 1e4, np.inf, np.nan])
    np.testing.assert_allclose(student.two_sided_chance(t, DF), 2 * special.stdtr(DF, -np.abs(t)), rtol=1e-9)


def test_quantiles_agree_with_scipy():
    probability = np.array([1e-9, 0.025, 0.4, 0.5, 0.501, 0.9, 0.975, 1 - 1e-7, 1, np.nan])
    np.testing.assert_allclose(student.quantile(probability, DF), special.stdtrit(DF, probability), 1e-8, 1e-12)


def test_there_is_no_chance_without_degrees_of_freedom():
    assert np.isnan(student.two_sided_chance(np.ones(2), np.array([0.0, -2]))).all()
