"""Cholette and Dagum's regression-based benchmarking, as in G-Series."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.aliases import Data
from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted, listing
from sparsetd.core.estimate import INTERCEPT, Estimate, Term
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import differenced, stationary
from sparsetd.inputs import arguments
from sparsetd.inputs.tables import as_table
from sparsetd.methods.official.benchmarking import (
    BenchmarkingModel,
    Regression,
    benchmarked,
    check_one_indicator,
    indicator,
    mean_ratio,
)
from sparsetd.methods.scaling import checked_weights, held_weights

_MONTHLY_RHO = 0.9
# An indicator whose level is off by more than this share pulls the series visibly towards itself.
_OTHER_LEVEL = 0.25


@dataclass(frozen=True)
class CholetteDagumModel(BenchmarkingModel):
    """The indicator, corrected for its bias, has AR(1) errors in proportion to a power of it.

    `weights` start `lead` periods before the first total. `alterability` has an entry for each
    total that was given, and one more for any that come later.
    """

    rho: float
    power: float
    bias: float
    bias_estimated: bool
    weights: Floats | None
    alterability: Floats
    lead: int

    def preliminary(self, problem: Problem) -> Floats:
        """The indicator after the correction for its bias."""
        x = indicator(problem)
        return x * self.bias if self.power else x + self.bias

    def regression(self, problem: Problem) -> Regression:
        p = self.preliminary(problem)
        scale = np.full(len(p), float(self.power == 0))
        np.power(np.abs(p), self.power, out=scale, where=p != 0)
        if self.rho == 1:
            return Regression(p, differenced(1, scale), free=(scale,)).with_breaks(problem)
        if self.weights is not None:
            scale *= held_weights(self.weights, self.lead, problem)
        errors = replace(stationary(self.rho), scale=scale * np.sqrt(1 - self.rho**2))
        bias = (indicator(problem) if self.power else np.ones(len(p)),) * self.bias_estimated
        # One mean ratio says nothing of the level on either side of a break.
        free, estimated = (bias, ()) if problem.breaks else ((), bias)
        return Regression(p, errors, free, estimated, self.noise(problem)).with_breaks(problem)

    def contributions(self, problem: Problem) -> Floats:
        return problem.X * (self.bias if self.power else 1.0)

    def filling_errors(self, problem: Problem) -> Floats | None:
        if problem.gaps and not self.power:
            return problem.gaps.errors(np.ones(1))
        return super().filling_errors(problem)

    def noise(self, problem: Problem) -> Floats:
        """The variance of each total."""
        rows = problem.given_rows  # known values have none, and always bind
        return (rows >= 0) * self.alterability.take(rows, mode="clip") * np.abs(problem.Y)


def fit_cholette_dagum(
    problem: Problem,
    *,
    rho: float | None = None,
    power: float = 1,
    bias: str | float = "none",
    weights: Data | None = None,
    totals_alterability: float | Data = 0,
) -> Estimate:
    """Benchmark one indicator, to which the series returns at the rate ρ beyond the totals."""
    check_one_indicator("cholette-dagum", problem)
    if rho is None:
        rho = _MONTHLY_RHO ** (12 / problem.periods_per_year)
    rho, power = arguments.number("rho", rho, 0, 1), arguments.number("power", power, -3, 3)
    alterability, notes = _alterability(totals_alterability, problem), []
    if isinstance(bias, str):
        bias = arguments.choice("bias", bias, ("none", "estimate"))
    if rho == 1 and (bias != "none" or weights is not None or alterability.any()):
        notes.append(
            Message(
                "With ", Option("rho", 1), ", bias, weights and totals_alterability play no part."
            )
        )
        bias, weights, alterability = "none", None, 0 * alterability
    model = CholetteDagumModel(
        rho=rho,
        power=power,
        bias=_bias(bias, power, problem),
        bias_estimated=bias == "estimate",
        weights=None if weights is None else checked_weights(problem, weights),
        alterability=alterability,
        lead=int(problem.aggregation.starts[0]),
    )
    beta = np.full(problem.X.shape[1], model.bias if power else 1.0)
    summary = f"Power: {power:g}, bias: {'none' if bias == 'none' else f'{model.bias:.6g}'}"
    estimate = benchmarked(model, problem, beta, summary)
    return replace(
        estimate,
        terms=(Term(INTERCEPT, model.bias, np.nan),) if model.bias and not power else (),
        rho=rho,
        rho_origin="fixed",
        binding=not alterability.any(),
        notes=(
            *notes,
            *_moved_totals(estimate.values, model.noise(problem), problem),
            *estimate.notes,
        ),
        warnings=_drift_warning(model, problem),
    )


def _bias(bias: str | float, power: float, problem: Problem) -> float:
    if bias == "none":
        return float(power != 0)
    if bias != "estimate":
        return arguments.number("bias", bias, 0 if power else -np.inf, np.inf, ends=False)
    if power:
        return mean_ratio(problem) or 1.0
    gaps = problem.Y - problem.aggregation.apply(indicator(problem))
    return float(gaps.sum() / problem.aggregation.apply(np.ones(len(problem.X))).sum())


def _alterability(given: float | Data, problem: Problem) -> Floats:
    name = "totals_alterability"
    if not isinstance(given, Iterable):
        return np.array([arguments.number(name, given, 0, np.finfo(float).max)])
    values = as_table(given, name).values.ravel()
    if len(values) != problem.given_count or not (values >= 0).all():
        raise SparseTDError(
            Option(name),
            f" holds {listing(f'{value:g}' for value in values)}, and ",
            Option("Y"),
            f" has {counted(problem.given_count, 'total')}. Pass one number of at least 0, or one "
            "for each total.",
            argument=name,
        )
    return np.append(values, 0.0)


def _moved_totals(values: Floats, noise: Floats, problem: Problem) -> list[str]:
    moves = problem.aggregation.apply(values) - problem.Y
    moved = [f"{problem.total_name(i)} by {moves[i]:+.6g}" for i in np.flatnonzero(noise).tolist()]
    return [f"Totals that do not bind moved: {listing(moved, most=30)}."] if moved else []


def _drift_warning(model: CholetteDagumModel, problem: Problem) -> tuple[str, ...]:
    """Whether the errors, which are taken to have mean zero, carry a difference in level."""
    given, own = problem.Y.sum(), problem.aggregation.apply(model.preliminary(problem)).sum()
    if model.rho == 1 or model.bias_estimated or abs(given - own) <= _OTHER_LEVEL * abs(given):
        return ()
    if model.rho == 0 and problem.aggregation.counted.all():
        return ()
    warning = Message(
        f"The totals add up to {given:.6g} and the indicator's to {own:.6g}, so the series bends "
        "towards the indicator's level at its ends. Pass ",
        Remedy("bias", "estimate", "Bring the indicator to the level of the totals"),
        ".",
        code="biased-indicator",
        argument="bias",
    )
    return (warning,)
