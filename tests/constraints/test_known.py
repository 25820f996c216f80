"""Known values, overlapping totals, breaks and outliers, for every method."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate
from sparsetd.fitting.dispatch import METHOD_NAMES, options_of

QUARTERS = pd.period_range("2005Q1", periods=62, freq="Q")
RNG = np.random.default_rng(0)
X = pd.Series(100 * np.exp(0.02 * RNG.standard_normal(62).cumsum()), QUARTERS, name="x")
TRUTH = X + 0.3 * RNG.standard_normal(62)
Y = aggregate(TRUTH)
USUAL = [
    "auto",
    "bayes-spTD",
    "chow-lin",
    "litterman",
    "spTD",
    "denton-cholette",
    "cholette-dagum",
    "grp",
    "adl",
    "two-step",
]


def fit(method, Y=Y, X=X, **options):
    return disaggregate(
        Y,
        X,
        method=method,
        **({"intercept": True} if "intercept" in options_of(method) else {}),
        **options,
    )


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_series_and_draws_take_the_known_values(method):
    known = TRUTH.iloc[[5, 52, 53, 54, 55, 56, 61]]
    result = fit(method, known=known)
    assert_allclose(result.values[known.index], known, rtol=1e-10)
    assert_allclose(aggregate(result.values), Y, rtol=1e-10)
    assert (result.se[known.index] == 0).all()
    draws = result.sample(3)
    assert_allclose(draws.loc[known.index, 0], known, rtol=1e-10)
    assert_allclose(aggregate(draws)[2], Y, rtol=1e-8)


@pytest.mark.parametrize("method", ["chow-lin", "spTD"])
def test_known_values_are_totals_in_the_dense_formula(method):
    rows = [3, 17, 18]
    known = np.full(62, np.nan)
    known[rows] = TRUTH.iloc[rows]
    result = fit(method, Y.to_numpy(), X.to_numpy(), agg_ratio=4, known=known)
    C = np.vstack([np.pad(np.kron(np.eye(15), np.ones(4)), [(0, 0), (0, 2)]), np.eye(62)[rows]])
    totals, Z = np.append(Y, known[rows]), np.column_stack([np.ones(62), X])

    def gls(rho):
        sigma = rho ** np.abs(np.subtract.outer(range(62), range(62)))
        inverse = np.linalg.inv(C @ sigma @ C.T)
        beta = np.linalg.solve(Z.T @ C.T @ inverse @ C @ Z, Z.T @ C.T @ inverse @ totals)
        left = totals - C @ Z @ beta
        deviance = 18 * np.log(left @ inverse @ left) - np.linalg.slogdet(inverse)[1]
        return Z @ beta + sigma @ C.T @ inverse @ left, deviance

    assert_allclose(result.values, gls(result.rho)[0], rtol=1e-9)
    assert gls(result.rho)[1] <= min(gls(rho)[1] for rho in (0.05, 0.3, 0.6, 0.9)) + 1e-9


@pytest.mark.parametrize(
    "options", [{}, {"log": True}, {"bounds": (TRUTH.min(), TRUTH.max())}], ids=str
)
@pytest.mark.parametrize("rule", ["sum", "average", "last"])
def test_years_and_some_half_years_all_hold(rule, options):
    years, halves = aggregate(TRUTH, rule), aggregate(TRUTH, rule, to="2Q")[27:]
    values = fit("chow-lin", [halves, years], agg_mat=rule, **options).values
    assert_allclose(aggregate(values, rule), years)
    assert_allclose(aggregate(values, rule, to="2Q")[27:], halves)


def test_known_values_beyond_the_totals_lengthen_a_series_without_indicators():
    values = disaggregate(Y, to="Q", known=TRUTH[-2:]).values
    assert_allclose(values[TRUTH.index[-2:]], TRUTH[-2:])


def test_contradiction_names_the_totals_and_its_remedy_works():
    known = TRUTH["2010"] + 1
    with pytest.raises(
        SparseTDError, match=r"2010Q4 is given as .* 2010, 2010Q1, 2010Q2, 2010Q3 make it"
    ):
        fit("chow-lin", known=known)
    assert_allclose(fit("chow-lin", Y.mask(Y.index == "2010"), known=known).values["2010"], known)


@pytest.mark.parametrize("indicator", [X, None], ids=["with", "without"])
def test_eight_known_quarters_teach_the_default_a_seasonal_pattern(indicator):
    truth = TRUTH * np.resize([0.9, 1.0, 0.95, 1.15], 62)
    plain, taught = (
        disaggregate(aggregate(truth), indicator, to="Q", known=own).values
        for own in (None, truth[52:60])
    )
    assert (taught - truth)[:52].std() < 0.3 * (plain - truth)[:52].std()


@pytest.mark.parametrize("method", USUAL)
def test_break_puts_the_whole_jump_in_its_period(method):
    truth = TRUTH * np.where(QUARTERS >= "2012Q3", 1.5, 1)
    options = {"bias": "estimate", "rho": 0.9} if method == "cholette-dagum" else {}
    plain, told = (
        fit(method, aggregate(truth), breaks=own, **options).values - truth
        for own in (None, "2012Q3")
    )
    assert told["2012"].abs().max() < 0.3 * plain["2012"].abs().max()


def test_regression_reports_the_step_and_keeps_it_in_new_periods():
    result = fit(
        "chow-lin", aggregate(TRUTH + 30 * (QUARTERS >= "2012Q3")), X[:-2], breaks=["2012Q3"]
    )
    assert result.summary().coefficients.loc["(Break at 2012Q3)", "estimate"] == pytest.approx(
        30, abs=1
    )
    assert result.beta.index.tolist() == ["x"]
    assert_allclose(result.predict(X)[-2:], TRUTH[-2:] + 30, atol=1.5)


@pytest.mark.parametrize("method", [*USUAL, "spline", "three-rule"])
@pytest.mark.parametrize("named", ["2012Q3", 2012])
def test_outlier_neither_bends_the_fit_nor_spills(method, named):
    result = fit(method, Y + 80 * (Y.index == "2012"), outliers=named)
    without = fit(method, Y.mask(Y.index == "2012"))
    inside = named == QUARTERS if isinstance(named, str) else QUARTERS.year == named
    assert_allclose(result.values[~inside], without.values[~inside], rtol=1e-9)
    assert result.values["2012"].sum() == pytest.approx(Y["2012"] + 80)
    assert_allclose(aggregate(result.sample(2))[0], result.totals)


@pytest.mark.parametrize("method", ["spline", "three-rule"])
def test_method_without_breaks_names_one_that_has_them(method):
    with pytest.raises(SparseTDError) as caught:
        fit(method, breaks="2012Q3")
    assert fit(caught.value.remedies[0].value, breaks="2012Q3").method == "denton-cholette"


def test_events_outside_the_series_are_refused_and_those_beyond_the_totals_announced():
    with pytest.raises(SparseTDError, match="breaks names 1999Q1, which is not among the periods"):
        fit("chow-lin", breaks="1999Q1")
    with pytest.warns(SparseTDWarning, match="no totals on one side"):
        fit("chow-lin", breaks="2020Q2")


def test_default_keeps_a_series_non_negative_unless_told_otherwise():
    spikes = [100.0, 1, 1, 100]
    result = disaggregate(spikes)
    assert result.values.min() >= 0
    assert min(result.interval().min(), result.sample(50).min()) >= 0
    (remedy,) = (part for part in result.notes[-1].parts if hasattr(part, "option"))
    assert disaggregate(spikes, **{remedy.option: remedy.value}).values.min() < 0


def test_total_that_zeros_cannot_meet_is_refused_and_the_remedy_works():
    idle = X.mask(QUARTERS.year == 2010, 0.0)
    assert (fit("denton-cholette", Y.mask(Y.index == "2010", 0.0), idle).values["2010"] == 0).all()
    with pytest.raises(SparseTDError, match=r"total of 2010 is .* hold it at 0") as caught:
        fit("denton-cholette", Y, idle)
    assert_allclose(aggregate(fit(caught.value.remedies[0].value, Y, idle).values), Y)


def test_explosive_weights_are_announced_and_known_values_do_their_job():
    weights = pd.Series(np.where(QUARTERS < "2019Q1", 1e-3, 1.0), QUARTERS)
    with pytest.warns(SparseTDWarning, match="weights make the series explode.* known"):
        fit("denton-cholette", 25 * Y, weights=weights)
    assert_allclose(
        fit("denton-cholette", 25 * Y, known=25 * TRUTH[:56]).values, 25 * TRUTH, rtol=0.02
    )
