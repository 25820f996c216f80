"""The totals and indicators under every error model and timing, reduced for the sampler."""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.sampler import SamplerInput
from sparsetd.engine.threads import thread_map
from sparsetd.methods.bayes import prior
from sparsetd.methods.bayes.volatility import Volatility


@dataclass(frozen=True)
class Settings:
    """The sampler's target, and what turns its scaled coefficients back into the model's.

    Setting ``error · len(TIMINGS) + timing`` indexes the first axis of each array. Given β, the
    free coefficients have the mean ``free_fit · (−β, 1)`` and the covariance σ²·FF′ for the
    `free_factor` F.
    """

    target: SamplerInput
    scales: Floats
    free_fit: Floats
    free_factor: Floats

    def coefficients(self, settings: np.ndarray, scaled: Floats) -> Floats:
        """Rows of free coefficients and β, from one row of scaled coefficients for each setting."""
        beta = scaled * self.scales[settings]
        fits = self.free_fit[settings]
        return np.hstack([fits[:, :, -1] - np.einsum("skj,sj->sk", fits[:, :, :-1], beta), beta])


def reduce_settings(
    aggregation: Aggregation,
    Y: Floats,
    free: Floats,
    X: Floats,
    seasonal: float,
    volatility: Volatility,
) -> Settings:
    """Whiten, project out the `free` regressors, scale the standardised X, and rotate."""
    n, k, d = len(Y), free.shape[1], X.shape[1]
    dof, rank = n - k, min(n - k, d)
    inside = aggregation.extent
    free_totals, common = aggregation.apply(free), prior.commonness(X[inside])
    totals, shocks = [], []
    for timing in prior.TIMINGS:
        timed = timing.apply(X, aggregation)
        totals.append(np.column_stack([free_totals, aggregation.apply(timed), Y]))
        shocks.append(prior.shock_variances(timed[inside] - timed[inside].mean(axis=0)))

    shape = len(prior.ERRORS), len(prior.TIMINGS)
    columns, eigenvalues = np.zeros((*shape, rank, d + 1)), np.zeros((*shape, rank))
    leftover, log_dets, scales = np.zeros(shape), np.zeros(shape), np.zeros((*shape, d))
    free_fit, free_factor = np.zeros((*shape, k, d + 1)), np.zeros((*shape, k, k))

    def reduce(error: int) -> None:
        covariance = Covariance(volatility.errors(prior.ERRORS[error], aggregation), aggregation)
        white = np.array([covariance.whiten(own) for own in totals])
        triangles = np.asarray(np.linalg.qr(white, mode="r"))
        head, body = triangles[:, :k, :k], triangles[:, k : k + rank, k:]
        free_factor[error] = np.linalg.inv(head)
        free_fit[error] = free_factor[error] @ triangles[:, :k, k:]
        leftover[error] = np.sum(triangles[:, k + rank :, -1] ** 2, axis=1)
        log_dets[error] = covariance.log_det + 2 * np.linalg.slogdet(head)[1]

        indicators, own_shocks = body[:, :, :d], np.array([own[error] for own in shocks])
        in_totals = np.sum(indicators**2, axis=1) / dof
        scales[error] = np.sqrt(prior.variances(own_shocks, in_totals, common, seasonal))
        indicators *= scales[error][:, None]
        values, vectors = np.linalg.eigh(indicators @ indicators.transpose(0, 2, 1))
        eigenvalues[error] = np.maximum(values, 0)
        columns[error] = vectors.transpose(0, 2, 1) @ body

    thread_map(reduce, range(len(prior.ERRORS)))
    dense = prior.DENSE / max(d, 1)
    dense_log_dets = np.log1p(dense[:, None] * eigenvalues[:, :, None]).sum(axis=3)
    log_prior = prior.log_state_prior(X[inside])
    log_weights = log_prior - (log_dets[:, :, None] + dense_log_dets)[..., None] / 2

    def by_setting(array: Floats) -> Floats:
        return array.reshape(shape[0] * shape[1], *array.shape[2:])

    target = SamplerInput(
        by_setting(columns),
        by_setting(eigenvalues),
        by_setting(leftover),
        log_weights,
        dense,
        prior.SPARSE,
        prior.log_size_odds(d, dof),
        float(dof),
    )
    return Settings(target, *map(by_setting, (scales, free_fit, free_factor)))
