"""spTD and adaptive-spTD against a slow version that follows their definition step by step."""

import math
from itertools import takewhile

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate
from tests import dense
from tests.dense import assert_close

GRID = [0.0, 0.4, 0.9]
OPTIONS = [
    {},
    {"intercept": True},
    {"keep": [4, 9]},
    {"standardize": True},
    {"selection": "ebic"},
    {"max_indicators": 2},
    {"noise": "fernandez"},
    {"noise": "litterman"},
    {"positive": True},
    {"max_correlation": 0.6},
    {"intercept": True, "standardize": True, "keep": [5], "selection": "ebic", "positive": True},
    {"intercept": True, "keep": [20], "max_indicators": 3, "max_correlation": 0.6},
]


def candidates_of(X, keep, max_correlation):
    staying, correlations = list(keep), np.abs(np.corrcoef(X.T))
    for j in range(X.shape[1]):
        if j not in keep and (correlations[j, staying] <= max_correlation).all():
            staying.append(j)
    return staying[len(keep) :]


def best_support(y, free, X, log_det, most, penalty_for, positive):
    """(BIC, support, refit) of the best knot."""
    n, project = len(y), np.eye(len(y)) - free @ np.linalg.pinv(free)
    scored = []
    for _, support, _ in dense.lasso_path(project @ X, project @ y, positive):
        Z = np.column_stack([free, X[:, support]])
        refit, k = np.linalg.lstsq(Z, y)[0], Z.shape[1]
        rss, refit = np.sum((y - Z @ refit) ** 2), refit[free.shape[1] :]
        if k < n and not (positive and (refit <= 0).any()):
            bic = n - k + n * np.log(2 * np.pi * rss / (n - k)) + log_det + k * np.log(n)
            scored.append((bic + penalty_for(len(support)), support, refit))
        if len(support) >= most:
            break
    return min(scored, key=lambda knot: knot[0])


def slow_sptd(Y, X, C, adaptive, rho, options):
    """The BIC, the indicators and the dense fit at one ρ."""
    n, size, keep = len(Y), len(X), options.get("keep", [])
    Sigma = (dense.litterman if "noise" in options else dense.chow_lin)(size, rho)
    columns = np.array(candidates_of(X, keep, options.get("max_correlation", 2)))
    d, ebic = len(columns), "selection" in options
    free = np.column_stack([np.ones((size, int("intercept" in options))), X[:, keep]])
    scales = 1 / X.std(axis=0)[columns] if "standardize" in options else np.ones(d)
    for _ in range(1 + adaptive):
        bic, support, refit = best_support(
            *(dense.whiten(C, Sigma, a) for a in (Y, C @ free, C @ X[:, columns] * scales)),
            np.linalg.slogdet(C @ Sigma @ C.T)[1],
            min(n // 2 + 1, options.get("max_indicators", n) - len(keep)),
            lambda count: 2 * math.log(math.comb(d, count)) * ebic,
            "positive" in options,
        )
        columns, scales = columns[support], scales[support] * np.abs(refit)
    fit = dense.gls(Y, np.column_stack([free, X[:, columns]]), C, Sigma)
    return bic, sorted([*keep, *columns]), fit


@pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")
@pytest.mark.parametrize("method", ["spTD", "adaptive-spTD"])
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options) or "plain")
def test_result_equals_the_slow_version(method, options):
    rhos = [0.0] if options.get("noise") == "fernandez" else GRID
    grid = {"rho_grid": rhos} if len(rhos) > 1 else {}
    for seed, conversion in enumerate(dense.CONVERSIONS):
        Y, X, C = dense.sample(seed, 13 + seed, 24, conversion, after=2)
        X *= np.random.default_rng(seed).uniform(0.3, 3, 24)
        Y[seed] = np.nan
        known = ~np.isnan(Y)
        slow = [slow_sptd(Y[known], X, C[known], method != "spTD", rho, options) for rho in rhos]
        best = int(np.argmin([row[0] for row in slow]))
        bic, selected, fit = slow[best]

        result = disaggregate(Y, X, conversion, 4, method, **options, **grid)
        assert_close(result.path.bic, [row[0] for row in slow])
        assert (result.rho, result.selected, result.df_resid) == (rhos[best], selected, fit.dof)
        assert_close([result.bic, result.loglik], [bic, fit.loglik])
        assert_close(result.values, fit.values)
        assert_close(result.intercept + X @ result.beta, fit.preliminary)
        assert_close(result.se**2, fit.se**2)


def test_path_holds_the_default_grid_and_the_knots_at_the_chosen_rho():
    Y, X, C = dense.sample(0, 16, 30)
    Y, X = Y - Y.mean(), pd.DataFrame(X - X.mean(axis=0)).add_prefix("x")
    result = disaggregate(Y, X, method="spTD")
    bic, knots, coefficients = result.path
    assert bic.index.tolist() == [step / 100 for step in range(100)]
    assert (bic.idxmin(), bic.min()) == (result.rho, result.bic)
    Sigma = dense.chow_lin(64, result.rho)
    path = dense.lasso_path(dense.whiten(C, Sigma, C @ X.to_numpy()), dense.whiten(C, Sigma, Y))
    penalties = [knot[0] for knot in takewhile(lambda knot: len(knot[1]) <= 8, path)]
    assert_close(knots["penalty"][:-1], penalties)
    assert knots["indicators"].iloc[-1] == 9
    assert_close(coefficients.loc[knots["bic"].idxmin()], result.beta[coefficients.columns])


def test_standardizing_makes_the_units_of_each_column_irrelevant():
    Y, X, _ = dense.sample(0, 20, 40)
    units = 10.0 ** np.random.default_rng(0).integers(-9, 9, 40)
    plain, scaled = (
        disaggregate(Y, columns, method="spTD", intercept=True, standardize=True)
        for columns in (X, X * units)
    )
    assert_close(scaled.beta * units, plain.beta)


@pytest.mark.parametrize("leading_zeros", [0, 64])
def test_column_whose_totals_cancel_never_enters(leading_zeros):
    rng = np.random.default_rng(0)
    hidden = rng.standard_normal((30, 4))
    hidden = (hidden - hidden.mean(axis=1, keepdims=True)).ravel()
    hidden[:leading_zeros] = 0
    Y = aggregate(hidden) / np.abs(aggregate(hidden)).max()  # its rounding errors, blown up
    result = disaggregate(Y, np.column_stack([hidden, rng.standard_normal(120)]), method="spTD")
    assert result.beta[0] == 0


def test_likely_harm_is_announced_with_the_option_that_helps():
    Y, X, _ = dense.sample(0, 12, 20)
    with pytest.warns(SparseTDWarning, match="intercept=True"):
        disaggregate(Y, X, method="spTD")
    X[:, 3] *= 1000
    with pytest.warns(SparseTDWarning, match="standardize=True"):
        disaggregate(Y, X, method="spTD", intercept=True)


def test_kept_column_collinear_with_another_is_named():
    Y, X, _ = dense.sample(0, 12, 5)
    X[:, 4] = 2 * X[:, 3]
    result = disaggregate(Y, X, method="spTD", intercept=True, keep=[3, 4])
    assert result.beta[3] != 0 == result.beta[4]
    assert result.notes[-1].endswith("collinear with other kept regressors: 4.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 0.5, "rho_grid": [0.5]}, "only one"),
        ({"rho_grid": []}, "no list of values"),
        ({"rho_grid": 0.5}, "no list of values"),
        ({"rho_grid": [0, 1]}, r"rho_grid\[1\]=1 "),
        ({"rho_grid": [[0], [0.1, 0.2]]}, r"rho_grid\[0\]"),
        ({"noise": "fernandez", "rho": 0.5}, "has no rho"),
        ({"selection": "aic"}, "bic, ebic"),
        ({"keep": [50]}, "not a column of X"),
        ({"keep": range(8)}, "no degree of freedom"),
        ({"keep": [0, 1], "max_indicators": 1}, "at least 2"),
        ({"max_correlation": 99}, "from 0 to 1"),
    ],
)
def test_bad_option_is_refused(options, message):
    with pytest.raises(SparseTDError, match=message):
        disaggregate(*dense.sample(0, 8, 10)[:2], method="spTD", **options)


@pytest.mark.parametrize("method", ["spTD", "adaptive-spTD"])
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("unit_of_X", [1e-97, 1, 1e97])
@pytest.mark.parametrize("unit_of_Y", [1e-97, 1e97])
def test_extreme_units_change_nothing(method, standardize, unit_of_X, unit_of_Y):
    Y, X, _ = dense.sample(0, 20, 6)
    options = {"method": method, "intercept": True, "standardize": standardize}
    usual = disaggregate(Y, X, **options)
    extreme = disaggregate(Y * unit_of_Y, X * unit_of_X, **options)
    assert (extreme.selected, extreme.rho) == (usual.selected, usual.rho)
    np.testing.assert_allclose(extreme.values / unit_of_Y, usual.values, rtol=1e-8)
    np.testing.assert_allclose(extreme.se / unit_of_Y, usual.se, rtol=1e-8)
