import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, SparseTDWarning, disaggregate, ta, td


def test_defaults_are_those_of_r():
    named = list(inspect.signature(td).parameters.values())[2:-1]
    assert [(p.name, p.default) for p in named] == [
        *(("conversion", "sum"), ("to", "quarterly"), ("method", "chow-lin-maxlog")),
        *(("truncated_rho", 0), ("fixed_rho", 0.5), ("criterion", "proportional"), ("h", 1)),
        *(("start", None), ("end", None)),
    ]


@pytest.mark.parametrize(
    ("method", "theirs", "ours"),
    [
        ("chow-lin-maxlog", {"truncated_rho": 0.99}, {"rho_min": 0.99}),
        ("chow-lin-fixed", {}, {"rho": 0.5}),
        ("chow-lin-fixed", {"fixed.rho": 0.2}, {"rho": 0.2}),
        ("litterman-fixed", {"fixed_rho": 0.9}, {"rho": 0.9}),
        ("dynamic-fixed", {"fixed_rho": 0.3}, {"rho": 0.3}),
        ("spTD", {"standardize": True}, {"standardize": True}),
        ("adaptive-spTD", {"rho": 0.4}, {"rho": 0.4}),
        ("ensemble", {"members": ["ols", "fernandez"]}, {"members": ["ols", "fernandez"]}),
    ],
)
def test_arguments_reach_the_method(data, method, theirs, ours):
    X = {name: data[name] for name in ("exports.q", "imports.q")}
    expected = disaggregate(data["sales.a"], X, method=method, intercept=True, **ours)
    result = td("sales.a ~ exports.q + imports.q", data, method=method, **theirs)
    assert_allclose(result.values, expected.values, rtol=1e-12)


def test_auto_follows_the_formulas_intercept(data):
    assert td("sales.a ~ 0 + exports.q", data, method="auto").intercept == 0
    assert td("sales.a ~ exports.q", data, method="auto").intercept > 1


def test_arguments_of_other_methods_are_ignored_with_a_note(data):
    result = td("sales.a ~ exports.q", data, fixed_rho=0.1, h=2)
    assert result.rho == td("sales.a ~ exports.q", data).rho
    assert [note.split()[0] for note in result.notes] == ["fixed_rho=0.1", "h=2"]


def test_denton_drops_the_intercept_with_a_note(data):
    result = td("sales.a ~ exports.q", data, method="denton-cholette", criterion="additive", h=2)
    expected = disaggregate(
        data["sales.a"], data["exports.q"], method="denton-cholette", denton="additive-second-diff"
    )
    assert_allclose(result.values, expected.values)
    assert "intercept of the formula was left out" in result.notes[0]


@pytest.mark.parametrize("right", ["1", "0"])
def test_no_indicator_means_a_constant(data, right):
    uniform = td(f"sales.a ~ {right}", data, method="uniform").values
    assert_allclose(uniform, np.repeat(data["sales.a"] / 4, 4))
    ones = disaggregate(data["sales.a"].to_numpy(), np.ones(48), method="chow-lin")
    assert_allclose(td(f"sales.a ~ {right}", data).values, ones.values, rtol=1e-6)


@pytest.mark.parametrize("conversion", ["sum", "average", "mean", "first", "last"])
def test_ta_undoes_td(data, conversion):
    result = td("sales.a ~ exports.q", data, conversion)
    assert_allclose(ta(result.values, conversion)[:12], data["sales.a"])


@pytest.mark.parametrize(
    ("totals", "to", "frequency", "length"),
    [
        ("sales.a", "monthly", "M", 144),
        ("sales.a", "month", "M", 144),
        ("sales.a", 12, "M", 144),
        ("sales.a", 2, "2Q-DEC", 24),
        ("sales.a", "daily", "D", 4383),
        ("sales.a", 365, "D", 4383),
        ("exports.q", 12, "M", 150),
        ("exports.q", 3, "M", 150),
    ],
)
def test_to_names_a_frequency_or_counts_periods_in_a_year(data, totals, to, frequency, length):
    index = td(f"{totals} ~ 1", data, to=to, method="fast").values.index
    assert (index.freqstr, len(index)) == (frequency, length)


def test_to_is_the_ratio_for_weeks_and_for_arrays(Y):
    weeks = pd.Series(Y, pd.period_range("2020-01-06", periods=12, freq="W"))
    for totals in (Y, weeks):
        result = td("y ~ 1", {"y": totals}, to=7, method="uniform")
        assert_allclose(result.values, np.repeat(Y / 7, 7))


def test_to_does_not_count_with_a_dated_indicator(data):
    monthly = td("sales.a ~ orders.m", data)
    assert monthly.values.index.equals(data["orders.m"].index)
    assert monthly.notes == td("sales.a ~ orders.m", data, to=12).notes == ()
    quarterly = td("sales.a ~ exports.q", data, to="monthly")
    assert quarterly.values.index.equals(data["exports.q"].index)
    assert "to='monthly' was ignored" in quarterly.notes[0]


def test_to_is_the_ratio_if_only_the_indicator_has_dates(data, Y):
    result = td("y ~ orders.m", data | {"y": Y}, to=12)
    assert_allclose(result.values, td("sales.a ~ orders.m", data).values)


def test_arrays_are_quarterly_by_default_and_warn_if_that_is_implausible(Y, X):
    expected = disaggregate(Y, X, method="chow-lin", intercept=True).values
    assert_allclose(td("y ~ x", {"y": Y, "x": X}).values, expected)
    with pytest.warns(SparseTDWarning, match="cover only 16 of the 48 rows"):
        td("y ~ x", {"y": Y[:4], "x": X[:, 0]})


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (2002, 2009),
        (2001.5, 2009.75),
        ("2002", "2009"),
        ("2001Q3", "2009-06-30"),
        (pd.Period("2002", "Y"), pd.Timestamp("2009-12-31")),
    ],
)
@pytest.mark.parametrize("labels", ["periods", "stamps", "years"])
def test_start_and_end_cut_the_totals_and_not_the_indicators(data, start, end, labels):
    sales = data["sales.a"]
    expected = td("sales.a ~ exports.q", data | {"sales.a": sales.iloc[2:10]})
    index = {"periods": sales.index, "stamps": sales.index.start_time, "years": sales.index.year}
    data["sales.a"] = sales.set_axis(index[labels])
    result = td("sales.a ~ exports.q", data, start=start, end=end)
    assert_allclose(result.values, expected.values)
    assert len(result.values) == 50


def test_a_number_is_a_point_in_time_and_text_a_whole_period(data):
    def last(end):
        return str(td("exports.q ~ 1", data, to=12, method="fast", end=end).totals.index[-1])

    assert [last(2005), last(2005.5), last("2005")] == ["2005Q1", "2005Q3", "2005Q4"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": 2030}, "No total lies between"),
        ({"start": (2002, 1)}, "not a date"),
        ({"end": "soon"}, "not a date"),
        ({"intercept": False}, "Use the formula"),
        ({"agg_mat": "sum"}, "Use conversion="),
        ({"conversion": "median"}, 'conversion="median" is not known'),
        ({"truncated_rho": -1, "rho_min": 0.2}, "same argument"),
    ],
)
def test_bad_argument_is_explained(data, arguments, message):
    with pytest.raises(SparseTDError, match=message):
        td("sales.a ~ exports.q", data, **arguments)


def test_start_needs_dates(Y):
    with pytest.raises(SparseTDError, match="need totals with dates"):
        td("y ~ 1", {"y": Y}, start=3)


@pytest.mark.parametrize(
    ("to", "months"), [("annual", 12), (1, 12), (2, 6), ("quarterly", 3), (4, 3)]
)
def test_ta_aggregates_series_and_tables_over_whole_periods(data, to, months):
    orders = data["orders.m"]
    expected = orders.to_numpy()[: 150 // months * months].reshape(-1, months).sum(axis=1)
    assert_allclose(ta(orders, to=to), expected)
    table = ta(pd.DataFrame({"a": orders, "b": -orders}), "average", to)
    assert list(table.columns) == ["a", "b"]
    assert_allclose(table["b"], -expected / months)


def test_ta_explains_a_target_that_it_cannot_use(data):
    with pytest.raises(SparseTDError, match="x has no dates"):
        ta([1, 2, 3, 4])
    with pytest.raises(SparseTDError, match="no calendar has"):
        ta(data["orders.m"], to=5)
