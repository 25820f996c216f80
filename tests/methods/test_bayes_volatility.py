import numpy as np
import pandas as pd
import pytest

from sparsetd import aggregate, disaggregate
from sparsetd.engine.aggregation import Aggregation
from sparsetd.methods.bayes.prior import ERRORS
from sparsetd.methods.bayes.volatility import Volatility

CRISIS = 41


def with_crisis(seed=0):
    """Unrelated random walks that all take one large step at the same time."""
    steps = np.random.default_rng(seed).normal(size=(80, 31))
    steps[CRISIS] *= 10
    steps[CRISIS, 0] = -15
    walks = steps.cumsum(axis=0)
    return walks[:, 0], walks[:, 1:]


def test_volatility_follows_its_formula():
    X = with_crisis()[1]
    changes = pd.DataFrame(X).diff().dropna()
    squares = ((changes - changes.mean()) / changes.std(ddof=0)) ** 2
    alpha = 30 / 29 * (1 - squares.var().sum() / squares.sum(axis=1).var())
    expected = np.append(1, 1 + alpha / 2 * (squares.mean(axis=1) - 1))
    np.testing.assert_allclose(Volatility.of(X).values, expected)
    with_trend = np.column_stack([X, np.arange(80) / 7])
    np.testing.assert_allclose(Volatility.of(with_trend).values, expected)


@pytest.mark.parametrize("d", [0, 1, 100])
def test_unrelated_indicators_leave_the_variance_constant(d):
    X = np.random.default_rng(0).normal(size=(200, d))
    np.testing.assert_allclose(Volatility.of(X).values, 1, atol=0.05)


def test_volatility_starts_with_the_first_total():
    spans = Aggregation.of("sum", np.array([2, 4]), np.array([4, 6]), 7)
    errors = Volatility(np.array([0.5, 2.0, 0.5, 1.0])).errors(ERRORS[0], spans)
    assert errors.volatility.tolist() == [1, 1, 0.5, 2, 0.5, 1, 1]


def test_a_surprise_goes_to_the_turbulent_period():
    truth, X = with_crisis()
    ours, smooth = (disaggregate(aggregate(truth), own, "sum", 4).values for own in (X, None))
    steps = np.diff(ours, prepend=np.nan)
    assert np.nanargmin(steps) == CRISIS
    assert steps[CRISIS] < 2 * np.diff(smooth).min()
    assert np.linalg.norm(ours - truth) < 0.8 * np.linalg.norm(smooth - truth)


def test_rows_before_and_after_do_not_move_the_turbulence():
    truth, X = with_crisis()
    quarters = pd.period_range("2000Q1", periods=80, freq="Q")
    Y, X = aggregate(pd.Series(truth, quarters), to="annual"), pd.DataFrame(X, quarters)
    result = disaggregate(Y[2:-1], X[8:-4])
    np.testing.assert_allclose(result.predict(X)[28:-4], result.values[20:], atol=0.01)
