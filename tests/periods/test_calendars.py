"""Totals and indicators are lined up by their dates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, aggregate, disaggregate

RULES = ["sum", "average", "first", "last"]


def walk(index, seed=0):
    return pd.Series(100 + np.random.default_rng(seed).normal(size=len(index)).cumsum(), index)


def periods(first, last, freq):
    return walk(pd.period_range(first, last, freq=freq), seed=ord(freq[0]))


def noted(result, words):
    return any(words in note for note in result.notes)


YEARS, QUARTERS = periods("2010", "2020", "Y"), periods("2010Q1", "2013Q4", "Q")
MONTHS, DAYS = periods("2010-01", "2020-12", "M"), walk(pd.date_range("2010-01-01", "2013-12-31"))


def test_leap_year_has_366_days():
    Y = pd.Series([10.0, 30.0, 20.0], pd.period_range("2019", "2021", freq="Y"))
    values = disaggregate(Y, to="daily").values
    by_year = values.groupby(values.index.year)
    assert by_year.size().tolist() == [365, 366, 365]
    assert_allclose(by_year.sum(), Y, rtol=1e-12)


def test_only_the_totals_that_x_covers_constrain_it():
    X = MONTHS["2011-04":"2019-08"]
    result = disaggregate(YEARS, X)
    assert result.values.index.equals(X.index)
    assert_allclose(result.values, disaggregate(YEARS["2012":"2018"], X).values, rtol=1e-12)
    assert_allclose(aggregate(result.values), YEARS["2012":"2018"], rtol=1e-12)
    assert noted(result, "2010, 2011, 2019, 2020")


@pytest.mark.parametrize("weekday", ["MON", "WED", "SAT", "SUN"])
def test_week_belongs_to_the_quarter_of_its_midpoint(weekday):
    X = walk(pd.date_range("2009-12-20", "2014-01-10", freq=f"W-{weekday}"))
    result = disaggregate(QUARTERS, X)
    quarter = (X.index - pd.Timedelta(days=3)).to_period("Q")
    assert_allclose(result.values.groupby(quarter).sum()[QUARTERS.index], QUARTERS, rtol=1e-12)
    assert noted(result, "midpoint")


@pytest.mark.parametrize("rule", RULES)
def test_business_days_carry_the_whole_month(rule):
    # The data begin after New Year's Day and a weekend, and end before a weekend.
    days = pd.bdate_range("2010-01-04", "2010-10-29").drop(pd.to_datetime(["2010-05-31"]))
    Y = MONTHS["2010-01":"2010-10"]
    values = disaggregate(Y, walk(days), rule).values
    assert values.index.equals(days)
    assert_allclose(values.resample("MS").agg(rule.replace("average", "mean")), Y, rtol=1e-12)


def test_long_run_of_absent_days_is_noted():
    result = disaggregate(QUARTERS, DAYS.drop(DAYS["2011-03-10":"2011-04-20"].index))
    assert noted(result, "between 2011-03-09 and 2011-04-21")
    assert result.values["2011-01":"2011-03"].sum() == pytest.approx(QUARTERS["2011Q1"])


@pytest.mark.parametrize(("first", "hours"), [("2021-03-27", 23), ("2021-10-30", 25)])
@pytest.mark.parametrize("zone_of_y", [None, "Europe/Berlin"])
def test_clock_change_gives_days_of_23_and_25_hours(first, hours, zone_of_y):
    Y = pd.Series([24.0, 50.0, 30.0], pd.date_range(first, periods=3, tz=zone_of_y))
    X = walk(pd.date_range(first, periods=48 + hours, freq="h", tz="Europe/Berlin"))
    results = [disaggregate(Y, X)] + ([disaggregate(Y, to="hourly")] if zone_of_y else [])
    for result in results:
        by_day = result.values.groupby(result.values.index.day, sort=False)
        assert by_day.size().tolist() == [24, hours, 24]
        assert_allclose(by_day.sum(), Y, rtol=1e-12)


def test_six_hours_by_the_clock_pass_a_clock_change():
    stamps = pd.date_range("2021-03-26", periods=22, freq="6h").tz_localize("Europe/Berlin")
    Y = periods("2021-03-26", "2021-03-30", "D")
    result = disaggregate(Y, walk(stamps))
    assert_allclose(result.values.to_numpy()[:20].reshape(5, 4).sum(axis=1), Y, rtol=1e-12)
    assert result.nowcast().index.astype(str).tolist() == ["2021-03-31"]


def test_stamp_stands_for_the_hour_that_contains_it():
    Y, hours = DAYS[:4], pd.date_range("2010-01-01", periods=96, freq="h")
    late = disaggregate(Y, walk(hours + pd.Timedelta(minutes=59)))
    assert_allclose(late.values, disaggregate(Y, walk(hours)).values, rtol=1e-12)


@pytest.mark.parametrize(
    ("freq", "first", "last"), [("Y-MAR", "2011-04", "2012-03"), ("Y-SEP", "2011-10", "2012-09")]
)
def test_fiscal_years_are_met_over_their_own_months(freq, first, last):
    Y = periods("2012", "2018", freq)
    for result in (disaggregate(Y, MONTHS), disaggregate(Y, to="monthly")):
        assert result.values[first:last].sum() == pytest.approx(Y.iloc[0], rel=1e-12)
        assert_allclose(aggregate(result.values, to=freq)[Y.index], Y, rtol=1e-12)


@pytest.mark.parametrize("X", [None, MONTHS])
def test_quarters_start_where_the_fiscal_year_does(X):
    values = disaggregate(periods("2011", "2018", "Y-JAN"), X, to="quarterly").values
    assert values.index.freqstr == "Q-JAN"
    assert values.index[0].start_time == pd.Timestamp("2010-02-01")


@pytest.mark.parametrize(
    ("closed", "first_day", "last_day"),
    [("left", 17, 19), ("right", 18, 20), ("both", 17, 20), ("neither", 18, 19)],
)
def test_billing_periods_are_met_over_their_spans(closed, first_day, last_day):
    starts = pd.to_datetime(["2010-01-17", "2010-02-21", "2010-03-16", "2010-05-10"])
    ends = pd.to_datetime(["2010-02-20", "2010-03-15", "2010-04-30", "2010-06-01"])
    Y = pd.Series([35.0, 20.0, 50.0, 25.0], pd.IntervalIndex.from_arrays(starts, ends, closed))
    for result in (disaggregate(Y, DAYS), disaggregate(Y, to="daily")):
        assert result.values[f"2010-01-{first_day}" : f"2010-02-{last_day}"].sum() == pytest.approx(
            35
        )
        assert_allclose(aggregate(result.values, to=Y.index), Y, rtol=1e-12)


def test_overlapping_or_undated_spans_are_refused():
    touching = pd.IntervalIndex.from_breaks(DAYS.index[[0, 30, 60]], closed="both")
    with pytest.raises(SparseTDError, match="overlap"):
        disaggregate(pd.Series([1.0, 2.0], touching), DAYS)
    with pytest.raises(SparseTDError, match="not dates"):
        disaggregate(pd.Series([1.0, 2.0], pd.IntervalIndex.from_breaks([0, 3, 8])), np.ones(8))


@pytest.mark.parametrize(("rule", "month"), [("first", "start"), ("last", "end")])
def test_stock_sits_in_its_month_with_partial_years_at_both_ends(rule, month):
    Y, X = QUARTERS["2010Q3":"2013Q2"], MONTHS["2010-05":"2013-08"]
    for result in (disaggregate(Y, X, rule), disaggregate(Y, None, rule, to="M")):
        assert_allclose(result.values[Y.index.asfreq("M", month)], Y, rtol=1e-12)


@pytest.mark.parametrize(("rule", "used"), [("first", "2010Q2/2013Q4"), ("last", "2010Q1/2013Q3")])
def test_stock_needs_only_its_own_month(rule, used):
    totals = disaggregate(QUARTERS, MONTHS["2010-02":"2013-11"], rule).totals
    assert f"{totals.index[0]}/{totals.index[-1]}" == used


def test_dated_and_undated_input_start_together():
    X = MONTHS[:52]
    expected = disaggregate(QUARTERS, X).values
    for given in ((QUARTERS, X.to_numpy()), (QUARTERS.to_numpy(), X)):
        result = disaggregate(*given, agg_ratio=3)
        assert result.values.index.equals(X.index)
        assert_allclose(result.values, expected, rtol=1e-12)
        assert noted(result, "start together")


def test_ratio_that_no_calendar_has_gives_no_dates():
    result = disaggregate(YEARS, agg_ratio=5)
    assert result.values.index.equals(pd.RangeIndex(55))
    assert noted(result, "no dates")


@pytest.mark.parametrize("stamps", [False, True])
@pytest.mark.parametrize("absent", [[5], [1, 3, 5, 6, 8, 10, 11, 13, 14]])
def test_absent_total_is_the_same_as_nan(stamps, absent):
    Y = QUARTERS.to_timestamp() if stamps else QUARTERS
    dropped = disaggregate(Y.drop(Y.index[absent]), MONTHS)
    masked = disaggregate(Y.mask(Y.index.isin(Y.index[absent])), MONTHS)
    pd.testing.assert_series_equal(dropped.values, masked.values)
    pd.testing.assert_series_equal(dropped.totals, masked.totals, check_freq=False)
    assert noted(dropped, "taken as NaN")


def test_day_absent_from_y_is_unknown_unless_x_lacks_it_too():
    Y = walk(pd.bdate_range("2010-01-04", periods=10)).drop(pd.Timestamp("2010-01-06"))
    X = walk(pd.date_range("2010-01-04", "2010-01-15 23:00", freq="h"))
    unknown = disaggregate(Y, X[X.index.day_of_week < 5]).nowcast()
    assert unknown.index.tolist() == [pd.Timestamp("2010-01-06")]
    assert disaggregate(Y, to="hourly").nowcast().index.day.tolist() == [6, 9, 10]


@pytest.mark.parametrize("X", [MONTHS, MONTHS.to_timestamp(), periods("2010Q1", "2020Q4", "Q")])
def test_absent_month_or_quarter_of_x_is_the_same_as_nan(X):
    dropped = disaggregate(YEARS, X.drop(X.index[[7, 20]]))
    masked = disaggregate(YEARS, X.mask(X.index.isin(X.index[[7, 20]])))
    pd.testing.assert_series_equal(dropped.values, masked.values, check_freq=False)


def test_empty_rows_at_the_ends_of_x_are_trimmed():
    X = MONTHS["2011-04":"2019-08"]
    result = disaggregate(YEARS, X.reindex(MONTHS.index))
    pd.testing.assert_series_equal(result.values, disaggregate(YEARS, X).values)
    assert noted(result, "Trimmed 31 rows")


@pytest.mark.parametrize("to", ["quarterly", "QE", 4])
def test_finer_indicator_is_averaged_to_the_target(to):
    result = disaggregate(YEARS, MONTHS, to=to)
    averaged = MONTHS.groupby(MONTHS.index.asfreq("Q")).mean()
    pd.testing.assert_series_equal(result.values, disaggregate(YEARS, averaged).values)
    assert noted(result, "averaged from monthly to quarterly")


def test_mapping_is_brought_to_its_coarsest_frequency():
    weeks = walk(pd.date_range("2009-12-27", "2014-01-12", freq="W"), seed=1)
    result = disaggregate(QUARTERS, {"day": DAYS, "month": MONTHS[:48], "week": weeks})
    by_hand = {
        "day": DAYS.groupby(DAYS.index.to_period("M")).mean(),
        "month": MONTHS,
        "week": weeks.groupby((weeks.index - pd.Timedelta(days=3)).to_period("M")).mean(),
    }
    expected = disaggregate(QUARTERS, pd.DataFrame(by_hand).loc["2010-01":"2013-12"])
    assert_allclose(result.values, expected.values, rtol=1e-9)
    assert result.beta.index.tolist() == ["day", "month", "week"]


@pytest.mark.parametrize("to", [None, "weekly"])
def test_weeks_that_end_on_different_days_are_paired(to):
    saturdays = pd.date_range("2009-12-26", "2014-01-11", freq="W-SAT")
    X = {"claims": walk(saturdays), "loans": walk(saturdays - pd.Timedelta(days=1), seed=1)}
    result = disaggregate(QUARTERS, X, to=to)
    paired = pd.DataFrame({name: x.to_numpy() for name, x in X.items()}, saturdays)
    assert_allclose(result.values, disaggregate(QUARTERS, paired).values, rtol=1e-12)
    assert noted(result, "nearest W-SAT")


@pytest.mark.parametrize(
    ("Y", "X", "options", "words"),
    [
        (YEARS, None, {}, "target frequency is unknown"),
        (YEARS, MONTHS, {"agg_ratio": 4}, "contradicts the dates"),
        (YEARS, None, {"agg_ratio": 4, "to": "monthly"}, "contradicts the dates"),
        (YEARS, {"dated": MONTHS, "bare": MONTHS.to_numpy()}, {}, "has no dates"),
        (MONTHS, QUARTERS, {}, "swapped"),
        (MONTHS, None, {"to": "annual"}, "use aggregate"),
        (YEARS["2015":], DAYS, {}, "2010-01-01 to 2013-12-31 and the totals 2015 to 2020"),
        (YEARS.iloc[[0, 1, 1]], MONTHS, {}, "duplicate dates: 2011"),
        (YEARS, MONTHS.iloc[[0, 1, 1]], {}, "duplicate dates: 2010-02"),
        (DAYS.iloc[[0, 11, 50, 59]], DAYS, {}, "no regular frequency"),
        (DAYS[:1].set_axis(pd.to_datetime(["2010-01-01"])), MONTHS[:3], {}, "read as annual"),
        (YEARS.to_numpy(), None, {"to": "monthly"}, "Y has no dates"),
        (YEARS, None, {"to": "montly"}, "Did you mean 'monthly'"),
    ],
)
def test_dates_that_cannot_be_used_are_refused(Y, X, options, words):
    with pytest.raises(SparseTDError, match=words):
        disaggregate(Y, X, **options)
