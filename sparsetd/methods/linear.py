"""The GLS fit of chosen regressors under one error model, shared by regression and spTD."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sparsetd.core.estimate import (
    INTERCEPT,
    Estimate,
    Model,
    RhoOrigin,
    Statistics,
    Term,
    gls_sample,
    gls_spread,
    no_freedom_note,
)
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints, as_columns, product
from sparsetd.engine.compilation import kernel
from sparsetd.engine.covariance import Covariance, covariance_for
from sparsetd.engine.error_models import ErrorModel
from sparsetd.engine.gls import GLSFit, fit_gls

REMAINDER = "(Truncation remainder)"
_PERFECT_FIT = (
    "The regressors reproduce the totals exactly, so the data says nothing about rho, and the "
    "standard errors and p values reflect only rounding."
)


@dataclass(frozen=True)
class Design:
    """The regressors: an intercept, some columns of X, and for dynamic methods their `memory` ρ.

    The dynamic recursion starts `lead` periods before the first total. The remainder stands for
    all that went before, so earlier rows of a revised X must not feed the recursion again.
    """

    intercept: bool
    columns: Ints
    memory: float = 0.0
    lead: int = 0

    def regressors(self, problem: Problem) -> Floats:
        """The high-frequency regressors, in the order intercept, indicators, remainder."""
        size = len(problem.X)
        static = np.hstack([np.ones((size, int(self.intercept))), problem.X[:, self.columns]])
        if self.memory == 0:
            return static
        return np.column_stack(
            [self.accumulated(static, problem), self.memory * decay(problem, self.memory)]
        )

    def accumulated(self, columns: Floats, problem: Problem) -> Floats:
        """H⁻¹ times the columns."""
        if self.memory == 0:
            return columns
        origin = max(int(problem.aggregation.starts[0]) - self.lead, 0)
        return _accumulate(as_columns(columns), self.memory, origin)


def decay(problem: Problem, rho: float) -> Floats:
    """ρ to the power of the periods since the first total began; earlier it would explode."""
    return rho ** np.maximum(np.arange(len(problem.X)) - problem.aggregation.starts[0], 0.0)


@dataclass(frozen=True)
class LinearModel(Model):
    """p = Zβ, benchmarked to the totals."""

    design: Design
    error_model: ErrorModel
    fit: GLSFit
    beta: Floats

    def series(self, problem: Problem) -> Floats:
        covariance = Covariance(self.error_model, problem.aggregation)
        return covariance.benchmark(self.preliminary(problem), problem.Y)

    def preliminary(self, problem: Problem) -> Floats:
        return product(self.design.regressors(problem), self.fit.coefficients)

    def effects(self, before: Problem, after: Problem) -> Floats:
        changes = self.contributions(after) - self.contributions(before)
        return Covariance(self.error_model, before.aggregation).unseen(changes)

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        covariance = covariance_for(self.error_model, problem.aggregation, targets)
        regressors = self.design.regressors(problem)
        return gls_spread(covariance, regressors, self.fit, self._filling_errors(problem))

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        covariance = Covariance(self.error_model, problem.aggregation)
        regressors, filling = self.design.regressors(problem), self._filling_errors(problem)
        errors = gls_sample(covariance, regressors, self.fit, filling, size, rng)
        return self.series(problem)[:, None] + errors

    def contributions(self, problem: Problem) -> Floats:
        return self.design.accumulated(problem.X * self.beta, problem)

    def errors(self, problem: Problem) -> ErrorModel:
        return self.error_model

    def _filling_errors(self, problem: Problem) -> Floats | None:
        gaps = problem.gaps
        return self.design.accumulated(gaps.errors(self.beta), problem) if gaps else None


def fit_linear(
    problem: Problem, design: Design, errors: ErrorModel, rho: float, origin: RhoOrigin
) -> Estimate:
    """Estimate the coefficients of a design by GLS, and distribute the residuals."""
    covariance = Covariance(errors, problem.aggregation)
    regressors = design.regressors(problem)
    fit = fit_gls(covariance, problem.aggregation.apply(regressors), problem.Y)
    preliminary = product(regressors, fit.coefficients)

    d, first = problem.X.shape[1], int(design.intercept)
    own = slice(first, first + len(design.columns))
    factor = fit.cov_factor * np.sqrt(fit.variance)
    beta, beta_factor, selected = np.zeros(d), np.zeros((d, len(factor))), np.zeros(d, bool)
    beta[design.columns], beta_factor[design.columns] = fit.coefficients[own], factor[own]
    selected[design.columns] = True
    others = [(INTERCEPT, 0)] * design.intercept + [(REMAINDER, -1)] * (design.memory != 0)
    return Estimate(
        model=LinearModel(design, errors, fit, beta),
        values=covariance.benchmark(preliminary, problem.Y),
        preliminary=preliminary,
        beta=beta,
        beta_factor=beta_factor,
        selected=selected,
        terms=tuple(
            Term(name, float(fit.coefficients[k]), float(np.sqrt(np.sum(factor[k] ** 2))))
            for name, k in others
        ),
        rho=rho,
        rho_origin=origin,
        statistics=Statistics.of(fit),
        refit=partial(fit_linear, design=design, errors=errors, rho=rho, origin=origin),
        notes=no_freedom_note(fit.dof) or ((_PERFECT_FIT,) if fit.perfect else ()),
    )


def with_remarks(estimate: Estimate, notes: list[str], warnings: list[str]) -> Estimate:
    """The estimate with notes and warnings put before its own."""
    return replace(
        estimate, notes=(*notes, *estimate.notes), warnings=(*warnings, *estimate.warnings)
    )


@kernel
def _accumulate(columns: Floats, rho: float, origin: int) -> Floats:
    sums = np.zeros(columns.shape)
    for t in range(columns.shape[0]):
        for j in range(columns.shape[1]):
            sums[t, j] = columns[t, j] + (rho * sums[t - 1, j] if t > origin else 0.0)
    return sums
