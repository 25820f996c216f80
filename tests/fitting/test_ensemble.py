import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

from sparsetd import SparseTDError, disaggregate
from sparsetd.fitting.ensemble import convex_weights, default_members
from sparsetd.inputs.prepare import prepare
from tests import dense
from tests.dense import assert_close

Y, X, C = dense.sample(0, 16, 3)


@pytest.fixture(scope="module")
def result():
    members = ["interpolation", "Chow_Lin", "fernandez", "litterman"]
    return disaggregate(Y, X, method="ensemble", members=members, intercept=True, folds=4)


def alone(name, totals):
    options = {} if name == "interpolation" else {"intercept": True}
    return disaggregate(totals, X, method=name, **options).values


def best_weights(errors):
    weights = cp.Variable(errors.shape[1], nonneg=True)
    programme = cp.Problem(cp.Minimize(cp.sum_squares(errors @ weights)), [cp.sum(weights) == 1])
    programme.solve(solver=cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12)
    return weights.value


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_weights_minimise_the_error_on_the_simplex(unit):
    rng = np.random.default_rng(0)
    errors = rng.standard_normal((20, 1)) * [1, 2, 1, 3, 1] + rng.standard_normal((20, 5))
    assert convex_weights(unit * errors) == pytest.approx(best_weights(errors), abs=1e-6)


def test_scores_and_weights_come_from_held_out_totals(result):
    errors = np.zeros((16, 4))
    for column, name in enumerate(result.members):
        for fold in range(4):
            held = np.arange(16) % 4 == fold
            errors[held, column] = (C @ alone(name, np.where(held, np.nan, Y)) - Y)[held]
    assert_close(result.scores, np.sqrt(np.mean(errors**2, axis=0)))
    assert_close(result.weights, best_weights(errors), 1e-6)
    assert (result.weights > 0.01).sum() > 1


def test_series_and_coefficients_are_the_weighted_members(result):
    for name, member in result.members.items():
        assert member.method == name
        assert np.array_equal(member.values, alone(name, Y))
    for name in ("values", "preliminary", "beta", "intercept", "contributions"):
        parts = [w * getattr(result.members[m], name) for m, w in result.weights.items()]
        assert_close(getattr(result, name), sum(parts))


def test_uncertainty_is_that_of_the_mixture(result):
    members, weights = list(result.members.values()), result.weights.to_numpy()
    squares = [member.se**2 + (member.values - result.values) ** 2 for member in members]
    assert_close(result.se**2, weights @ squares)
    squares = [member.beta_se**2 + (member.beta - result.beta) ** 2 for member in members]
    assert_close(result.beta_se**2, weights @ squares)
    for end, probability in zip(result.interval(0.8).T, (0.1, 0.9), strict=True):
        below = [stats.t.cdf(end, member.df_resid, member.values, member.se) for member in members]
        assert weights @ below == pytest.approx(probability, abs=1e-6)


def test_summary_shows_each_member_and_the_spread_of_the_intercept(result):
    text = " ".join(result.summary().split())
    for name in result.members:
        assert f"{name} {result.scores[name]:.4g} {result.weights[name]:.3f}" in text
    own = np.array([m.summary().coefficients.iloc[0, :2] for m in result.members.values()])
    variance = result.weights @ (own[:, 1] ** 2 + (own[:, 0] - result.intercept) ** 2)
    assert f"(Intercept) {result.intercept:.4g} {np.sqrt(variance):.4g}" in text


def test_own_options_of_a_member_beat_the_shared_ones():
    members = {"chow-lin-fixed": {"rho": 0.2, "intercept": False}, "fernandez": {}}
    fits = disaggregate(Y, X, method="ensemble", members=members, intercept=True).members
    assert (fits["chow-lin-fixed"].rho, fits["chow-lin-fixed"].intercept) == (0.2, 0)
    assert fits["fernandez"].intercept != 0


@pytest.mark.parametrize(
    ("d", "expected"),
    [
        (1, {"interpolation", "chow-lin", "fernandez", "litterman", "denton-cholette"}),
        (5, {"interpolation", "chow-lin", "fernandez", "litterman"}),
        (6, {"interpolation", "spTD", "adaptive-spTD"}),
    ],
)
def test_default_members_suit_the_number_of_indicators(d, expected):
    problem = prepare(*dense.sample(0, 16, d)[:2]).problem
    assert set(default_members(problem)) - {"bayes-spTD"} == expected


def test_default_member_with_too_few_totals_is_left_out_with_a_note():
    result = disaggregate(Y[:3], X[:12, 0], method="ensemble")
    assert list(result.members) == ["interpolation", "denton-cholette"]
    assert "Left chow-lin out of the ensemble: With 1 total held out" in result.notes[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"members": "chow-lin"}, "Pass a list of method names"),
        ({"members": []}, "Pass a list of method names"),
        ({"members": ["chow-ling"]}, "Did you mean 'chow-lin'"),
        ({"members": ["denton"]}, "member denton failed: Denton follows one indicator"),
        ({"members": {"ols": {"h": 1}}}, "has no option 'h'"),
        ({"folds": 1}, "at least 2"),
        ({"intercept": "yes"}, "neither True nor False"),
        ({"keep": ["gdp"]}, "not a column of X"),
        ({"seed": -1}, "not a seed"),
        ({"rho": 0.5}, "no option 'rho'"),
    ],
)
def test_bad_option_is_refused(options, message):
    with pytest.raises(SparseTDError, match=message):
        disaggregate(Y, X, method="ensemble", **options)


def test_two_totals_are_too_few():
    with pytest.raises(SparseTDError, match="at least 3, but Y has 2 known values"):
        disaggregate([1.0, 2.0], method="ensemble")
