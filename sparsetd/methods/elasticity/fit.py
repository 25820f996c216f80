"""The exact posterior under the prior on elasticities, averaged with that of bayes-spTD."""

from dataclasses import replace
from functools import partial

import numpy as np

from sparsetd.core.aliases import Names, Seed
from sparsetd.core.errors import Message, Option, Remedy, SparseTDError
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags
from sparsetd.engine.threads import one_blas_thread
from sparsetd.inputs import arguments
from sparsetd.methods.bayes.fit import (
    Posterior,
    Sampling,
    candidates_of,
    fit_posterior,
    sampled_posterior,
)
from sparsetd.methods.bayes.model import PosteriorModel
from sparsetd.methods.bayes.seasonality import Pattern
from sparsetd.methods.bayes.units import Units
from sparsetd.methods.elasticity.bridge import Bridge, BridgedModel
from sparsetd.methods.elasticity.grid import PosteriorGrid, Reduced
from sparsetd.methods.elasticity.hidden import hidden_seasons, surprise
from sparsetd.methods.elasticity.pooling import Evidence, PanelPrior
from sparsetd.methods.elasticity.posterior import exact_posterior
from sparsetd.methods.elasticity.prior import Prior, proportional
from sparsetd.methods.elasticity.seasons import (
    AdjustedModel,
    Seasons,
    cycle_of,
    totals_see_the_cycle,
)

SEASONAL = ("auto", "indicators", "none")
# The sampler joins in where there are totals enough to select by, or too many indicators not to.
_TOTALS_TO_SELECT, _MANY = 13, 16
# Its share grows with the indicators that it has to select from.
_MOST_SAMPLED, _FEW = 0.65, 4
_CLEARLY_TIGHTER = 1.5
_HELD_OUT = 1.5  # errors on totals held out exceed those of a fit by about this factor
# Sweeps of each chain, and draws kept for the band. The sampler is only a part of the estimate.
_DRAWS, _KEPT = 400, 128


def fit_elasticity(
    problem: Problem,
    *,
    keep: Names | None = None,
    intercept: bool = True,
    seed: Seed = 0,
    chains: int = 4,
    draws: int | None = None,
    seasonal: str = "auto",
    panel: PanelPrior | None = None,
) -> Estimate:
    """Average over which indicators lead the series, how strongly, and under which errors."""
    sampling = Sampling.of(seed, chains, draws)
    seasonal = arguments.choice("seasonal", seasonal, SEASONAL)
    if not isinstance(panel, PanelPrior | None):
        raise SparseTDError(
            Option("panel"), " is set by disaggregate_many. Pass ", Option("pool", True), " to it."
        )
    seasons, kept = Seasons.of(problem.X, problem), problem.columns_named("keep", keep)

    own_chance = float(seasons.clear.mean()) if kept.size and seasonal == "auto" else 0.0

    def fit(adjusted: Flags) -> tuple[Estimate, float]:
        adjustment, left = (
            seasons.removed(adjusted),
            replace(seasons, sizes=seasons.sizes * ~adjusted),
        )
        own = adjustment.apply(problem) if adjusted.any() else problem
        posterior = partial(_posterior, own, sampling, left, seasonal, own_chance, panel)
        estimate = fit_posterior(own, keep, intercept, posterior)
        if not isinstance(estimate.model, PosteriorModel):
            return estimate, np.inf
        usual = surprise(estimate.model, own)
        estimate = _bridged(estimate, own, usual)
        if adjusted.any():
            estimate = replace(estimate, model=AdjustedModel(estimate.model, adjustment))
        return estimate, usual

    estimate, usual = fit(seasons.clear & (seasonal == "none"))
    source = seasons.lone_source(estimate.beta) if seasonal == "auto" else None
    if (
        source is None
        or kept[source]
        or problem.aggregation.overlays
        or np.std(seasons.sizes @ estimate.beta) <= usual
    ):
        return estimate
    estimate = fit(np.arange(len(kept)) == source)[0]
    return replace(estimate, warnings=(*estimate.warnings, _doubt(problem.names[source])))


def evidence_of(problem: Problem, keep: Names | None, intercept: bool) -> Evidence | None:
    """What a series' totals say about which indicator leads it, for a panel to learn from."""
    with one_blas_thread:
        units = candidates_of(problem, keep, intercept, [])[1]
        if units is None:
            return None
        prior = Prior.of(problem, units, totals_see_the_cycle(problem))
        posterior = PosteriorGrid.of(Reduced.of(problem, units, prior), prior).probabilities.sum(
            axis=(0, 1, 2)
        )
    return Evidence(tuple(problem.names[j] for j in units.candidates), prior.weights, posterior)


def _posterior(
    problem: Problem,
    sampling: Sampling,
    seasons: Seasons,
    seasonal: str,
    own_chance: float,
    panel: PanelPrior | None,
    units: Units,
) -> Posterior:
    d, visible = len(units.candidates), totals_see_the_cycle(problem) and seasonal != "none"
    prior = Prior.of(problem, units, visible)
    if panel is not None:
        odds = panel.odds_for([problem.names[j] for j in units.candidates])
        prior = replace(prior, weights=prior.weights * odds)
    posterior = exact_posterior(
        problem, units, PosteriorGrid.of(Reduced.of(problem, units, prior), prior), sampling.rng
    )
    # The sampler learns neither from a panel nor a pattern of the series' own.
    learnt, scaled = visible and bool(problem.aggregation.overlays), proportional(problem).any()
    helps = len(problem.Y) >= _TOTALS_TO_SELECT and panel is None and not (visible and scaled)
    if not learnt and d >= (2 if helps else _MANY):
        sampled = sampled_posterior(problem, sampling, units, _DRAWS, _KEPT)
        if seasonal != "auto":
            sampled = sampled._replace(model=replace(sampled.model, doubtful=Pattern(np.zeros(1))))
        if not scaled:  # nothing has a scale, so that prior adds nothing
            return sampled
        looser = surprise(posterior.model, problem) / surprise(sampled.model, problem)
        posterior = posterior.mixed_with(
            sampled, 1 - _share(looser, 1 - _MOST_SAMPLED * d / (d + _FEW))
        )
    model = posterior.model
    if not learnt:
        added = hidden_seasons(model, problem, seasons, own_chance, sampling.rng)
        share = float(added.sum() / (added.sum() + model.hidden.sum())) if added.any() else 0.0
        model = replace(
            model, hidden=model.hidden + added, cycle=cycle_of(problem), repeating=share
        )
    return posterior._replace(model=model)


def _bridged(estimate: Estimate, problem: Problem, usual: float) -> Estimate:
    """The estimate with the bridge's opinion on its later periods, if it has one."""
    if (bridge := Bridge.of(problem)) is None:
        return estimate
    main = problem.aggregation.layers[0]
    relative = (
        usual * np.mean(np.sqrt(main.apply(main.weights))) / problem.Y[: len(main.stops)].mean()
    )
    model = BridgedModel(estimate.model, bridge, _share(bridge.error / relative / _HELD_OUT, 0.5))
    return replace(estimate, model=model, values=model.blended(problem, estimate.values))


def _share(ratio: float, usual: float) -> float:
    """A model keeps its `usual` share until its errors are clearly larger than the other's."""
    return float(usual / (usual + (1 - usual) * max(ratio / _CLEARLY_TIGHTER, 1.0) ** 4))


def _doubt(name: object) -> Message:
    return Message(
        f"Only {name!r} would give the series a large seasonal pattern, and the totals cannot "
        "confirm it, so it was left out. Pass ",
        Remedy("seasonal", "indicators", "The series shares that pattern"),
        " if the series shares it, or ",
        Remedy("seasonal", "none", "The series has no seasonal pattern"),
        " if it has none.",
        code="doubtful-season",
        argument="seasonal",
    )
