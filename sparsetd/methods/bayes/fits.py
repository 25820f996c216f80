"""Weighted regressions, each under its own error model and timing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.engine.covariance import Covariance, covariance_for
from sparsetd.engine.error_models import ErrorModel
from sparsetd.methods.bayes.own import OwnMovement
from sparsetd.methods.bayes.prior import TIMINGS
from sparsetd.methods.bayes.volatility import Volatility

CELLS = 2_000_000  # the most periods × fits held at once


@dataclass(frozen=True)
class Fits:
    """Regressions in the user's units, each in its own setting and with a weight.

    Setting ``error · len(TIMINGS) + timing`` names one of the `error_models`. The `kept` columns
    of X enter as they are; the others through the timing.
    """

    settings: Ints
    weights: Floats
    intercepts: Floats
    betas: Floats
    kept: Flags
    error_models: tuple[tuple[ErrorModel, Volatility], ...]
    own: OwnMovement

    def errors(self, index: int, aggregation: Aggregation) -> ErrorModel:
        """One of the error models, with its volatility."""
        model, volatility = self.error_models[index]
        return volatility.errors(model, aggregation)

    def by_errors(self, problem: Problem, size: int = 1000) -> Iterator[tuple[ErrorModel, Ints]]:
        """Each error model with at most `size` of its fits at a time, and fewer on long series."""
        size = max(min(size, CELLS // len(problem.X)), 1)
        errors = self.settings // len(TIMINGS)
        for error in np.unique(errors).tolist():
            own = np.flatnonzero(errors == error)
            model = self.errors(error, problem.aggregation)
            for first in range(0, len(own), size):
                yield model, own[first : first + size]

    def preliminaries(self, problem: Problem, fits: Ints) -> Floats:
        """The preliminary series of the chosen fits, as columns."""
        timed = problem.X @ np.where(self.kept, 0.0, self.betas[fits]).T
        timings = self.settings[fits] % len(TIMINGS)
        for timing in set(timings.tolist()):
            own = timings == timing
            timed[:, own] = TIMINGS[timing].apply(timed[:, own], problem.aggregation)
        direct = problem.X[:, self.kept] @ self.betas[fits][:, self.kept].T
        return timed + direct + self.intercepts[fits] + self.own.columns(problem.aggregation, fits)

    def series(self, problem: Problem, removed: Floats | float = 0.0) -> Floats:
        """The weighted mean of the fits' series, each with `removed` taken from its preliminary."""
        series, errors = np.zeros(len(problem.X)), self.settings // len(TIMINGS)
        means = np.zeros((len(problem.X), len(self.error_models)))
        for fits in np.array_split(
            np.arange(len(errors)), min(-(-len(errors) * len(series) // CELLS), len(errors))
        ):
            shares = np.eye(len(self.error_models))[errors[fits]] * self.weights[fits, None]
            means += self.preliminaries(problem, fits) @ shares
        for error, share in enumerate(np.bincount(errors, self.weights).tolist()):
            if share:
                covariance = Covariance(
                    self.errors(error, problem.aggregation), problem.aggregation
                )
                series += share * covariance.benchmark(means[:, error] / share - removed, problem.Y)
        return series

    def effects(self, changes: Floats, problem: Problem) -> Floats:
        """What each column of changes in X does to `series`."""
        aggregation, effects = problem.aggregation, np.zeros_like(changes)
        timed = np.array(
            [np.where(self.kept, changes, own.apply(changes, aggregation)) for own in TIMINGS]
        )
        for errors, fits in self.by_errors(problem):
            betas = np.zeros((len(TIMINGS), changes.shape[1]))
            np.add.at(
                betas,
                self.settings[fits] % len(TIMINGS),
                self.weights[fits, None] * self.betas[fits],
            )
            effects += Covariance(errors, aggregation).unseen(np.einsum("ktj,kj->tj", timed, betas))
        return effects

    def errors_around(
        self, centre: Floats, sigmas: Floats, problem: Problem, targets: Aggregation | None
    ) -> Iterator[tuple[Floats, Floats]]:
        """For a few fits at a time, their series less `centre`, and the variances around them."""
        aggregation = problem.aggregation
        for errors, fits in self.by_errors(problem):
            covariance = covariance_for(errors, aggregation, targets)
            # The centre meets the totals, so a series differs from it by what they cannot see.
            offsets = covariance.unseen(self.preliminaries(problem, fits) - centre[:, None])
            yield offsets, np.outer(covariance.variance(), sigmas[fits] ** 2)

    def only(self, chosen: Ints) -> "Fits":
        """The chosen fits, with weights that again sum to one."""
        return replace(
            self,
            settings=self.settings[chosen],
            weights=self.weights[chosen] / self.weights[chosen].sum(),
            intercepts=self.intercepts[chosen],
            betas=self.betas[chosen],
            own=OwnMovement(self.own.lines[chosen]),
        )

    def joined(self, other: "Fits", share: float) -> "Fits":
        """These fits and then the others, which get that `share` of the weight."""
        lines = self.own.lines, other.own.lines
        phases = np.arange(max(own.shape[1] for own in lines))
        return Fits(
            np.append(self.settings, other.settings + len(self.error_models) * len(TIMINGS)),
            np.append((1 - share) * self.weights, share * other.weights),
            np.append(self.intercepts, other.intercepts),
            np.vstack([self.betas, other.betas]),
            self.kept,
            self.error_models + other.error_models,
            OwnMovement(np.vstack([own[:, phases % own.shape[1]] for own in lines])),
        )
