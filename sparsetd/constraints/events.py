"""Breaks and outliers, for any method."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.errors import Option, SparseTDError, listing
from sparsetd.core.estimate import Estimate, Term, WrappedModel
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, as_columns
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.gls import fit_gls, independent_columns

_DRAWS = 2000


@dataclass(frozen=True)
class StepModel(WrappedModel):
    """A regression that has a step for each break as its last indicators."""

    def seen(self, problem: Problem) -> Problem:
        return with_steps(problem)

    def contributions(self, problem: Problem) -> Floats:
        return super().contributions(problem)[:, : problem.X.shape[1]]

    def effects(self, before: Problem, after: Problem) -> Floats:
        return super().effects(before, after)[:, : before.X.shape[1]]


def with_steps(problem: Problem) -> Problem:
    """The problem with its breaks as indicators."""
    names = [*problem.names, *(f"(Break at {own.name})" for own in problem.breaks)]
    X = np.hstack([problem.X, problem.steps()])
    return replace(problem, X=X, names=names, breaks=())


def steps_as_terms(estimate: Estimate, stepped: Problem, d: int) -> Estimate:
    """An estimate of `with_steps`, with coefficients for the first `d` indicators only."""
    steps = zip(stepped.names[d:], estimate.beta[d:], estimate.beta_se[d:], strict=True)
    return replace(
        estimate,
        model=StepModel(estimate.model),
        beta=estimate.beta[:d],
        beta_factor=estimate.beta_factor[:d],
        selected=estimate.selected[:d],
        inclusion=None if estimate.inclusion is None else estimate.inclusion[:d],
        terms=(*estimate.terms, *(Term(str(name), float(b), float(se)) for name, b, se in steps)),
    )


@dataclass(frozen=True)
class OutlierModel(WrappedModel):
    """A model of the totals that hold no outlier. What it misses of the others is the event."""

    def seen(self, problem: Problem) -> Problem:
        return _without_outliers(problem)

    def series(self, problem: Problem) -> Floats:
        return self.with_events(problem, super().series(problem))

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        return self.with_events(problem, super().sample(problem, size, rng))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        spread = super().spread(problem, targets)
        if targets is not None or np.isnan(spread.scales).any():
            return spread
        # An outlier is as uncertain as the rest of its total.
        usual = super().sample(problem, _DRAWS, np.random.default_rng(0))
        before, after = (
            own.std(axis=1) / (np.abs(own.mean(axis=1)) if problem.log else 1.0)
            for own in (usual, self.with_events(problem, usual))
        )
        factors = np.divide(after, before, out=np.ones(len(after)), where=before > 0)[:, None]
        return replace(spread, offsets=spread.offsets * factors, scales=spread.scales * factors)

    def effects(self, before: Problem, after: Problem) -> Floats:
        unseen = replace(before, Y=0 * before.Y)
        return self.with_events(unseen, super().effects(before, after), super().series(before))

    def with_events(self, problem: Problem, series: Floats, usual: Floats | None = None) -> Floats:
        """One series or columns of them, with the events added so that they meet every total."""
        aggregation, columns = problem.aggregation, as_columns(series)
        if usual is None:
            usual = series if series.ndim == 1 else super().series(problem)
        covariance, pulses = Covariance(self.errors(problem), aggregation), _pulses(problem, usual)
        totals = aggregation.apply(pulses)
        factor = fit_gls(covariance, totals, problem.Y).cov_factor
        gaps = covariance.whiten(problem.Y[:, None] - aggregation.apply(columns))
        sizes = factor @ factor.T @ (covariance.whiten(totals).T @ gaps)
        return covariance.benchmark(columns + pulses @ sizes, problem.Y).reshape(series.shape)


def fit_without_outliers(fit: Callable[[Problem], Estimate], problem: Problem) -> Estimate:
    """Fit to the other totals, and give the outliers what is left of their own."""
    names = listing(own.name for own in problem.outliers)
    if holding_outliers(problem).all():
        raise SparseTDError(
            f"Every total holds one of the outliers {names}, so none is left to fit. Name fewer ",
            Option("outliers"),
            ".",
            argument="outliers",
        )
    estimate = fit(_without_outliers(problem))
    model = OutlierModel(estimate.model)
    values = model.with_events(problem, estimate.values)
    if problem.log and (values <= 0).any():
        raise SparseTDError(
            f"The outlier would take more than {problem.period_name(int(values.argmin()))} holds, "
            "and a series in logs must stay positive. Name its whole total in ",
            Option("outliers"),
            ".",
            argument="outliers",
        )
    note = f"The outliers {names} took what the fit to the other totals leaves of their own."
    return replace(estimate, model=model, values=values, notes=(*estimate.notes, note))


def _without_outliers(problem: Problem) -> Problem:
    return replace(problem.with_totals(~holding_outliers(problem)), outliers=())


def _marked(problem: Problem) -> Flags:
    marked = np.zeros(len(problem.X), bool)
    for start, stop, _ in problem.outliers:
        marked[start:stop] = True
    return marked


def holding_outliers(problem: Problem) -> Flags:
    """The totals that hold an outlier."""
    return problem.aggregation.apply(_marked(problem)) != 0


def _pulses(problem: Problem, usual: Floats) -> Floats:
    """A column for each run of outlying periods that no total tells apart, shaped as the series."""
    aggregation, marked = problem.aggregation, _marked(problem)
    edges = np.unique(np.hstack([[own.starts, own.stops] for own in aggregation.layers]))
    pieces = edges.searchsorted(np.arange(len(marked)), "right")
    shape = usual if (usual[marked] > 0).all() else np.ones(len(usual))
    pulses = (pieces[:, None] == np.unique(pieces[marked])) * (marked * shape)[:, None]
    return pulses[:, independent_columns(aggregation, pulses)]
