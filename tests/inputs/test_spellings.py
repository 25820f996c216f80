"""However the dates, the numbers and the target frequency are written, the result is the same."""

from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, SparseTDWarning, disaggregate

RNG = np.random.default_rng(0)
Y = pd.Series(RNG.integers(900, 999, 12), pd.period_range("2015Q1", periods=12, freq="Q")) * 1.0
X = pd.DataFrame(
    RNG.integers(50, 99, (40, 2)) * 1.0,
    pd.period_range("2015-02", periods=40, freq="M"),
    ["a", "b"],
)
YEARS = pd.Series([40.0, 44.0, 41.0, 50.0], pd.period_range("2015", periods=4, freq="Y"))

DATES = {
    "starts": lambda p: p.start_time,
    "starts without freq": lambda p: pd.DatetimeIndex(list(p.start_time)),
    "middles": lambda p: p.start_time + (p.end_time - p.start_time) / 2,
    "last days": lambda p: p.end_time.normalize(),
    "last instants": lambda p: p.end_time,
    "last business days": lambda p: p.end_time.normalize().map(pd.offsets.BDay().rollback),
    "seconds": lambda p: p.start_time.as_unit("s"),
    "east": lambda p: p.start_time.tz_localize("Pacific/Auckland"),
    "west": lambda p: p.end_time.tz_localize("America/Los_Angeles"),
    "date objects": lambda p: p.start_time.date,
    "period objects": lambda p: p.astype(object),
    "Arrow dates": lambda p: pd.Index(p.start_time.date, dtype="date32[pyarrow]"),
    "ISO days": lambda p: p.start_time.strftime("%Y-%m-%d"),
    "ISO times": lambda p: p.start_time.strftime("%Y-%m-%dT%H:%M:%S"),
    "period names": lambda p: p.astype(str),
    "agency names": lambda p: p.strftime("%YM%m" if p.freqstr == "M" else "%Y-Q%q"),
}


@pytest.mark.parametrize("form", DATES)
def test_any_form_of_dates_gives_the_numbers_of_periods(form):
    totals, indicators = (data.set_axis(DATES[form](data.index)) for data in (Y, X))
    for rule in ("sum", "average", "first", "last"):
        expected = disaggregate(Y, X, rule).values
        assert_allclose(disaggregate(totals, indicators, rule).values, expected, rtol=1e-12)
        assert_allclose(disaggregate(totals, X, rule).values, expected, rtol=1e-12)


def test_unsorted_rows_are_sorted_with_a_note():
    result = disaggregate(Y[::-1], X.sample(frac=1, random_state=0))
    pd.testing.assert_series_equal(result.values, disaggregate(Y, X).values)
    assert {"Y was sorted by date.", "X was sorted by date."} <= set(result.notes)


@pytest.mark.parametrize(
    "dtype", ["int32", "float32", "Int64", "Float64", "int64[pyarrow]", "double[pyarrow]", object]
)
def test_any_type_of_number_is_the_same_as_floats(dtype):
    result = disaggregate(Y.astype(dtype), X.astype(dtype))
    pd.testing.assert_series_equal(result.values, disaggregate(Y, X).values)


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "double[pyarrow]"])
def test_null_is_the_same_as_nan(dtype):
    totals, indicators = Y.mask(Y.index == "2016Q1"), X.mask(X.iloc[5, 0] == X)
    result = disaggregate(totals.astype(dtype), indicators.astype(dtype))
    pd.testing.assert_series_equal(result.values, disaggregate(totals, indicators).values)


@pytest.mark.parametrize("frame", [pl.DataFrame, pl.LazyFrame, pa.table, pd.DataFrame])
def test_column_of_dates_is_the_index(frame):
    totals = {"date": list(Y.index.start_time.date), "y": [*Y[:-1], None]}
    indicators = {"a": list(X["a"]), "date": list(X.index.start_time.date), "b": list(X["b"])}
    result = disaggregate(frame(totals), frame(indicators))
    assert_allclose(result.values, disaggregate(Y[:-1], X).values, rtol=1e-12)
    assert result.values.index[0] == pd.Timestamp("2015-02-01")
    assert result.beta.index.tolist() == ["a", "b"]


def test_polars_without_dates_is_the_same_as_arrays():
    result = disaggregate(pl.Series(Y.to_numpy()), pl.from_pandas(X), agg_ratio=3)
    assert_allclose(result.values, disaggregate(Y.to_numpy(), X.to_numpy(), agg_ratio=3).values)


@pytest.mark.parametrize(
    "totals",
    [
        *(YEARS.set_axis(YEARS.index.year.astype(kind)) for kind in (int, float, str)),
        pl.DataFrame({"Year": range(2015, 2019), "y": YEARS.to_numpy()}),
    ],
)
def test_years_as_numbers_or_text_are_calendar_years(totals):
    for options in ({"X": X["a"]}, {"to": "monthly"}):
        result, expected = disaggregate(totals, **options), disaggregate(YEARS, **options)
        pd.testing.assert_series_equal(result.values, expected.values, check_names=False)


def test_year_absent_from_an_index_of_numbers_is_unknown():
    result = disaggregate(pd.Series([40.0, 44.0, 50.0], [2015, 2016, 2018]), agg_ratio=4)
    assert_allclose(result.values, disaggregate(YEARS.mask(YEARS == 41), agg_ratio=4).values)


@pytest.mark.parametrize(
    ("spellings", "count"),
    [
        (["half-yearly", "2Q", "6MS", 2], 8),
        (["quarterly", "Quarter", "Q", "QE", "QS", "Q-DEC", "QS-JAN", "BQE", 4, 4.0], 16),
        (["monthly", "month", "M", "ME", "MS", "BM", pd.offsets.MonthEnd(), np.int64(12)], 48),
        (["weekly", "week", "W", "W-SUN"], 209),
        (["business", "business day", "B", pd.offsets.BDay()], 1043),
        (["daily", "day", "D", pd.offsets.Day(), pd.Timedelta(days=1), timedelta(days=1)], 1461),
        (["12h", "12H", pd.Timedelta(hours=12)], 2922),
    ],
)
def test_every_spelling_of_a_frequency_gives_the_same_series(spellings, count):
    expected = disaggregate(YEARS, to=spellings[0]).values
    assert len(expected) == count
    for to in spellings[1:]:
        assert_allclose(disaggregate(YEARS, to=to).values, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("given", "to", "stamps"),
    [("YS", "monthly", "MS"), ("YE", "monthly", "ME"), ("YS", "ME", "ME"), ("YE", "QS", "QS")],
)
def test_stamps_are_placed_like_those_of_y_unless_the_alias_says(given, to, stamps):
    totals = YEARS.set_axis(pd.date_range("2015", periods=4, freq=given))
    index = disaggregate(totals, to=to).values.index
    assert index.equals(pd.date_range("2015-01-01", "2018-12-31", freq=stamps))
    assert index.freq == stamps


@pytest.mark.parametrize(("freq", "fiscal"), [("YE-MAR", "Y-MAR"), ("YS-APR", "Y-MAR")])
def test_annual_stamps_in_spring_are_calendar_years_with_a_note(freq, fiscal):
    result = disaggregate(YEARS.set_axis(pd.date_range("2015", periods=4, freq=freq)), to="M")
    assert_allclose(result.values, disaggregate(YEARS, to="M").values)
    assert f'to_period("{fiscal}")' in result.notes[0]


@pytest.mark.parametrize(
    ("freq", "days"), [("YS", [365, 366]), ("QE", [90, 91]), ("MS", [31, 28]), ("W", [7, 7])]
)
@pytest.mark.filterwarnings("ignore:A date of Y .* ends its week")
def test_one_or_two_stamps_are_enough(freq, days):
    stamps = pd.date_range("2019-01-01", periods=2, freq=freq)
    two = disaggregate(pd.Series(days, pd.DatetimeIndex(list(stamps))), to="daily")
    assert_allclose(two.values, np.ones(sum(days)))
    assert_allclose(disaggregate(pd.Series(days[:1], stamps[:1]), to="D").values, np.ones(days[0]))


@pytest.mark.parametrize("year", ["1500", "1968", "2500"])
def test_years_far_from_now_have_their_days(year):
    totals = pd.Series([365.0, 365.0], pd.period_range(year, periods=2, freq="Y"))
    values = disaggregate(totals, to="daily").values
    assert str(values.index[0]) == f"{year}-01-01"
    assert values[values.index.year == int(year)].sum() == pytest.approx(365)


def test_mask_is_not_taken_for_positions():
    with pytest.raises(SparseTDError, match="not a mask"):
        disaggregate(Y.to_numpy(), X.to_numpy(), "sum", 3, "spTD", keep=[False, True])


@pytest.mark.parametrize(
    ("index", "name"),
    [(None, "position 1"), ([7, 8], "row 8"), (pd.Index([(2020, 1), (2020, 2)]), "2020/2")],
)
def test_errors_name_a_total_by_its_own_label(index, name):
    totals = [1.0, -1.0] if index is None else pd.Series([1.0, -1.0], index)
    with pytest.raises(SparseTDError, match=f"total of {name} is"):
        disaggregate(totals, bounds=(0, None))


def test_years_that_step_by_the_ratio_name_whole_spans():
    decades = pd.Series([100.0, 130.0, 120.0], [1990, 2000, 2010])
    expected = disaggregate(decades.to_numpy(), agg_ratio=10).values
    assert_allclose(disaggregate(decades, agg_ratio=10).values, expected)


@pytest.mark.parametrize("totals", [YEARS, YEARS.set_axis(YEARS.index.year)])
@pytest.mark.parametrize(
    "labels",
    [
        lambda p: p.year,
        lambda p: p.year + (p.quarter - 1) / 4,
        lambda p: 100 * p.year + p.month,
        lambda p: p.strftime("%b %Y"),
        lambda p: pd.MultiIndex.from_arrays([p.year, p.quarter]),
    ],
)
def test_labels_that_are_not_dates_warn_if_they_start_in_another_year(totals, labels):
    quarters = pd.period_range("2014Q1", "2018Q4", freq="Q")
    x = pd.Series(X["a"].to_numpy()[:20], labels(quarters))
    disaggregate(totals, x.iloc[4:])
    with pytest.warns(SparseTDWarning, match="Y starts at 2015 and X at .*2014"):
        disaggregate(totals, x, agg_ratio=4)


@pytest.mark.parametrize(
    ("first", "freq", "noted"),
    [
        *(("2015-01-31", "3ME", True), ("2015-02-01", "3MS", True), ("2015-02-28", "3ME", True)),
        *(("2015-04-01", "6MS", True), ("2015-03-01", "3MS", False), ("2015-06-30", "6ME", False)),
    ],
)
def test_stamps_that_may_be_fiscal_are_calendar_periods_with_a_note(first, freq, noted):
    result = disaggregate(YEARS.set_axis(pd.date_range(first, periods=4, freq=freq)), to="MS")
    assert result.values.index[0] == pd.Timestamp("2015-01-01")
    assert any("fiscal" in note for note in result.notes) == noted


@pytest.mark.parametrize(("zone", "noted"), [("Europe/Berlin", True), ("America/Lima", False)])
def test_local_midnights_in_utc_get_a_note_if_they_fall_a_period_early(zone, noted):
    stamps = Y.index.start_time.tz_localize(zone).tz_convert("UTC")
    result = disaggregate(Y.set_axis(stamps), to="MS")
    assert result.values.index[0].year == 2015 - noted
    assert any("tz_convert" in note for note in result.notes) == noted
