import pickle

import joblib
import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate, disaggregate_many
from sparsetd.inputs.tables import as_table

QUARTERS = pd.period_range("2000Q1", periods=48, freq="Q")


@pytest.fixture
def X():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(48, 3)), QUARTERS, list("uvw"))


@pytest.fixture
def Y(X):
    rng = np.random.default_rng(1)
    y = X.to_numpy() @ rng.normal(size=(3, 4)) + rng.normal(size=(48, 4))
    return aggregate(pd.DataFrame(y, QUARTERS, list("abcd")))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "spTD", "intercept": True},
        {"method": "bayes-spTD", "seed": np.random.SeedSequence(1)},
        {"bounds": (-3.5, 3.5)},
    ],
    ids=["auto", "spTD", "bayes-spTD", "bounds"],
)
def test_each_column_equals_its_own_fit(Y, X, options):
    batch = disaggregate_many(Y, X, **options)
    assert list(batch) == list(batch.values.columns) == list("abcd")
    assert batch.errors == {}
    for name, result in batch.items():
        alone = disaggregate(Y[name], X, **options)
        pd.testing.assert_series_equal(batch.values[name], alone.values)
        pd.testing.assert_frame_equal(result.to_frame(), alone.to_frame())
        assert (result.method, result.notes) == (alone.method, alone.notes)


def test_gaps_in_shared_indicators_are_filled_as_in_one_fit(Y, X):
    X.iloc[-2:, 0] = np.nan
    Y.iloc[-1] = np.nan
    pd.testing.assert_frame_equal(
        disaggregate_many(Y, X)["b"].nowcast(), disaggregate(Y["b"], X).nowcast()
    )


def test_columns_with_their_own_indicators_keep_their_own_periods(Y, X):
    own = {"a": X["u"], "b": X.loc["2002":], "c": None, "d": X[["v"]], "unused": X}
    batch = disaggregate_many(Y, own, to="quarterly")
    assert batch.values.index.equals(QUARTERS)
    assert batch.values["b"].isna().tolist() == [True] * 8 + [False] * 40
    np.testing.assert_allclose(batch.values["b"].dropna(), disaggregate(Y["b"], own["b"]).values)
    assert batch["c"].method == "denton-cholette"
    assert batch["d"].beta.index.tolist() == ["v"]


def test_stamps_at_either_end_of_a_period_share_a_row(Y, X):
    own = {"a": X.to_timestamp(), "b": X.to_timestamp(how="end").rename(pd.Timestamp.normalize)}
    values = disaggregate_many(Y[["a", "b"]], own).values
    np.testing.assert_allclose(values, disaggregate_many(Y[["a", "b"]], X).values)


def test_mapping_of_indicators_is_shared_when_no_key_names_a_column(Y, X):
    shared = disaggregate_many(Y, {"u": X["u"], "v": X["v"]})
    pd.testing.assert_frame_equal(shared.values, disaggregate_many(Y, X[["u", "v"]]).values)


def test_one_key_for_each_column_but_none_matching_is_warned_about(Y, X):
    with pytest.warns(SparseTDWarning, match="No key of X .*'A', 'B'.* names a column"):
        disaggregate_many(Y[["a", "b"]], {"A": X["u"], "B": X["v"]})


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda column: column * np.nan, "all NaN"),
        (lambda column: column.mask(column.index.year == 2003, np.inf), "infinite at 2003"),
        (lambda column: column.astype(object).mask(column.index.year == 2003, "n/a"), "'n/a'"),
    ],
)
def test_bad_column_is_reported_and_the_others_are_kept(Y, X, spoil, reason):
    with pytest.warns(SparseTDWarning, match=r"1 of 4 series failed \('b'\)"):
        batch = disaggregate_many(Y.assign(b=spoil(Y["b"])), X)
    assert list(batch.errors) == ["b"]
    assert reason in batch.errors["b"]
    assert (len(batch), "b" in batch) == (3, False)
    pd.testing.assert_frame_equal(batch.values, disaggregate_many(Y, X).values.drop(columns="b"))
    with pytest.raises(SparseTDError, match=f"'b' has no result.*{reason}"):
        batch["b"]


def test_column_of_dates_is_the_index_even_beside_a_bad_column(Y, X):
    table = Y.assign(b="?").to_timestamp().reset_index()
    with pytest.warns(SparseTDWarning, match="1 of 4 series failed"):
        batch = disaggregate_many(table, X)
    np.testing.assert_allclose(batch.values["a"], disaggregate(Y["a"], X).values)


def test_column_without_indicators_or_of_another_frequency_fails_alone(Y, X):
    months = pd.Series(np.arange(144.0), pd.period_range("2000-01", periods=144, freq="M"))
    with pytest.warns(SparseTDWarning, match="2 of 4 series failed"):
        batch = disaggregate_many(Y, {"a": months, "b": X, "c": X, "D": X})
    assert "monthly and the others are quarterly" in batch.errors["a"]
    assert "no entry for 'd'. Did you mean 'D'?" in batch.errors["d"]
    assert batch.keys() == ["b", "c"]


def test_unforeseen_error_in_one_column_does_not_lose_the_others(Y, X):
    class Unreadable:
        def __array__(self, *args, **kwargs):
            raise OSError("the disk is gone")

    with pytest.warns(SparseTDWarning, match="OSError: the disk is gone"):
        assert list(disaggregate_many(Y[["a", "b"]], {"a": Unreadable(), "b": X})) == ["b"]


def test_warning_is_issued_once_and_names_its_columns(Y, X):
    with pytest.warns(SparseTDWarning, match="For 'a', 'c': The totals are far") as caught:
        batch = disaggregate_many(Y + np.array([100, 0, 100, 0]), X, method="spTD")
    assert [warning.filename for warning in caught] == [__file__]
    assert list(batch.warnings) == ["a", "c"]


def test_arrays_give_columns_by_position(Y, X):
    batch = disaggregate_many(Y.to_numpy(), X.to_numpy())
    assert list(batch.values.columns) == [0, 1, 2, 3]
    np.testing.assert_allclose(batch[2].values, disaggregate(Y["c"], X).values)


def test_long_table_has_every_series_with_its_band(Y, X):
    table = disaggregate_many(Y, X).to_frame(0.5)
    assert table.index.names == ["series", "period"]
    pd.testing.assert_frame_equal(table.loc["c"], disaggregate(Y["c"], X).to_frame(0.5))


def test_names_may_be_tuples(Y, X):
    names = pd.MultiIndex.from_product([["z", "y"], [1, 2]])
    batch = disaggregate_many(Y.set_axis(names, axis=1), X)
    assert batch.values.columns.equals(names)
    assert batch.to_frame().index.unique("series").tolist() == names.tolist()
    np.testing.assert_allclose(batch["y", 1].values, disaggregate(Y["c"], X).values)


def test_bad_column_of_a_list_of_rows_fails_alone():
    with pytest.warns(SparseTDWarning, match="For 0: Y is infinite"):
        batch = disaggregate_many([[1, 2], [np.inf, 6]], agg_ratio=2, method="uniform")
    assert batch[1].values.tolist() == [1, 1, 3, 3]


@pytest.mark.parametrize("by_column", [False, True])
def test_later_changes_to_the_input_do_not_reach_the_batch(Y, X, by_column):
    batch = disaggregate_many(Y, dict.fromkeys(Y, X) if by_column else X)
    before, values = batch["a"].contributions, batch.values
    X.iloc[:], Y.iloc[:], values.iloc[:] = 1.0, 2.0, 3.0
    pd.testing.assert_frame_equal(batch["a"].contributions, before)
    pd.testing.assert_series_equal(batch.values["a"], batch["a"].values)


def test_batch_holds_shared_indicators_once():
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(480, 200)), rng.normal(size=(20, 20))
    batch = disaggregate_many(Y, X, method="spTD", rho=0.5)
    packed = pickle.dumps(batch)
    assert len(packed) < 2 * X.nbytes
    np.testing.assert_array_equal(pickle.loads(packed)[7].se, batch[7].se)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "chowlinn"}, "Did you mean 'chow-lin'"),
        ({"method": "ols", "rhoo": 1}, "4 of 4 series failed.*no option 'rhoo'"),
        ({"n_jobs": 0}, "n_jobs=0 is not allowed"),
        ({"n_jobs": 1.5}, "n_jobs=1.5 is not allowed"),
        ({"bounds": 0}, "not a pair"),
    ],
)
def test_fault_common_to_all_columns_is_an_error(Y, X, arguments, message):
    with pytest.raises(SparseTDError, match=message):
        disaggregate_many(Y, X, **arguments)


def test_repeated_and_unknown_names_are_refused(Y, X):
    with pytest.raises(SparseTDError, match="several columns named 'a'"):
        disaggregate_many(Y.set_axis(list("abad"), axis=1), X)
    with pytest.raises(KeyError, match=r"no column 'A'. Did you mean 'a'"):
        disaggregate_many(Y, X)["A"]


@pytest.mark.parametrize(
    "other",
    [
        lambda y: aggregate(y, to="2Q").to_timestamp(),
        lambda y: aggregate(y).to_timestamp(how="end"),
        lambda y: aggregate(y, to="Y-MAR"),
        aggregate,
    ],
    ids=["half-years", "stamped at the end", "fiscal years", "periods"],
)
def test_series_of_a_mapping_keep_their_own_calendars(Y, X, other):
    totals = {"a": Y["a"].to_timestamp(), "b": other(X["u"] + X["v"] ** 2)}
    batch = disaggregate_many(totals, X, method="chow-lin")
    for name, own in totals.items():
        alone = disaggregate(own, X, method="chow-lin").values
        np.testing.assert_allclose(batch.values[name], alone)
        np.testing.assert_allclose(batch[name].totals, own)


def test_year_column_gives_the_dates_and_is_no_series(Y, X):
    table = Y[2:].set_axis(Y.index.year[2:].rename("Year")).reset_index()
    batch = disaggregate_many(table, X, method="ols")
    pd.testing.assert_frame_equal(batch.values, disaggregate_many(Y[2:], X, method="ols").values)


def test_threads_share_no_index_and_lose_no_series():
    x = pd.Series(np.arange(120.0) + 1, pd.period_range("2000", periods=120, freq="M"))
    table = as_table(x, "X")
    assert x.index._cache is not table.index._cache is not as_table(table, "X").index._cache
    Y = pd.DataFrame(np.ones((10, 40)), pd.period_range("2000", periods=10, freq="Y"))
    with joblib.parallel_config(backend="threading", n_jobs=2):
        assert len(disaggregate_many(Y, x, method="denton-cholette")) == 40
