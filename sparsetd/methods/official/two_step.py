"""INSEE's two steps: a regression between the totals, then a smoothing of its residuals."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.errors import Option, Remedy, SparseTDError, counted, listing
from sparsetd.core.estimate import INTERCEPT, Estimate, Statistics, Term
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import differenced
from sparsetd.engine.gls import GLSFit, column_squares, fit_gls, project_out, smoothest
from sparsetd.inputs import arguments
from sparsetd.methods.official.benchmarking import (
    BenchmarkingModel,
    Regression,
    benchmarked,
    check_levels,
)
from sparsetd.methods.official.whole_years import WholeYears
from sparsetd.methods.regression import RHO_LIMIT

_MOST_ROUNDS, _SETTLED = 50, 0.001
_CONSTANT_NAMES = (INTERCEPT, "constant", "intercept")


@dataclass(frozen=True)
class TwoStepModel(BenchmarkingModel):
    """`coefficients` are the constant's and then the indicators'; `rho` is between totals.

    The band takes the smoothed part as a random walk, for which that smoothing is the best.
    """

    coefficients: Floats
    estimated: Flags
    differences: bool
    rho: float

    def regression(self, problem: Problem) -> Regression:
        columns, ones = _regressors(problem, self.differences), np.ones(len(problem.X))
        estimated = tuple(columns.T[self.estimated])
        return Regression(columns @ self.coefficients, differenced(1), (ones,), estimated)

    def series(self, problem: Problem) -> Floats:
        regression, years = self.regression(problem), WholeYears.around(problem.aggregation)
        residuals = problem.Y - problem.aggregation.apply(regression.base)
        residuals = residuals[: len(problem.aggregation.stops)]
        before = self._continued(residuals[::-1], years.earlier)[::-1]
        extended = np.concatenate([before, residuals, self._continued(residuals, years.later)])
        values = regression.base + smoothest(years.aggregation, extended)[years.inside]
        return replace(regression, base=values).solve(problem)  # for known values

    def contributions(self, problem: Problem) -> Floats:
        return problem.X * self.coefficients[1:]

    def filling_errors(self, problem: Problem) -> Floats | None:
        return problem.gaps.errors(self.coefficients[1:]) if problem.gaps else None

    def _continued(self, residuals: Floats, count: int) -> Floats:
        decay = self.rho ** np.arange(1, count + 1)
        if not self.differences:
            return residuals[-1] * decay
        return residuals[-1] + (residuals[-1] - residuals[-2:][0]) * decay.cumsum()


def _regressors(problem: Problem, differences: bool) -> Floats:
    """First the column whose totals are one, or grow by one, and then the indicators."""
    main, ones = problem.aggregation.layers[0], np.ones(len(problem.X))
    constant = ones.cumsum() / main.length if differences else ones
    return np.column_stack([constant / main.apply(ones).mean(), problem.X])


def fit_two_step(
    problem: Problem,
    *,
    intercept: bool = False,
    differences: bool = False,
    autocorrelated: bool = False,
    coefficients: Mapping[Hashable, float] | None = None,
    estimation: Sequence[object] | None = None,
) -> Estimate:
    """Regress the totals, or their differences, on those of all indicators."""
    check_levels("two-step", problem)
    differences = arguments.flag("differences", differences)
    autocorrelated = arguments.flag("autocorrelated", autocorrelated)
    beta = _given_coefficients(coefficients or {}, problem)
    free = np.isnan(beta)
    free[0] &= arguments.flag("intercept", intercept)
    beta, columns = np.nan_to_num(beta), _regressors(problem, differences)

    main = problem.aggregation.layers[0]
    totals = main.apply(columns)
    rows = np.column_stack([totals[:, free], problem.Y[: len(totals)] - totals @ beta])
    sizes, inside = column_squares(rows), _window(estimation, problem)
    rows, starts, stops = rows[inside], main.starts[inside], main.stops[inside]
    follows = starts[1:] == stops[:-1]
    if differences:
        rows, follows = np.diff(rows, axis=0)[follows], np.diff(np.flatnonzero(follows)) == 1
    independent = project_out(rows.copy(), int(free.sum()), sizes)
    if free.any() and independent.sum() >= len(rows):
        raise SparseTDError(
            f"two-step has {counted(int(free.sum()), 'coefficient')} to estimate from "
            f"{counted(len(rows), 'difference' if differences else 'total')}, and needs more of "
            "these. Use ",
            Remedy("method", "auto", "Let the totals weigh the indicators"),
            ".",
            code="too-few-totals",
            argument="method",
        )
    used = free.copy()
    used[free], rows = independent, rows[:, np.append(independent, True)]
    fit, rho = _prais_winsten(rows, follows) if autocorrelated else (_least_squares(rows), 0.0)

    factor = np.zeros((len(beta), used.sum()))
    beta[used], factor[used] = fit.coefficients, fit.cov_factor * np.sqrt(fit.variance)
    summary = f"Regression in {'differences' if differences else 'levels'}"
    summary += f", with autocorrelation {rho:.4f} between totals" * autocorrelated
    model = TwoStepModel(beta, used, differences, rho)
    estimate = benchmarked(model, problem, beta[1:], summary)
    constant = Term("(Constant of the totals)", float(beta[0]), float(np.linalg.norm(factor[0])))
    dropped = listing(repr([INTERCEPT, *problem.names][k]) for k in np.flatnonzero(free & ~used))
    notes = [f"Dropped as collinear once aggregated: {dropped}."] if dropped else []
    return replace(
        estimate,
        beta_factor=factor[1:],
        selected=beta[1:] != 0,
        terms=(constant,) if beta[0] else (),
        statistics=Statistics.of(fit),
        notes=(*notes, *estimate.notes),
    )


def _least_squares(rows: Floats) -> GLSFit:
    """The last column on the others."""
    if not len(rows):
        return GLSFit(np.zeros(0), np.zeros((0, 0)), 0.0, 0.0, 0.0, 1, perfect=True)
    each = np.arange(len(rows))
    white = Covariance(differenced(0), Aggregation.of("sum", each, each + 1, len(rows)))
    return fit_gls(white, rows[:, :-1], rows[:, -1])


def _prais_winsten(rows: Floats, follows: Flags) -> tuple[GLSFit, float]:
    """The fit and ρ. A row that `follows` none is treated like the first."""
    fit, previous, rho = _least_squares(rows), 1.0, 0.0
    for _ in range(_MOST_ROUNDS):
        if fit.perfect or follows.sum() < 2:
            break
        residuals = rows[:, -1] - rows[:, :-1] @ fit.coefficients
        residuals -= residuals.mean()
        early, late = residuals[:-1][follows], residuals[1:][follows]
        rho = float(early @ late / (np.linalg.norm(early) * np.linalg.norm(late) or np.inf))
        rho = float(np.clip(rho, -RHO_LIMIT, RHO_LIMIT))
        white = rows * np.sqrt(1 - rho**2)
        white[1:][follows] = (rows[1:] - rho * rows[:-1])[follows]
        fit = _least_squares(white)
        if abs(rho - previous) <= _SETTLED:
            break
        previous = rho
    return fit, rho


def _given_coefficients(given: Mapping[Hashable, float], problem: Problem) -> Floats:
    """The constant's and the indicators', with NaN for those that are not given."""
    if not hasattr(given, "items"):
        raise SparseTDError(
            Option("coefficients", given),
            ' does not say whose they are. Pass a mapping, such as {"sales": 0.25}.',
            argument="coefficients",
        )
    beta = np.full(1 + len(problem.names), np.nan)
    for name, value in given.items():
        number = arguments.number(f"coefficients[{name!r}]", value, -np.inf, np.inf, ends=False)
        if name in _CONSTANT_NAMES and name not in problem.names:
            beta[0] = number
        else:
            beta[1:][problem.columns_named("coefficients", [name])] = number
    return beta


def _window(estimation: Sequence[object] | None, problem: Problem) -> slice:
    """The main totals from the first that is named to the last; None leaves a side open."""
    if estimation is None:
        return slice(None)
    names = [problem.total_name(i) for i in range(len(problem.aggregation.stops))]
    if isinstance(estimation, Sequence) and len(estimation) == 2:
        first, last = (
            end if label is None else problem.total_position(label)
            for label, end in zip(estimation, (0, len(names) - 1), strict=True)
        )
        if 0 <= first <= last:
            return slice(first, last + 1)
    raise SparseTDError(
        Option("estimation", estimation),
        f" is not a pair (first, last) of known totals, which run from {names[0]} to {names[-1]}.",
        argument="estimation",
    )
