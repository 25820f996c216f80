"""A natural cubic spline through the cumulated totals, or through first or last values."""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.methods.official.benchmarking import (
    RatioModel,
    check_one_indicator,
    indicator,
    mean_ratio,
    ratio_estimate,
    refuse_values,
)


@dataclass(frozen=True)
class SplineModel(RatioModel):
    """The knots are read off Denton-Cholette's series, which meets every total.

    That changes nothing where totals follow each other, and bridges those that are unknown.
    """

    def series(self, problem: Problem) -> Floats:
        x, aggregation = indicator(problem), problem.aggregation
        single_periods = (np.diff(aggregation.edges()) == 1).all()
        if not single_periods:
            refuse_values("spline needs an indicator that is not negative", problem, x < 0)
        denton = super().series(problem)
        if single_periods:
            knots = np.flatnonzero(aggregation.counted & (x != 0))
            time = np.arange(len(x), dtype=np.float64)
            return x * _natural_spline(time[knots], denton[knots] / x[knots], time)
        clock, cumulated = np.append(0.0, x.cumsum()), np.append(0.0, denton.cumsum())
        edges = np.concatenate([[*own.starts, *own.stops] for own in aggregation.layers])
        knots = edges[np.unique(clock[edges], return_index=True)[1]]
        spline = np.diff(_natural_spline(clock[knots], cumulated[knots], clock))
        # Differences of large sums lose digits, which the totals must not.
        return replace(self.regression(problem), base=spline, free=()).solve(problem)


def _natural_spline(knots: Floats, values: Floats, points: Floats) -> Floats:
    """The spline at the points, continued straight beyond its knots."""
    from scipy.interpolate import CubicSpline  # slow to import

    if len(knots) < 2:
        return np.full(len(points), values.sum())
    span = knots[-1] - knots[0]  # its cube must not overflow
    knots, points = knots / span, points / span
    spline, inside = CubicSpline(knots, values, bc_type="natural"), points.clip(*knots[[0, -1]])
    return np.asarray(spline(inside) + (points - inside) * spline(inside, 1))


def fit_spline(problem: Problem) -> Estimate:
    """Interpolate the ratio to one indicator, or to a constant."""
    check_one_indicator("spline", problem)
    return ratio_estimate(SplineModel(mean_ratio(problem)), problem, "Natural cubic spline")
