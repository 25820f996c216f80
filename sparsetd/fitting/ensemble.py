"""A convex combination of methods, weighted by how they predict totals held out from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted
from sparsetd.core.estimate import INTERCEPT, Estimate, Member, Model, Term
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel
from sparsetd.fitting.registry import METHODS
from sparsetd.fitting.runner import fit_method
from sparsetd.inputs import arguments

# Options of the ensemble that go to each member that has them.
_SHARED_OPTIONS = ("intercept", "standardize", "keep", "seed")
ENSEMBLE_OPTIONS = ("members", "folds", *_SHARED_OPTIONS)
_FEWEST_TOTALS = 3

Members = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class EnsembleModel(Model):
    """The members that have any weight."""

    models: tuple[Model, ...]
    weights: Floats

    def series(self, problem: Problem) -> Floats:
        return _blend([model.series(problem) for model in self.models], self.weights, problem)

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        series = [model.series(problem) for model in self.models]
        series = series if targets is None else [targets.apply(own) for own in series]
        centre = _weighted(series, self.weights)
        parts = [
            model.spread(problem, targets).shifted(
                np.log(own / centre) if problem.log else own - centre
            )
            for model, own in zip(self.models, series, strict=True)
        ]
        return Spread.mixture(parts, self.weights)

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        draws = np.empty((len(problem.X), size))
        chosen = rng.choice(len(self.models), size, p=self.weights)
        for member in np.unique(chosen).tolist():
            own = chosen == member
            draws[:, own] = self.models[member].sample(problem, int(own.sum()), rng)
        return draws

    def effects(self, before: Problem, after: Problem) -> Floats:
        return _weighted([model.effects(before, after) for model in self.models], self.weights)

    def preliminary(self, problem: Problem) -> Floats:
        return _weighted([model.preliminary(problem) for model in self.models], self.weights)

    def contributions(self, problem: Problem) -> Floats:
        return _weighted([model.contributions(problem) for model in self.models], self.weights)

    def errors(self, problem: Problem) -> ErrorModel:
        return self.models[int(self.weights.argmax())].errors(problem)


def fit_ensemble(
    problem: Problem, *, members: object = None, folds: int = 5, **shared: Any
) -> Estimate:
    """Fit each member, score it on held-out totals, and combine the series."""
    n = len(problem.Y)
    folds = min(arguments.whole_number("folds", folds, 2), n)
    if n < _FEWEST_TOTALS:
        raise SparseTDError(
            f"The ensemble holds totals out and needs at least {_FEWEST_TOTALS}, but ",
            Option("Y"),
            f" has {counted(n, 'known value')}. Use ",
            Remedy("method", "auto"),
            ".",
            code="too-few-totals",
        )
    _check_shared(problem, shared)
    chosen = default_members(problem) if members is None else _parse_members(members)
    estimates, errors, notes = {}, [], list[str]()
    for name, own in chosen.items():
        given = {key: value for key, value in shared.items() if key in METHODS[name].options}
        options = own | given if members is None else given | own
        try:
            estimate = fit_method(name, problem, options)
            errors.append(_held_out_errors(name, problem, options, folds))
        except SparseTDError as error:
            if members is not None or name == "interpolation":
                raise SparseTDError(
                    f"The ensemble's member {name} failed: ", error.message
                ) from None
            notes.append(Message(f"Left {name} out of the ensemble: ", error.message))
        else:
            estimates[name] = estimate
    held_out = np.column_stack(errors)
    return _combined(problem, estimates, held_out, convex_weights(held_out), notes)


def convex_weights(errors: Floats) -> Floats:
    """The non-negative weights of sum one that minimise ‖errors · weights‖.

    The direction of the solution does not depend on its sum, so a soft constraint is exact.
    """
    scaled = errors / (np.abs(errors).max() or 1.0)
    system = np.vstack([scaled, np.ones(errors.shape[1])])
    from scipy.optimize import nnls  # slow to import

    weights = nnls(system, np.append(np.zeros(len(errors)), 1.0))[0]
    return weights / weights.sum()


def default_members(problem: Problem) -> Members:
    """The methods that suit the number of indicators, each with its best options."""
    n, d = len(problem.Y), problem.X.shape[1]
    members: Members = {"interpolation": {}}
    if d <= max(n / 3, 1):
        members |= {name: {"intercept": True} for name in ("chow-lin", "fernandez", "litterman")}
    else:
        members |= {
            name: {"intercept": True, "standardize": True} for name in ("spTD", "adaptive-spTD")
        }
    if d == 1 and (problem.X > 0).all() and not problem.log:
        members["denton-cholette"] = {}
    if d > 1:
        members["bayes-spTD"] = {}
    return members


def _check_shared(problem: Problem, shared: dict[str, Any]) -> None:
    """A wrong option must not pass for a default member that the data does not suit."""
    for name in ("intercept", "standardize"):
        arguments.flag(name, shared.get(name, False))
    problem.columns_named("keep", shared.get("keep"))
    arguments.random_generator("seed", shared.get("seed", 0))


def _parse_members(members: object) -> Members:
    if isinstance(members, Iterable) and not isinstance(members, str):
        named = isinstance(members, Mapping)
        pairs = [(name, members[name] if named else {}) for name in members]  # type: ignore[index]
        if pairs and all(isinstance(options, Mapping) for _, options in pairs):
            return {arguments.choice("members", name, METHODS): dict(own) for name, own in pairs}
    raise SparseTDError(
        Option("members", members),
        " is not understood. Pass a list of method names, or a mapping from names to options, as "
        '{"chow-lin": {"intercept": True}, "interpolation": {}}.',
    )


def _held_out_errors(name: str, problem: Problem, options: dict[str, Any], folds: int) -> Floats:
    """Each total's error when every `folds`-th is unknown, so that its neighbours stay known."""
    errors = np.zeros(len(problem.Y))
    for fold in range(folds):
        held = np.arange(len(errors)) % folds == fold
        try:
            values = fit_method(name, problem.with_totals(~held), options).values
        except SparseTDError as error:
            raise SparseTDError(
                f"With {counted(held.sum(), 'total')} held out: ", error.message
            ) from None
        errors[held] = (problem.aggregation.apply(values) - problem.Y)[held]
    return errors


def _combined(
    problem: Problem,
    estimates: dict[str, Estimate],
    held_out: Floats,
    weights: Floats,
    notes: list[str],
) -> Estimate:
    scores = np.sqrt(np.mean(held_out**2, axis=0))
    members = {
        name: Member(estimate, float(score), float(weight))
        for (name, estimate), score, weight in zip(estimates.items(), scores, weights, strict=True)
    }
    active = [member.estimate for member in members.values() if member.weight > 0]
    weights = weights[weights > 0]
    beta = _weighted([estimate.beta for estimate in active], weights)
    factors = [
        np.sqrt(weight) * np.column_stack([estimate.beta_factor, estimate.beta - beta])
        for estimate, weight in zip(active, weights, strict=True)
    ]
    return Estimate(
        model=EnsembleModel(tuple(estimate.model for estimate in active), weights),
        values=_blend([estimate.values for estimate in active], weights, problem),
        preliminary=_weighted([estimate.preliminary for estimate in active], weights),
        beta=beta,
        beta_factor=np.hstack(factors),
        selected=np.any([estimate.selected for estimate in active], axis=0),
        method="ensemble",
        terms=_mixed_intercept(active, weights),
        members=members,
        notes=(
            *notes,
            *(Message(f"{part.method}: ", note) for part in active for note in part.notes),
        ),
        warnings=tuple(dict.fromkeys(text for part in active for text in part.warnings)),
    )


def _mixed_intercept(parts: list[Estimate], weights: Floats) -> tuple[Term, ...]:
    """The mean and standard deviation of the members' intercepts, if any has one."""
    terms = [next((term for term in part.terms if term.name == INTERCEPT), None) for part in parts]
    if not any(terms):
        return ()
    estimates, se = np.array([term[1:] if term else (0.0, 0.0) for term in terms]).T
    mean = float(estimates @ weights)
    return (Term(INTERCEPT, mean, float(np.sqrt((se**2 + (estimates - mean) ** 2) @ weights))),)


def _weighted(arrays: list[Floats], weights: Floats) -> Floats:
    return np.einsum("m...,m->...", np.array(arrays), weights)


def _blend(series: list[Floats], weights: Floats, problem: Problem) -> Floats:
    """The weighted series; clipping only undoes rounding, since every member is within bounds."""
    return np.clip(_weighted(series, weights), *problem.bounds)
