import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, SparseTDWarning, TempDisaggModel

MONTHS = ["2020-01", "2020-02", "2020-03", "2020-04"]


def long_table(groups, observed):
    """Group i has the total i + 1, and its first `observed[i]` grains."""
    return pd.DataFrame(
        {
            "Index": pd.Index(groups).repeat(observed),
            "Grain": np.concatenate([np.arange(1, count + 1) for count in observed]),
            "y": np.repeat(np.arange(1.0, len(observed) + 1), observed),
        }
    )


def spread_evenly(table, **parameters):
    return TempDisaggModel("uniform", X_col=None, **parameters).fit(table).predict()


@pytest.mark.parametrize(
    ("groups", "observed", "lengths"),
    [
        ([2020, 2021], [366, 365], [366, 365]),
        ([2019, 2020], [365, 100], [365, 366]),
        ([2020, 2021], [366, 100], [366, 365]),
        ([2019, 2020, 2021], [365, 365, 365], [365, 366, 365]),
        ([2020, 2021], [360, 360], [360, 360]),
        ([2020, 2021], [53, 52], [53, 52]),
        ([2018, 2019, 2020], [52, 52, 10], [52, 52, 53]),
        ([2020, 2021, 2022, 2023], [52, 52, 53, 10], [52, 52, 53, 52]),
        ([2020, 2021, 2022], [11, 12, 3], [12, 12, 12]),
        ([1990, 2000, 2010], [10, 10, 4], [10, 10, 10]),
        (MONTHS, [31, 29, 31, 2], [31, 29, 31, 30]),
        (MONTHS, [30, 30, 30, 30], [30, 30, 30, 30]),
        (MONTHS, [4, 4, 4, 4], [4, 4, 4, 4]),
        (MONTHS, [5, 4, 4, 1], [5, 4, 4, 5]),
        (MONTHS, [4, 4, 5, 4], [4, 4, 5, 4]),
        (pd.to_datetime(MONTHS), [31, 29, 31, 2], [31, 29, 31, 30]),
        ([202011, 202012, 202101, 202102], [30, 31, 31, 5], [30, 31, 31, 28]),
        (["2020Q4", "2021Q1", "2021Q2"], [92, 90, 7], [92, 90, 91]),
        (["2017Q3", "2017Q4", "2018Q1", "2018Q2"], [13, 14, 12, 13], [13, 14, 12, 13]),
        (["2009-10", "2010-11", "2011-12"], [4, 4, 2], [4, 4, 4]),
        (pd.Categorical(["1999-00", "2000-01"], ordered=True), [12, 12], [12, 12]),
        ([20204, 20211, 20212], [3, 3, 1], [3, 3, 3]),
        ([202052, 202053, 202101], [7, 7, 2], [7, 7, 7]),
        (pd.bdate_range("2021-01-07", periods=4), [24, 24, 24, 3], [24, 24, 24, 24]),
        ([1, 2, 3, 4], [31, 28, 31, 30], [31, 28, 31, 30]),
        (["9", "10", "11"], [2, 2, 1], [2, 2, 2]),
        (["spring", "summer", "autumn"], [3, 3, 2], [3, 3, 3]),
    ],
)
def test_groups_run_to_the_usual_grain_or_by_the_calendar(groups, observed, lengths):
    expected = np.repeat(np.arange(1, len(lengths) + 1) / lengths, lengths)
    assert_allclose(spread_evenly(long_table(groups, observed)), expected)


def test_day_366_of_a_common_year_is_refused():
    with pytest.raises(SparseTDError, match="group 2021 reach sub-period 366"):
        spread_evenly(long_table([2020, 2021, 2022], [366, 366, 365]))


def test_agg_ratio_states_the_lengths():
    trading_days = long_table(MONTHS[:2], [21, 19])
    expected = np.repeat([1 / 21, 2 / 19], [21, 19])
    assert_allclose(spread_evenly(trading_days, agg_ratio=[21, 19]), expected)
    assert_allclose(spread_evenly(long_table([2020], [2]), agg_ratio=4), [0.25] * 4)


def test_hours_may_count_from_zero():
    table = long_table([1, 2, 3], [24, 24, 5]).assign(Grain=lambda table: table["Grain"] - 1)
    assert_allclose(spread_evenly(table), np.repeat([1, 2, 3], 24) / 24)


def test_absent_month_is_put_in():
    model = TempDisaggModel(X_col=None).fit(long_table([202001, 202003, 202004], [31, 31, 30]))
    assert len(model.predict()) == 31 + 29 + 31 + 30
    assert_allclose(model.result_.totals, [1, np.nan, 2, 3])


def test_mixed_rows_of_named_groups_need_an_order():
    seasons = ["spring", "summer", "autumn"]
    table = long_table(seasons, [2, 2, 2]).iloc[[4, 0, 2, 5, 1, 3]]
    with pytest.raises(SparseTDError, match="their order is unknown"):
        spread_evenly(table)
    ordered = table.assign(Index=pd.Categorical(table["Index"], seasons, ordered=True))
    assert_allclose(spread_evenly(ordered), [0.5, 0.5, 1, 1, 1.5, 1.5])


def test_calendar_quarters_as_the_grains_of_fiscal_years_are_warned_about():
    table = long_table([2020, 2021, 2022], [4, 4, 4]).assign(Grain=[2, 3, 4, 1] * 3)
    with pytest.warns(SparseTDWarning, match="start at grain 2 and return to 1"):
        spread_evenly(table)
