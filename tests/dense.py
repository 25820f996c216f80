"""The methods as slow formulas on N × N matrices, sharing no code with the package."""

from types import SimpleNamespace

import numpy as np

CONVERSIONS = ("sum", "average", "first", "last")


def aggregation_matrix(conversion, lengths, before=0, after=0):
    C = np.zeros((len(lengths), before + sum(lengths) + after))
    start = before
    for row, length in zip(C, lengths, strict=True):
        span = row[start : start + length]
        if conversion in ("first", "last"):
            span[0 if conversion == "first" else -1] = 1
        else:
            span[:] = 1 if conversion == "sum" else 1 / length
        start += length
    return C


def lag_filter(size, rho):
    """H(ρ), which for ρ = 1 is the difference matrix Δ."""
    return np.eye(size) - rho * np.eye(size, k=-1)


def chow_lin(size, rho):
    time = np.arange(size)
    return float(rho) ** np.abs(time[:, None] - time) / (1 - rho**2)


def litterman(size, rho):
    root = np.linalg.inv(lag_filter(size, rho) @ lag_filter(size, 1))
    return root @ root.T


def denton(scale, h):
    root = scale[:, None] * np.linalg.matrix_power(np.tri(len(scale)), h)
    return root @ root.T


def whiten(C, Sigma, columns):
    return np.linalg.solve(np.linalg.cholesky(C @ Sigma @ C.T), columns)


def gls(Y, Z, C, Sigma, offset=0.0):
    """The series, its standard errors and the fit, for p = offset + Zβ."""
    n, k = len(Y), Z.shape[1]
    offset = np.broadcast_to(offset, len(Z))
    V = C @ Sigma @ C.T
    target, regressors, ones = (whiten(C, Sigma, a) for a in (Y - C @ offset, C @ Z, np.ones(n)))
    inverse = np.linalg.pinv(regressors)
    beta = inverse @ target
    rss = np.sum((target - regressors @ beta) ** 2)
    tss = target @ target - (ones @ target) ** 2 / (ones @ ones)
    A = np.linalg.solve(V, C @ Sigma).T
    preliminary, unseen = offset + Z @ beta, Z - A @ C @ Z
    variance = np.diag(Sigma - A @ C @ Sigma + unseen @ inverse @ inverse.T @ unseen.T)
    log_det = np.linalg.slogdet(V)[1]
    return SimpleNamespace(
        values=preliminary + A @ (Y - C @ preliminary),
        se=np.sqrt(np.maximum(variance, 0) * rss / (n - k)),
        preliminary=preliminary,
        beta=beta,
        beta_cov=inverse @ inverse.T * rss / (n - k),
        rss=rss,
        log_det=log_det,
        loglik=-n / 2 * (1 + np.log(2 * np.pi * rss / n)) - log_det / 2,
        r_squared=1 - rss / tss,
        dof=n - k,
    )


def lasso_path(X, y, positive=False):
    """Yield (penalty, support, lasso coefficients) at each knot, solving afresh at every step."""
    beta, correlations = np.zeros(X.shape[1]), X.T @ y
    penalty = (correlations if positive else np.abs(correlations)).max(initial=0)
    if penalty <= 0:
        yield 0.0, [], beta
        return
    active = [int(np.argmax(correlations if positive else np.abs(correlations)))]
    yield penalty, [], beta.copy()
    while penalty > 0:
        correlations = X.T @ (y - X @ beta)
        direction = np.linalg.solve(X[:, active].T @ X[:, active], np.sign(correlations[active]))
        rates = X.T @ X[:, active] @ direction
        events = [(-beta[j] / rate, j) for j, rate in zip(active, direction, strict=True)]
        if len(active) < np.linalg.matrix_rank(X):
            events += [
                ((penalty - sign * correlations[j]) / (1 - sign * rates[j]), j)
                for j in range(X.shape[1])
                for sign in ((1,) if positive else (1, -1))
                if j not in active and sign * rates[j] < 1
            ]
        step, column = min([e for e in events if e[0] > 1e-11 * penalty] + [(penalty, -1)])
        beta[active] += step * direction
        penalty -= step
        support = [j for j in active if j != column]
        if column in active:
            beta[column] = 0.0
        yield penalty, sorted(support), beta.copy()
        active = support if column in active else [*active, column]


def assert_close(actual, expected, tolerance=1e-9):
    """Equal relative to the largest expected value."""
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max(initial=0) <= tolerance * np.abs(expected).max(initial=0)


def sample(seed, n, d, conversion="sum", ratio=4, after=0, rho=0.6):
    """Totals of a series made of a level, up to three positive indicators and AR(1) errors."""
    rng = np.random.default_rng(seed)
    C = aggregation_matrix(conversion, [ratio] * n, after=after)
    size = C.shape[1]
    X = 20 + rng.standard_normal((size, d)) + 0.3 * rng.standard_normal((size, d)).cumsum(axis=0)
    errors = np.linalg.solve(lag_filter(size, rho), rng.standard_normal(size))
    y = 5 + X[:, :3] @ np.array([3.0, 2.0, -1.5])[:d] + errors
    return C @ y, X, C
