"""spTD and adaptive-spTD: the lasso path for each ρ, refitted and judged by BIC."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaln

from sparsetd.core.aliases import Data, Names
from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted, listing
from sparsetd.core.estimate import Estimate, RhoOrigin, Search
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.engine.error_models import ErrorModel, integrated_ar, stationary
from sparsetd.engine.gls import COLLINEAR, TINY, identified_columns, independent_columns
from sparsetd.engine.selection import Rules, Selector, sparse_bic
from sparsetd.inputs import arguments
from sparsetd.methods.linear import Design, LinearModel, fit_linear, with_remarks

_NOISE: dict[str, Callable[[float], ErrorModel]] = {
    "chow-lin": stationary,
    "fernandez": integrated_ar,
    "litterman": integrated_ar,
}
# Differences in BIC below this are rounding, and the first ρ on the grid wins.
_TIE = 1e-9


def fit_sparse(
    adaptive: bool,
    problem: Problem,
    *,
    rho: float | None = None,
    rho_grid: Data | None = None,
    intercept: bool = False,
    keep: Names | None = None,
    standardize: bool = False,
    selection: str = "bic",
    max_indicators: int | None = None,
    noise: str = "chow-lin",
    positive: bool = False,
    max_correlation: float | None = None,
) -> Estimate:
    """Select indicators and ρ together, then fit them by GLS."""
    intercept = arguments.flag("intercept", intercept) or problem.X.shape[1] == 0
    standardize = arguments.flag("standardize", standardize)
    noise = arguments.choice("noise", noise, _NOISE)
    rhos, origin = _rho_grid(rho, rho_grid, noise)
    notes: list[str] = []

    deviations = column_deviations(problem.X)
    kept = problem.columns_named("keep", keep)
    if standardize and not intercept:
        kept |= deviations == 0  # a column of ones has no scale, and so no penalty
    free = free_columns(problem, intercept, kept, notes)
    candidates = ~kept
    if problem.log:  # in levels the path itself passes over these
        regressors = Design(intercept, free).regressors(problem)
        candidates &= identified_columns(problem.plain_aggregation, regressors, problem.X)
    if max_correlation is not None:
        limit = arguments.number("max_correlation", max_correlation, 0, 1)
        candidates &= _not_near_duplicates(problem, deviations, kept, limit, notes)
    order = np.concatenate([free, np.flatnonzero(candidates)])
    scales = np.where(deviations > 0, deviations, 1.0) if standardize else np.ones(len(kept))
    surcharges = _surcharges(
        len(problem.Y), int(candidates.sum()), len(free), selection, max_indicators
    )
    rules = Rules(intercept + len(free), surcharges, adaptive, arguments.flag("positive", positive))

    aggregation = problem.aggregation
    constant = aggregation.apply(np.ones((len(problem.X), int(intercept))))
    columns = np.hstack([constant, _visible_totals(problem)[:, order] / scales[order]])
    selector = Selector(aggregation, columns, problem.Y, rules)
    models = list(map(_NOISE[noise], rhos.tolist()))
    bic = selector.scan(models)
    best = int((bic <= bic.min() + _TIE).argmax())

    labels = np.concatenate([np.full(int(intercept), -1), order])  # the constant comes first
    path = selector.path(models[best], labels, np.append(scales, 1.0)[labels])
    support = path.supports[path.bic.argmin()]
    design = Design(intercept, np.sort(np.concatenate([free, support])))
    search = Search(rhos, bic, path)
    refit = partial(
        _refit, design, models[best], float(rhos[best]), origin, surcharges[len(support)], search
    )
    warnings = _scale_warnings(deviations[candidates], standardize)
    if not intercept and deviations.all():
        warnings += _level_warnings(problem)
    estimate = with_remarks(refit(problem), notes, warnings)
    if np.isfinite(bic[best]):
        estimate = replace(estimate, statistics=replace(estimate.statistics, bic=float(bic[best])))
    return replace(estimate, refit=refit)


def column_deviations(X: Floats) -> Floats:
    """Standard deviations, exactly zero for constant columns."""
    shifted = X - X[0]
    mean = shifted.mean(axis=0)
    return np.sqrt(np.maximum(np.einsum("ij,ij->j", shifted, shifted) / len(X) - mean**2, 0))


def free_columns(problem: Problem, intercept: bool, kept: Flags, notes: list[str]) -> Ints:
    """The kept columns that the totals can tell apart."""
    columns = np.flatnonzero(kept)
    if columns.size == 0:
        return columns
    regressors = Design(intercept, columns).regressors(problem)
    independent = independent_columns(problem.plain_aggregation, regressors)
    if independent.sum() >= len(problem.Y):
        raise SparseTDError(
            f"keep names {counted(len(columns), 'column')}, which with any intercept leaves no "
            f"degree of freedom among {counted(len(problem.Y), 'known total')}. Keep fewer.",
            code="too-few-totals",
        )
    used = independent[int(intercept) :]
    if not used.all():
        names = listing(repr(problem.names[j]) for j in columns[~used])
        notes.append(f"Could not keep what is collinear with other kept regressors: {names}.")
    return columns[used]


def _visible_totals(problem: Problem) -> Floats:
    """CX, with zeros for a column whose totals cancel to rounding error."""
    aggregation = problem.aggregation
    totals = aggregation.apply(problem.X)
    largest = np.abs(totals).max(axis=0)
    periods = np.flatnonzero(aggregation.counted)
    # The first periods show a column's size without another pass over X, unless they are zero.
    size = np.abs(problem.X[periods[:64]]).max(axis=0)
    if (late := np.flatnonzero(size == 0)).size:
        size[late] = np.abs(problem.X[np.ix_(periods, late)]).max(axis=0)
    totals[:, largest <= COLLINEAR * aggregation.weights.max() * size] = 0.0
    return totals


def _refit(
    design: Design,
    errors: ErrorModel,
    rho: float,
    origin: RhoOrigin,
    surcharge: float,
    search: Search,
    problem: Problem,
) -> Estimate:
    estimate = fit_linear(problem, design, errors, rho, origin)
    assert isinstance(estimate.model, LinearModel)
    fit, bic = estimate.model.fit, np.nan
    if fit.dof > 0:
        bic = sparse_bic(max(fit.rss, TINY), fit.log_det, fit.n_totals, len(fit.coefficients))
    return replace(
        estimate,
        statistics=replace(estimate.statistics, bic=float(bic + surcharge)),
        search=search,
        diagnostics=("Standard errors and p values are conditional on the selection.",),
    )


def _rho_grid(rho: Any, rho_grid: Any, noise: str) -> tuple[Floats, RhoOrigin]:
    check: Callable[[str, Any], float] = partial(arguments.number, lowest=-1, highest=1, ends=False)
    if rho is not None and rho_grid is not None:
        raise SparseTDError(
            "rho fixes one value and ", Option("rho_grid"), " lists several. Pass only one."
        )
    if noise == "fernandez":
        if rho is not None or rho_grid is not None:
            raise SparseTDError(
                Option("noise", "fernandez"), ' has no rho. Leave it out, or use "litterman".'
            )
        return np.zeros(1), "none"
    if rho is not None:
        return np.array([check("rho", rho)]), "fixed"
    if rho_grid is None:
        return np.arange(100) / 100, "estimated"
    if np.asarray(rho_grid, object).ndim != 1 or len(rho_grid) == 0:
        raise SparseTDError(
            Option("rho_grid", rho_grid), " is no list of values. Pass one, as [0, 0.5]."
        )
    return np.array([check(f"rho_grid[{i}]", item) for i, item in enumerate(rho_grid)]), "estimated"


def _surcharges(n: int, d: int, n_kept: int, selection: str, max_indicators: Any) -> Floats:
    """What is added to the BIC for each number of penalised indicators, up to the cap."""
    most = n // 2 + 1
    if max_indicators is not None:
        most = min(most, arguments.whole_number("max_indicators", max_indicators, n_kept) - n_kept)
    sizes = np.arange(most + 1)
    if arguments.choice("selection", selection, ("bic", "ebic")) == "bic":
        return np.zeros(len(sizes))
    sizes = np.minimum(sizes, d)
    return 2 * (gammaln(d + 1) - gammaln(sizes + 1) - gammaln(d - sizes + 1))


def _not_near_duplicates(
    problem: Problem, deviations: Floats, kept: Flags, limit: float, notes: list[str]
) -> Flags:
    """Kept columns, and each other one unless it correlates too much with one that stays."""
    scale = np.where(deviations > 0, deviations, np.inf) * np.sqrt(len(problem.X))
    unit = np.ascontiguousarray(((problem.X - problem.X.mean(axis=0)) / scale).T)
    staying = np.ones(len(kept), bool)
    waiting = ~kept
    for column in np.argsort(~kept, kind="stable"):
        if staying[column]:
            waiting[column] = False
            staying &= ~(waiting & (np.abs(unit @ unit[column]) > limit))
    if not staying.all():
        names = listing((repr(problem.names[j]) for j in np.flatnonzero(~staying)), most=30)
        notes.append(
            f"Dropped {counted(int((~staying).sum()), 'column')} correlated above {limit:g} "
            f"with another: {names}."
        )
    return staying


def _scale_warnings(deviations: Floats, standardize: bool) -> list[str]:
    varying = deviations[deviations > 0]
    if standardize or varying.size == 0 or varying.max() <= 100 * varying.min():
        return []
    return [
        Message(
            f"The scales of the indicators differ by a factor of "
            f"{varying.max() / varying.min():.3g}, and spTD favours the large ones. Pass ",
            Remedy("standardize", True, "Put the indicators on one scale"),
            ".",
        )
    ]


def _level_warnings(problem: Problem) -> list[str]:
    level = problem.Y / problem.aggregation.apply(np.ones(len(problem.X)))
    if len(level) < 3 or abs(level.mean()) <= 2 * level.std():
        return []
    return [
        Message(
            "The totals are far from zero and the model has no constant, so spTD will spend "
            "indicators on their level. Pass ",
            Remedy("intercept", True, "Fit a constant"),
            ".",
        )
    ]
