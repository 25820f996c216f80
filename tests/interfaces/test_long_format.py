import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sparsetd import SparseTDError, TempDisaggModel, disaggregate


def test_long_format_equals_disaggregate(table, Y, X):
    before = table.copy()
    model = TempDisaggModel(method="chow-lin-opt", conversion="sum").fit(table)
    assert_array_equal(model.predict(), disaggregate(Y, X[:, 0], method="chow-lin").values)
    assert model.predict().shape == (48,)
    assert model.result_.values.loc[2003, 2] == model.predict()[13]
    assert model.result_.notes == ()
    assert_frame_equal(table, before)


def test_columns_can_be_renamed_and_indicators_listed(table, Y, X):
    names = {"index_col": "year", "grain_col": "quarter", "y_col": "sales", "X_col": ["a", "b"]}
    renamed = table.set_axis(["year", "quarter", "sales", "a", "b"], axis=1)
    for given in (renamed, renamed.set_index(["year", "quarter"]), pl.from_pandas(renamed)):
        model = TempDisaggModel(**names).fit(given)
        assert_array_equal(model.predict(), disaggregate(Y, X).values)
        assert list(model.feature_names_in_) == ["a", "b"]


def test_total_may_stand_in_one_row_only(table):
    once = table.assign(y=table["y"].where(table["Grain"] == 1))
    assert_array_equal(
        TempDisaggModel().fit(once).predict(), TempDisaggModel().fit(table).predict()
    )


def test_shuffled_rows_give_time_order_or_row_order(table):
    expected, shuffled = (
        TempDisaggModel().fit(table).predict(),
        table.sample(frac=1, random_state=0),
    )
    model = TempDisaggModel().fit(shuffled)
    assert_array_equal(model.predict(), expected)
    assert_array_equal(model.predict(full=False), expected[shuffled.index])


@pytest.mark.parametrize(
    ("method", "completed"),
    [("linear", [254, 383]), ("nearest", [125, 512]), ("spline", [216, 343])],
)
@pytest.mark.parametrize("absent", ["rows", "cells"])
def test_missing_sub_periods_are_interpolated(table, Y, method, completed, absent):
    cubes = np.arange(1.0, 49) ** 3
    # The neighbours of the gap are 5³ = 125 and 8³ = 512.
    table["X"] = np.where(table.index.isin([5, 6]), np.nan, cubes)
    given = table.dropna() if absent == "rows" else table
    model = TempDisaggModel("fernandez", interpolation_method=method).fit(given)
    cubes[5:7] = completed
    assert_allclose(model.predict(), disaggregate(Y, cubes, method="fernandez").values)
    assert model.result_.notes == (
        f"Completed 2 sub-periods of 'X' by {method} interpolation: 2001/2, 2001/3.",
    )


@pytest.mark.parametrize("missing", ["fill", "drop", "raise"])
def test_partial_last_group_is_padded_not_squeezed(table, Y, missing):
    model = TempDisaggModel(missing=missing).fit(table.iloc[:-2])
    values = model.predict()
    assert len(values) == 48
    assert values[-4:].sum() == pytest.approx(Y[-1])
    assert_allclose(values[-4:], Y[-1] / 4, rtol=0.05)
    assert_array_equal(model.predict(full=False), values[:46])
    assert len(model.adjust_output(full=False)) == 46
    assert "The last group, 2011, was padded with 2 sub-periods" in model.result_.notes[0]


def test_partial_first_group_is_padded(table, Y):
    model = TempDisaggModel().fit(table.iloc[3:])
    assert_allclose(model.predict()[:4], Y[0] / 4, rtol=0.05)
    assert_array_equal(model.predict(full=False), model.predict()[3:])


def test_missing_raise_refuses_an_empty_cell(table):
    table.loc[9, "X"] = np.nan
    with pytest.raises(SparseTDError, match="1 missing value"):
        TempDisaggModel(missing="raise").fit(table)


def test_absent_group_is_an_unknown_total(table, Y, X):
    model = TempDisaggModel().fit(table[table["Index"] != 2004])
    Y[4], X[15:21, 0] = np.nan, np.linspace(X[15, 0], X[20, 0], 6)
    assert_allclose(model.predict(), disaggregate(Y, X[:, 0]).values)
    assert "'Index' lacks 1 group, taken as unknown: 2004." in model.result_.notes


def test_predict_takes_a_longer_table(table, Y, X):
    model = TempDisaggModel().fit(table.iloc[:40])
    expected = disaggregate(Y[:10], X[:46, 0], agg_ratio=4).values
    assert_allclose(model.predict(table.iloc[:46].drop(columns="y"), full=False), expected)
    with pytest.raises(SparseTDError, match="old rows followed by the new"):
        model.predict(table.iloc[4:])


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("y", 1.0, "'y' varies within group 2002, from 1 to"),
        ("Grain", 1, "Group 2002 has grain 1 more than once"),
        ("Grain", 5, "group 2002 reach sub-period 5, but it should have 4"),
        ("Grain", 2.5, "'Grain' is 2.5 in group 2002"),
        ("Grain", 0, "'Grain' is 0 in group 2002"),
        ("Grain", "Q2", "'Grain' is Q2 in group 2002"),
        ("Index", None, "'Index' is missing in row 9"),
        ("X", "n/a", "'X' holds 'n/a' at 9"),
        ("X", np.inf, "'X' is infinite at 9"),
    ],
)
def test_bad_cell_is_named(table, column, value, message):
    table[column] = table[column].astype(object).where(table.index != 9, value).infer_objects()
    with pytest.raises(SparseTDError, match=message):
        TempDisaggModel().fit(table)


def test_table_of_the_wrong_shape_is_explained(table, X):
    with pytest.raises(SparseTDError, match=r"no column 'Grain'\. Did you mean 'grain'"):
        TempDisaggModel().fit(table.rename(columns={"Grain": "grain"}))
    with pytest.raises(SparseTDError, match=r"fit\(X, Y\)"):
        TempDisaggModel().fit(X)
    with pytest.raises(SparseTDError, match="from 1 within each group"):
        TempDisaggModel().fit(table.assign(Grain=np.arange(1, 49)), None)
    with pytest.raises(SparseTDError, match="several columns named 'X'"):
        TempDisaggModel().fit(pd.concat([table, table["X"]], axis=1))
