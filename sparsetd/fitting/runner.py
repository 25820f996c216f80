"""One method from the table, run under the problem's logs and bounds."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sparsetd.constraints.bounds import apply_bounds, check_feasible
from sparsetd.constraints.logs import fit_in_logs
from sparsetd.constraints.totals import pinned_values
from sparsetd.core.errors import SparseTDError, listing, suggestion
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import UNBOUNDED, Problem
from sparsetd.engine.arrays import Floats
from sparsetd.fitting.registry import METHODS

# A series that misses its totals by more than this share of their size is never returned.
_LOST_PRECISION = 1e-7
_USUAL = ("chow-lin", "denton-cholette", "spTD", "bayes-spTD")


def check_options(name: str, options: dict[str, Any], known: tuple[str, ...]) -> None:
    """Refuse an option that the method lacks."""
    for option in options:
        if option not in known:
            has = f"Its options are: {listing(known, most=20)}." if known else "It has no options."
            if owner := next((own for own in _USUAL if option in METHODS[own].options), None):
                has += f' To use it, pass a method that has it, such as method="{owner}".'
            raise SparseTDError(
                f"The method {name} has no option {option!r}.{suggestion(option, known)} {has}"
            )


def fit_method(name: str, problem: Problem, options: dict[str, Any]) -> Estimate:
    """Fit the method of that name in the table."""
    method = METHODS[name]
    check_options(name, options, method.options)
    bounded = problem.bounds != UNBOUNDED
    if bounded:
        check_feasible(problem)
    fit = partial(method.fit, **options)
    estimate = fit_in_logs(fit, problem, method.log_rounds) if problem.log else fit(problem)
    estimate = replace(estimate, method=name, refit=None)
    if estimate.binding:
        _check_precision(estimate, problem)
        estimate = replace(estimate, values=_with_known_values(estimate.values, problem))
    return apply_bounds(estimate, problem) if bounded else estimate


def _check_precision(estimate: Estimate, problem: Problem) -> None:
    missed = np.abs(problem.aggregation.apply(estimate.values) - problem.Y).max()
    size = problem.aggregation.apply(np.abs(estimate.values) + 1e-8 * np.abs(estimate.preliminary))
    if not (np.isfinite(estimate.values).all() and missed <= _LOST_PRECISION * size.max()):
        raise SparseTDError(
            f"{estimate.method} lost its precision on this input, and would miss a total by "
            f"{missed:.3g}. Rescale extreme values, shorten X before the first total, or use a "
            "lower h.",
            code="lost-precision",
        )


def _with_known_values(values: Floats, problem: Problem) -> Floats:
    """Known values come back as they were given, without the smoother's rounding."""
    fixed = pinned_values(problem.aggregation, problem.Y)
    return np.where(np.isnan(fixed), values, fixed)
