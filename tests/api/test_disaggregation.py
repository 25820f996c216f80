"""`disaggregate` and `aggregate` as a user calls them, above all with bad input."""

import copy

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate
from tests import dense
from tests.dense import assert_close

Y, X, C = dense.sample(0, 12, 3)
YEARLY = pd.Series(Y, pd.period_range("2001", periods=12, freq="Y"))
QUARTERLY = pd.DataFrame(X, pd.period_range("2001Q1", periods=48, freq="Q"), list("abc"))


def changed(data, place, value):
    data = data.astype(object) if isinstance(value, str) else data.copy()
    (data.iloc if hasattr(data, "iloc") else data)[place] = value
    return data


BAD_INPUT = {
    "empty Y": ([], None, {}, "Y is empty.*at least one value"),
    "empty X": (Y, np.empty((48, 0)), {}, "X is empty.*X=None"),
    "no known total": ([np.nan] * 3, None, {}, "all NaN.*at least one"),
    "text in Y": ([1, "two"], None, {}, "Y holds 'two' at position 1.*Convert"),
    "text in X": (YEARLY, changed(QUARTERLY, (5, 1), "n/a"), {}, "'n/a' at 2002Q2 in column 'b'"),
    "masked text": (np.ma.array(["a", "b"]), None, {}, "Y holds 'a' at position 0"),
    "Y beyond floats": ([1, 10**400], None, {}, "Y is infinite at position 1"),
    "transposed X": (Y, X.T, {}, "only 3 rows.*transpose"),
    "table as keep": (Y, X, {"keep": np.array([[0, 1]])}, "not a column of X"),
    "complex Y": ([1j, 2], None, {}, "not a real number"),
    "infinite Y": (changed(YEARLY, 2, np.inf), QUARTERLY, {}, "Y is infinite at 2003.*NaN"),
    "infinite X": (Y, changed(X, (7, 2), -np.inf), {}, "infinite at position 7 in column 2"),
    "short X": (Y, X[:47], {"agg_ratio": 4}, "47 rows.*need 48.*Check agg_ratio"),
    "unclear ratio": (Y, X[:47], {}, "47 rows.*12 totals.*Pass agg_ratio"),
    "no overlap": (YEARLY[6:], QUARTERLY[:20], {}, "2001Q1 to 2005Q4.*2007 to 2012.*overlap"),
    "duplicate date in Y": (YEARLY.iloc[[0, 1, 1, 2]], QUARTERLY, {}, "Y.*2002"),
    "duplicate date in X": (YEARLY, QUARTERLY.iloc[[*range(48), 9]], {}, "X.*2003Q2"),
    "swapped matrix": (X, Y, {}, "3 columns.*swapped"),
    "swapped vectors": (X[:, 0], Y, {}, "48 values.*12 rows.*swapped"),
    "swapped dated": (QUARTERLY["a"], YEARLY, {}, "shorter periods.*swapped"),
    "unknown method": (Y, X, {"method": "chowlyn"}, "Did you mean 'chow-lin'"),
    "unknown conversion": (Y, X, {"agg_mat": "summ"}, "Did you mean 'sum'"),
    "unknown option": (Y, X, {"method": "ols", "intercpt": 1}, "Did you mean 'intercept'"),
    "option of another method": (Y, X, {"method": "fernandez", "rho": 0.5}, "are: intercept\\."),
    "unknown option of auto": (Y, X, {"h": 1}, "chose bayes-elasticity.*no option 'h'"),
    "two spellings": (Y, X, {"agg_mat": "last", "aggMat": "first"}, "only one"),
    "as many indicators as totals": (
        Y[:3],
        X[:12],
        {"method": "litterman"},
        "3 columns and Y has 3 known values.*spTD",
    ),
    "one too many with the intercept": (
        [*Y[:4], np.nan],
        X[:20],
        {"method": "chow-lin", "intercept": True},
        r"3 columns \(plus the intercept\) and Y has 4 known values",
    ),
}


@pytest.mark.parametrize("case", BAD_INPUT)
def test_bad_input_is_told_what_where_and_what_to_do(case):
    totals, indicators, options, message = BAD_INPUT[case]
    with pytest.raises(SparseTDError, match=message):
        disaggregate(totals, indicators, **options)


@pytest.mark.parametrize("method", ["chow-lin", "spTD", "adaptive-spTD"])
def test_duplicate_and_all_zero_columns_are_dropped_and_named(method):
    messy = QUARTERLY.assign(twin=QUARTERLY["b"], nothing=0.0)[["nothing", "a", "b", "twin", "c"]]
    result, clean = (
        disaggregate(YEARLY, x, method=method, intercept=True) for x in (messy, QUARTERLY)
    )
    assert "only zeros: 'nothing'" in result.notes[0]
    assert "'twin' (as 'b')" in result.notes[1]
    assert result.beta.to_dict() == clean.beta.to_dict() | {"nothing": 0, "twin": 0}
    assert result.values.equals(clean.values)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "chow-lin", "log": True},
        {"method": "dynamic-maxlog", "bounds": [None, 200]},
        {"method": "spTD", "intercept": True, "standardize": True, "rho_grid": [0.5, 0.1]},
        {"method": "ensemble", "members": {"ols": {}, "fernandez": {}}, "intercept": True},
    ],
)
@pytest.mark.parametrize("dated", [False, True])
def test_inputs_are_neither_modified_nor_kept(options, dated):
    totals = changed(YEARLY if dated else Y, 3, np.nan)
    indicators = changed(QUARTERLY[::-1] if dated else X, (9, 1), np.nan)
    before = copy.deepcopy((totals, indicators, options))
    result = disaggregate(totals, indicators, **options)
    np.testing.assert_equal(
        (np.asarray(totals), np.asarray(indicators), options),
        (np.asarray(before[0]), np.asarray(before[1]), before[2]),
    )
    expected = np.array(result.contributions), np.array(result.residuals)
    totals[:], indicators[:] = 0.0, 0.0
    np.testing.assert_equal((np.array(result.contributions), np.array(result.residuals)), expected)


def test_any_container_and_memory_layout_gives_the_same_series():
    whole = np.round(100 * X)
    expected = disaggregate(Y, whole).values
    frozen = np.broadcast_to(whole, whole.shape)
    strided = np.repeat(whole, 2, axis=0)[::2]
    forms = whole.tolist(), whole.astype(int), np.float32(whole), np.asfortranarray(whole)
    for indicators in (*forms, frozen, strided, pd.DataFrame(whole)):
        assert np.array_equal(disaggregate(Y[:, None], indicators).values, expected)


def test_option_given_as_a_generator_is_not_used_up():
    options = {"method": "ensemble", "members": ["spTD"], "intercept": True}
    wide = dense.sample(0, 12, 8)[:2]
    given, listed = (disaggregate(*wide, keep=keep, **options) for keep in (iter([7]), [7]))
    assert given.scores.equals(listed.scores)
    assert 7 in given.selected


def test_names_ignore_case_and_dashes_and_may_be_those_of_disaggregatets():
    theirs = disaggregate(Y, X, aggMat="Mean", aggRatio=3, method="CHOW_LIN")
    assert theirs.method == "chow-lin"
    assert np.array_equal(theirs.values, disaggregate(Y, X, "average", 3, "chow-lin").values)


@pytest.mark.parametrize(
    ("n", "d", "method", "options"),
    [
        (12, 0, "denton-cholette", {}),
        (2, 1, "denton-cholette", {}),
        (3, 1, "bayes-elasticity", {}),
        (12, 2, "bayes-elasticity", {}),
    ],
)
def test_auto_chooses_by_the_number_of_indicators(n, d, method, options):
    data = Y[:n], X[: 4 * n, :d] if d else None
    result = disaggregate(*data)
    assert result.method == method
    assert np.array_equal(result.values, disaggregate(*data, method=method, **options).values)


def test_auto_keeps_chow_lin_for_many_totals_and_for_an_identity():
    rng = np.random.default_rng(0)
    totals, indicators = rng.normal(size=200), rng.normal(size=(800, 2))
    assert disaggregate(totals, indicators).method == "chow-lin"
    assert disaggregate(totals[:199], indicators[:796]).method == "bayes-elasticity"
    assert disaggregate(Y, X[:, 0], rho=0.3).method == "chow-lin"
    parts = np.column_stack([indicators, indicators @ [1, 1]])[:48]
    whole = parts @ [2, -1, 0]
    np.testing.assert_allclose(disaggregate(whole.reshape(12, 4).sum(axis=1), parts).values, whole)


def test_warning_points_at_the_line_of_the_caller():
    with pytest.warns(SparseTDWarning) as caught:
        disaggregate(Y, X, method="spTD")
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("conversion", dense.CONVERSIONS)
def test_aggregate_is_the_dense_matrix_and_inverts_disaggregate(conversion):
    assert_close(
        aggregate(X, conversion, 5), dense.aggregation_matrix(conversion, [5] * 9, 0, 3) @ X
    )
    back = aggregate(disaggregate(YEARLY, None, conversion, to="daily").values, conversion)
    assert back.index.equals(YEARLY.index)
    assert_close(back, Y)


def test_aggregate_keeps_labels_and_leaves_out_partial_periods():
    totals = aggregate(QUARTERLY[1:-1])
    assert (totals.index.tolist(), list(totals)) == (YEARLY.index[1:-1].tolist(), list("abc"))
    assert_close(totals, (C @ X)[1:-1])
    assert aggregate(QUARTERLY["b"]).name == "b"
