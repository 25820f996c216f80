"""Models for the logarithm of a series whose totals hold in levels.

Linearising a total weights each period by its share of it. A period with a larger share then takes
more of the residual, which raises its share again. If the residual is large and the errors are
rough, this runs away until one period holds the whole total. The weights are then left `even`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.constraints.totals import meet_totals, pinned_values
from sparsetd.core.errors import Option, Remedy, SparseTDError
from sparsetd.core.estimate import Estimate, Model, WrappedModel
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel

_TOLERANCE = 1e-10
_SETTLED = 1e-8
_MOST_STEPS = 500
_LARGEST_STEP = 2.0
_LARGEST_LOG = 700.0
_FURTHEST_DRAW = 15.0  # heavy tails would overflow, or round the rest of a total to zero
_RUNAWAY_STEPS = 2
_NOISE = 1e-6


class _Unsettled(Exception):
    """The iteration with weights by level ran away, or did not come to rest."""


@dataclass(frozen=True)
class LogModel(WrappedModel):
    """A model of z = log y. Its series is in levels; its spread and contributions are in logs.

    Volatile totals can have several fixed points. `start` holds the fit's own z from its first
    total to its last, so that a small revision of X stays near it.
    """

    start: Floats
    even: bool = False

    def series(self, problem: Problem) -> Floats:
        return np.exp(self._logs(problem))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        logs = self._logs(problem)
        if targets is not None:
            levels = np.exp(logs)
            targets = targets.reweighted(levels).scaled(1 / targets.apply(levels))
        return self.inner.spread(linearised(problem, logs, self.even), targets)

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        logs = self._logs(problem)
        draws = self.inner.sample(linearised(problem, logs, self.even), size, rng)
        steps = np.clip(draws - logs[:, None], -_FURTHEST_DRAW, _FURTHEST_DRAW)
        # The draws meet the totals only to first order.
        levels = np.exp(logs)[:, None] * np.exp(steps)
        return meet_totals(levels, problem.aggregation, problem.Y, (0.0, np.inf))

    def effects(self, before: Problem, after: Problem) -> Floats:
        return Model.effects(self, before, after)

    def preliminary(self, problem: Problem) -> Floats:
        return self.inner.preliminary(linearised(problem, self._logs(problem), self.even))

    def errors(self, problem: Problem) -> ErrorModel:
        # To first order, a change in logs is a change in levels divided by the level.
        errors = self.inner.errors(problem)
        scale = self.series(problem) * (1.0 if errors.scale is None else errors.scale)
        return replace(errors, scale=scale)

    def _logs(self, problem: Problem) -> Floats:
        logs = flat_logs(problem)
        known = logs[problem.aggregation.extent][: len(self.start)]
        known[:] = self.start[: len(known)]
        try:
            return _fixed_point(self.inner.series, problem, logs, self.even)
        except _Unsettled:
            return _fixed_point(self.inner.series, problem, logs, even=True)


def fit_in_logs(fit: Callable[[Problem], Estimate], problem: Problem, rounds: int) -> Estimate:
    """Fit to the linearised totals until the series stops moving.

    After each whole fit its ρ and selection are held, so that the iteration cannot cycle between
    supports. The last of the `rounds` stands.
    """
    _check_positive(problem)
    try:
        return _iterated(fit, problem, rounds, even=False)
    except _Unsettled:
        estimate = _iterated(fit, problem, rounds, even=True)
    note = (
        "The totals are so far from the model in logs that single periods would take almost all "
        "of some, so their residuals were shared out without regard to each period's level."
    )
    return replace(estimate, notes=(*estimate.notes, note))


def _check_positive(problem: Problem) -> None:
    aggregation = problem.aggregation
    fixed = np.nan_to_num(pinned_values(aggregation, problem.Y))
    open_totals = aggregation.apply(~aggregation.pinned()) > 0
    exhausted = open_totals & (aggregation.apply(fixed) >= problem.Y)
    for wrong in (problem.Y <= 0, exhausted | (aggregation.apply(fixed < 0) > 0)):
        if wrong.any():
            first = int(wrong.argmax())
            rest = ", and known values leave nothing of it" if problem.Y[first] > 0 else ""
            raise SparseTDError(
                Option("log", True),
                f" needs positive totals, but that of {problem.total_name(first)} is "
                f"{problem.Y[first]:g}{rest}. Use ",
                Remedy("bounds", (0, None)),
                " to keep a series from going negative.",
                code="not-positive",
                argument="log",
            )


def _iterated(
    fit: Callable[[Problem], Estimate], problem: Problem, rounds: int, even: bool
) -> Estimate:
    logs = flat_logs(problem)
    for _ in range(rounds):
        estimate = fit(linearised(problem, logs, even))
        previous, logs = logs, _fixed_point(_held(estimate), problem, logs, even)
        if np.abs(logs - previous).max() <= _SETTLED:
            break
    if estimate.refit:
        final = estimate.refit(linearised(problem, logs, even))
        estimate = replace(final, notes=estimate.notes, warnings=estimate.warnings)
    model = LogModel(estimate.model, logs[problem.aggregation.extent], even)
    return replace(estimate, model=model, values=np.exp(logs), refit=None)


def linearised(problem: Problem, logs: Floats, even: bool = False) -> Problem:
    """The log of each total as a linear function of z near `logs`, with weights that sum to one."""
    layers, totals, ones = [], [], np.ones(len(logs))
    for layer, Y in problem.aggregation.by_layer(problem.Y):
        counts = layer.apply(ones)
        relative = np.exp(np.where(layer.weights > 0, logs - layer.repeat(np.log(Y / counts)), 0.0))
        sums = layer.apply(relative)
        shares = layer.scaled(1 / counts) if even else layer.reweighted(relative).scaled(1 / sums)
        layers.append(shares)
        totals.append(shares.apply(logs) + np.log(counts / sums))
    linear = Aggregation.stacked(layers)
    return replace(
        problem, Y=np.concatenate(totals), aggregation=linear, in_levels=problem.aggregation
    )


def flat_logs(problem: Problem) -> Floats:
    """Each period at the level of its total; of the last one, if it is in several."""
    logs = np.zeros(len(problem.X))
    for layer, Y in problem.aggregation.by_layer(problem.Y):
        level = layer.repeat(np.log(Y / layer.apply(np.ones(layer.size))))
        logs = np.where(layer.repeat(np.ones(len(Y))) > 0, level, logs)
    return logs


def _held(estimate: Estimate) -> Callable[[Problem], Floats]:
    refit = estimate.refit
    return estimate.model.series if refit is None else lambda problem: refit(problem).values


def _fixed_point(
    solve: Callable[[Problem], Floats], problem: Problem, logs: Floats, even: bool
) -> Floats:
    """Iterate ``solve(linearised(logs))``, damped by Aitken's rule where it overshoots."""
    counted = problem.aggregation.counted  # other periods do not affect the linearisation
    damping, last_step, growing = 1.0, None, 0
    for _ in range(_MOST_STEPS):
        solved = solve(linearised(problem, logs, even))
        step = np.where(counted, solved - logs, 0.0)
        size = np.abs(step).max()
        if not np.isfinite(size):
            break
        if size <= _TOLERANCE * max(1.0, np.abs(logs).max()):
            if np.abs(solved).max() > _LARGEST_LOG:
                break
            return solved
        if last_step is not None and (change := step - last_step).any():
            aitken = -damping * np.sum(last_step * change) / np.sum(change**2)
            damping = float(np.clip(aitken, 0.02, 1.0)) if aitken > 0 else 1.0
            growing = growing + 1 if aitken <= 0 and size > _NOISE else 0
            if growing >= _RUNAWAY_STEPS and not even:
                break
        damping = min(damping, _LARGEST_STEP / size)
        logs, last_step = logs + damping * step, step
    if not even:
        raise _Unsettled
    raise SparseTDError(
        Option("log", True),
        " did not converge to a finite series. ",
        Option("X"),
        " is used as given, so take logs of indicators that grow in proportion, or use ",
        Remedy("bounds", (0, None)),
        " instead.",
    )
