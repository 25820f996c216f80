"""INSEE's rule of three: a smooth ratio to the indicator, which goes on changing at a set pace."""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.engine.gls import smoothest
from sparsetd.inputs import arguments
from sparsetd.methods.official.benchmarking import (
    RatioModel,
    check_one_indicator,
    indicator,
    mean_ratio,
    ratio_estimate,
    refuse_values,
)
from sparsetd.methods.official.whole_years import WholeYears


@dataclass(frozen=True)
class ThreeRuleModel(RatioModel):
    """Beyond the totals, the yearly ratio changes by `ratio_step` a year."""

    ratio_step: float

    def series(self, problem: Problem) -> Floats:
        x, ratios = indicator(problem), _yearly_ratios(problem)
        years = WholeYears.around(problem.aggregation)
        before = ratios[0] + self.ratio_step * np.arange(-years.earlier, 0)
        after = ratios[-1] + self.ratio_step * np.arange(1, years.later + 1)
        weights = _completed(x, years)
        sums = years.aggregation.apply(weights)
        totals = np.concatenate([before, ratios, after]) * sums
        weighted = years.aggregation.reweighted(weights).subset(sums != 0)
        ratio = smoothest(weighted, totals[sums != 0])[years.inside]
        return replace(self.regression(problem), base=ratio * x).solve(problem)  # known values


def _yearly_ratios(problem: Problem) -> Floats:
    main = problem.aggregation.layers[0]
    sums = main.apply(indicator(problem))
    empty = main.repeat(sums == 0) * main.weights != 0
    refuse_values("three-rule needs an indicator whose totals are not zero", problem, empty)
    return problem.Y[: len(sums)] / sums


def _completed(x: Floats, years: WholeYears) -> Floats:
    """The indicator over whole years, where an incomplete one is a copy of its neighbour."""
    whole, spans = np.zeros(years.aggregation.size), years.aggregation
    whole[years.inside] = x
    if years.inside.start:
        whole[: spans.stops[0]] = whole[spans.starts[1] : spans.stops[1]]
    if years.inside.stop < len(whole):
        whole[spans.starts[-1] :] = whole[spans.starts[-2] : spans.stops[-2]]
    return whole


def fit_three_rule(problem: Problem, *, ratio_step: float | None = None) -> Estimate:
    """Smooth the ratio to one indicator; its step is by default its mean change."""
    check_one_indicator("three-rule", problem)
    if ratio_step is None:
        ratios, spans = _yearly_ratios(problem), problem.aggregation
        lengths = spans.stops - spans.starts
        unknown_years = (spans.stops[-1] - spans.starts[0] - lengths.sum()) / spans.length
        ratio_step = (ratios[-1] - ratios[0]) / max(len(ratios) - 1 + unknown_years, 1)
    step = arguments.number("ratio_step", ratio_step, -np.inf, np.inf, ends=False)
    model = ThreeRuleModel(mean_ratio(problem), step)
    return ratio_estimate(model, problem, f"Step of the ratio: {step:.6g} a total")
