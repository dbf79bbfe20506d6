"""Curves as arrays: the fit against NumPy's, the choice of model, and the standard that the others contradict."""

import numpy as np
import pytest

from hisdb.algorithms.targets.calibration import calibrate, read_amounts

LEVELS = np.array([1, 3, 10, 30, 100, 300.0])
SCATTER = np.array([1.02, 0.97, 1.03, 0.99, 0.98, 1.01])
SHAPES = {"response-factor": 5 * LEVELS, "linear": 1.5 + 5 * LEVELS, "quadratic": 5 * LEVELS + 0.02 * LEVELS**2}


def fit(x, y, *asked):
    return calibrate(np.array(x, float), np.array(y, float), np.full(len(x), 20.0), *asked)


def contradicted(x, y):
    errors = fit(x, y).error_by_others_percent
    return [] if errors is None else np.flatnonzero(np.abs(errors) > 20).tolist()


@pytest.mark.parametrize("weighting", ["none", "1/x", "1/x2"])
@pytest.mark.parametrize("degree", [1, 2])
def test_every_curve_is_the_least_squares_fit(weighting, degree):
    x = np.array([1e-2, 0.1, 1, 10, 100, 1000])  # five decades
    y = (0.02 + 7 * x - 0.001 * x**2) * SCATTER
    expected = np.polynomial.polynomial.polyfit(x, y, degree, w=x ** -{"none": 0, "1/x": 0.5, "1/x2": 1}[weighting])
    found = fit(x, y, ("linear", "quadratic")[degree - 1], weighting)
    assert found.coefficients == pytest.approx([*expected, 0][:3], rel=1e-6)


@pytest.mark.parametrize("curve", SHAPES)
def test_the_rule_takes_the_simplest_curve_that_fits(curve):
    found = fit(LEVELS, SHAPES[curve] * SCATTER)
    assert (found.curve, found.error_by_others_percent) == (curve, None)


@pytest.mark.parametrize("curve", SHAPES)
@pytest.mark.parametrize("fold", [0.1, 0.7, 1.4, 10])
@pytest.mark.parametrize("wrong", [2, 3])
def test_a_mislabelled_level_is_named_and_does_not_choose_the_model(curve, fold, wrong):
    labels, y = LEVELS * np.where(np.arange(6) == wrong, fold, 1), SHAPES[curve] * SCATTER
    assert contradicted(labels, y) == [wrong]
    others = fit(np.delete(LEVELS, wrong), np.delete(y, wrong))
    assert fit(labels, y).weighting == others.weighting or fold in (0.1, 10)


def test_end_levels_replicates_and_swapped_vials():
    y = 5 * LEVELS * SCATTER
    even = np.arange(10, 70, 10)
    assert contradicted(even * [1, 1, 1, 1, 1, 1.4], even * SCATTER) == [5]
    assert contradicted(even * [1.4, 1, 1, 1, 1, 1], even * SCATTER) == [0]
    assert contradicted(LEVELS[[0, 1, 3, 2, 4, 5]], y) == [2, 3]
    twice = np.repeat([10, 30, 100, 300], 2)
    assert contradicted(twice, twice * [1, 1.02, 0.6, 1, 0.99, 1, 1, 1.01]) == [2]
    assert contradicted(twice, twice * [1, 1.02, 0.6, 0.61, 0.99, 1, 1, 1.01]) == [2, 3]


@pytest.mark.parametrize("level", range(1, 7))
def test_a_loss_at_active_sites_is_no_fault_of_the_lowest_standard(level):
    x = np.array([1, 2, 5, 10, 20, 50, 100.0])
    y = x**2 / (x + 2) * [1, 1.01, 0.98, 1.02, 1, 1.01, 0.98]
    assert contradicted(x, y) == contradicted(np.delete(x, level), np.delete(y, level)) == []
    assert contradicted(x * np.where(np.arange(7) == level, 1.4, 1), y) == [level]


def test_clean_series_are_seldom_accused():
    rng = np.random.default_rng(0)
    assert sum(bool(contradicted(LEVELS, LEVELS * rng.normal(1, 0.04, 6))) for _ in range(200)) <= 2


def test_amounts_follow_the_curve_down_to_zero_and_always_rise():
    assert read_amounts([3, 4, 6], 4, 1, 0).tolist() == [0, 0, 2]
    assert read_amounts(0, -15, 1, 0) == 15
    responses = np.geomspace(0.1, 1e4, 60)
    for coefficients in ((-5, 10, -0.05), (60, -1.6, 0.1), (-50, 10, 0)):
        assert np.all(np.diff([0, *read_amounts(responses, *coefficients)]) > 0)
