"""Denton and Denton-Cholette, as regressions on polynomials with integrated errors."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.aliases import Data
from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted
from sparsetd.core.estimate import (
    INTERCEPT,
    Estimate,
    Model,
    Statistics,
    Term,
    gls_sample,
    gls_spread,
    no_freedom_note,
)
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, product
from sparsetd.engine.covariance import Covariance, covariance_for
from sparsetd.engine.error_models import ErrorModel, differenced
from sparsetd.engine.gls import GLSFit, fit_gls, independent_columns
from sparsetd.inputs import arguments
from sparsetd.methods.scaling import checked_weights, held_weights, in_range, movable, ratio_to

# A change by this many times the largest value is no longer a matter of emphasis.
_EXPLODES = 1.0
# DisaggregateTS's names for (criterion, h).
NAMED_CRITERIA = {
    "simple-diff": ("additive", 0),
    "additive-first-diff": ("additive", 1),
    "additive-second-diff": ("additive", 2),
    "proportional-first-diff": ("proportional", 1),
    "proportional-second-diff": ("proportional", 2),
}


@dataclass(frozen=True)
class _Solution:
    covariance: Covariance
    Y: Floats
    trends: Floats
    fit: GLSFit
    preliminary: Floats
    origin: int


@dataclass(frozen=True)
class DentonModel(Model):
    """Denton has no parameters to hold, so each use solves the minimisation afresh.

    `weights` start `lead` periods before the first total; beyond their ends they are held.
    """

    cholette: bool
    proportional: bool
    h: int
    uses_indicator: bool
    weights: Floats | None = None
    lead: int = 0

    def indicator(self, problem: Problem) -> Floats:
        """The series whose movement is preserved."""
        return problem.X[:, 0] if self.uses_indicator else np.ones(len(problem.X))

    def scale(self, problem: Problem) -> Floats | None:
        """What the differences are taken relative to, if anything."""
        scale = self.indicator(problem) if self.proportional and self.uses_indicator else None
        if self.weights is not None:
            weights = held_weights(self.weights, self.lead, problem)
            scale = weights * (1.0 if scale is None else scale)
        return scale

    def errors(self, problem: Problem) -> ErrorModel:
        scale = self.scale(problem)
        scale = None if scale is None else in_range(scale, problem)
        return replace(differenced(self.h, scale), volatility=problem.step_variances())

    def solve(self, problem: Problem, targets: Aggregation | None = None) -> _Solution:
        """Fit the polynomial that Cholette's version leaves free."""
        errors, x = self.errors(problem), self.indicator(problem)
        problem = movable(problem, errors, x)
        aggregation = problem.aggregation
        time = (np.arange(len(x)) - aggregation.starts[0]) / len(x)
        trends = time[:, None] ** np.arange(self.h if self.cholette else 0)
        trends = np.hstack([trends, problem.steps(free_only=True)])
        if (scale := self.scale(problem)) is not None:
            trends *= scale[:, None]
        trends = trends[:, independent_columns(aggregation, trends)]
        # Where the polynomial absorbs x, leaving x out saves the digits that it would cancel.
        absorbed = trends.shape[1] > 0 and self._level_absorbs_indicator()
        base = np.zeros(len(x)) if absorbed and np.array_equal(trends[:, 0], x) else x
        origin = 0
        if (
            trends.shape[1] == self.h > 1 and not problem.breaks
        ):  # the polynomial absorbs all that went before
            origin = int(aggregation.extent.start)
            origin = origin if targets is None else int(targets.starts.min(initial=origin))
        covariance = Covariance(errors, aggregation, origin)
        fit = fit_gls(covariance, aggregation.apply(trends), problem.Y - aggregation.apply(base))
        preliminary = base + product(trends, fit.coefficients)
        return _Solution(covariance, problem.Y, trends, fit, preliminary, origin)

    def series(self, problem: Problem) -> Floats:
        solution = self.solve(problem)
        return solution.covariance.benchmark(solution.preliminary, solution.Y)

    def preliminary(self, problem: Problem) -> Floats:
        return self.solve(problem).preliminary

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        solution = self.solve(problem, targets)
        covariance = covariance_for(
            self.errors(problem), solution.covariance.aggregation, targets, solution.origin
        )
        return gls_spread(covariance, solution.trends, solution.fit, self._filling_errors(problem))

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        solution, filling = self.solve(problem), self._filling_errors(problem)
        errors = gls_sample(solution.covariance, solution.trends, solution.fit, filling, size, rng)
        return self.series(problem)[:, None] + errors

    def contributions(self, problem: Problem) -> Floats:
        if not self.uses_indicator:
            return np.zeros_like(problem.X)
        return self.solve(problem).preliminary[:, None] if self.proportional else problem.X.copy()

    def _filling_errors(self, problem: Problem) -> Floats | None:
        if not (problem.gaps and self.uses_indicator):
            return None
        errors = problem.gaps.errors(np.ones(1))
        if self.proportional:
            errors *= ratio_to(self.series(problem), self.indicator(problem))[:, None]
        return errors

    def _level_absorbs_indicator(self) -> bool:
        return self.weights is None and (self.proportional or not self.uses_indicator)


def fit_denton(
    cholette: bool,
    problem: Problem,
    *,
    criterion: str | None = None,
    h: int | None = None,
    weights: Data | None = None,
    denton: str | None = None,
) -> Estimate:
    """Preserve the movement of one indicator, or of a constant."""
    if denton is not None:
        if criterion is not None or h is not None:
            raise SparseTDError(
                Option("denton", denton), " sets criterion and h. Pass it or them, not both."
            )
        criterion, h = NAMED_CRITERIA[arguments.choice("denton", denton, NAMED_CRITERIA)]
    criterion = "proportional" if criterion is None else criterion
    d = problem.X.shape[1]
    if d > 1:
        raise SparseTDError(
            "Denton follows one indicator, but ",
            Option("X"),
            f" has {d} columns. Pass one, or use ",
            Remedy("method", "auto"),
            ".",
        )
    if problem.log and (d or not cholette):
        raise SparseTDError(
            'Of the Denton methods only "denton-cholette" without ',
            Option("X"),
            " takes ",
            Option("log", True),
            ". Leave log out, since the proportional criterion already works in ratios, or use "
            '"chow-lin".',
        )
    proportional = arguments.choice("criterion", criterion, ("proportional", "additive"))
    model = DentonModel(
        cholette=cholette,
        proportional=proportional == "proportional",
        h=arguments.whole_number("h", 1 if h is None else h, 0, 3),
        uses_indicator=d == 1,
        weights=None if weights is None else checked_weights(problem, weights),
        lead=int(problem.aggregation.starts[0]),
    )
    return _estimate(model, problem)


def fit_uniform(problem: Problem, *, weights: Data | None = None) -> Estimate:
    """Spread each residual evenly."""
    return fit_denton(False, problem, criterion="additive", h=0, weights=weights)


def fit_interpolation(problem: Problem) -> Estimate:
    """Denton-Cholette that ignores any indicators: the baseline that others must beat."""
    return _estimate(DentonModel(True, False, 1, uses_indicator=False), problem)


def _estimate(model: DentonModel, problem: Problem) -> Estimate:
    solution = model.solve(problem)
    fit, d = solution.fit, problem.X.shape[1]
    beta, beta_factor = np.full(d, float(model.uses_indicator)), np.zeros((d, 1))
    terms: tuple[Term, ...] = ()
    if len(fit.coefficients) and model.weights is None and model.cholette and model.h:
        level = float(fit.coefficients[0])
        se = float(np.sqrt(fit.variance) * np.hypot.reduce(np.abs(fit.cov_factor[0])))
        if model.uses_indicator and model.proportional:
            beta[0], beta_factor[0] = level, se
        else:
            terms = (Term(INTERCEPT, level, se),)
    values = solution.covariance.benchmark(solution.preliminary, solution.Y)
    notes, warnings = no_freedom_note(fit.dof), []
    if model.cholette and len(fit.coefficients) < model.h:
        notes += (
            f"The totals determine only {len(fit.coefficients)} of the {model.h} free terms "
            "of Denton-Cholette; the others are zero.",
        )
    free_periods = int(np.sum(~problem.aggregation.counted))
    if model.h == 0 and not model.uses_indicator and free_periods:
        warnings.append(
            Message(
                "With ",
                Option("h", 0),
                f" and no indicator, {counted(free_periods, 'period')} that no total constrains "
                "are left at 1, as in R. Use ",
                Remedy("method", "denton-cholette"),
                " with ",
                Remedy("h", 1),
                ".",
            )
        )
    return Estimate(
        model=model,
        values=values,
        preliminary=solution.preliminary,
        beta=beta,
        beta_factor=beta_factor,
        selected=np.full(d, model.uses_indicator),
        terms=terms,
        statistics=replace(Statistics.of(fit), r_squared=np.nan, adj_r_squared=np.nan),
        diagnostics=(
            f"Criterion: {'proportional' if model.proportional else 'additive'}, h = {model.h}",
        ),
        notes=notes,
        warnings=(*warnings, *_explosion(model, problem, values)),
    )


def _explosion(model: DentonModel, problem: Problem, values: Floats) -> list[str]:
    """A warning if uneven weights throw the series far outside its range without them."""
    if model.weights is None:
        return []
    with suppress(SparseTDError):
        plain = replace(model, weights=None).series(problem)
        row = int(np.abs(values - plain).argmax())
        if abs(values[row] - plain[row]) > _EXPLODES * np.abs(plain).max():
            message = Message(
                Option("weights"),
                f" make the series explode: it is {values[row]:.4g} at {problem.period_name(row)}, "
                f"against {plain[row]:.4g} without them. To fix a period, give its value in ",
                Option("known"),
                " and leave the weights out.",
                code="explosive-weights",
                argument="weights",
            )
            return [message]
    return []
