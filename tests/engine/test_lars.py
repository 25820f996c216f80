"""The lasso path against scikit-learn, cvxpy and least squares."""

from itertools import pairwise

import cvxpy as cp
import numpy as np
import pytest
from sklearn.linear_model import lars_path

from sparsetd.engine.lars import lasso_knots
from tests.dense import assert_close


def correlated(seed, n, d):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, d)) + rng.standard_normal((n, 3)) @ rng.standard_normal((3, d))
    return X, X[:, :4] @ [2, -2, 1, -1] + rng.standard_normal(n)


def knots(X, y, most=10**6, positive=False):
    squares, floor = np.sum(X**2, axis=0), 1e-24 * (y @ y)
    penalties, rss, sizes, supports, refits = lasso_knots(X, y, squares, most, floor, positive)
    rows = list(enumerate(sizes))
    return penalties, rss, [supports[k, :m] for k, m in rows], [refits[k, :m] for k, m in rows]


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize(("n", "d"), [(40, 8), (30, 30), (20, 150)])
def test_knots_are_those_of_scikit_learn(n, d, positive):
    for seed in range(8):
        X, y = correlated(seed, n, d)
        penalties, _, supports, _ = knots(X, y, n // 2 + 1, positive)
        alphas, _, path = lars_path(X, y, method="lasso", positive=positive)
        count = len(penalties) - positive  # its positive path does not end at the true last knot
        assert_close(penalties[:count], n * alphas[:count])
        expected = [set(np.flatnonzero(np.abs(beta) > 1e-12)) for beta in path.T[:count]]
        assert [set(support) for support in supports[:count]] == expected
        assert len(supports[-1]) == n // 2 + 1 or penalties[-1] == 0


@pytest.mark.parametrize("positive", [False, True])
def test_supports_are_those_of_the_lasso_solved_by_cvxpy(positive):
    X, y = correlated(4, 16, 30)
    penalties, _, supports, _ = knots(X, y, 12, positive)
    assert any(set(a) - set(b) for a, b in pairwise(supports))  # one leaves
    beta, penalty = cp.Variable(30, nonneg=positive), cp.Parameter(nonneg=True)
    lasso = cp.Problem(cp.Minimize(cp.sum_squares(y - X @ beta) / 2 + penalty * cp.norm1(beta)))
    for k in range(len(penalties) - 1):
        penalty.value = penalties[k : k + 2].mean()
        lasso.solve(solver=cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12)
        between = set(supports[k]) | set(supports[k + 1])
        assert set(np.flatnonzero(np.abs(beta.value) > 1e-6)) == between


def test_each_knot_holds_its_least_squares_refit():
    X, y = correlated(1, 25, 80)
    _, rss, supports, refits = knots(X, y, 24)
    for own_rss, support, refit in zip(rss, supports, refits, strict=True):
        expected = np.linalg.lstsq(X[:, support], y)[0]
        assert_close(refit, expected)
        assert own_rss == pytest.approx(np.sum((y - X[:, support] @ expected) ** 2), rel=1e-9)


def test_collinear_columns_never_enter_together():
    X, y = correlated(2, 20, 5)
    X = np.column_stack([X, -X[:, 0], (X[:, 1] + X[:, 2]) / 2, np.zeros(20)])
    _, rss, supports, _ = knots(X, y)
    assert all(np.linalg.matrix_rank(X[:, support]) == len(support) for support in supports[1:])
    assert rss[-1] == pytest.approx(np.linalg.lstsq(X[:, :5], y)[1][0])


def test_path_ends_at_a_perfect_fit():
    X = np.random.default_rng(0).standard_normal((30, 50))
    _, _, supports, refits = knots(X, 3 * X[:, 7])
    assert [support.tolist() for support in supports] == [[], [7]]
    assert refits[-1] == pytest.approx([3])


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_path_does_not_depend_on_the_units(unit):
    X, y = correlated(3, 20, 40)
    expected = np.concatenate(knots(X, y, 11)[2])
    assert np.array_equal(np.concatenate(knots(X * unit, y / unit**2, 11)[2]), expected)
