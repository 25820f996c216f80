"""The filter and the smoother against dense formulas."""

import numpy as np
import pytest
from scipy.signal import lfilter

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.covariance import Covariance, TargetCovariance
from sparsetd.engine.error_models import ErrorModel, differenced, integrated_ar, stationary
from sparsetd.engine.gls import Profile, fit_gls, independent_columns
from tests import dense
from tests.dense import assert_close

# The lengths of the totals, the periods before and after them, and the unknown totals.
LAYOUTS = {
    "even": ([4] * 6, 0, 0, []),
    "unequal": ([3, 1, 5, 5, 2, 7], 0, 0, []),
    "extended": ([3] * 6, 4, 5, []),
    "holes": ([2, 4, 4, 3, 3, 1, 3, 2], 2, 1, [0, 3, 4, 7]),
    "single": ([5], 1, 2, []),
}


def scale(size):
    return 2 + np.sin(np.arange(size))


def error_models(size):
    for rho in (0.0, 0.7, -0.9, 0.999):
        yield stationary(rho), dense.chow_lin(size, rho)
    for rho in (0.0, 0.8, -0.6):
        yield integrated_ar(rho), dense.litterman(size, rho)
    for h in range(4):
        yield differenced(h), dense.denton(np.ones(size), h)
        yield differenced(h, scale(size)), dense.denton(scale(size), h)
    for roots in (0.7,), (0.6, 1.0):
        errors = ErrorModel(roots, 1.5, volatility=scale(size))
        response = np.diag(np.sqrt(scale(size) + 1.5 * roots[0] ** 2 * (np.arange(size) == 0)))
        for root in roots:
            response = lfilter([1], [1, -root], response, axis=0)
        yield errors, response @ response.T


def both_forms(conversion, lengths, before, after, unknown):
    C = dense.aggregation_matrix(conversion, lengths, before, after)
    stops = before + np.cumsum(lengths)
    known = ~np.isin(np.arange(len(lengths)), unknown)
    return Aggregation.of(conversion, stops - lengths, stops, C.shape[1]).subset(known), C[known]


@pytest.fixture(params=LAYOUTS)
def layout(request):
    return LAYOUTS[request.param]


@pytest.fixture(params=dense.CONVERSIONS)
def forms(request, layout):
    return both_forms(request.param, *layout)


def test_aggregation_is_the_dense_matrix(forms):
    aggregation, C = forms
    assert_close(aggregation.apply(np.eye(C.shape[1])), C)
    assert_close(aggregation.matrix().toarray(), C)
    assert_close(aggregation.padded(2, 3).matrix().toarray(), np.pad(C, [(0, 0), (2, 3)]))
    assert (aggregation.pinned() == C[np.count_nonzero(C, axis=1) == 1].any(axis=0)).all()


def test_every_error_model_matches_the_dense_formulas(forms):
    aggregation, C = forms
    n, size = C.shape
    for errors, Sigma in error_models(size):
        covariance, V = Covariance(errors, aggregation), C @ Sigma @ C.T
        A = np.linalg.solve(V, C @ Sigma).T
        assert_close(covariance.whiten(np.eye(n)), dense.whiten(C, Sigma, np.eye(n)))
        assert covariance.log_det == pytest.approx(np.linalg.slogdet(V)[1], abs=1e-9)
        assert_close(covariance.distribute(np.eye(n)), A, 1e-8)
        assert_close(covariance.unseen(np.eye(size)), np.eye(size) - A @ C, 1e-8)
        assert_close(covariance.variance(), np.diag(Sigma - A @ C @ Sigma), 1e-8)


def test_precision_factor_inverts_the_covariance():
    for errors, Sigma in error_models(9):
        factor = errors.precision_factor(9).toarray()
        assert_close(factor @ Sigma @ factor.T, np.eye(9))


def test_periods_may_have_any_weight():
    aggregation, C = both_forms("sum", *LAYOUTS["holes"])
    weights = scale(aggregation.size)
    C, Sigma = C * weights, dense.litterman(aggregation.size, 0.4)
    covariance = Covariance(integrated_ar(0.4), aggregation.reweighted(weights))
    A = np.linalg.solve(C @ Sigma @ C.T, C @ Sigma).T
    assert_close(covariance.distribute(np.eye(len(C))), A)
    assert_close(covariance.variance(), np.diag(Sigma - A @ C @ Sigma))


@pytest.mark.parametrize("conversion", dense.CONVERSIONS)
def test_variance_of_unknown_totals_matches_the_dense_formula(conversion):
    known, C = both_forms(conversion, *LAYOUTS["holes"])
    targets, T = both_forms(conversion, *LAYOUTS["holes"][:3], [1, 2, 5, 6])
    for errors, Sigma in error_models(known.size):
        left = Sigma - Sigma @ C.T @ np.linalg.solve(C @ Sigma @ C.T, C @ Sigma)
        variance = TargetCovariance(errors, known, targets).variance()
        assert_close(variance, np.diag(T @ left @ T.T), 1e-8)


@pytest.mark.parametrize("conversion", dense.CONVERSIONS)
def test_gls_and_its_profile_match_the_dense_fit(conversion):
    aggregation, C = both_forms(conversion, *LAYOUTS["unequal"])
    rng = np.random.default_rng(0)
    Y, Z = rng.standard_normal(len(C)), rng.standard_normal((C.shape[1], 3))
    for errors, Sigma in error_models(C.shape[1]):
        fit, expected = (
            fit_gls(Covariance(errors, aggregation), C @ Z, Y),
            dense.gls(Y, Z, C, Sigma),
        )
        assert_close(fit.coefficients, expected.beta)
        assert_close(fit.variance * fit.cov_factor @ fit.cov_factor.T, expected.beta_cov)
        assert_close([fit.loglik, 1 - fit.rss / fit.tss], [expected.loglik, expected.r_squared])
        if errors.scale is None and errors.volatility is None:
            profile = Profile(aggregation)([errors], np.column_stack([C @ Z, Y]))
            assert_close(np.ravel(profile), [expected.rss, expected.log_det])


def test_collinearity_is_judged_on_the_totals_whatever_the_units():
    aggregation, _ = both_forms("sum", *LAYOUTS["even"])
    a, b = np.random.default_rng(0).standard_normal((2, 24))
    seasonal = np.tile([0.1, 0.2, -0.7, 0.4], 6)
    columns = np.column_stack([1e12 * a, seasonal, a + seasonal, 1e-12 * b, a - b])
    assert independent_columns(aggregation, columns).tolist() == [True, False, False, True, False]


@pytest.mark.parametrize("errors", [stationary(0.99999), integrated_ar(0.999), differenced(3)])
def test_totals_of_a_long_series_are_met_to_rounding(errors):
    stops = 30 * np.arange(1, 5001)
    aggregation = Aggregation.of("sum", stops - 30, stops, stops[-1])
    Y = np.random.default_rng(0).standard_normal(len(stops))
    series = Covariance(errors, aggregation).benchmark(np.zeros(aggregation.size), Y)
    assert_close(series.reshape(-1, 30).sum(axis=1), Y, 1e-12)
