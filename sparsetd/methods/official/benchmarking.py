"""What the official methods share: a GLS model that gives the series or at least its band."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.errors import Option, Remedy, SparseTDError, counted
from sparsetd.core.estimate import (
    Estimate,
    Model,
    Statistics,
    gls_sample,
    gls_spread,
    no_freedom_note,
)
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.covariance import Covariance, covariance_for
from sparsetd.engine.error_models import ErrorModel, differenced
from sparsetd.engine.gls import GLSFit, fit_gls, independent_columns
from sparsetd.methods.scaling import can_move, in_range, movable, ratio_to


@dataclass(frozen=True)
class Regression:
    """The series is `base`, plus multiples of the `free` columns, plus `errors`.

    The `estimated` columns are already in `base`, with coefficients that are uncertain. `noise` is
    the variance of each total that does not bind.
    """

    base: Floats
    errors: ErrorModel
    free: tuple[Floats, ...] = ()
    estimated: tuple[Floats, ...] = ()
    noise: Floats | None = None

    @classmethod
    def proportional(cls, x: Floats, problem: Problem) -> "Regression":
        """Proportional Denton-Cholette: the ratio to `x` is a random walk."""
        return cls(np.zeros(len(x)), differenced(1, in_range(x, problem)), free=(x,)).with_breaks(
            problem
        )

    def with_breaks(self, problem: Problem) -> "Regression":
        """The same, with errors that may jump at the problem's breaks."""
        assert self.errors.scale is not None
        steps = problem.steps(free_only=True).T * self.errors.scale
        errors = replace(self.errors, volatility=problem.step_variances())
        return replace(self, errors=errors, free=(*self.free, *steps))

    def on(self, problem: Problem) -> tuple["Regression", Problem]:
        """The same, without the totals whose periods have no error to meet them with."""
        left = movable(problem, self.errors, self.base, self.noise)
        if self.noise is None or left is problem:
            return self, left
        return replace(self, noise=self.noise[can_move(problem, self.errors, self.noise)]), left

    def covariance(self, problem: Problem, targets: Aggregation | None = None) -> Covariance:
        """The errors as the problem's totals see them."""
        return covariance_for(self.errors, problem.aggregation, targets, noise=self.noise)

    def fit(self, problem: Problem, covariance: Covariance, all_: bool) -> tuple[Floats, GLSFit]:
        """GLS on the free columns, or on the estimated ones too."""
        aggregation = problem.aggregation
        columns = np.reshape([*self.free, *self.estimated * all_], (-1, aggregation.size)).T
        columns = columns[:, independent_columns(aggregation, columns)]
        residuals = problem.Y - aggregation.apply(self.base)
        return columns, fit_gls(covariance, aggregation.apply(columns), residuals)

    def solve(self, problem: Problem) -> Floats:
        """The most likely series, given the problem's totals."""
        own, problem = self.on(problem)
        covariance, preliminary = own.covariance(problem), self.base
        if self.free:
            columns, fit = own.fit(problem, covariance, all_=False)
            preliminary = preliminary + columns @ fit.coefficients
        return covariance.benchmark(preliminary, problem.Y)


class BenchmarkingModel(Model):
    """A method whose band is that of a `Regression`, as is its series unless it has its own."""

    @abstractmethod
    def regression(self, problem: Problem) -> Regression:
        """The model of the series."""

    def series(self, problem: Problem) -> Floats:
        return self.regression(problem).solve(problem)

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        return gls_spread(*self._uncertainty(problem, targets))

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        return self.series(problem)[:, None] + gls_sample(*self._uncertainty(problem), size, rng)

    def preliminary(self, problem: Problem) -> Floats:
        return self.regression(problem).base

    def errors(self, problem: Problem) -> ErrorModel:
        return self.regression(problem).errors

    def filling_errors(self, problem: Problem) -> Floats | None:
        """Draws of the error that filled gaps leave in the series; by default, in proportion."""
        if not problem.gaps:
            return None
        ratio = ratio_to(self.series(problem), indicator(problem))
        return problem.gaps.errors(np.ones(1)) * ratio[:, None]

    def _uncertainty(
        self, problem: Problem, targets: Aggregation | None = None
    ) -> tuple[Covariance, Floats, GLSFit, Floats | None]:
        regression, left = self.regression(problem).on(problem)
        covariance = regression.covariance(left, targets)
        columns, fit = regression.fit(left, covariance, all_=True)
        return covariance, columns, fit, self.filling_errors(problem)


@dataclass(frozen=True)
class RatioModel(BenchmarkingModel):
    """A method that keeps the ratio to one indicator smooth, and has the band of Denton's.

    `level` is the mean ratio.
    """

    level: float

    def regression(self, problem: Problem) -> Regression:
        return Regression.proportional(indicator(problem), problem)

    def preliminary(self, problem: Problem) -> Floats:
        return self.level * indicator(problem)

    def contributions(self, problem: Problem) -> Floats:
        return self.level * problem.X


def mean_ratio(problem: Problem) -> float:
    """The sum of the totals over that of the indicator's."""
    return float(problem.Y.sum() / (problem.aggregation.apply(indicator(problem)).sum() or np.inf))


def indicator(problem: Problem) -> Floats:
    """The one indicator, or without any a constant."""
    return problem.X[:, 0] if problem.X.shape[1] else np.ones(len(problem.X))


def benchmarked(model: BenchmarkingModel, problem: Problem, beta: Floats, summary: str) -> Estimate:
    """The estimate of a model, with `summary` as its line in the summary."""
    regression, left = model.regression(problem).on(problem)
    _, fit = regression.fit(left, regression.covariance(left), all_=True)
    return Estimate(
        model=model,
        values=model.series(problem),
        preliminary=model.preliminary(problem),
        beta=beta,
        beta_factor=np.zeros((len(beta), 1)),
        selected=np.ones(len(beta), bool),
        statistics=replace(Statistics.of(fit), r_squared=np.nan, adj_r_squared=np.nan),
        diagnostics=(summary,),
        notes=no_freedom_note(fit.dof),
    )


def ratio_estimate(model: RatioModel, problem: Problem, summary: str) -> Estimate:
    """The estimate of a model whose preliminary series is the indicator at its mean ratio."""
    beta = np.full(problem.X.shape[1], model.level)
    return benchmarked(model, problem, beta, summary)


def check_levels(name: str, problem: Problem) -> None:
    """Refuse logs, which have no meaning for the method."""
    if problem.log:
        raise SparseTDError(
            f"{name} works on levels, and does not take ",
            Option("log", True),
            ". Leave it out, or use ",
            Remedy("method", "chow-lin", "Fit a regression in logs"),
            ".",
            argument="log",
        )


def check_one_indicator(name: str, problem: Problem) -> None:
    """Refuse what a method that follows the level of one indicator cannot use."""
    check_levels(name, problem)
    if problem.X.shape[1] > 1:
        raise SparseTDError(
            f"{name} follows one indicator, but ",
            Option("X"),
            f" has {counted(problem.X.shape[1], 'column')}. Pass one, or use ",
            Remedy("method", "auto", "Weigh all the indicators"),
            ".",
            argument="X",
        )


def refuse_values(needs: str, problem: Problem, wrong: Flags) -> None:
    """Refuse the first of the indicator's values that are `wrong`."""
    if wrong.any():
        row = int(wrong.argmax())
        raise SparseTDError(
            f"{needs}, but it is {indicator(problem)[row]:g} at {problem.period_name(row)}. Use ",
            Remedy("method", "chow-lin", "Fit a regression, which takes any values"),
            ".",
            argument="X",
        )
