"""Estimates of the totals that are not known, and of their growth."""

import numpy as np
import pandas as pd

from sparsetd.core.estimate import Estimate
from sparsetd.core.predictive import BAND_COLUMNS, divided_band, draws_for_a_band, summary_of_draws
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.horizon import Horizon, horizon_of, run_on
from sparsetd.inputs.prepare import Prepared


def unknown_totals(
    prepared: Prepared, estimate: Estimate, level: float, further: int, growth: bool
) -> pd.DataFrame:
    """The totals that are not known, with their standard errors and intervals."""
    horizon, table = horizon_of(prepared, further), np.empty((0, len(BAND_COLUMNS)))
    if horizon.unknown.any():
        problem = run_on(prepared, horizon.totals.size)
        table = totals_table(problem, estimate, horizon.targets, level)
        if growth:
            table = _growth(problem, estimate, horizon, table, level)
    return pd.DataFrame(table, horizon.labels[horizon.unknown], BAND_COLUMNS).rename_axis("period")


def totals_table(
    problem: Problem, estimate: Estimate, targets: Aggregation, level: float
) -> Floats:
    """The value, standard error and interval of each target, on the fit's periods or more."""
    totals = targets.apply(series_on(problem, estimate))
    spread = estimate.model.spread(problem, targets)
    se = spread.standard_error() * (totals if problem.log else 1.0)
    weight = targets.apply(np.ones(targets.size))[:, None]
    limits = (weight * bound for bound in estimate.limits(problem))
    return np.column_stack([totals, se, np.clip(spread.band(totals, level, problem.log), *limits)])


def series_on(problem: Problem, estimate: Estimate) -> Floats:
    """The estimate's series on its own problem, or on that problem run on."""
    same = len(problem.X) == len(estimate.values)
    return estimate.values if same else estimate.model.series(problem)


def _growth(
    problem: Problem, estimate: Estimate, horizon: Horizon, levels: Floats, level: float
) -> Floats:
    """The change in per cent on the total before; by joint draws where that is unknown too."""
    totals, rows = (
        horizon.totals.apply(series_on(problem, estimate)),
        np.flatnonzero(horizon.unknown),
    )
    earlier = np.where((rows > 0) & (totals[rows - 1] != 0), totals[rows - 1], np.nan)
    table = divided_band(levels, earlier)
    if (drawn := (rows > 0) & horizon.unknown[rows - 1]).any():
        size, rng = draws_for_a_band(len(problem.X)), np.random.default_rng(0)
        draws = horizon.totals.apply(estimate.model.sample(problem, size, rng))
        with np.errstate(all="ignore"):
            ratios = draws[rows[drawn]] / draws[rows[drawn] - 1]
            table[drawn] = summary_of_draws(table[drawn, 0], ratios, level)
    return 100 * (table - [1, 0, 1, 1])
