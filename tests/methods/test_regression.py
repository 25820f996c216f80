"""The classical regressions against dense formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate
from tests import dense
from tests.dense import assert_close

# The default ρ of the methods that do not estimate it.
FIXED = {
    "chow-lin-fixed": 0.5,
    "chow-lin-ecotrim": 0.75,
    "chow-lin-quilis": 0.15,
    "ols": 0.0,
    "fernandez": 0.0,
    "litterman-fixed": 0.5,
    "dynamic-fixed": 0.5,
}


def dense_fit(method, rho, Y, X, C, intercept=True):
    size = len(X)
    Z = np.column_stack([np.ones((size, int(intercept))), X])
    if method.startswith("dynamic"):
        Z = np.linalg.solve(
            dense.lag_filter(size, rho), np.column_stack([Z, rho * np.eye(size)[0]])
        )
    Sigma = dense.litterman if method.startswith(("litterman", "fernandez")) else dense.chow_lin
    return dense.gls(Y, Z, C, Sigma(size, rho))


@pytest.mark.parametrize("conversion", dense.CONVERSIONS)
@pytest.mark.parametrize("method", FIXED)
@pytest.mark.parametrize("intercept", [False, True])
def test_series_uncertainty_and_statistics_match_the_dense_fit(method, conversion, intercept):
    Y, X, C = dense.sample(1, 12, 2, conversion, after=3)
    Y[5] = np.nan
    known, rho = ~np.isnan(Y), FIXED[method]
    result = disaggregate(Y, X, conversion, 4, method, intercept=intercept)
    expected = dense_fit(method, rho, Y[known], X, C[known], intercept)
    own, k = slice(int(intercept), intercept + 2), len(expected.beta)

    assert (result.rho, result.df_resid) == (rho, 11 - k)
    assert result.intercept == pytest.approx(expected.beta[0] * intercept)
    for name in ("values", "preliminary", "rss", "loglik", "r_squared"):
        assert_close(getattr(result, name), getattr(expected, name))
    assert_close(result.beta, expected.beta[own])
    assert_close(result.beta_cov, expected.beta_cov[own, own])
    assert_close(result.beta_se**2, np.diag(expected.beta_cov)[own])
    assert_close(result.se**2, expected.se**2)
    half_width = stats.t.ppf(0.9, 11 - k) * result.se
    assert_close(result.interval(0.8), expected.values[:, None] + np.outer(half_width, [-1, 1]))
    assert_close([result.aic, result.bic], -2 * expected.loglik + k * np.array([2, np.log(11)]))
    assert_close(result.adj_r_squared, 1 - (1 - expected.r_squared) * 10 / (11 - k))


@pytest.mark.parametrize(
    ("method", "criterion"),
    [
        ("chow-lin", lambda fit, rho: -fit.loglik),
        ("chow-lin-minrss-quilis", lambda fit, rho: np.log(fit.rss)),
        ("chow-lin-minrss-ecotrim", lambda fit, rho: np.log(fit.rss / (1 - rho**2))),
        ("litterman", lambda fit, rho: -fit.loglik),
        ("litterman-minrss", lambda fit, rho: np.log(fit.rss)),
        ("dynamic-maxlog", lambda fit, rho: -fit.loglik),
        ("dynamic-minrss", lambda fit, rho: np.log(fit.rss)),
    ],
)
def test_no_rho_on_a_fine_grid_beats_the_estimate(method, criterion):
    for seed, true_rho in enumerate([-0.95, 0.3, 0.99]):
        Y, X, C = dense.sample(seed, 10, 1, ratio=3, rho=true_rho)
        found = disaggregate(Y, X, method=method, intercept=True, rho_min=-1).rho
        rhos = [found, *np.linspace(-0.999, 0.999, 80)]
        values = [criterion(dense_fit(method, rho, Y, X, C), rho) for rho in rhos]
        assert values[0] <= min(values) + 1e-9


def test_rho_is_kept_within_its_limits_and_truncation_is_reported():
    Y, X, _ = dense.sample(0, 40, 1, ratio=3, rho=-0.9)
    fits = [disaggregate(Y, X, rho_min=lowest) for lowest in (-1, 0, 0.3)]
    assert fits[0].rho < -0.5
    assert [(fit.rho, fit.truncated) for fit in fits[1:]] == [(0, True), (0.3, True)]
    assert not fits[0].truncated
    assert disaggregate(*dense.sample(0, 40, 1, rho=0.99)[:2], rho_max=0.4).rho == 0.4


def test_last_values_that_cannot_tell_the_sign_of_rho_get_the_positive_one():
    for seed in range(10):
        result = disaggregate(*dense.sample(seed, 40, 1, "last", rho=0.95)[:2], "last")
        assert result.rho > 0.6


def test_intervals_cover_the_truth_at_their_level():
    rng, covered = np.random.default_rng(0), []
    _, X, C = dense.sample(0, 6, 2, after=6)
    root = np.linalg.cholesky(dense.chow_lin(len(X), 0.5))
    for _ in range(300):
        y = X @ [1, 2] + 3 * root @ rng.standard_normal(len(X))
        lower, upper = disaggregate(C @ y, X, "sum", 4, "chow-lin-fixed").interval(0.8).T
        covered.append((lower < y) & (y < upper))
    assert np.mean(covered) == pytest.approx(0.8, abs=0.03)


def test_without_indicators_the_regression_is_on_a_constant():
    Y, X, C = dense.sample(0, 8, 1)
    expected = dense_fit("chow-lin", 0.5, Y, X[:, :0], C)
    assert_close(disaggregate(Y, method="chow-lin-fixed").values, expected.values)


def test_dynamic_remainder_is_held_before_the_first_total_and_absent_at_rho_zero():
    Y, X, _ = dense.sample(0, 12, 1)
    Y[:2] = np.nan
    with pytest.warns(SparseTDWarning, match="before the first total"):
        result = disaggregate(Y, X, method="dynamic-fixed", rho=0.3)
    remainder = result.preliminary - result.contributions[:, 0]
    assert_close(remainder[:12], remainder[8] * 0.3 ** np.array([0] * 9 + [1, 2, 3]))
    static = disaggregate(Y, X, method="dynamic-fixed", rho=0)
    assert_close(static.values, disaggregate(Y, X, method="ols").values)


def test_dynamic_remainder_that_the_totals_barely_see_is_announced():
    Y, X, _ = dense.sample(0, 12, 1, "last", ratio=12)
    with pytest.warns(SparseTDWarning, match="remainder .* far larger"):
        disaggregate(Y, X, "last", method="dynamic-fixed", rho=0.2)
    with pytest.raises(SparseTDError, match="cannot tell the truncation remainder"):
        disaggregate(Y, X, "last", method="dynamic-fixed", rho=1e-40)


def test_columns_collinear_once_aggregated_are_dropped_only_by_classical_regressions():
    Y, X, _ = dense.sample(0, 12, 2)
    wider = np.column_stack([X, X[:, 0] + np.tile([1, -1], 24)])
    result = disaggregate(Y, wider, method="chow-lin")
    assert "collinear with other regressors once aggregated: 2." in result.notes[-1]
    assert_close(result.beta, [*disaggregate(Y, X, method="chow-lin").beta, 0])
    assert "collinear" not in " ".join(disaggregate(Y, wider, method="spTD", intercept=True).notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 1}, "above -1 and below 1"),
        ({"rho": np.nan}, "above -1 and below 1"),
        ({"rho_min": 0.8, "rho_max": 0.5}, "from -1 to 0.5"),
        ({"intercept": "yes"}, "neither True nor False"),
    ],
)
def test_bad_option_is_refused(options, message):
    with pytest.raises(SparseTDError, match=message):
        disaggregate(*dense.sample(0, 8, 1)[:2], method="chow-lin", **options)


def test_dynamic_backcast_that_climbs_from_zero_warns():
    x = pd.Series(10 + np.sin(np.arange(60.0)), pd.period_range("2005Q1", periods=60, freq="Q"))
    Y = aggregate(5 * x["2010":] + np.cos(np.arange(40.0) ** 2))
    disaggregate(Y, x["2010":], method="dynamic-fixed", rho=0.8)
    with pytest.warns(SparseTDWarning, match="before the first total are unreliable"):
        result = disaggregate(Y, x, method="dynamic-fixed", rho=0.8)
    assert result.values.iloc[0] < 0.5 * result.values.iloc[20]
