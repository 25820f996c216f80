import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sparsetd import (
    SparseTDError,
    SparseTDWarning,
    TempDisaggModel,
    aggregate,
    disaggregate,
    retropolarize,
)

NAN = np.nan
RELATED = np.array([3.0, 5, 4, 8, 6, 7, 11, 9, 10, 14, 12, 13])
GAPS = [0, 5, 11]


def with_gaps(totals):
    return np.where(np.isin(np.arange(len(totals)), GAPS), NAN, totals)


@pytest.mark.parametrize(
    ("method", "totals", "options"),
    [
        ("proportion", 3 * RELATED, {}),
        ("linear_regression", 50 - 2 * RELATED, {}),
        ("polynomial_regression", 5 + RELATED + RELATED**2, {}),
        ("polynomial_regression", RELATED**3, {"degree": 3}),
        ("auto", 5 + RELATED + RELATED**2, {}),
    ],
)
def test_method_recovers_the_relation_that_it_assumes(method, totals, options):
    quarters = np.repeat(RELATED / 4, 4) + np.tile([1, -1, 2, -2], 12)
    assert_allclose(retropolarize(with_gaps(totals), quarters, method, **options), totals)


def test_proportion_carries_the_neighbouring_ratios():
    filled = retropolarize([NAN, 20, NAN, 40, NAN], [5, 10, 10, 10, 20], "proportion")
    assert_allclose(filled, [10, 20, 30, 40, 80])


def test_proportion_takes_the_steadiest_indicator():
    related = np.column_stack([RELATED[::-1], RELATED])
    assert_allclose(retropolarize(with_gaps(3 * RELATED), related, "proportion"), 3 * RELATED)


def test_smoothing_follows_a_trend_and_averages_noise():
    trend = retropolarize([NAN, 1, 2, 3, NAN, 5, NAN], method="exponential_smoothing")
    assert_allclose(trend, [1, 1, 2, 3, 3, 5, 5])
    noise = retropolarize([10, *[12, 8] * 10, NAN], method="exponential_smoothing")
    assert noise[-1] == pytest.approx(10, abs=0.1)


def test_network_learns_a_kink_and_is_seeded():
    related = np.linspace(-1, 1, 21)
    truth = 1e6 * (1 + np.abs(related))
    totals = np.where(np.arange(21) % 6 == 3, NAN, truth)
    first, again, other = (
        retropolarize(totals, related, "mlp_regression", seed=s) for s in (0, 0, 1)
    )
    assert_allclose(first, truth, rtol=0.03)
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_more_indicators_than_totals():
    related = RELATED[:, None] + np.random.default_rng(0).normal(0, 0.5, (12, 60))
    assert_allclose(retropolarize(with_gaps(100 + RELATED), related), 100 + RELATED, atol=0.3)


@pytest.mark.parametrize("labels", ["periods", "stamps", "years"])
def test_labels_are_kept_and_absent_dates_filled(data, labels):
    truth = 2 * aggregate(data["exports.q"]).rename("sales")
    index = {"periods": truth.index, "stamps": truth.index.start_time, "years": truth.index.year}
    truth = truth.set_axis(index[labels])
    given = truth.where(truth.index != truth.index[0]).drop(truth.index[4])
    filled = retropolarize(given, data["exports.q"])
    assert_allclose(filled, truth)
    assert (filled.name, list(filled.index)) == ("sales", list(truth.index))
    assert given.isna().sum() == 1


def test_old_series_extends_a_new_one_by_year():
    old = pd.Series(RELATED, range(2000, 2012))
    new = pd.Series([NAN, NAN, 16, 12], range(2001, 2005))
    assert_allclose(retropolarize(new, old, "proportion"), [10, 8, 16, 12])


def test_columns_of_one_table_are_paired_by_row():
    census = pd.DataFrame({"new": [NAN, 4, 6], "old": [1, 2, 3]}, [1990, 2000, 2010])
    filled = retropolarize(census["new"], census["old"])
    assert filled.to_dict() == pytest.approx({1990: 2, 2000: 4, 2010: 6})


def test_total_that_the_indicators_do_not_cover_stays_unknown(data):
    totals = pd.Series(with_gaps(data["sales.a"]), data["sales.a"].index)
    with pytest.warns(SparseTDWarning, match="1 total that X does not cover: 2000"):
        filled = retropolarize(totals, data["exports.q"]["2001":])
    assert list(filled.isna()) == [True] + [False] * 11


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, NAN, 3],), "needs an indicator"),
        (([1, NAN, 3], [1, 2, 3], "polynomial_regression"), "needs 3 known totals"),
        (([1, NAN, 3], [0, 2, 3], "proportion"), "which is zero"),
        (([1, NAN], [1, 2], "auto"), "at least 2 known"),
        (([1, NAN], [1, 2], "proportions"), "Did you mean 'proportion'"),
    ],
)
def test_impossible_filling_is_explained(arguments, message):
    with pytest.raises(SparseTDError, match=message):
        retropolarize(*arguments)


@pytest.mark.parametrize(
    "method",
    [
        "proportion",
        "linear_regression",
        "polynomial_regression",
        "exponential_smoothing",
        "mlp_regression",
    ],
)
def test_model_meets_the_filled_totals_and_marks_them(table, Y, X, method):
    table["y"] = np.repeat(with_gaps(Y), 4)
    model = TempDisaggModel(use_retropolarizer=True, retro_method=method).fit(table)
    filled = retropolarize(with_gaps(Y), X[:, 0], method)
    assert_allclose(model.predict(), disaggregate(filled, X[:, 0]).values)
    assert list(np.flatnonzero(model.result_.estimated_totals)) == GAPS
    assert f"estimated 3 totals by {method}: 2000, 2005, 2011" in model.result_.notes[0]


def test_auto_names_the_method_that_won():
    model = TempDisaggModel("fast", agg_ratio=2, use_retropolarizer=True, retro_method="auto")
    model.fit(np.repeat(RELATED, 2), with_gaps(5 + RELATED**2))
    assert "by polynomial_regression, the best on held-out totals" in model.result_.notes[0]


def test_without_the_retropolarizer_unknown_totals_stay_unknown(table, Y):
    result = TempDisaggModel().fit(table.assign(y=np.repeat(with_gaps(Y), 4))).result_
    assert list(np.flatnonzero(result.totals.isna())) == GAPS
    assert not result.estimated_totals.any()


@pytest.mark.parametrize("form", ["repeated", "once", "quarterly"])
def test_auxiliary_column_replaces_the_indicators(table, Y, form):
    table["y"], old = np.repeat(with_gaps(Y), 4), pd.Series(np.repeat(Y / 7 - 3, 4))
    forms = {
        "repeated": old,
        "once": old.where(table["Grain"] == 2),
        "quarterly": old + table["Grain"],
    }
    model = TempDisaggModel(use_retropolarizer=True, retro_aux_col="old")
    assert_allclose(model.fit(table.assign(old=forms[form])).result_.totals, Y)
    assert model.n_features_in_ == 1


def test_auxiliary_column_of_dated_indicators_that_start_late(data):
    X = pd.DataFrame({"exports": data["exports.q"], "imports": data["imports.q"]})
    truth = 2 * aggregate(X["imports"])
    model = TempDisaggModel(
        "fernandez", use_retropolarizer=True, retro_method="proportion", retro_aux_col="imports"
    )
    result = model.fit(X["2002":], truth.drop(truth.index[5])).result_
    assert_allclose(result.totals, truth["2002":])
    assert list(result.totals.index[result.estimated_totals].year) == [2005]
