"""`aggregate` on dates: whole periods only."""

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate

MONTHS = pd.Series(np.arange(2.0, 15), pd.period_range("2020-02", "2021-02", freq="M"))
DAYS = pd.Series(1.0, pd.date_range("2020-01-15", "2020-04-10"))


def by_name(series):
    return {str(label)[:10]: value for label, value in series.items()}


@pytest.mark.parametrize("target", [{"to": "quarterly"}, {"agg_ratio": 3}, {"to": 3}])
def test_incomplete_quarters_are_left_out(target):
    assert by_name(aggregate(MONTHS, **target)) == {"2020Q2": 15, "2020Q3": 24, "2020Q4": 33}


def test_incomplete_weeks_and_months_of_days_are_left_out():
    assert by_name(aggregate(DAYS, to="monthly")) == {"2020-02-01": 29, "2020-03-01": 31}
    sundays = pd.date_range("2020-01-26", "2020-04-05", freq="W")
    pd.testing.assert_series_equal(aggregate(DAYS, to="weekly"), pd.Series(7.0, sundays))


@pytest.mark.parametrize("rule", ["sum", "average"])
@pytest.mark.parametrize("gap", [MONTHS.drop("2020-08"), MONTHS.mask(MONTHS == 8)])
def test_quarter_with_a_gap_is_never_summed_short(gap, rule):
    assert aggregate(gap, rule, to="Q").isna().tolist() == [False, True, False]


def test_stock_ignores_what_is_missing_elsewhere_in_its_period():
    gaps = MONTHS.mask(MONTHS.isin([5, 8]))
    assert aggregate(gaps, "last", to="Q").tolist() == [3, 6, 9, 12]
    assert aggregate(gaps, "first", to="Q").tolist() == [4, 7, 10, 13]


@pytest.mark.parametrize("freq", ["QS", "QE", "MS", "ME", "YE"])
def test_round_trip_restores_the_stamps_of_an_alias(freq):
    Y = pd.Series([5.0, 7.0, 6.0], pd.date_range("2020-01-01", periods=3, freq=freq))
    pd.testing.assert_series_equal(aggregate(disaggregate(Y, to="D").values, to=freq), Y)


def test_fiscal_totals_get_periods_since_stamps_would_mean_calendar_years():
    months = pd.Series(1.0, pd.date_range("2020-01-01", periods=30, freq="MS"))
    expected = pd.Series(12.0, pd.period_range("2021", "2022", freq="Y-MAR"))
    pd.testing.assert_series_equal(aggregate(months, to="Y-MAR"), expected)


@pytest.mark.parametrize("ratio", [None, 4])
def test_fiscal_quarters_add_up_to_their_own_years(ratio):
    quarters = pd.Series(np.arange(8.0), pd.period_range("2020Q1", periods=8, freq="Q-MAR"))
    expected = pd.Series([6.0, 22.0], pd.period_range("2020", "2021", freq="Y-MAR"))
    pd.testing.assert_series_equal(aggregate(quarters, agg_ratio=ratio), expected)


def test_ratio_that_no_calendar_has_counts_from_the_first_row():
    assert by_name(aggregate(MONTHS, agg_ratio=5)) == {"2020-02": 20, "2020-07": 45}


@pytest.mark.parametrize(
    ("y", "to", "words"),
    [
        (MONTHS, "annual", "no complete annual period"),
        (MONTHS, f"{10**20}D", "not a frequency"),
        (MONTHS, "daily", "Use disaggregate"),
        (MONTHS.to_numpy(), "annual", "has no dates"),
    ],
)
def test_target_that_cannot_be_reached_is_refused(y, to, words):
    with pytest.raises(SparseTDError, match=words):
        aggregate(y, to=to)


def test_weeks_of_absent_days_are_not_summed_short_in_silence():
    with pytest.warns(SparseTDWarning, match="no rows between 2020-02-03 and 2020-02-19"):
        totals = aggregate(DAYS.drop(DAYS.index[20:35]), to="M")
    assert totals.tolist() == [14, 31]


def test_lost_hours_warn_but_nights_and_weekends_do_not():
    hours = pd.Series(1.0, pd.date_range("2020-01-06", "2020-01-19 23:00", freq="h"))
    office = hours[hours.index.day_of_week < 5].between_time("09:00", "16:00")
    assert aggregate(office, to="W").tolist() == [40, 40]
    with pytest.warns(SparseTDWarning, match="no rows between 2020-01-07 05:00"):
        assert aggregate(hours.drop(hours.index[30:40]), to="W").tolist() == [158, 168]
