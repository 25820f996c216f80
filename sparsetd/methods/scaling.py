"""Errors in proportion to an indicator or to weights, either of which may be zero."""

import numpy as np

from sparsetd.core.aliases import Data
from sparsetd.core.errors import Option, Remedy, SparseTDError, counted
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import ErrorModel
from sparsetd.engine.redundancy import independent_totals
from sparsetd.inputs.tables import as_table

_WIDEST_GAP = 200  # powers of two
_AGREE = 1e-9


def checked_weights(problem: Problem, weights: Data) -> Floats:
    """One weight of at least zero for each period."""
    values = as_table(weights, "weights").values
    if values.shape != (len(problem.X), 1):
        raise SparseTDError(
            Option("weights"),
            f" has {counted(values.size, 'value')} and the series has "
            f"{counted(len(problem.X), 'period')}. Give one weight for each period.",
            argument="weights",
        )
    if not (values >= 0).all():
        row = int(np.argmin(values >= 0))
        raise SparseTDError(
            f"The weight at {problem.period_name(row)} is {values[row, 0]:g}. Make every weight "
            "positive, or zero to hold its period at the indicator.",
            argument="weights",
        )
    return values[:, 0]


def held_weights(weights: Floats, lead: int, problem: Problem) -> Floats:
    """Weights that start `lead` periods before the first total, held beyond their ends."""
    return weights.take(
        np.arange(len(problem.X)) - problem.aggregation.starts[0] + lead, mode="clip"
    )


def ratio_to(series: Floats, x: Floats) -> Floats:
    """The series over an indicator, and zero where that is."""
    return np.divide(series, x, out=np.zeros(len(x)), where=x != 0)


def can_move(problem: Problem, errors: ErrorModel, noise: Floats | None = None) -> Flags:
    """The totals that still constrain the series once periods without an error are fixed."""
    if errors.scale is None or errors.scale.all():
        return np.ones(len(problem.Y), bool)
    free = independent_totals(problem.aggregation.reweighted(errors.scale != 0).edges())
    return free if noise is None else free | (noise > 0)


def movable(
    problem: Problem, errors: ErrorModel, held: Floats, noise: Floats | None = None
) -> Problem:
    """The problem without the totals that zeros leave no say; these must hold already."""
    if (free := can_move(problem, errors, noise)).all():
        return problem
    aggregation, series = problem.aggregation, np.where(errors.scale == 0, held, 0.0)
    if free.any():
        flat = ErrorModel((0.0,), scale=np.where(errors.scale == 0, 0.0, 1.0))
        series = Covariance(flat, aggregation.subset(free)).benchmark(series, problem.Y[free])
    totals = aggregation.apply(series)
    wrong = np.abs(totals - problem.Y) > _AGREE * np.abs(problem.Y).max()
    if wrong.any() or not free.any():
        first = int(wrong.argmax())
        raise SparseTDError(
            f"The total of {problem.total_name(first)} is {problem.Y[first]:g}, but zeros in the "
            f"indicator or the weights hold it at {totals[first]:g}. Correct them, or use ",
            Remedy("method", "auto", "Let every period move"),
            ".",
            code="held-total",
            argument="X",
        )
    return problem.with_totals(free)


def in_range(scale: Floats, problem: Problem) -> Floats:
    """The scale of errors, brought to the size of the totals if σ² would overflow or vanish."""
    shift = np.frexp(np.abs(problem.Y).max())[1] - np.frexp(np.abs(scale).max())[1]
    return np.ldexp(scale, shift) if abs(shift) > _WIDEST_GAP else scale
