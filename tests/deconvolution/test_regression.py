"""The compiled solvers against SciPy's."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression, nnls

from hisdb.algorithms.deconvolution.regression import fit_rows, refit_columns, single, unimodal_fit


def test_fit_without_a_test_of_significance_is_non_negative_least_squares():
    rng = np.random.default_rng(0)
    basis = np.exp(-(((np.arange(40) - rng.uniform(5, 35, (6, 1))) / 4) ** 2))
    data = rng.uniform(0, 9, (30, 6)).round() @ basis + rng.normal(0, 1, (30, 40))
    weights = rng.uniform(0.2, 2, data.shape)
    amounts, _ = fit_rows(data, weights, basis, 0.0, np.ones((6, 30), bool))
    by_column, errors = np.zeros((6, 30)), np.full((6, 30), np.inf)
    refit_columns(single((data * weights).T), single(weights.T), basis, 0, 0.0, by_column, errors)
    assert by_column == pytest.approx(amounts, abs=0.01)
    for found, row, root in zip(amounts.T, data, np.sqrt(weights), strict=True):
        assert found == pytest.approx(nnls((basis * root).T, row * root)[0], abs=0.01)


def test_column_is_fitted_again_only_if_it_would_move():
    basis, weights = np.array([[0.0, 1, 0], [1, 1, 1]]), np.ones((3, 2), np.float32)
    amounts, errors = np.zeros((2, 2)), np.full((2, 2), np.inf)
    refit_columns(single(np.array([[1, 1], [21, 21], [1, 1]])), weights, basis, 1, 2.0, amounts, errors)
    refit_columns(single(np.array([[1, 1], [21.1, 31], [1, 1]])), weights, basis, 1, 2.0, amounts, errors)
    assert amounts == pytest.approx(np.array([[20, 30], [1, 1]]))


def test_term_with_no_readings_has_no_amount_and_an_infinite_error():
    weights = np.repeat(np.array([[1], [0], [1]], np.float32), 64, axis=1)  # enough columns for the vector code
    amounts, errors = np.zeros((2, 64)), np.full((2, 64), np.inf)
    refit_columns(5 * weights, weights, np.array([[0.0, 1, 0], [1, 1, 1]]), 1, 2.0, amounts, errors)
    assert (set(amounts[0]), set(errors[0]), set(amounts[1])) == ({0}, {np.inf}, {5})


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
