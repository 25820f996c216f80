"""Joint draws, and the bands on growth and aggregates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sparsetd import SparseTDError, disaggregate
from tests import dense
from tests.dense import assert_close

METHODS = ["chow-lin", "dynamic-maxlog", "denton-cholette", "spTD", "bayes-spTD", "ensemble"]
pytestmark = pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")


def dated(n=12, after=4):
    Y, X, _ = dense.sample(0, n, 1, after=after)
    years = pd.period_range("2000", periods=n, freq="Y")
    return pd.Series(Y, years), pd.Series(
        X[:, 0], pd.period_range("2000Q1", periods=len(X), freq="Q")
    )


def test_covariance_of_the_draws_is_the_dense_formula():
    Y, X, C = dense.sample(1, 14, 2, after=3)
    Sigma, Z = dense.chow_lin(len(X), 0.7), np.column_stack([np.ones(len(X)), X])
    fit = dense.gls(Y, Z, C, Sigma)
    left = np.eye(len(X)) - np.linalg.solve(C @ Sigma @ C.T, C @ Sigma).T @ C
    scale = left @ Sigma * fit.rss / fit.dof + left @ Z @ fit.beta_cov @ (left @ Z).T
    draws = disaggregate(Y, X, "sum", 4, "chow-lin", rho=0.7, intercept=True).sample(40_000)
    assert_close(np.cov(draws), scale * fit.dof / (fit.dof - 2), 0.04)
    assert np.abs((draws.mean(axis=1) - fit.values) / fit.se).max() < 0.03


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_draws_meet_the_totals_and_agree_with_the_band(method, log):
    Y, x = dated()
    x.iloc[[9, 10, -1]] = np.nan
    X = None if log and method == "denton-cholette" else np.log(x) if log else x
    result = disaggregate(Y, X, method=method, to="quarterly", log=log)
    draws, band = result.sample(3000), result.interval(0.8)
    assert np.allclose(draws.groupby(draws.index.year).sum().iloc[: len(Y)].T, Y, rtol=1e-11)
    inside = draws.ge(band["lower"], axis=0) & draws.le(band["upper"], axis=0)
    assert inside.mean(axis=1).between(0.76, 0.84).all()


@pytest.mark.parametrize("method", ["chow-lin", "denton-cholette", "bayes-spTD"])
def test_draws_stay_within_the_bounds(method):
    Y = np.array([30.0, 2, 0, 1, 35, 40, 3, 20])
    draws = disaggregate(Y, method=method, bounds=(0, 10)).sample(200)
    assert ((draws >= 0) & (draws <= 10)).all()
    assert np.allclose(draws.reshape(8, 4, -1).sum(axis=1).T, Y, rtol=1e-12)
    assert (draws[:4].std(axis=1) > 0.1).all()


def test_the_seed_decides_the_draws():
    result = disaggregate(*dated(), method="chow-lin")
    assert result.sample(5).equals(result.sample(5))
    assert not result.sample(5).equals(result.sample(5, seed=1))


def test_growth_has_the_quantiles_of_the_draws():
    result = disaggregate(*dated(), method="chow-lin")
    growth, drawn = result.growth(4, level=0.8), 100 * result.sample(20_000, 1).pct_change(4)[4:]
    assert growth[:4].isna().all(axis=None)
    assert_close(growth["value"][4:], 100 * result.values.pct_change(4)[4:])
    assert np.allclose(growth["se"][4:], drawn.std(axis=1), rtol=0.07)
    assert (
        (growth["lower"][4:] - drawn.quantile(0.1, axis=1)).abs() < 0.15 * growth["se"][4:]
    ).all()
    yearly = result.growth(annualize=True).drop(columns="se")[1:]
    assert_close(yearly, 100 * ((1 + result.growth().drop(columns="se")[1:] / 100) ** 4 - 1))


def test_growth_from_zero_is_unknown_and_a_yearly_rate_needs_dates():
    result = disaggregate([8.0, 0.0, 12.0, 9.0], method="denton-cholette", bounds=(0, None))
    assert result.growth()[5:9].isna().all(axis=None)
    assert result.growth().loc[4, "value"] == -100
    with pytest.raises(SparseTDError, match="no dates"):
        result.growth(annualize=True)


@pytest.mark.parametrize("method", ["chow-lin", "bayes-spTD"])
def test_aggregate_is_exact_on_known_totals_and_the_nowcast_beyond(method):
    Y, x = dated()
    result = disaggregate(Y, x, method=method)
    years, nowcast = result.aggregate("annual"), result.nowcast()
    assert_close(years["value"][:-1], Y)
    assert (years["se"][:-1] == 0).all()
    assert years.index[-1] == nowcast.index[0]
    gaps = (years.iloc[-1] - nowcast.iloc[0]).abs() / nowcast["se"].iloc[0]
    assert (gaps < 0.15).all()


def test_aggregate_follows_the_rule_of_the_fit():
    Y, X, _ = dense.sample(2, 20, 1, "last", 6)
    result = disaggregate(Y, X, "last", 6, "fernandez")
    halves = result.aggregate(3)
    assert_close(halves["value"], result.values[2::3])
    reach = result.se[2::3] * stats.t.ppf(0.95, 19)
    assert np.allclose(halves["upper"] - halves["value"], reach, rtol=0.1)


def test_a_fit_without_a_band_has_growth_but_no_draws():
    result = disaggregate([10.0], [1.0, 2, 3, 4], method="denton-cholette")
    assert_close(result.growth()["value"][1:], [100, 50, 100 / 3])
    assert result.growth()["se"].isna().all()
    with pytest.raises(SparseTDError, match="nothing to draw"):
        result.sample()
