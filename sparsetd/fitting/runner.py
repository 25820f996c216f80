"""One method from the table, run under the problem's outliers, breaks, logs and bounds."""

from dataclasses import replace
from functools import partial

import numpy as np

from sparsetd.constraints.bounds import apply_bounds, check_feasible
from sparsetd.constraints.events import fit_without_outliers, steps_as_terms, with_steps
from sparsetd.constraints.logs import fit_in_logs
from sparsetd.constraints.totals import pinned_values
from sparsetd.core.aliases import Options
from sparsetd.core.errors import (
    InPython,
    Message,
    MessagePart,
    Option,
    Remedy,
    SparseTDError,
    suggestion,
)
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import UNBOUNDED, Problem
from sparsetd.engine.arrays import Floats
from sparsetd.fitting.registry import METHODS

# A series that misses its totals by more than this share of their size is never returned.
_LOST_PRECISION = 1e-7
_USUAL = (
    "chow-lin",
    "denton-cholette",
    "spTD",
    "bayes-spTD",
    "cholette-dagum",
    "grp",
    "adl",
    "two-step",
    "three-rule",
    "bayes-elasticity",
)


def check_options(name: str, options: Options, known: tuple[str, ...]) -> None:
    """Refuse an option that the method lacks."""
    for option in options:
        if option not in known:
            listed = [part for own in known if own != "panel" for part in (", ", Option(own))][1:]
            has: tuple[MessagePart, ...] = (
                (" Its options are: ", *listed, ".") if known else (" It has no options.",)
            )
            if owner := next((own for own in _USUAL if option in METHODS[own].options), None):
                has += (
                    " To use it, pass a method that has it, such as ",
                    Remedy("method", owner),
                    ".",
                )
            named = InPython(
                f"{option!r}.{suggestion(option, known)}", Message(Option(option), ".")
            )
            raise SparseTDError(
                f"The method {name} has no option ",
                named,
                *has,
                code="unknown-option",
                argument=option,
            )


def fit_method(name: str, problem: Problem, options: Options) -> Estimate:
    """Fit the method of that name in the table."""
    method = METHODS[name]
    check_options(name, options, method.options)
    bounded = problem.bounds != UNBOUNDED
    if bounded:
        check_feasible(problem)
    fit = partial(_with_breaks, name, options)
    estimate = fit_without_outliers(fit, problem) if problem.outliers else fit(problem)
    estimate = replace(estimate, method=name, refit=None)
    if estimate.binding:
        _check_precision(estimate, problem)
        estimate = replace(estimate, values=with_known_values(estimate.values, problem))
    return apply_bounds(estimate, problem) if bounded else estimate


def _with_breaks(name: str, options: Options, problem: Problem) -> Estimate:
    method, d = METHODS[name], problem.X.shape[1]
    if problem.breaks and method.breaks == "none":
        raise SparseTDError(
            f"{name} draws one smooth ratio, which cannot jump at ",
            Option("breaks"),
            ". Use ",
            Remedy("method", "denton-cholette", "Let the ratio to the indicator jump"),
            ".",
            argument="breaks",
        )
    if problem.breaks and method.breaks == "steps":
        stepped, options = with_steps(problem), options | ({} if d else {"intercept": True})
        if "keep" in method.options:
            kept = np.append(
                problem.columns_named("keep", options.get("keep")), problem.steps()[-1]
            )
            options["keep"] = [stepped.names[j] for j in np.flatnonzero(kept)]
        return steps_as_terms(_with_breaks(name, options, stepped), stepped, d)
    fit = partial(method.fit, **options)
    return fit_in_logs(fit, problem, method.log_rounds) if problem.log else fit(problem)


def _check_precision(estimate: Estimate, problem: Problem) -> None:
    missed = np.abs(problem.aggregation.apply(estimate.values) - problem.Y).max()
    size = problem.aggregation.apply(np.abs(estimate.values) + 1e-8 * np.abs(estimate.preliminary))
    if not (np.isfinite(estimate.values).all() and missed <= _LOST_PRECISION * size.max()):
        raise SparseTDError(
            f"{estimate.method} lost its precision on this input, and would miss a total by "
            f"{missed:.3g}. Rescale extreme values, shorten ",
            Option("X"),
            " before the first total, or use a lower h.",
            code="lost-precision",
        )


def with_known_values(values: Floats, problem: Problem) -> Floats:
    """Known values come back as they were given, without the smoother's rounding."""
    fixed = pinned_values(problem.aggregation, problem.Y)
    return np.where(np.isnan(fixed), values, fixed)
