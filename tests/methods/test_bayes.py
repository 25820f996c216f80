import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sparsetd
from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.threads import thread_limit
from sparsetd.methods.bayes import model, prior
from sparsetd.methods.bayes.seasonality import clear_sizes, seasonal_setting
from sparsetd.methods.bayes.timing import Timing
from sparsetd.methods.bayes.volatility import Volatility


def simulated(n=30, d=40, active=3, size=2.0, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(4 * n, d))
    y = 10 + size * X[:, :active].sum(axis=1) + lfilter([1], [1, -0.5], rng.normal(size=4 * n))
    return aggregate(y), X, y


def bayes(Y, X, agg_mat="sum", ratio=4, **options):
    return disaggregate(Y, X, agg_mat, ratio, "bayes-spTD", **options)


def rmse(result, truth):
    return np.sqrt(np.mean((np.asarray(result.values) - truth) ** 2))


def interpolation(Y, ratio=4):
    return disaggregate(Y, None, "sum", ratio, "denton-cholette")


def exact_posterior(Y, X):
    """Inclusion, β and the series by enumeration, with N × N matrices and a flat intercept."""
    n, (size, d) = len(Y), X.shape
    spans = Aggregation.of("sum", np.arange(n) * 4, np.arange(1, n + 1) * 4, size)
    C, Xs = spans.matrix().toarray(), (X - X.mean(axis=0)) / X.std(axis=0)
    supports = np.array(list(itertools.product([0, 1], repeat=d)))
    log_priors = prior.log_state_prior(Xs)[..., None]
    log_priors = log_priors + np.append(0, prior.log_size_odds(d, n).cumsum())[supports.sum(axis=1)]
    shrinkage = prior.DENSE[:, None, None, None] / d + prior.SPARSE[:, None, None] * supports
    seasonal = seasonal_setting(clear_sizes(Xs, spans))
    logs, betas, series = [], [], []
    for e, (t, timing) in itertools.product(range(len(prior.ERRORS)), enumerate(prior.TIMINGS)):
        errors = Volatility.of(Xs).errors(prior.ERRORS[e], spans)
        root = np.linalg.inv(errors.precision_factor(size).toarray())
        Sigma, timed, ones = root @ root.T, timing.apply(Xs, spans), C.sum(axis=1)
        V = C @ Sigma @ C.T
        inverse = np.linalg.inv(V)
        level = inverse @ ones / (ones @ inverse @ ones)
        P, Z = inverse - np.outer(level, inverse @ ones), C @ timed
        shocks = prior.shock_variances(timed - timed.mean(axis=0))[e]
        w = prior.variances(shocks, np.diag(Z.T @ P @ Z) / (n - 1), prior.commonness(Xs), seasonal)
        variances = (shrinkage * w)[..., None]
        precision = np.eye(d) + variances * (Z.T @ P @ Z)
        beta = np.linalg.solve(precision, variances * (Z.T @ P @ Y)[:, None])[..., 0]
        log_det = np.linalg.slogdet(V)[1] + np.log(ones @ inverse @ ones)
        log_det = log_det + np.linalg.slogdet(precision)[1]
        rss = Y @ P @ Y - beta @ (Z.T @ P @ Y)
        logs.append(log_priors[e, t] - log_det / 2 - (n - 1) / 2 * np.log(rss))
        betas.append(beta / X.std(axis=0))
        series.append(beta @ timed.T + (Y - beta @ Z.T) @ (Sigma @ C.T @ P + level).T)
    p = np.exp(np.array(logs) - np.max(logs))
    p /= p.sum()
    means = [np.tensordot(p, np.array(own), 4) for own in (betas, series)]
    return p.sum(axis=(0, 1, 2)) @ supports, *means


@pytest.mark.parametrize("turbulence", [1, 4])
def test_whole_method_matches_the_enumerated_posterior(turbulence):
    rng = np.random.default_rng(4)
    shocks = rng.normal(size=(48, 4))
    shocks[21:26] *= turbulence
    X = lfilter([1], [1, -0.7], shocks, axis=0) * [1, 10, 0.1, 1] + 5
    Y = aggregate(0.8 * X[:, 0] + 0.04 * X[:, 1] + rng.normal(size=48))
    inclusion, beta, series = exact_posterior(Y, X)
    result = bayes(Y, X, draws=100_000)

    np.testing.assert_allclose(result.inclusion, inclusion, atol=0.01)
    np.testing.assert_allclose(result.beta * X.std(axis=0), beta * X.std(axis=0), atol=0.01)
    # The series is the posterior mean, apart from a doubtful pattern that repeats in every total.
    means = result._estimate.model.means
    np.testing.assert_allclose(means.series(result._prepared.problem), series, atol=0.03)
    inner = (result.values - series).reshape(12, 4)[1:-1]
    np.testing.assert_allclose(inner - inner.mean(axis=0), 0, atol=0.04)


def test_finds_the_indicators_that_matter():
    Y, X, truth = simulated(size=4.0)
    result = bayes(Y, X)
    assert result.selected == [0, 1, 2]
    assert result.inclusion[:3].min() > 0.9 > 0.3 > result.inclusion[3:].max()
    assert np.all(np.abs(result.beta[:3] - 4) < 3 * result.beta_se[:3])
    assert result.intercept == pytest.approx(10, abs=0.6)
    assert rmse(result, truth) < 0.5 * rmse(interpolation(Y), truth)
    np.testing.assert_allclose(result.preliminary, result.intercept + X @ result.beta)
    np.testing.assert_allclose(result.contributions, X * result.beta)


def test_noise_selects_nothing_and_stays_near_interpolation():
    ratios, selected = [], 0
    for seed in range(5):
        Y, X, truth = simulated(n=17, d=100, active=0, seed=seed)
        result = bayes(Y, X)
        selected += len(result.selected)
        ratios.append(rmse(result, truth) / rmse(interpolation(Y), truth))
    assert selected <= 1
    assert np.mean(ratios) < 1.1


def test_intervals_cover_the_truth():
    covered = []
    for seed in range(8):
        Y, X, truth = simulated(seed=seed)
        lower, upper = bayes(Y, X, draws=300).interval(0.9).T
        covered.append(np.mean((lower <= truth) & (truth <= upper)))
    assert 0.85 < np.mean(covered) < 0.97


def test_same_result_on_any_number_of_threads_and_another_for_another_seed():
    Y, X, _ = simulated(size=4.0)
    frames = []
    for threads in (1, 3):
        with thread_limit(threads):
            frames.append(bayes(Y, X, draws=200).to_frame())
    pd.testing.assert_frame_equal(*frames, check_exact=True)
    difference = np.abs(bayes(Y, X, draws=200, seed=1).values - frames[0]["value"])
    assert 0 < difference.max() < 0.5 * frames[0]["se"].min()


def test_order_units_and_origin_change_nothing():
    Y, X, _ = simulated()
    rng = np.random.default_rng(0)
    order, units = rng.permutation(40), 10.0 ** rng.uniform(-6, 6, 40)
    plain = bayes(Y, X, draws=200)
    moved = bayes(1e3 * (Y + 400), (X[:, order] + rng.normal(size=40) * 100) * units, draws=200)
    np.testing.assert_allclose(moved.values / 1e3 - 100, plain.values, atol=1e-7)
    np.testing.assert_allclose(moved.se / 1e3, plain.se, rtol=1e-6)
    np.testing.assert_allclose(moved.inclusion, plain.inclusion[order], atol=1e-7)
    np.testing.assert_allclose(moved.beta * units / 1e3, plain.beta[order], atol=1e-7)


def test_kept_indicator_is_certain_and_not_shrunk():
    Y, X, truth = simulated(n=200, d=2, active=1)
    result = bayes(Y, X[:, :1], keep=[0])
    classical = disaggregate(Y, X[:, :1], method="chow-lin", intercept=True)
    assert result.inclusion[0] == 1
    assert result.beta[0] == pytest.approx(classical.beta[0], abs=0.2 * classical.beta_se[0])
    assert result.beta_se[0] == pytest.approx(classical.beta_se[0], rel=0.15)
    assert np.all(result.se > classical.se)  # which takes ρ as known
    assert result.se.mean() == pytest.approx(rmse(result, truth), rel=0.25)
    assert 1 in bayes(Y, X, keep=[1], draws=100).selected


def test_without_an_intercept_the_indicators_carry_the_level():
    Y, X, _ = simulated(d=5, active=1)
    result = bayes(Y, X + 5, intercept=False)
    assert result.intercept == 0
    assert result.beta[0] == pytest.approx(2, abs=0.3)


def test_smooth_series_does_not_take_the_noise_of_an_indicator_that_it_lags():
    rng = np.random.default_rng(1)
    X = lfilter([1], [1, -0.9], rng.normal(size=(160, 10)), axis=0)
    truth = lfilter([0.2], [1, -0.8], X[:, 0]) + 0.02 * rng.normal(size=160).cumsum()
    result = bayes(aggregate(truth), X)
    assert rmse(result, truth) < 0.3 * rmse(interpolation(aggregate(truth)), truth)
    assert "of delayed indicators: 1.00" in result.summary()


def test_timings_keep_constants_and_ignore_rows_after_the_last_total():
    spans = Aggregation.of("sum", np.array([0, 4]), np.array([4, 8]), 12)
    x = np.random.default_rng(0).normal(size=(12, 1))
    delayed = lfilter([1 / 3], [1, -2 / 3], x - x[0], axis=0) + x[0]
    np.testing.assert_allclose(Timing(0.5).apply(x, spans), delayed)
    centred = Timing(0.5, centred=True)
    np.testing.assert_allclose(centred.apply(np.ones((12, 1)), spans), 1)
    np.testing.assert_array_equal(centred.apply(x, spans)[:9], centred.apply(x[:9], spans))


def test_shock_variances_are_those_of_the_filtered_indicators():
    X = np.random.default_rng(0).normal(size=(50, 3)).cumsum(axis=0)
    for errors, variances in zip(prior.ERRORS, prior.shock_variances(X), strict=True):
        shocks = (errors.precision_factor(50) @ X)[len(errors.roots) :]
        np.testing.assert_allclose(variances, np.mean(shocks**2, axis=0))


@pytest.mark.parametrize("shape", [(30, 5), (6, 20)])
def test_commonness_sums_squared_correlations(shape):
    X = np.random.default_rng(0).normal(size=shape)
    sums = np.sum(np.corrcoef(np.diff(X, axis=0).T) ** 2, axis=0)
    np.testing.assert_allclose(prior.commonness(X), sums / sums.mean())


def test_chains_that_disagree_give_a_warning_with_the_remedy():
    Y, X, _ = simulated(n=40, d=300, active=8, size=5.0)
    with pytest.warns(SparseTDWarning, match=r"disagree on the series \(R-hat .*Pass draws="):
        bayes(Y, X, draws=4)


def test_summary_has_inclusion_and_convergence():
    Y, X, _ = simulated()
    summary = bayes(Y, pd.DataFrame(X).add_prefix("s")).summary()
    assert set(summary.coefficients.index[1:4]) == {"s0", "s1", "s2"}
    assert "R-hat 1.00" in summary
    assert "4 chains of 1,000 draws" in summary


def test_long_series_gets_one_normal_with_the_same_variance(monkeypatch):
    Y, X, _ = simulated()
    expected = bayes(Y, X, draws=400).se
    monkeypatch.setattr(model, "CELLS", 1000)
    result = bayes(Y, X, draws=400)
    assert np.mean(result.se) == pytest.approx(np.mean(expected), rel=0.05)
    np.testing.assert_allclose(
        result.interval(0.9)[:, 1] - result.values, 1.644854 * result.se, 1e-6
    )


def test_unequal_periods_and_extension_widen_the_band_outside_the_totals():
    days = pd.period_range("2019-12-01", "2021-02-10", freq="D")
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(len(days), 8)).cumsum(axis=0), days)
    truth = 2 * X[3] + 0.1 * np.random.default_rng(1).normal(size=len(days)).cumsum()
    Y = aggregate(truth, to="monthly").loc["2020-01":"2020-12"]
    result = disaggregate(Y, X, method="bayes-spTD")
    np.testing.assert_allclose(aggregate(result.values, to=Y.index), Y, rtol=1e-9)
    assert result.selected == [3]
    assert result.se.iloc[[0, -1]].min() > result.se.loc["2020-06"].max()


@pytest.mark.parametrize(("n", "d"), [(1, 5), (2, 5), (3, 0), (3, 1), (4, 50)])
def test_tiny_problems_give_finite_values(n, d):
    Y, X, _ = simulated(n, max(d, 1), active=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = bayes(Y, X if d else None)
    np.testing.assert_allclose(aggregate(result.values), Y)
    assert np.isfinite(result.se).all() == (n > 1)


@pytest.mark.parametrize("option", [{"chains": 0}, {"draws": 1.5}, {"seed": "x"}, {"keep": ["z"]}])
def test_bad_option_is_named(option):
    Y, X, _ = simulated()
    with pytest.raises(SparseTDError, match=next(iter(option))):
        bayes(Y, X, **option)


def test_auto_beats_interpolation_on_the_bundled_gdp():
    gdp, indicators = sparsetd.datasets.load_us_macro()
    truth = gdp.loc["2000":"2019"]
    Y = aggregate(truth)
    result = disaggregate(Y, indicators.loc["2000":"2019"], to="quarterly")
    assert result.method == "bayes-elasticity"
    assert rmse(result, truth) < rmse(disaggregate(Y, to="quarterly"), truth)
