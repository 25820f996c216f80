import copy
import pickle

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, disaggregate
from tests import dense
from tests.dense import assert_close

Y, X, C = dense.sample(0, 12, 3, after=2)
YEARS = pd.period_range("2001", periods=12, freq="Y")
QUARTERS = pd.period_range("2001Q1", periods=50, freq="Q")
NAMES = pd.Index(["a", "b", "c"])
ARRAYS = {
    **dict.fromkeys(("values", "se", "preliminary"), (QUARTERS,)),
    **dict.fromkeys(("totals", "fitted", "residuals"), (YEARS,)),
    **dict.fromkeys(("beta", "beta_se"), (NAMES,)),
    "beta_cov": (NAMES, NAMES),
    "contributions": (QUARTERS, NAMES),
}


def dated(method="chow-lin", **options):
    totals, indicators = pd.Series(Y, YEARS, name="gdp"), pd.DataFrame(X, QUARTERS, NAMES)
    return disaggregate(totals, indicators, method=method, **options)


@pytest.fixture(scope="module")
def labelled():
    return dated(intercept=True)


@pytest.fixture(scope="module")
def plain():
    return disaggregate(Y, X, agg_ratio=4, method="chow-lin", intercept=True)


@pytest.mark.parametrize("name", ARRAYS)
def test_members_are_labelled_like_the_input_or_else_arrays(labelled, plain, name):
    member, array = getattr(labelled, name), getattr(plain, name)
    assert all(ours.equals(axis) for ours, axis in zip(member.axes, ARRAYS[name], strict=True))
    assert type(array) is np.ndarray
    assert np.array_equal(member, array)


@pytest.mark.parametrize("name", ARRAYS)
def test_changing_a_member_does_not_change_the_result(labelled, plain, name):
    member = getattr(labelled, name)
    member.iloc[0] = 1e9
    member.index.name = "changed"
    assert np.array_equal(getattr(labelled, name), getattr(plain, name))
    assert getattr(labelled, name).index.name is None
    with pytest.raises(ValueError, match="read-only"):
        getattr(plain, name)[0] = 1e9


@pytest.mark.parametrize("name", ["values", "rho", "method", "_estimate", "anything"])
def test_members_cannot_be_set_or_deleted(plain, name):
    with pytest.raises(AttributeError):
        setattr(plain, name, 1)
    with pytest.raises(AttributeError):
        delattr(plain, name)


def test_parts_add_up(plain):
    assert_close(plain.contributions, X * plain.beta)
    assert_close(plain.contributions.sum(axis=1) + plain.intercept, plain.preliminary)
    assert_close(plain.fitted, C @ plain.preliminary)
    assert_close(plain.residuals, Y - plain.fitted)


def test_names_of_disaggregatets_give_the_same_members(plain):
    for theirs, ours in {"y": "values", "beta": "beta", "rho": "rho", "ul": "residuals"}.items():
        for suffix in ("_est", "_Est"):
            assert np.array_equal(getattr(plain, theirs + suffix), getattr(plain, ours))


def test_frame_holds_the_series_and_its_interval(labelled, plain):
    frame = labelled.to_frame(0.5)
    assert (frame.index.name, list(frame)) == ("period", ["value", "se", "lower", "upper"])
    assert frame.index.equals(QUARTERS)
    assert np.array_equal(frame, np.column_stack([plain.values, plain.se, plain.interval(0.5)]))
    assert list(labelled.interval()) == ["lower", "upper"]
    assert labelled.values.name == "gdp"


@pytest.mark.parametrize("level", [0, 1, 95, np.nan, "0.9"])
def test_level_must_be_a_probability(plain, level):
    with pytest.raises(SparseTDError, match="above 0 and below 1"):
        plain.interval(level)


def test_value_fixed_by_its_total_has_no_uncertainty():
    se = disaggregate(Y, X, "last", 4).se
    assert np.flatnonzero(se == 0).tolist() == list(range(3, 48, 4))


def test_without_a_degree_of_freedom_uncertainty_is_nan_with_a_note():
    result = disaggregate([8.0])
    assert result.values == pytest.approx([2, 2, 2, 2])
    assert np.isnan(result.to_frame().drop(columns="value")).all(axis=None)
    assert "no degree of freedom" in result.notes[-1]


def test_what_a_method_lacks_is_empty(plain):
    assert (plain.path, plain.inclusion, dict(plain.members)) == (None, None, {})
    assert plain.weights.empty
    denton = disaggregate(Y, X[:, 0], agg_ratio=4, method="denton")
    assert np.isnan([denton.rho, denton.r_squared]).all()
    assert denton.intercept == 0.0


def test_selected_gives_names_or_positions_among_all_columns(labelled):
    assert labelled.selected == ["a", "b", "c"]
    assert disaggregate(Y, np.insert(X, 1, 0, axis=1), "sum", 4, "chow-lin").selected == [0, 2, 3]


def test_columns_with_several_levels_keep_them():
    columns = pd.MultiIndex.from_tuples([("uk", "a"), ("uk", "b"), ("us", "a")])
    result = disaggregate(Y, pd.DataFrame(X, columns=columns), agg_ratio=4)
    assert_close(result.contributions["uk"], X[:, :2] * result.beta["uk"].to_numpy())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"log": True},
        {"bounds": (None, 200)},
        {"method": "interpolation"},
        {"method": "spTD", "intercept": True, "keep": {"a": 1}.keys()},
        {"method": "ensemble", "members": ["interpolation", "chow-lin"]},
    ],
)
def test_pickle_and_copy_give_the_same_result(options):
    result = dated(**options)
    frame = result.to_frame()
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        pd.testing.assert_frame_equal(twin.to_frame(), frame, check_exact=True)
        assert twin.summary() == result.summary()


def test_repr_names_the_method_and_the_sizes():
    assert repr(disaggregate([9.0], [1, 2])) == (
        "<Disaggregation by denton-cholette: 1 total to 2 periods, from 1 indicator>"
    )
