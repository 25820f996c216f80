"""predict, news and nowcast: a fit applied to revised or longer indicators."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

from sparsetd import SparseTDError, aggregate, disaggregate
from sparsetd.inputs.gaps.filling import FillingModel

RNG = np.random.default_rng(0)
MONTHS = pd.period_range("2010-01", periods=126, freq="M")
LATER = pd.DataFrame(100 + RNG.normal(0.2, 1, (126, 3)).cumsum(axis=0), MONTHS, ["a", "b", "c"])
TRUTH = LATER @ [2.0, 1.0, 0.0] + RNG.normal(0, 0.5, 126)
Y, X = aggregate(TRUTH[:120], to="Q"), LATER[:122]
REVISED = LATER + RNG.normal(0, 0.3, LATER.shape)
FIT = disaggregate(Y, X, method="chow-lin", intercept=True)
SEVERAL = ["chow-lin", "litterman", "dynamic-maxlog", "spTD", "bayes-spTD", "ensemble"]


def fit(method, indicators=X, **options):
    if method == "ensemble":
        options["members"] = ["chow-lin", "fernandez", "interpolation"]
    return disaggregate(Y, indicators, method=method, intercept=True, **options)


@pytest.mark.parametrize(
    ("totals", "indicators", "options"),
    [
        (Y, X, {}),
        (Y, X.reindex(pd.period_range("2009-06", "2020-12", freq="M")), {}),
        (Y, X.mask(X.quantile(0.97) < X), {"log": True}),
        (Y, X.assign(twin=X["a"], zero=0.0, empty=np.nan), {}),
        (aggregate(Y), X.to_timestamp(), {"to": "QE"}),
        (Y[:8], LATER.set_axis(pd.date_range("2010-01-01", periods=126))["a"], {"to": "B"}),
        (Y, X.to_numpy(), {"agg_ratio": 3}),
        (Y.to_numpy(), np.vstack([X, np.full((2, 3), np.nan)]), {"agg_ratio": 3}),
    ],
)
def test_same_x_or_none_gives_the_values_and_no_news(totals, indicators, options):
    result = disaggregate(totals, indicators, **options)
    for predicted in (result.predict(), result.predict(indicators)):
        assert_series_equal(pd.Series(predicted), pd.Series(result.values), check_exact=True)
    assert not result.news(indicators).to_numpy().any()


def test_prediction_holds_the_parameters():
    C = np.kron(np.eye(42), np.ones(3))[:40]
    covariance = FIT.rho ** np.abs(np.subtract.outer(np.arange(126), np.arange(126)))
    p = FIT.intercept + REVISED.to_numpy() @ FIT.beta.to_numpy()
    expected = p + covariance @ C.T @ np.linalg.solve(C @ covariance @ C.T, Y - C @ p)
    assert_allclose(FIT.predict(REVISED), expected, rtol=1e-10)


def test_columns_are_matched_by_name():
    expected = FIT.predict(REVISED)
    assert_series_equal(FIT.predict(REVISED[["c", "a", "b"]].assign(other=1.0)), expected)
    assert_series_equal(FIT.predict(dict(REVISED[["b", "c", "a"]])), expected)
    assert_series_equal(FIT.predict(REVISED.to_numpy()), expected)


def test_column_that_was_not_selected_may_be_absent():
    result = fit("spTD")
    assert result.selected == ["a", "b"]
    assert_series_equal(result.predict(REVISED[["a", "b"]]), result.predict(REVISED))


@pytest.mark.parametrize("rows", [[122, 123, 124], [123], [120], [120, 123]])
def test_new_rows_alone_are_enough_even_if_their_stamps_look_annual(rows):
    result, new = disaggregate(Y, LATER.to_timestamp()[:123]), REVISED.to_timestamp().iloc[rows]
    whole = new.combine_first(LATER.to_timestamp()[:123])
    assert_allclose(result.predict(new)[new.index], result.predict(whole)[new.index], rtol=1e-12)


def test_earlier_rows_extend_the_series_backwards():
    result = disaggregate(Y[4:], X[12:], method="chow-lin", intercept=True)
    assert_allclose(
        result.predict(X),
        disaggregate(Y[4:], X, method="chow-lin", intercept=True).values,
        rtol=1e-7,
    )


@pytest.mark.parametrize(
    ("X_new", "words"),
    [
        (LATER[["a", "c"]], "lacks 1 column that the fit uses: 'b'"),
        (LATER.to_numpy()[:, :2], "2 columns and X had 3"),
        (LATER.to_numpy()[-6:], "must start where X did"),
        (aggregate(LATER, to="Q"), "quarterly, which is coarser"),
        (LATER.assign(a=np.nan), "only NaN in 'a'"),
    ],
)
def test_indicators_that_do_not_match_are_refused(X_new, words):
    with pytest.raises(SparseTDError, match=words):
        FIT.predict(X_new)


def test_missing_raise_holds_for_new_indicators_too():
    with pytest.raises(SparseTDError, match="X_new has 1 missing value"):
        disaggregate(Y, X, missing="raise").predict(LATER.mask(LATER.iloc[-1, 0] == LATER))


@pytest.mark.parametrize("method", SEVERAL)
def test_news_adds_up_to_the_revision_which_keeps_the_totals(method):
    result = fit(method)
    news, predicted = result.news(REVISED[:122]), result.predict(REVISED[:122])
    assert news.columns.tolist() == ["a", "b", "c"]
    assert_allclose(news.sum(axis=1), predicted - result.values, atol=1e-9)
    assert_allclose(aggregate(predicted, to="Q"), Y, rtol=1e-12)


def test_news_blames_only_the_revised_indicator():
    news = FIT.news(X.assign(b=X["b"] + (MONTHS[:122] == "2020-02")))
    expected = np.zeros((122, 3))
    expected[-1, 1] = FIT.beta["b"]
    assert_allclose(news, expected, atol=1e-10)


def test_news_of_new_periods_is_measured_from_the_filled_indicators():
    implied = FillingModel(X.to_numpy(), 12).fill(X.reindex(MONTHS).to_numpy())[0]
    assert_allclose(FIT.news(LATER), (LATER - implied) * FIT.beta, atol=1e-10)


def test_news_of_a_late_release_is_its_surprise():
    ragged = X.copy()
    ragged.iloc[-1, 0] = np.nan
    result = disaggregate(Y, ragged, method="chow-lin", intercept=True)
    surprise = X["a"].iloc[-1] * result.beta["a"] - result.contributions["a"].iloc[-1]
    assert_allclose(result.news(X).iloc[-1], [surprise, 0, 0], atol=1e-10)


@pytest.mark.parametrize("method", ["chow-lin", "bayes-spTD"])
@pytest.mark.parametrize("options", [{"log": True}, {"bounds": (None, Y.max() / 3 + 0.1)}])
def test_remainder_holds_what_logs_and_bounds_make_non_additive(method, options):
    result = fit(method, **options)
    news, predicted = result.news(REVISED[:122]), result.predict(REVISED[:122])
    assert news.columns.tolist() == ["a", "b", "c", "remainder"]
    assert_allclose(news.sum(axis=1), predicted - result.values, atol=1e-9)
    assert_allclose(aggregate(predicted, to="Q"), Y, rtol=1e-9)
    assert 0 < news["remainder"].abs().mean() < 0.2 * news["a"].abs().mean()


def test_nowcast_of_a_covered_quarter_has_the_variance_of_least_squares():
    table = fit("ols", LATER[:123]).nowcast()
    Z = np.column_stack([np.full(41, 3.0), aggregate(LATER[:123], to="Q")])
    beta, rss = np.linalg.lstsq(Z[:40], Y)[:2]
    variance = rss[0] / 36 * (1 + Z[40] @ np.linalg.solve(Z[:40].T @ Z[:40], Z[40]))
    assert table.index.astype(str).tolist() == ["2020Q1"]
    assert_allclose(table[["value", "se"]].iloc[0], [Z[40] @ beta, np.sqrt(variance)], rtol=1e-7)


@pytest.mark.parametrize("method", ["chow-lin", "bayes-spTD"])
@pytest.mark.parametrize("log", [False, True])
def test_nowcast_narrows_as_the_months_come_in(method, log):
    table = pd.concat([fit(method, LATER[:rows], log=log).nowcast() for rows in (121, 122, 123)])
    assert (np.diff(table["se"]) < 0).all()
    assert (np.abs(table["value"] - TRUTH[120:123].sum()) < 3 * table["se"]).all()
    assert table["value"].between(table["lower"], table["upper"]).all()


def test_nowcast_of_business_days_counts_the_rest_of_the_month():
    x = pd.Series(np.arange(100.0, 411), pd.bdate_range("2015-01-01", periods=311))
    table = disaggregate(2 * aggregate(x, to="M"), x, method="ols").nowcast()
    march = np.arange(23) + x["2016-03-01"]
    assert table["value"].tolist() == pytest.approx([2 * march.sum()])


def test_nowcast_leaves_out_a_known_total_that_x_has_only_begun():
    assert disaggregate(Y, X[:118]).nowcast().empty


def test_nowcast_without_dates_is_labelled_by_position():
    table = disaggregate(Y.to_numpy(), X.to_numpy(), "sum", 3, "chow-lin", intercept=True).nowcast()
    assert table.index.tolist() == [40]
    assert_allclose(table, FIT.nowcast(), rtol=1e-10)


@pytest.mark.parametrize("missing", ["fill", "raise"])
def test_dates_between_revised_rows_keep_their_old_values(missing):
    result, revised = fit("chow-lin", missing=missing), REVISED.iloc[[30, 70, 71]]
    expected = result.predict(revised.combine_first(X))[30:72]
    assert_series_equal(result.predict(revised), expected)


def test_each_series_of_a_mapping_keeps_the_old_values_that_it_lacks():
    releases = {"a": LATER["a"][110:124], "b": LATER["b"][122:124], "c": LATER["c"][121:124]}
    assert_series_equal(FIT.predict(releases), FIT.predict(LATER[:124])[110:])
    assert not FIT.news(releases)[:12].to_numpy().any()


def test_nan_in_new_rows_replaces_the_old_value():
    masked = X.assign(a=X["a"].mask(MONTHS[:122] == "2020-02"))
    assert_series_equal(FIT.predict(masked[-2:]), FIT.predict(masked)[-2:])
    assert FIT.news(masked[-2:])["a"].iloc[-1] != 0


def test_earlier_rows_do_not_count_the_past_of_a_dynamic_model_twice():
    result = disaggregate(Y[4:], X[12:], method="dynamic-fixed", rho=0.8)
    predicted = result.predict(X)
    assert_allclose(predicted[12:], result.values, rtol=1e-12)
    assert_allclose(predicted[:12], TRUTH[:12], rtol=0.05)
