"""The sampler against the posterior of every state and support, from dense formulas."""

import itertools

import numpy as np
import pytest

from sparsetd.engine.sampler import SamplerInput, advance
from sparsetd.methods.bayes.chains import Chains, conditional_means, draw
from sparsetd.methods.bayes.prior import log_size_odds

DENSE, SPARSE = np.array([0.0, 0.05, 0.5]), np.array([0.5, 5.0, 50.0])


def small_problem(n, d, seed):
    """Four settings, each with its own correlated indicators and totals."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(n, d)) + rng.normal(size=(n, 1))
    Z = shared + 0.15 * rng.normal(size=(4, n, d))
    y = 3 * shared[:, 0] - 2 * shared[:, 1] + rng.normal(size=n) + 0.1 * rng.normal(size=(4, n))
    return Z, y, np.log(rng.uniform(0.5, 2, size=(2, 2, 3, 3)))


def reduced(Z, y, log_prior):
    _, n, d = Z.shape
    left, singular, _ = np.linalg.svd(Z, full_matrices=False)
    columns = left.transpose(0, 2, 1) @ np.concatenate([Z, y[:, :, None]], axis=2)
    leftover = np.maximum(np.sum(y**2, axis=1) - np.sum(columns[:, :, -1] ** 2, axis=1), 0)
    log_dets = np.log1p(DENSE[:, None] * singular[:, None] ** 2).sum(axis=2).reshape(2, 2, 3, 1)
    weights = log_prior - log_dets / 2
    return SamplerInput(
        columns, singular**2, leftover, weights, DENSE, SPARSE, log_size_odds(d, n), n
    )


def enumerated(Z, y, log_prior):
    """The probability of each setting, the inclusion probabilities and the mean of β."""
    _, n, d = Z.shape
    supports = np.array(list(itertools.product([0, 1], repeat=d)))
    supports = supports[supports.sum(axis=1) <= n]
    by_size = np.append(0, np.cumsum(log_size_odds(d, n)))[supports.sum(axis=1)]
    logs, means = np.zeros((4, 3, 3, len(supports))), np.zeros((4, 3, 3, len(supports), d))
    for c, h, g in np.ndindex(4, 3, 3):
        variances = DENSE[h] + SPARSE[g] * supports
        M = np.eye(n) + (Z[c] * variances[:, None]) @ Z[c].T
        solved = np.linalg.inv(M) @ y[c]
        likelihood = -np.linalg.slogdet(M)[1] / 2 - n / 2 * np.log(solved @ y[c])
        logs[c, h, g] = log_prior.reshape(4, 3, 3)[c, h, g] + by_size + likelihood
        means[c, h, g] = variances * (solved @ Z[c])
    p = np.exp(logs - logs.max())
    p /= p.sum()
    return p.sum(axis=(1, 2, 3)), p.sum(axis=(0, 1, 2)) @ supports, np.tensordot(p, means, 4)


@pytest.mark.parametrize(("n", "d"), [(6, 9), (14, 10), (25, 6)])
def test_inclusion_and_mean_match_the_exact_posterior(n, d):
    problem = small_problem(n, d, seed=n)
    target, sweeps = reduced(*problem)._replace(dof=float(n)), 400_000
    start = np.zeros(4, np.int64), np.zeros(d, bool)
    tally = advance(target, *start, sweeps, 1, np.random.default_rng(0))
    settings, inclusion, mean = enumerated(*problem)

    assert inclusion.max() > 0.1
    np.testing.assert_allclose(tally.visits / sweeps, settings, atol=0.01)
    np.testing.assert_allclose(tally.inclusion_sums / sweeps, inclusion, atol=0.01)
    sampled = tally.visits @ conditional_means(target, tally) / sweeps
    np.testing.assert_allclose(sampled, mean, atol=0.01)


@pytest.mark.parametrize(("n", "d"), [(9, 12), (20, 4)])
def test_draws_have_the_exact_conditional_moments(n, d):
    Z, y, log_prior = small_problem(n, d, seed=1)
    target, rng = reduced(Z, y, log_prior), np.random.default_rng(0)
    support = np.arange(d) < 2
    drawn = [draw(target, np.array([1, 0, 1, 2]), support, rng) for _ in range(6000)]
    betas, sigmas = map(np.array, zip(*drawn, strict=True))

    covariance = np.linalg.inv(Z[2].T @ Z[2] + np.diag(1 / (DENSE[1] + SPARSE[2] * support)))
    mean = covariance @ Z[2].T @ y[2]
    rss = y[2] @ (y[2] - Z[2] @ mean)
    assert np.mean(1 / sigmas**2) == pytest.approx(n / rss, rel=0.03)
    white = np.linalg.solve(np.linalg.cholesky(covariance), (betas - mean).T) / sigmas
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.05)
    np.testing.assert_allclose(np.cov(white), np.eye(d), atol=0.07)


def test_chains_that_miss_an_exact_identity_join_one_that_found_it():
    rng = np.random.default_rng(3)
    Z = np.repeat(rng.normal(size=(1, 30, 200)), 4, axis=0)
    Z[:, :, 1] = Z[:, :, 0] + 0.3 * Z[:, :, 1]  # neither twin alone explains their difference
    target = reduced(Z, 10 * (Z[:, :, 1] - Z[:, :, 0]), np.zeros((2, 2, 3, 3)))._replace(dof=30.0)
    chains = Chains(target, [np.random.default_rng(seed) for seed in range(4)])
    chains._ends[0] = np.array([0, 0, 0, 2]), np.arange(200) < 2
    chains.burn_in(3)
    for tally in chains.run(5, 1):
        assert tally.supports[-1, :2].all()
