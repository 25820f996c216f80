"""The Denton methods against their minimisation and the dense formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space

from sparsetd import SparseTDError, SparseTDWarning, disaggregate
from tests import dense
from tests.dense import assert_close


def minimiser(Y, x, C, penalty):
    """The y with Cy = Y that minimises ‖penalty · (y − x)‖."""
    start, free = np.linalg.lstsq(C, Y)[0], null_space(C)
    return start - free @ np.linalg.lstsq(penalty @ free, penalty @ (start - x))[0]


@pytest.mark.parametrize("conversion", dense.CONVERSIONS)
@pytest.mark.parametrize("criterion", ["additive", "proportional"])
@pytest.mark.parametrize("method", ["denton", "denton-cholette"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.filterwarnings("ignore:weights make the series explode")
def test_series_minimises_the_criterion_and_se_is_the_dense_one(
    method, criterion, conversion, weighted
):
    Y, X, C = dense.sample(2, 8, 1, conversion, ratio=3, after=2)
    Y[[0, 4]] = np.nan
    known, x, size = ~np.isnan(Y), X[:, 0], len(X)
    weights = np.random.default_rng(0).uniform(0.5, 2, size) if weighted else None
    scale = (x if criterion == "proportional" else np.ones(size)) * (weights if weighted else 1)
    for h in range(4):
        result = disaggregate(
            Y, x, conversion, 3, method, criterion=criterion, h=h, weights=weights
        )
        free = h if method == "denton-cholette" else 0
        penalty = np.linalg.matrix_power(dense.lag_filter(size, 1), h)[free:] / scale
        assert_close(result.values, minimiser(Y[known], x, C[known], penalty))
        trends = scale[:, None] * np.vander(np.linspace(0, 1, size), free)
        expected = dense.gls(Y[known], trends, C[known], dense.denton(scale, h), offset=x)
        assert_close(result.se**2, expected.se**2, 1e-7)
        assert_close(result.preliminary, expected.preliminary, 1e-7)
        assert result.df_resid == expected.dof


@pytest.mark.parametrize("h", [1, 2, 3])
def test_long_history_of_the_indicator_costs_cholette_no_precision(h):
    Y, X, _ = dense.sample(0, 300, 1, ratio=3)
    quarters = pd.period_range("1800", periods=300, freq="Q")
    x = pd.Series(X[:, 0] + 100, pd.period_range("1800", periods=900, freq="M"))
    Y = pd.Series(Y, quarters)[-20:].mask(lambda totals: totals.index == quarters[-18])
    long, short = (disaggregate(Y, own, method="denton-cholette", h=h) for own in (x, x[-60:]))
    assert_close(long.values[-60:], short.values)
    assert_close(long.se[-60:], short.se)
    assert_close(long.nowcast(), short.nowcast())
    # The criterion is the same in reversed time, where that history is a plain extrapolation.
    mirrored = disaggregate(Y.to_numpy()[::-1], x.to_numpy()[::-1], "sum", 3, long.method, h=h)
    assert_close(long.values, mirrored.values[::-1])
    assert_close(long.se, mirrored.se[::-1])


def test_proportional_cholette_ignores_the_units_of_the_indicator():
    Y, X, _ = dense.sample(0, 8, 1)
    fits = [disaggregate(Y, unit * X, method="denton-cholette") for unit in (1, 1e15, -1e-15)]
    assert_close(fits[1].values, fits[0].values, 1e-12)
    assert_close(fits[2].values, fits[0].values, 1e-12)


def test_interpolation_is_cholette_without_the_indicators():
    Y, X, _ = dense.sample(0, 8, 5)
    result = disaggregate(Y, X, method="interpolation")
    assert_close(result.values, disaggregate(Y, method="denton-cholette").values)
    assert result.selected == []
    assert not result.beta.any()


def test_period_with_a_larger_weight_takes_more_of_the_adjustment():
    result = disaggregate([12.0], [1.0, 1.0], method="uniform", weights=[1, 2])
    assert result.values == pytest.approx([3, 9])


def test_names_of_disaggregatets_set_criterion_and_h():
    Y, X, _ = dense.sample(0, 8, 1)
    named = disaggregate(Y, X, method="Denton-Cholette", Denton="additive-second-diff")
    spelt = disaggregate(Y, X, method="denton-cholette", criterion="additive", h=2)
    assert np.array_equal(named.values, spelt.values)


def test_too_few_totals_for_the_polynomial_give_a_lower_one_and_a_note():
    result = disaggregate([3.0, 7.0], agg_ratio=2, method="denton-cholette", h=3)
    assert result.values == pytest.approx([1, 2, 3, 4])
    assert "only 2 of the 3 free terms" in result.notes[-1]


def test_periods_left_at_the_constant_are_announced():
    with pytest.warns(SparseTDWarning, match="2 periods that no total constrains"):
        assert disaggregate([5.0, 7.0], None, "last", 2, "uniform").values.tolist() == [1, 5, 1, 7]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h": 4}, "from 0 to 3"),
        ({"criterion": "proportionate"}, "Did you mean 'proportional'"),
        ({"denton": "simple-diff", "h": 1}, "not both"),
        ({"weights": [1, 1, 1]}, "3 values and the series has 4 periods"),
        ({"weights": [1, 1, -1, 1]}, "weight at position 2 is -1"),
        ({"weights": [1, np.nan, 1, 1]}, "weight at position 1 is nan"),
        ({"X": np.eye(4)[:, :2]}, "one indicator, but X has 2 columns"),
    ],
)
def test_bad_option_is_refused(options, message):
    with pytest.raises(SparseTDError, match=message):
        disaggregate([3.0, 4.0], agg_ratio=2, method="denton", **options)


def test_dated_weights_name_only_the_periods_that_they_lack():
    x = pd.Series(np.arange(1.0, 13), pd.period_range("2020Q1", periods=12, freq="Q"))
    Y = pd.Series([20.0, 30, 50], pd.period_range("2020", periods=3, freq="Y"))
    with pytest.raises(SparseTDError, match=r"no value for 2020Q1 to 2020Q2, 2022Q4\."):
        disaggregate(Y, x, method="denton", weights=x[2:-1])
