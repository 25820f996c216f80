import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from sparsetd import SparseTDWarning, aggregate, disaggregate
from sparsetd.fitting.auto import evidence_for
from sparsetd.inputs.prepare import prepare
from sparsetd.methods.bayes.fit import candidates_of
from sparsetd.methods.elasticity import learn_prior
from sparsetd.methods.elasticity.grid import PosteriorGrid, Reduced
from sparsetd.methods.elasticity.prior import Prior

SEASON = np.array([0.8, 1.0, 0.9, 1.3])


def walks(seed, years, d, step=0.01):
    rng = np.random.default_rng(seed)
    quarters = pd.period_range("2000Q1", periods=4 * years, freq="Q")
    steps = step * rng.standard_normal((4 * years, d))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), quarters).add_prefix("x"), rng


def test_grid_matches_normal_densities_taken_one_by_one():
    X, rng = walks(0, 7, 2)
    problem = prepare(aggregate(X["x0"] + rng.normal(size=28)), X).problem
    units = candidates_of(problem, None, True, [])[1]
    prior = Prior.of(problem, units, own_season=False)
    reduced = Reduced.of(problem, units, prior)
    grid = PosteriorGrid.of(reduced, prior)
    leaders = np.pad(np.vstack([np.eye(2), prior.together, np.zeros(2)]), [(0, 0), (0, 1)])

    def weight(setting, background, sigma, leader, kind):
        Z, y = reduced.columns[setting, :, :-1], reduced.columns[setting, :, -1]
        x, s = Z @ leaders[leader], grid.sigmas[sigma]
        covariance = (Z * prior.backgrounds[background] ** 2) @ Z.T + s**2 * np.eye(len(y))
        covariance += prior.deviations[leader, kind] ** 2 * np.outer(x, x)
        density = multivariate_normal(x * prior.means[leader, kind], covariance).pdf(y)
        before = prior.setting_weights[setting] * prior.background_weights[background]
        return density * s ** (0.5 + len(y) - reduced.dof) * before * prior.weights[leader, kind]

    likely = np.argwhere(grid.probabilities > 1e-7)
    cells = [tuple(cell) for cell in rng.permutation(likely)[:60]]
    ratios = np.array([grid.probabilities[cell] / weight(*cell) for cell in cells])
    assert_allclose(ratios, ratios[0], rtol=1e-7)
    _, weights, means = grid.means()
    drawn = grid.draws(20_000, rng).coefficients
    assert_allclose(drawn.mean(axis=0), weights @ means, atol=4 * drawn.std(axis=0).max() / 141)


def test_six_years_do_not_discard_a_well_chosen_indicator():
    errors = {"auto": 0.0, "bayes-spTD": 0.0}
    for seed in range(8):
        X, rng = walks(seed, 6, 1, step=0.003)
        x = X["x0"] * np.resize(SEASON, 24)
        truth = 3 * x * np.exp(0.01 * rng.standard_normal(24).cumsum())
        for method in errors:
            errors[method] += (
                disaggregate(aggregate(truth), x, method=method).values - truth
            ).std()
    assert errors["auto"] < 0.7 * errors["bayes-spTD"]


def test_band_grows_with_the_level():
    X, rng = walks(1, 20, 1)
    x = X["x0"] * np.geomspace(1, 4, 80)
    se = disaggregate(aggregate(x * np.exp(0.02 * rng.standard_normal(80))), x).se
    assert se[-8:].mean() > 2 * se[:8].mean()


def pattern_size(values):
    return (values / values.rolling(4).mean()).groupby(values.index.quarter).mean().std()


def test_pattern_of_one_among_many_is_doubted_and_both_remedies_work():
    X, rng = walks(2, 15, 8, step=0.03)
    Y = aggregate(X["x3"] + 0.3 * rng.standard_normal(60))
    X["x3"] *= np.resize(SEASON, 60)
    with pytest.warns(SparseTDWarning, match="Only 'x3' .* seasonal=") as caught:
        doubted = disaggregate(Y, X)
    shared, adjusted = (
        disaggregate(Y, X, seasonal=own.value) for own in caught[0].message.remedies
    )
    assert pattern_size(shared.values) == pytest.approx(SEASON.std(ddof=1), rel=0.15)
    assert max(pattern_size(doubted.values), pattern_size(adjusted.values)) < 0.02
    assert_allclose(adjusted.predict(X), adjusted.values)


def test_pattern_that_many_indicators_share_is_kept():
    X, rng = walks(3, 15, 8, step=0.03)
    X = X.mul(np.resize(SEASON, 60), axis=0)
    values = disaggregate(aggregate(X["x3"] + 0.3 * rng.standard_normal(60)), X).values
    assert pattern_size(values) == pytest.approx(SEASON.std(ddof=1), rel=0.15)


def test_pooled_prior_is_the_fixed_point_of_the_mean_posterior():
    evidence = []
    for seed in range(12):
        X, rng = walks(seed, 5, 3)
        problem = prepare(aggregate(X["x1"] + rng.normal(size=20)), X).problem
        evidence.append(evidence_for(problem, {}))
    learnt = learn_prior(evidence)
    tilted = [own.posterior * learnt.odds_for(own.names) for own in evidence]
    leading = sum(
        (own / own.sum())[e.names.index("x1")].sum()
        for own, e in zip(tilted, evidence, strict=True)
    )
    assert learnt.shares[learnt.names.index("x1")] == pytest.approx(leading / 12, rel=1e-4)
    assert learnt.names[learnt.shares.argmax()] == "x1"
