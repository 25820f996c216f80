"""log=True: a model of the logarithm, with the totals exact in levels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from sparsetd import SparseTDError, aggregate, disaggregate
from sparsetd.constraints import logs
from sparsetd.fitting.dispatch import METHOD_NAMES, options_of

RNG = np.random.default_rng(0)
X = RNG.normal(0.05, 0.15, (84, 2)).cumsum(axis=0)
TRUTH = np.exp(3 + X @ [1.0, -0.5] + RNG.normal(0, 0.01, 84))
Y = aggregate(TRUTH[:80])


def assert_meets(result, totals, ratio=4, rule="sum"):
    assert_allclose(aggregate(result.values, rule, ratio)[: len(totals)], totals, rtol=1e-9)
    assert result.values.min() > 0


@pytest.mark.parametrize(
    "method",
    [name for name in METHOD_NAMES if "intercept" in options_of(name) and name != "two-step"],
)
def test_every_regression_and_sparse_method_recovers_a_log_linear_series(method):
    result = disaggregate(Y, X, "sum", 4, method, log=True, intercept=True)
    assert_meets(result, Y)
    if method != "dynamic-fixed":  # its ρ of one half is another model
        assert_allclose(result.beta, [1.0, -0.5], atol=0.05)
        assert_allclose(result.values, TRUTH, rtol=0.05)


@pytest.mark.parametrize("rule", ["sum", "average", "first", "last"])
def test_exact_model_is_found_exactly(rule):
    exact = np.exp(3 + X @ [1.0, -0.5])
    result = disaggregate(
        aggregate(exact[:80], rule), X, rule, 4, method="chow-lin", intercept=True, log=True
    )
    assert_allclose(result.values, exact, rtol=1e-8)
    assert_allclose([result.intercept, *result.beta], [3, 1, -0.5], rtol=1e-7)
    assert_allclose(result.preliminary, np.log(exact), rtol=1e-8)
    assert_allclose(result.contributions, X * [1, -0.5], atol=1e-7)


def test_auto_without_x_has_the_smoothest_growth_rates():
    totals = np.array([10.0, 30.0, 25.0, 80.0])
    best = minimize(
        lambda z: np.sum(np.diff(z) ** 2),
        np.repeat(np.log(totals / 4), 4),
        constraints={"type": "eq", "fun": lambda z: aggregate(np.exp(z)) / totals - 1},
        tol=1e-14,
    )
    assert_allclose(disaggregate(totals, log=True).values, np.exp(best.x), rtol=1e-5)


def test_stocks_in_logs_are_the_fit_to_their_logarithms():
    stocks = TRUTH[3:80:4]
    result = disaggregate(stocks, X, "last", 4, "bayes-spTD", log=True)
    plain = disaggregate(np.log(stocks), X, "last", 4, "bayes-spTD")
    assert_allclose(result.values, np.exp(plain.values), rtol=1e-7)
    assert_allclose(result.interval(), np.exp(plain.interval()), rtol=1e-6)
    assert_allclose(result.se, plain.se * result.values, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_do_not_matter(scale):
    expected = disaggregate(Y, X, agg_ratio=4, log=True).values
    assert_allclose(
        disaggregate(scale * Y, X, agg_ratio=4, log=True).values / scale, expected, 1e-6
    )


def test_tenfold_growth_each_year_is_followed():
    truth = 10 ** (np.arange(240) / 12)
    totals = aggregate(truth, agg_ratio=12)
    result = disaggregate(totals, agg_ratio=12, log=True)
    assert_meets(result, totals, 12)
    assert_allclose(result.values[72:-72], truth[72:-72], rtol=0.01)


@pytest.mark.parametrize("volatility", [0.3, 1.0, 2.0])
@pytest.mark.parametrize("method", ["chow-lin", "ols", "litterman"])
def test_volatile_totals_do_not_collapse_into_single_days(method, volatility):
    rng = np.random.default_rng(1)
    x = rng.normal(0, 0.02, 20 * 91).cumsum()
    totals = np.exp(rng.normal(0, volatility, 20)) * aggregate(np.exp(x), agg_ratio=91)
    result = disaggregate(totals, x, "sum", 91, method, log=True, intercept=True)
    assert_meets(result, totals, 91)
    assert (result.values / np.repeat(totals, 91)).max() < 0.15
    assert_allclose(result.predict(x * (1 + 1e-12)), result.values, rtol=1e-6)
    if method == "ols":
        assert any("shared out" in note for note in result.notes)


def test_logs_and_bounds_hold_together():
    upper = 1.02 * Y.max() / 4
    assert disaggregate(Y, X, agg_ratio=4, log=True).values.max() > upper
    result = disaggregate(Y, X, agg_ratio=4, log=True, bounds=(None, upper))
    assert_meets(result, Y)
    assert result.values.max() <= upper


@pytest.mark.parametrize("total", [0.0, -3.0])
def test_total_that_is_not_positive_is_named(total):
    totals = pd.Series([5.0, np.nan, total, 4.0], pd.period_range("2020", periods=4, freq="Y"))
    with pytest.raises(SparseTDError, match=f"that of 2022 is {total:g}"):
        disaggregate(totals, to="monthly", log=True)


def test_failure_to_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(logs, "_MOST_STEPS", 2)
    with pytest.raises(SparseTDError, match="did not converge"):
        disaggregate([10.0, 30.0, 25.0, 80.0], log=True)


def test_series_that_overflows_is_an_error():
    with pytest.raises(SparseTDError, match="finite series"):
        disaggregate(
            Y, np.vstack([X, [1e4, 0]]), agg_ratio=4, method="chow-lin", intercept=True, log=True
        )
