"""The compiled solvers against SciPy's."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression, nnls

from hisdb.algorithms.deconvolution.regression import fit_columns, fit_rows, unimodal_fit


def test_fit_without_a_test_of_significance_is_non_negative_least_squares():
    rng = np.random.default_rng(0)
    basis = np.exp(-(((np.arange(40) - rng.uniform(5, 35, (6, 1))) / 4) ** 2))
    data = rng.uniform(0, 9, (30, 6)).round() @ basis + rng.normal(0, 1, (30, 40))
    weights = rng.uniform(0.2, 2, data.shape)
    amounts, _ = fit_rows(data, weights, basis, 0.0, np.ones((6, 30), bool))
    by_column, _ = fit_columns((data * weights).T.copy(), weights.T.copy(), basis, 0.0, np.zeros((6, 30)))
    assert by_column == pytest.approx(amounts, abs=1e-6)
    for found, row, root in zip(amounts.T, data, np.sqrt(weights), strict=True):
        assert found == pytest.approx(nnls((basis * root).T, row * root)[0], abs=1e-5)


def test_term_within_its_error_is_left_out():
    amounts, errors = fit_rows(np.array([[5.0, 0.9]]), np.full((1, 2), 4.0), np.eye(2), 2.0, np.ones((2, 1), bool))
    assert (amounts.ravel().tolist(), errors.ravel().tolist()) == ([5, 0], [0.5, 0.5])


def test_unimodal_fit_is_isotonic_on_each_side():
    rng = np.random.default_rng(0)
    values, weights = 9 - np.abs(np.linspace(-5, 5, 41)) + rng.normal(0, 0.7, 41), rng.uniform(0.5, 2, 41)
    values[20] = 20
    [fitted] = unimodal_fit(values[None], weights[None], np.array([20]))
    assert fitted[:21] == pytest.approx(isotonic_regression(values[:21], weights=weights[:21]).x)
    assert fitted[20:] == pytest.approx(isotonic_regression(values[20:], weights=weights[20:], increasing=False).x)
