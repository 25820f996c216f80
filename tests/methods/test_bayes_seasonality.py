"""What bayes-spTD does about movement that the totals cannot see."""

import numpy as np
import pytest

from sparsetd import aggregate, disaggregate
from sparsetd.engine.aggregation import Aggregation
from sparsetd.methods.bayes import fit
from sparsetd.methods.bayes.seasonality import clear_sizes, doubtful_part, seasonal_setting

YEARS = 20


def walks(seasonal, seed=0):
    """Thirty quarterly random walks, the first few with a seasonal pattern."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(4 * YEARS, 30)).cumsum(axis=0)
    X[:, :seasonal] += 5 * np.tile(rng.normal(size=(4, seasonal)), (YEARS, 1))
    return X, rng


def pattern(series):
    return np.reshape(series - disaggregate(aggregate(series)).values, (YEARS, 4)).mean(axis=0)


def without_hidden_movement(monkeypatch):
    monkeypatch.setattr(fit, "hidden_variances", lambda errors, *_: np.zeros(len(errors)))


def test_size_of_a_pattern_is_its_mean_square_and_chance_gives_none():
    spans = Aggregation.of("sum", np.arange(200) * 4, np.arange(1, 201) * 4, 800)
    noise = np.random.default_rng(0).normal(size=(800, 2))
    X = np.column_stack([noise[:, 0] + np.tile([3, -3, -3, 3], 200), noise[:, 1], np.arange(800)])
    sizes = clear_sizes(X, spans)
    np.testing.assert_allclose(sizes, [9, 0, 0], rtol=0.05)
    assert seasonal_setting(sizes) == pytest.approx(1 / 9)


def test_loose_pattern_is_doubted_less_among_seasonal_indicators():
    mean, draws = np.array([1.0, -1.0]), np.array([[1.0, -1.0], [-1.0, 1.0]])
    np.testing.assert_allclose(doubtful_part(mean, 1e3 * draws, 0.0).values, mean)
    np.testing.assert_allclose(doubtful_part(mean, 1e3 * draws, 1.0).values, mean / 3)
    np.testing.assert_allclose(doubtful_part(mean, 1e-3 * draws, 0.0).values, 0, atol=1e-9)


@pytest.mark.parametrize("seasonal", [10, 30])
def test_tight_fit_brings_its_seasonality(seasonal):
    X, rng = walks(seasonal)
    truth = X[:, 0] + 0.05 * rng.normal(size=len(X))
    found = pattern(disaggregate(aggregate(truth), X, method="bayes-spTD").values)
    np.testing.assert_allclose(found, pattern(truth), atol=0.05 * np.ptp(pattern(truth)))


def test_loose_fit_leaves_out_the_seasonality_of_a_few_indicators():
    left = imported = 0
    for seed in range(6):
        X, rng = walks(10, seed)
        result = disaggregate(
            aggregate(rng.normal(size=len(X)).cumsum()), X, method="bayes-spTD", draws=200
        )
        left += np.ptp(pattern(result.values))
        imported += np.ptp(pattern(result._estimate.model.means.series(result._prepared.problem)))
    assert left < 0.3 * imported


@pytest.mark.parametrize(("seasonal", "noise", "season"), [(0, 2, 0), (30, 0, 3)])
def test_band_allows_for_hidden_movement(monkeypatch, seasonal, noise, season):
    def fits():
        for seed in range(6):
            X, rng = walks(seasonal, seed)
            truth = rng.normal(size=len(X)).cumsum().cumsum() + noise * rng.normal(size=len(X))
            truth += season * np.tile([1, -1, -1, 1], YEARS)
            result = disaggregate(aggregate(truth), X, draws=200)
            lower, upper = result.interval(0.9).T
            yield result.values, np.mean((lower <= truth) & (truth <= upper))

    values, coverage = zip(*fits(), strict=True)
    without_hidden_movement(monkeypatch)
    plain_values, plain_coverage = zip(*fits(), strict=True)
    np.testing.assert_array_equal(values, plain_values)
    assert abs(np.mean(coverage) - 0.9) < abs(np.mean(plain_coverage) - 0.9)


def test_hidden_movement_spares_known_values_and_unknown_totals(monkeypatch):
    X, rng = walks(30)
    truth = rng.normal(size=len(X)).cumsum()
    assert not disaggregate(truth[3::4], X, "last", draws=100).se[3::4].any()
    nowcast = disaggregate(aggregate(truth)[:-1], X, agg_ratio=4, draws=100).nowcast()
    without_hidden_movement(monkeypatch)
    assert disaggregate(aggregate(truth)[:-1], X, agg_ratio=4, draws=100).nowcast().equals(nowcast)
