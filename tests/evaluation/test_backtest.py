"""backtest and compare: each total predicted from what was known before it."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sparsetd import SparseTDError, SparseTDWarning, aggregate, backtest, compare, disaggregate

RNG = np.random.default_rng(0)
MONTHS = pd.period_range("2010-01", periods=72, freq="M")
WIDE = pd.DataFrame(100 + RNG.normal(0.2, 1, (72, 12)).cumsum(axis=0), MONTHS, list("abcdefghijkl"))
X = WIDE[["a", "b", "c"]]
Y = aggregate(X @ [2.0, 1.0, 0.0] + RNG.normal(0, 0.5, 72), to="Q")
FORECAST = ["predicted", "lower", "upper"]


@pytest.mark.parametrize("options", [{}, {"log": True}, {"bounds": (None, 2000)}])
def test_each_row_is_the_nowcast_of_its_day(options):
    table = backtest(Y, X, start="2015Q2", lags={"a": 2}, level=0.8, **options)
    assert table.index.equals(Y.index[-3:])
    for quarter, row in table.iterrows():
        known = X.loc[: quarter.asfreq("M")].copy()
        known.iloc[-2:, 0] = np.nan
        nowcast = disaggregate(Y[: quarter - 1], known, **options).nowcast(0.8).loc[quarter]
        assert_allclose(row[FORECAST], nowcast[["value", "lower", "upper"]], rtol=1e-10)
        assert (row["actual"], row["error"]) == (Y[quarter], row["predicted"] - Y[quarter])


@pytest.mark.parametrize(
    "options", [{}, {"method": "spTD", "intercept": True, "standardize": True}]
)
def test_changing_the_future_changes_no_prediction(options):
    lags = np.arange(12) % 3
    holed = WIDE.mask(np.random.default_rng(1).random(WIDE.shape) < 0.05)
    holed.iloc[64:66, 0] = np.nan  # a hole that later values would help to fill
    unpublished = np.arange(72)[:, None] >= 66 - lags
    other_X, other_Y = holed.mask(unpublished, 1e3 - 5 * holed), Y.mask(Y.index >= "2015Q2", 2 * Y)
    one, other = (
        backtest(*data, start="2015Q1", lags=lags, **options)[FORECAST]
        for data in ((Y[:-1], holed), (other_Y[:-1], other_X))
    )
    assert_array_equal(one[:"2015Q2"], other[:"2015Q2"])
    assert (one.loc["2015Q3"] != other.loc["2015Q3"]).all()


def test_delay_costs_accuracy():
    errors = [backtest(Y, X, lags=lag)["error"].abs().mean() for lag in (0, 3)]
    assert errors[1] > 3 * errors[0]


@pytest.mark.parametrize("totals", [Y, Y.to_timestamp(), Y.to_timestamp(how="end")])
@pytest.mark.parametrize(
    "start",
    ["2015", "2015Q1", 2015, np.int64(2015), 20, -4, pd.Timestamp("2015-01-01"), Y.index[20]],
)
def test_start_is_a_date_or_a_position(totals, start):
    assert backtest(totals, to="M", start=start).index.equals(totals.index[20:])


@pytest.mark.parametrize("methods", [3, [["ols"]]])
def test_methods_that_are_no_names_are_refused(methods):
    with pytest.raises(SparseTDError, match="is not known"):
        compare(Y, X, methods=methods)


def test_later_half_of_the_known_totals_is_tested_by_default():
    table = backtest(Y.mask(Y.index == "2015Q1").to_numpy(), X.to_numpy())
    assert table.index.tolist() == [*range(11, 20), 21, 22, 23]


def test_weights_follow_the_window():
    table = backtest(Y, X["a"], method="denton", weights=X["b"], start=-2)
    result = disaggregate(Y[:-2], X["a"][:69], method="denton", weights=X["b"])
    assert table["predicted"].iloc[0] == pytest.approx(result.values[-3:].sum())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": 0}, "none to learn from"),
        ({"start": "2050"}, "none to predict"),
        ({"start": "soon"}, "not one of the 24 totals"),
        ({"lags": {"aa": 1}}, "Did you mean 'a'"),
        ({"lags": [1, 2]}, "2 values and X has 3 columns"),
        ({"lags": [[1, 2], 1, 1]}, "whole number"),
        ({"lags": -1}, "at least 0"),
        ({"method": "chow-lin", "start": 2}, "predicts 2010Q3: .* later start"),
    ],
)
def test_bad_settings_are_refused(options, words):
    with pytest.raises(SparseTDError, match=words):
        backtest(Y, X, **options)


def test_comparison_ranks_backtest_errors_beside_the_baselines():
    methods = {"mine": {"method": "chow-lin", "intercept": True}, "no-change": {}}
    table = compare(Y, X, methods=methods, start=-6)
    errors = {
        "mine": backtest(Y, X, method="chow-lin", intercept=True, start=-6)["error"],
        "interpolation": backtest(Y, to="M", start=-6)["error"],
        "no-change": Y.diff()[-6:],
        "constant-growth": (Y.shift() * np.exp(np.log(Y).diff().expanding().median().shift()) - Y)[
            -6:
        ],
    }
    rmse = pd.Series({name: np.sqrt(np.mean(own**2)) for name, own in errors.items()}).sort_values()
    assert table.index.tolist() == rmse.index.tolist()
    assert table.index[0] == "mine"
    assert_allclose(table["rmse"], rmse)
    assert_allclose(table["relative_rmse"], rmse / rmse["interpolation"])
    assert table.loc["mine", "mae"] == pytest.approx(errors["mine"].abs().mean())


def test_default_comparison_suits_the_number_of_indicators():
    assert {"auto", "chow-lin", "fernandez"} < set(compare(Y, X, start=-1).index)
    assert {"auto", "spTD", "no-change"} < set(compare(Y, WIDE, start=-1).index)


def test_method_that_fails_is_last_with_a_warning():
    with pytest.warns(SparseTDWarning, match="denton is left out"):
        table = compare(Y, X, methods=["denton", "ols"], start=-2)
    assert table["rmse"].isna().tolist() == [False] * 4 + [True]
    assert table.index[-1] == "denton"


@pytest.mark.parametrize("study", [backtest, compare])
@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_on_a_terminal(study, terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr("sparsetd.engine.progress._QUIET_SECONDS", 0)
    study(Y, to="M", start=-2)
    assert ("0/2" in stream.getvalue()) == terminal
