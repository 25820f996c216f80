"""What a method returns: the series, its statistics, and the model with its parameters held."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from sparsetd.core.predictive import Spread
from sparsetd.core.problem import UNBOUNDED, Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import ErrorModel
from sparsetd.engine.gls import GLSFit
from sparsetd.engine.selection import LassoPath

RhoOrigin = Literal["none", "fixed", "estimated", "truncated", "posterior median"]


class Model(ABC):
    """A fitted method with its parameters held, to apply to the same or revised indicators."""

    @abstractmethod
    def series(self, problem: Problem) -> Floats:
        """The high-frequency series that meets the problem's totals."""

    @abstractmethod
    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        """The distribution of the truth around `series`, or around its totals over `targets`."""

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        """Joint draws of the true series (N × size); NaN for a model that has no spread."""
        return np.full((len(problem.X), size), np.nan)

    def effects(self, before: Problem, after: Problem) -> Floats:
        """The change in the series when each indicator alone is revised (N × d)."""
        free = replace(before, X=before.X.copy(), bounds=UNBOUNDED)
        baseline, changes = self.series(free), np.zeros_like(before.X)
        used = (self.contributions(after) != self.contributions(before)).any(axis=0)
        for column in np.flatnonzero((before.X != after.X).any(axis=0) & used):
            free.X[:, column] = after.X[:, column]
            changes[:, column] = self.series(free) - baseline
            free.X[:, column] = before.X[:, column]
        return changes

    @abstractmethod
    def preliminary(self, problem: Problem) -> Floats:
        """The series that the indicators imply before the residuals are distributed."""

    @abstractmethod
    def contributions(self, problem: Problem) -> Floats:
        """Each indicator's share of the preliminary series (N × d)."""

    @abstractmethod
    def errors(self, problem: Problem) -> ErrorModel:
        """The covariance by which the distance between two series is measured."""


@dataclass(frozen=True)
class WrappedModel(Model):
    """A model that adds something to an `inner` one, and otherwise leaves each job to it."""

    inner: Model

    def seen(self, problem: Problem) -> Problem:
        """The problem as the inner model knows it."""
        return problem

    def series(self, problem: Problem) -> Floats:
        return self.inner.series(self.seen(problem))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        return self.inner.spread(self.seen(problem), targets)

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        return self.inner.sample(self.seen(problem), size, rng)

    def effects(self, before: Problem, after: Problem) -> Floats:
        return self.inner.effects(self.seen(before), self.seen(after))

    def preliminary(self, problem: Problem) -> Floats:
        return self.inner.preliminary(self.seen(problem))

    def contributions(self, problem: Problem) -> Floats:
        return self.inner.contributions(self.seen(problem))

    def errors(self, problem: Problem) -> ErrorModel:
        return self.inner.errors(self.seen(problem))


class Term(NamedTuple):
    """A coefficient that belongs to no indicator."""

    name: str
    estimate: float
    se: float


INTERCEPT = "(Intercept)"


@dataclass(frozen=True)
class Statistics:
    """Measures of fit on the totals; NaN where a method has none."""

    loglik: float = np.nan
    aic: float = np.nan
    bic: float = np.nan
    rss: float = np.nan
    df_resid: float = np.nan
    r_squared: float = np.nan
    adj_r_squared: float = np.nan

    @classmethod
    def of(cls, fit: GLSFit) -> "Statistics":
        """The statistics of a GLS fit, counting its regressors as the parameters."""
        n, k = fit.n_totals, len(fit.coefficients)
        unexplained = fit.rss / fit.tss if fit.tss else np.nan
        return cls(
            loglik=fit.loglik,
            aic=-2 * fit.loglik + 2 * k,
            bic=-2 * fit.loglik + float(np.log(n)) * k,
            rss=fit.rss,
            df_resid=fit.dof,
            r_squared=1 - unexplained,
            adj_r_squared=1 - unexplained * (n - 1) / fit.dof if fit.dof else np.nan,
        )


class Search(NamedTuple):
    """How a sparse method chose: the BIC over ρ, and the knots at the ρ that won."""

    rhos: Floats
    bic: Floats
    knots: LassoPath


class Member(NamedTuple):
    """One method of an ensemble, with its error on held-out totals."""

    estimate: "Estimate"
    score: float
    weight: float


@dataclass(frozen=True)
class Estimate:
    """A fit in arrays, with one coefficient for each column of ``problem.X``.

    `beta_factor` times its transpose is the covariance of `beta`. `refit` fits another problem
    with ρ and the selection held. `warnings` are issued once by the caller, however often the
    method ran. `diagnostics` are lines for the summary. Unless `binding`, the series may
    depart from the totals. `floor` is a lower bound that the method chose by itself.
    """

    model: Model
    values: Floats
    preliminary: Floats
    beta: Floats
    beta_factor: Floats
    selected: Flags
    method: str = ""
    terms: tuple[Term, ...] = ()
    rho: float = np.nan
    rho_origin: RhoOrigin = "none"
    statistics: Statistics = Statistics()
    search: Search | None = None
    inclusion: Floats | None = None
    members: dict[str, Member] = field(default_factory=dict)
    refit: Callable[[Problem], "Estimate"] | None = None
    diagnostics: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    binding: bool = True
    floor: float = -np.inf

    @property
    def beta_se(self) -> Floats:
        """The standard errors of `beta`, whose squares may overflow."""
        return np.hypot.reduce(self.beta_factor, axis=1, initial=0.0)

    def limits(self, problem: Problem) -> tuple[float, float]:
        """The bounds that the series and its bands keep."""
        return max(problem.bounds[0], self.floor), problem.bounds[1]

    @property
    def intercept(self) -> float:
        """The constant, or zero if none was fitted."""
        return next((term.estimate for term in self.terms if term.name == INTERCEPT), 0.0)


def gls_spread(
    covariance: Covariance, regressors: Floats, fit: GLSFit, filling_errors: Floats | None
) -> Spread:
    """Student's t around a GLS estimate, with the uncertainty of its coefficients and of X."""
    variance = covariance.variance()
    if regressors.shape[1]:
        variance += np.sum((covariance.unseen(regressors) @ fit.cov_factor) ** 2, axis=1)
    variance = variance * fit.variance + filling_variance(covariance, filling_errors)
    return Spread.single(np.sqrt(variance), fit.dof)


def gls_sample(
    covariance: Covariance,
    regressors: Floats,
    fit: GLSFit,
    filling_errors: Floats | None,
    size: int,
    rng: np.random.Generator,
) -> Floats:
    """Joint draws (N × size) of the truth less the estimate, whose margins are `gls_spread`."""
    draws = covariance.simulate(size, rng)
    if k := regressors.shape[1]:
        draws += covariance.unseen(regressors) @ fit.cov_factor @ rng.standard_normal((k, size))
    draws = draws * np.sqrt(fit.variance) + filling_draws(covariance, filling_errors, size, rng)
    return draws * np.sqrt(fit.dof / rng.chisquare(fit.dof, size)) if fit.dof > 0 else draws


def filling_draws(
    covariance: Covariance, errors: Floats | None, size: int, rng: np.random.Generator
) -> Floats | float:
    """Normal draws (N × size) whose variance is `filling_variance`."""
    if errors is None:
        return 0.0
    count = errors.shape[1]
    return covariance.unseen(errors) @ rng.standard_normal((count, size)) / np.sqrt(count)


def filling_variance(covariance: Covariance, errors: Floats | None) -> Floats | float:
    """The variance that draws of the error in the preliminary series leave in the series."""
    return 0.0 if errors is None else np.mean(covariance.unseen(errors) ** 2, axis=1)


def no_freedom_note(dof: float) -> tuple[str, ...]:
    """The note for a fit that leaves nothing to estimate the error variance from."""
    if dof > 0:
        return ()
    return ("The totals leave no degree of freedom, so standard errors and intervals are NaN.",)
