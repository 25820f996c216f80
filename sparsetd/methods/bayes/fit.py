"""From a problem to its posterior, and from the posterior to an estimate."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sparsetd.core.aliases import Names, Seed
from sparsetd.core.errors import Message, Remedy, counted, listing
from sparsetd.core.estimate import INTERCEPT, Estimate, Term
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.gls import identified_columns
from sparsetd.engine.sampler import Tally
from sparsetd.engine.threads import one_blas_thread
from sparsetd.inputs import arguments
from sparsetd.methods.bayes import prior
from sparsetd.methods.bayes.chains import Chains, conditional_means, draw
from sparsetd.methods.bayes.fits import Fits
from sparsetd.methods.bayes.hidden import hidden_variances
from sparsetd.methods.bayes.memory import room_for
from sparsetd.methods.bayes.model import PosteriorModel
from sparsetd.methods.bayes.seasonality import (
    doubtful_part,
    patterns,
    seasonal_setting,
)
from sparsetd.methods.bayes.settings import Settings
from sparsetd.methods.bayes.units import Units
from sparsetd.methods.linear import Design, LinearModel, fit_linear, with_remarks
from sparsetd.methods.sparse import column_deviations, free_columns

_DRAWS, _DOUBLINGS = 1000, 2
_KEPT_DRAWS = 400
_CONVERGED = 1.05
_WARN_ABOVE = 1.1
DOF_FOR_A_VARIANCE = 4  # below 3 the posterior has none, and at 3 draws cannot measure it


class Sampling(NamedTuple):
    """The checked options of the sampler: a generator for each chain, and one for all else."""

    rng: np.random.Generator
    generators: list[np.random.Generator]
    draws: int | None

    @classmethod
    def of(cls, seed: Seed, chains: int, draws: int | None) -> "Sampling":
        """Refuse values that cannot be used."""
        count = arguments.whole_number("chains", chains, 1, 1000)
        draws = None if draws is None else arguments.whole_number("draws", draws, 2, 10**9)
        entropy = arguments.random_generator("seed", seed).integers(2**63, size=count + 1)
        rng, *generators = map(np.random.default_rng, entropy)
        return cls(rng, generators, draws)


class Posterior(NamedTuple):
    """A model, each indicator's chance of a large effect, and what to say of the sampling."""

    model: PosteriorModel
    inclusion: Floats
    diagnostics: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def mixed_with(self, other: "Posterior", share: float) -> "Posterior":
        """Both posteriors, the other with that `share` of the probability."""
        inclusion = (1 - share) * self.inclusion + share * other.inclusion
        return other._replace(model=self.model.mixed_with(other.model, share), inclusion=inclusion)


def fit_bayes(
    problem: Problem,
    *,
    keep: Names | None = None,
    intercept: bool = True,
    seed: Seed = 0,
    chains: int = 4,
    draws: int | None = None,
) -> Estimate:
    """Sample the posterior; by default for longer while the chains disagree on the series."""
    sampling = Sampling.of(seed, chains, draws)
    return fit_posterior(problem, keep, intercept, partial(sampled_posterior, problem, sampling))


def fit_posterior(
    problem: Problem,
    keep: Names | None,
    intercept: bool,
    posterior_of: Callable[[Units], Posterior],
) -> Estimate:
    """The estimate from the given posterior, or from a regression that leaves it nothing to do."""
    notes: list[str] = []
    with one_blas_thread, room_for(problem):
        plain, units = candidates_of(problem, keep, intercept, notes)
        if units is None:
            return with_remarks(replace(plain, inclusion=plain.selected.astype(float)), notes, [])
        posterior = posterior_of(units)
    return with_remarks(_estimate(problem, posterior, units.design.intercept), notes, [])


def candidates_of(
    problem: Problem, keep: Names | None, intercept: bool, notes: list[str]
) -> tuple[Estimate, Units | None]:
    """The fit on the kept indicators alone; and the others' units, unless that fit is perfect."""
    intercept = arguments.flag("intercept", intercept) or problem.X.shape[1] == 0
    varying = column_deviations(problem.X[problem.aggregation.extent]) > 0
    kept = problem.columns_named("keep", keep)
    if not intercept:
        kept |= ~varying  # a column of ones has no scale, and so no prior
    design = Design(intercept, free_columns(problem, intercept, kept, notes))
    plain = fit_linear(problem, design, prior.ERRORS[0], np.nan, "none")
    assert isinstance(plain.model, LinearModel)
    if plain.model.fit.perfect:
        return plain, None
    usable = ~kept & varying
    usable &= identified_columns(problem.plain_aggregation, design.regressors(problem), problem.X)
    if (unseen := np.flatnonzero(~kept & varying & ~usable)).size:
        names = listing((repr(problem.names[j]) for j in unseen), most=30)
        notes.append(f"Left out, since the totals say nothing about them: {names}.")
    return plain, Units.of(problem, design, usable)


def sampled_posterior(
    problem: Problem,
    sampling: Sampling,
    units: Units,
    usual_draws: int = _DRAWS,
    kept: int = _KEPT_DRAWS,
) -> Posterior:
    """The posterior of bayes-spTD."""
    count, settings = len(sampling.generators), units.settings(problem)
    sampler = Chains(settings.target, sampling.generators)
    for attempt in range(1 + _DOUBLINGS * (sampling.draws is None)):
        half = (sampling.draws or usual_draws) * 2**attempt // 2
        halves = sampler.sample(half, min(half, -(-kept // (2 * count))))
        model, r_hat = _posterior(problem, units, settings, halves, sampling.rng)
        if r_hat <= _CONVERGED:
            break
    inclusion = units.inclusion(np.mean([t.inclusion_sums for t in halves], axis=0) / half)
    run = f"{counted(count, 'chain')} of {counted(2 * half, 'draw')}"
    warning = Message(
        f"The {run} disagree on the series (R-hat {r_hat:.2f}), so another seed may give another "
        "result. Pass ",
        Remedy("draws", 10 * half, "Sample for longer"),
        ", or name indicators that surely matter in ",
        Remedy("keep"),
        ".",
        code="not-converged",
    )
    convergence = f"Convergence: R-hat {r_hat:.3f} on the series, {run}"
    return Posterior(model, inclusion, (convergence,), (warning,) if r_hat > _WARN_ABOVE else ())


def _posterior(
    problem: Problem,
    units: Units,
    settings: Settings,
    halves: list[Tally],
    rng: np.random.Generator,
) -> tuple[PosteriorModel, float]:
    """The model, and the split R-hat of the series pooled over its periods."""

    def means_of(tally: Tally) -> Fits:
        visited = np.flatnonzero(tally.visits)
        scaled = conditional_means(settings.target, tally)[visited]
        return units.fits(visited, tally.visits[visited], settings.coefficients(visited, scaled))

    sums = [np.sum(own, axis=0) for own in zip(*(tally[:-2] for tally in halves), strict=True)]
    kept = [np.concatenate(own) for own in zip(*(tally[-2:] for tally in halves), strict=True)]
    pooled = Tally(*sums, *kept)
    means, (draws, sigmas) = means_of(pooled), _draws(units, settings, pooled, rng)

    centre = means.series(problem)
    between = np.var([means_of(tally).series(problem) for tally in halves], axis=0, ddof=1).sum()
    total, own_patterns = 0.0, []
    for offsets, variances in draws.errors_around(centre, sigmas, problem, None):
        total += np.sum(offsets**2 + variances) / len(sigmas)
        own_patterns.append(patterns(offsets, problem.aggregation))
    informative = not problem.aggregation.pinned().all()
    r_hat = np.sqrt(1 + between / max(total - between, 0.01 * total)) if informative else 1.0

    imported = patterns(_imported(problem, means)[:, None], problem.aggregation)[:, 0]
    errors = np.repeat(np.arange(len(prior.ERRORS)), len(prior.TIMINGS))
    median = int(errors[np.searchsorted(pooled.visits.cumsum(), pooled.visits.sum() / 2)])
    sizes = units.pattern_sizes
    doubtful = doubtful_part(imported, np.hstack(own_patterns), seasonal_setting(sizes))
    hidden = sigmas**2 * hidden_variances(
        errors[draws.settings], units.indicators, sizes, problem.aggregation, rng
    )
    heavy = settings.target.dof < DOF_FOR_A_VARIANCE
    return PosteriorModel(means, draws, sigmas, hidden, doubtful, median, heavy), float(r_hat)


def _draws(
    units: Units, settings: Settings, pooled: Tally, rng: np.random.Generator
) -> tuple[Fits, Floats]:
    """One regression and one σ for each kept state."""
    own = pooled.states[:, 0] * len(prior.TIMINGS) + pooled.states[:, 1]
    pairs = zip(pooled.states, pooled.supports, strict=True)
    drawn = [draw(settings.target, state, support, rng) for state, support in pairs]
    scaled, sigmas = map(np.array, zip(*drawn, strict=True))
    coefficients, factors = settings.coefficients(own, scaled), settings.free_factor[own]
    k = factors.shape[1]
    # The sign of each row of a QR factor is arbitrary, so the noise takes that sign too.
    noise = rng.standard_normal((len(own), k)) * np.sign(np.diagonal(factors, 0, 1, 2))
    coefficients[:, :k] += sigmas[:, None] * np.einsum("mab,mb->ma", factors, noise)
    return units.fits(own, np.ones(len(own)), coefficients), sigmas * units.scale


def _imported(problem: Problem, means: Fits) -> Floats:
    """What the indicators other than the kept ones add to the series, beyond its totals."""
    others = replace(means, betas=np.where(means.kept, 0.0, means.betas))
    detail = np.zeros(len(problem.X))
    covered = problem.aggregation.repeat(np.ones(len(problem.Y))) > 0
    for errors, fits in others.by_errors(problem):
        part = others.preliminaries(problem, fits) @ others.weights[fits]
        covariance = Covariance(errors, problem.aggregation)
        detail += covariance.unseen(part - part[covered].mean())
    return detail


def _estimate(problem: Problem, posterior: Posterior, intercept: bool) -> Estimate:
    model, inclusion = posterior.model, posterior.inclusion
    means, draws, beta = model.means, model.draws, model.beta
    constant = float(np.sum(means.weights * means.intercepts))
    errors, timings = np.divmod(means.settings, len(prior.TIMINGS))
    integrated = np.array([len(own.roots) > 1 for own, _ in means.error_models])[errors]
    lags, centred = np.array(prior.TIMINGS)[timings].T
    shares = [
        means.weights[own].sum() for own in (integrated, lags * (1 - centred) > 0, centred > 0)
    ]
    return Estimate(
        model=model,
        values=model.series(problem),
        preliminary=model.preliminary(problem),
        beta=beta,
        beta_factor=(draws.betas - beta).T / np.sqrt(len(draws.betas)),
        selected=inclusion >= 0.5,
        terms=(Term(INTERCEPT, constant, float(np.std(draws.intercepts))),) * intercept,
        rho=prior.rho_of(means.error_models[model.median_errors][0]),
        rho_origin="posterior median",
        inclusion=inclusion,
        diagnostics=(
            "Posterior probability of integrated errors: {:.2f}, of delayed indicators: {:.2f}, "
            "of smoothed ones: {:.2f}".format(*shares),
            *posterior.diagnostics,
        ),
        warnings=posterior.warnings,
    )
