"""Overlapping and noisy totals, and joint draws, against dense formulas."""

import numpy as np
import pytest

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.covariance import Covariance, TargetCovariance
from sparsetd.engine.error_models import differenced
from sparsetd.engine.redundancy import independent_totals, totals_between
from tests.dense import assert_close
from tests.engine.test_covariance import error_models

SIZE = 20


def layer(spans, conversion="sum"):
    return Aggregation.of(conversion, *np.array(spans).T, SIZE)


YEARS = layer([(2, 6), (6, 10), (10, 14), (14, 18)])
OVERLAID = Aggregation.stacked(
    [YEARS, layer([(3, 8), (8, 12)], "average"), layer([(1, 2), (5, 6), (15, 16), (18, 19)])]
)
CASES = {
    "plain": (YEARS, None),
    "overlaid": (OVERLAID, None),
    "noisy": (YEARS, np.array([0.0, 2.0, 0.5, 0.0])),
}


class UnitShocks:
    """In place of a generator: each draw has one unit shock, so the draws factor the covariance."""

    used = 0

    def standard_normal(self, shape):
        self.used += shape[0]
        return np.eye(*shape, k=self.used - shape[0])


@pytest.mark.parametrize("case", CASES)
def test_covariance_matches_the_dense_formulas(case):
    aggregation, noise = CASES[case]
    C, targets = aggregation.apply(np.eye(SIZE)), layer([(0, 3), (4, 9), (18, 20)])
    Y, T = np.cos(np.arange(len(C))), targets.apply(np.eye(SIZE))
    for errors, Sigma in error_models(SIZE):
        V = C @ Sigma @ C.T + np.diag(np.zeros(len(C)) if noise is None else noise)
        A = np.linalg.solve(V, C @ Sigma).T
        left = Sigma - A @ C @ Sigma
        covariance = Covariance(errors, aggregation, noise=noise)
        white = covariance.whiten(np.eye(len(C)))
        assert_close(white.T @ white, np.linalg.inv(V), 1e-7)
        assert covariance.log_det == pytest.approx(np.linalg.slogdet(V)[1])
        assert_close(
            covariance.benchmark(np.eye(SIZE), Y), np.eye(SIZE) - A @ C + A @ Y[:, None], 1e-7
        )
        assert_close(covariance.variance(), np.diag(left), 1e-7)
        of_targets = TargetCovariance(errors, aggregation, targets, noise=noise).variance()
        assert_close(of_targets, np.diag(T @ left @ T.T), 1e-7)
        factor = covariance.simulate(SIZE + len(C), UnitShocks())
        assert_close(factor @ factor.T, left, 1e-7)


def test_draws_before_a_later_origin_have_its_variance():
    covariance = Covariance(differenced(2), layer([(8, 12), (12, 16)]), origin=8)
    factor = covariance.simulate(SIZE + 2, UnitShocks())
    assert_close(np.sum(factor**2, axis=1), covariance.variance())


@pytest.mark.parametrize("conversion", ["sum", "average", "first", "last"])
def test_redundant_totals_and_pinned_periods_are_those_that_the_rank_shows(conversion):
    rng, rank = np.random.default_rng(0), np.linalg.matrix_rank
    for _ in range(10):
        spans = [(start, start + rng.integers(1, 4)) for start in rng.integers(0, 9, 10)]
        aggregation = Aggregation.stacked([layer([span], conversion) for span in spans])
        C, edges = aggregation.apply(np.eye(SIZE)), aggregation.edges()
        new = np.diff([rank(C[: i + 1]) for i in range(len(C))], prepend=0) > 0
        assert (independent_totals(edges) == new).all()
        pinned = [rank(np.vstack([C, row])) == new.sum() for row in np.eye(SIZE)]
        assert aggregation.pinned().tolist() == pinned
        for i in np.flatnonzero(~new):
            others = C[new][totals_between(edges[new], *edges[i])]
            assert rank(np.vstack([others, C[i]])) == len(others)
