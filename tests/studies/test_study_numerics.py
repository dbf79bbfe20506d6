"""The fits against SciPy, and against simulated truth where SciPy has no such test."""

import numpy as np
import pytest
from scipy import optimize, stats

from hisdb.algorithms.studies.censored import CensoredFit
from hisdb.algorithms.studies.components import principal_components
from hisdb.algorithms.studies.drift import drift_curves
from hisdb.algorithms.studies.effects import CONSTANT, NOT_ACQUIRED, UNDETECTED, group_effect, trend_effect


def p_value(effect):
    return 1.0 if effect.note else stats.f.sf(effect.f_ratio, effect.model_df, effect.error_df)


def censored(logs, limits):
    return np.maximum(logs, limits), logs > limits


def test_a_censored_level_is_scipys():
    values, detected = censored(np.random.default_rng(0).normal(2, 1.5, 40), np.linspace(1, 3, 40))
    fit = CensoredFit(values, detected, np.ones((40, 1)))
    mean, sd = stats.norm.fit(stats.CensoredData.left_censored(values, ~detected))
    assert (fit.coefficients[0], fit.sd) == pytest.approx((mean, sd), abs=1e-3)
    below = stats.truncnorm(-np.inf, (values[~detected] - mean) / sd, mean, sd).mean()
    assert fit.completed()[~detected] == pytest.approx(below, abs=1e-3)


def test_a_censored_line_maximises_its_likelihood():
    x = np.linspace(0, 1, 30)
    values, detected = censored(2 * x + np.random.default_rng(1).normal(0, 0.5, 30), 0.8)

    def cost(p):
        curve = stats.norm(p[0] + p[1] * x, np.exp(p[2]))
        return -np.where(detected, curve.logpdf(values), curve.logcdf(values)).sum()

    best = optimize.minimize(cost, [0, 1, 0])
    fit = CensoredFit(values, detected, np.column_stack([np.ones(30), x]))
    assert fit.coefficients == pytest.approx(best.x[:2], abs=1e-4)
    assert fit.covariance() == pytest.approx(best.hess_inv[:2, :2], rel=0.15)


@pytest.mark.parametrize("kind", ["groups", "paired", "trend"])
def test_censoring_feigns_no_difference_even_where_the_limits_differ(kind):
    rng, groups, pairs = np.random.default_rng(2), np.repeat([0, 1], 10), np.tile(np.arange(10), 2)
    found = 0
    for _ in range(200):
        logs, detected = censored(rng.normal(size=20), -0.7 + 1.4 * groups)
        if kind == "trend":
            effect = trend_effect(logs, detected, np.linspace(0, 1, 20))
        else:
            effect = group_effect(logs, detected, groups, pairs=pairs if kind == "paired" else None)
        found += p_value(effect) < 0.05
    assert found <= 15


def test_a_fold_is_unbiased_and_covered_when_most_of_one_group_is_censored():
    rng, groups = np.random.default_rng(3), np.repeat([0, 1], 20)
    effects = [group_effect(*censored(rng.normal(1.5 * groups), 0.5), groups) for _ in range(200)]
    assert np.median([e.log_fold for e in effects]) == pytest.approx(1.5, abs=0.1)
    assert np.mean([abs(e.log_fold - 1.5) < stats.t.isf(0.025, e.log_fold_df) * e.log_fold_se for e in effects]) > 0.92


@pytest.mark.parametrize("present", [0, 1])
def test_a_side_with_nothing_detected_gives_a_bound(present):
    groups = np.repeat([0, 1], 5)
    logs, detected = censored(np.where(groups == present, np.linspace(2.8, 3.2, 10), -9), 0)
    sign = 1 if present else -1
    for effect in (
        group_effect(logs, detected, groups),
        group_effect(logs, detected, groups, pairs=np.tile(np.arange(5), 2)),
        trend_effect(logs, detected, groups.astype(float)),
    ):
        assert (effect.bound, effect.log_fold) == (sign, pytest.approx(sign * logs[detected].mean()))
        assert p_value(effect) < 1e-4


def test_a_trend_that_shows_only_at_its_end_is_bounded_by_the_limit_and_not_extrapolated():
    positions = np.repeat([0, 0.9, 1], 4)
    logs, detected = censored(np.where(positions == 1, np.linspace(2.8, 3.2, 12), -9), 0)
    effect = trend_effect(logs, detected, positions)
    assert (effect.bound, effect.log_fold) == (1, pytest.approx(logs[detected].mean()))
    assert effect.log_reference == pytest.approx(0)


def test_what_cannot_be_tested_says_why():
    groups, logs, everywhere = np.repeat([0, 1], 3), np.arange(6.0), np.ones(6, bool)
    assert group_effect(logs, logs == 5, groups).note == UNDETECTED
    assert group_effect(logs * 1e-12, everywhere, groups).note == CONSTANT
    assert group_effect(logs, everywhere, groups * 0).note == NOT_ACQUIRED
    assert group_effect(logs, everywhere, groups, pairs=np.arange(6)).note == NOT_ACQUIRED


def test_any_small_table_gives_a_finite_answer_or_a_note():
    rng = np.random.default_rng(4)
    for _ in range(300):
        count, size = rng.integers(2, 5, 2)
        kept = np.append(True, rng.random(count * size - 1) < 0.85)
        groups, pairs = np.repeat(np.arange(count), size)[kept], np.tile(np.arange(size), count)[kept]
        scale = 10 ** rng.uniform(-4, 1)
        logs, detected = censored(rng.normal(0, scale, len(groups)), rng.normal(0, rng.choice([scale, 3]), len(groups)))
        for effect in (
            group_effect(logs, detected, groups, rng.choice([None, 0, 1])),
            group_effect(logs, detected, groups, pairs=pairs),
            trend_effect(logs, detected, groups / (count - 1)),
        ):
            assert effect.note or np.isfinite([p_value(effect), effect.log_fold, effect.log_fold_se]).all()


@pytest.mark.parametrize("shape", [(12, 5), (5, 12)])
def test_principal_components_are_the_singular_vectors(shape):
    table = np.random.default_rng(5).normal(size=shape)
    table -= table.mean(axis=0)
    left, values, right = np.linalg.svd(table, full_matrices=False)
    found = principal_components(table, 20)
    rank = min(shape[0] - 1, shape[1])
    assert np.abs(found.scores) == pytest.approx(np.abs(left * values).T[:rank])
    assert np.abs(found.loadings) == pytest.approx(np.abs(right[:rank]))
    assert found.explained == pytest.approx(values[:rank] ** 2 / (values**2).sum())


@pytest.mark.parametrize(
    "shape", [np.zeros_like, np.negative, lambda t: 0.3 * np.sin(6 * t)], ids=["flat", "line", "wave"]
)
def test_drift_is_followed_past_a_failed_qc(shape):
    places = np.arange(76.0)
    logs = shape(places / 75)[:, None] + np.random.default_rng(6).normal(0, 0.05, (76, 50))
    controls = logs[::5].copy()
    controls[7] -= 2
    curves, _ = drift_curves(controls, places[::5], places)
    assert np.median((logs - curves).std(axis=0)) < 0.07


def test_qcs_left_out_do_not_flatter_the_correction():
    logs = np.random.default_rng(7).normal(0, 0.1, (6, 400))
    logs[:3, 0] = np.nan
    curves, left_out = drift_curves(logs, np.arange(6.0), np.arange(6.0))
    assert np.isnan(curves[:, 0]).all()
    assert np.nanstd(logs - curves) < 0.1 < np.nanstd(logs - left_out) < 0.16
