"""Columns and rows about which the totals say nothing must not steer a fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sparsetd import aggregate, disaggregate

RNG = np.random.default_rng(0)
X = RNG.normal(0.02, 0.03, (80, 2)).cumsum(axis=0)
TRUTH = np.exp(5 + X @ [1.0, 0.5] + RNG.normal(0, 0.01, 80))
Y = aggregate(TRUTH)
WITH_DUMMIES = np.hstack([X, np.tile(np.eye(4)[:, 1:], (20, 1))])


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    ("method", "keep"),
    [
        ("chow-lin", {}),
        *((name, keep) for name in ("spTD", "bayes-spTD") for keep in ({}, {"keep": [2, 3, 4]})),
    ],
)
def test_seasonal_dummies_change_nothing(method, keep, log):
    plain = disaggregate(Y, X, method=method, intercept=True, log=log)
    result = disaggregate(Y, WITH_DUMMIES, method=method, intercept=True, log=log, **keep)
    assert_allclose(result.to_frame(), plain.to_frame(), rtol=1e-6)
    assert not result.beta[2:].any()


def test_columns_left_out_are_named():
    assert "say nothing about them: 2, 3, 4." in disaggregate(Y, WITH_DUMMIES).notes[-1]


def test_extreme_value_after_the_last_total_moves_only_the_extrapolation():
    shocked = X.copy()
    shocked[-1, 0] += 100
    plain, result = (disaggregate(Y[:-1], own, agg_ratio=4) for own in (X, shocked))
    assert_allclose(result.beta, plain.beta, rtol=1e-9)
    assert_allclose(result.values[:-1], plain.values[:-1], rtol=1e-9)
    assert result.values[-1] - plain.values[-1] > 50 * plain.beta[0] > 0


def test_noise_is_not_selected_just_because_the_other_indicator_is():
    selected = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        pair = np.column_stack([rng.normal(size=80).cumsum(), rng.normal(size=80)])
        truth = 2 * pair[:, 0] + 0.5 * rng.normal(size=80).cumsum()
        selected += disaggregate(aggregate(truth), pair, draws=200).selected
    assert selected.count(0) == 20
    assert selected.count(1) <= 2


def test_standard_error_from_two_totals_agrees_with_the_band():
    for seed in range(3):
        result = disaggregate(Y[:2], X[:8], seed=seed)
        lower, upper = result.interval(0.682689).T
        assert_allclose(result.se, (upper - lower) / 2, rtol=1e-4)


def test_standard_errors_of_huge_coefficients_are_finite():
    plain, huge = (disaggregate(Y * unit, X / unit, method="ols") for unit in (1, 1e90))
    assert_allclose(huge.beta_se / 1e180, plain.beta_se)
