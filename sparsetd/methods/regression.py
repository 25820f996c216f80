"""Chow-Lin, Fernandez, Litterman and the dynamic methods."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted, listing
from sparsetd.core.estimate import Estimate, RhoOrigin
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel
from sparsetd.engine.gls import Profile, independent_columns
from sparsetd.engine.search import minimise_rho
from sparsetd.inputs import arguments
from sparsetd.methods.linear import Design, decay, fit_linear, with_remarks

RHO_LIMIT = 0.999
# Objectives are logarithms per total, so this is a relative difference.
RHO_TIE = 1e-12


class Variant(NamedTuple):
    """A regression method: its errors, and its criterion for ρ or else its value of ρ."""

    family: str
    errors: Callable[[float], ErrorModel]
    rho: Literal["maxlog", "minrss", "minrss-correlation"] | float
    dynamic: bool = False


def fit_regression(
    variant: Variant,
    problem: Problem,
    *,
    intercept: bool = False,
    rho: float | None = None,
    rho_min: float = 0.0,
    rho_max: float = RHO_LIMIT,
) -> Estimate:
    """Regress the totals on all indicators; without any, on a constant."""
    intercept = arguments.flag("intercept", intercept) or problem.X.shape[1] == 0
    rho_max = arguments.number("rho_max", rho_max, -RHO_LIMIT, 1, ends=False)
    rho_min = arguments.number("rho_min", rho_min, -1, rho_max)
    if rho is not None:
        rho = arguments.number("rho", rho, -1, 1, ends=False)
    elif not isinstance(variant.rho, str):
        rho = variant.rho
    notes: list[str] = []
    design = _independent_design(variant, problem, intercept, variant.dynamic and rho != 0, notes)

    origin: RhoOrigin = "none" if variant.family == "Fernandez" else "fixed"
    if rho is None:
        found = minimise_rho(_objective(variant, problem, design), -RHO_LIMIT, rho_max, RHO_TIE)
        rho, origin = (rho_min, "truncated") if found < rho_min else (found, "estimated")
    design = replace(design, memory=rho if variant.dynamic else 0.0)
    if design.memory:
        _check_dynamic(problem, design)
    estimate = fit_linear(problem, design, variant.errors(rho), rho, origin)
    return with_remarks(estimate, notes, _remainder_warnings(problem, design, estimate))


def _independent_design(
    variant: Variant, problem: Problem, intercept: bool, remainder: bool, notes: list[str]
) -> Design:
    """The indicators that are not collinear once aggregated, if the totals suffice for them."""
    n, d = len(problem.Y), problem.X.shape[1]
    regressors = Design(intercept, np.arange(d)).regressors(problem)
    independent = independent_columns(problem.plain_aggregation, regressors)
    if independent.sum() + remainder >= n:
        extras = ["the intercept"] * intercept + ["the truncation remainder"] * remainder
        besides = f" (plus {' and '.join(extras)})" if extras else ""
        remedy = ', or "spTD" to select indicators' if d > 1 else ', or "denton-cholette"'
        raise SparseTDError(
            f"{variant.family} needs fewer regressors than known totals, but ",
            Option("X"),
            f" has {counted(d, 'column')}{besides} and ",
            Option("Y"),
            f" has {counted(n, 'known value')}. Use ",
            Remedy("method", "auto"),
            f"{remedy}.",
            code="too-few-totals",
        )
    used = independent[int(intercept) :]
    if not used.all():
        names = listing((repr(problem.names[j]) for j in np.flatnonzero(~used)), most=30)
        notes.append(f"Dropped as collinear with other regressors once aggregated: {names}.")
    return Design(intercept, np.flatnonzero(used), lead=int(problem.aggregation.starts[0]))


def _objective(variant: Variant, problem: Problem, design: Design) -> Callable[[Floats], Floats]:
    """The criterion for ρ, as a logarithm that does not depend on the units."""
    aggregation, profile = problem.aggregation, Profile(problem.aggregation)
    Y = problem.Y / (np.abs(problem.Y).max() or 1.0)
    static = design.regressors(problem)
    columns = np.column_stack([aggregation.apply(static), Y])

    def dynamic_fit(rho: float) -> tuple[Floats, Floats]:
        # The remainder stays in at ρ = 0, where dropping it would put a spike in the criterion.
        lagged = np.column_stack(
            [replace(design, memory=rho).accumulated(static, problem), decay(problem, rho)]
        )
        return profile([variant.errors(rho)], np.column_stack([aggregation.apply(lagged), Y]))

    def objective(rhos: Floats) -> Floats:
        if variant.dynamic:
            rss, log_det = np.hstack([dynamic_fit(rho) for rho in rhos])
        else:
            rss, log_det = profile([variant.errors(rho) for rho in rhos.tolist()], columns)
        if variant.rho == "maxlog":
            return np.log(rss) + log_det / len(Y)
        return np.log(rss if variant.rho == "minrss" else rss / (1 - rhos**2))

    return objective


def _check_dynamic(problem: Problem, design: Design) -> None:
    if not independent_columns(problem.aggregation, design.regressors(problem)).all():
        raise SparseTDError(
            f"At rho = {design.memory:.3g} the totals cannot tell the truncation remainder of the "
            "dynamic model from the indicators. Use ",
            Remedy("method", "chow-lin"),
            ", or another rho.",
        )


def _remainder_warnings(problem: Problem, design: Design, estimate: Estimate) -> list[str]:
    """Whether the past value from which the dynamic recursion starts spoils its first values."""
    if design.memory == 0:
        return []
    remainder = estimate.terms[-1].estimate
    # Last values see only ρ^ratio of the remainder, which can then be huge before them.
    level = np.abs(problem.Y / problem.aggregation.apply(np.ones(len(problem.X)))).max()
    if abs(remainder * design.memory) > 10 * level:
        return [
            Message(
                "The truncation remainder of the dynamic model is far larger than the series, so "
                "its first values are unreliable. Use ",
                Remedy("method", "chow-lin", "Use the static model"),
                ".",
            )
        ]
    # After a lead the totals no longer see the start, and the remainder falls short of the level.
    covered = estimate.values[problem.aggregation.extent]
    if design.lead and abs(design.memory * (covered[0] - remainder)) > np.ptp(covered):
        return [
            Message(
                "The dynamic model builds its level up from the first row of the indicators, "
                "so its values before the first total are unreliable. Start them with the totals, "
                "or use ",
                Remedy("method", "chow-lin", "Use the static model"),
                ".",
            )
        ]
    return []
