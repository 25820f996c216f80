"""Growth-rate preservation: the series whose growth is nearest to the indicator's."""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.errors import Remedy, SparseTDError
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.inputs import arguments
from sparsetd.methods.official.benchmarking import (
    RatioModel,
    Regression,
    check_one_indicator,
    indicator,
    mean_ratio,
    ratio_estimate,
    refuse_values,
)

# Each objective compares these powers of the growth factors, where 0 stands for the logarithm.
_POWERS = {"forward": (1,), "backward": (-1,), "symmetric": (1, -1), "log": (0,)}
_MOST_STEPS, _SETTLED = 2000, 1e-10
_LARGEST_FALL = 0.9  # of any value in one step, so that all stay positive
_SHORTEST_STEP = 1e-9


@dataclass(frozen=True)
class GrowthModel(RatioModel):
    """Minimises by Gauss-Newton, each step of which is a weighted proportional Denton-Cholette."""

    objective: str

    def series(self, problem: Problem) -> Floats:
        x = indicator(problem)
        refuse_values("grp needs a positive indicator", problem, x <= 0)
        y, meets_totals = x * self.level, False
        step = Regression.proportional(x, problem).solve(problem) - y
        for _ in range(_MOST_STEPS):
            if meets_totals and np.abs(step / y).max() <= _SETTLED:
                return y + step
            length = _LARGEST_FALL / max(np.max(-step / y), _LARGEST_FALL)
            while meets_totals and self._cost(y + length * step, problem) >= self._cost(y, problem):
                if (length := length / 2) < _SHORTEST_STEP:  # only rounding error is left
                    return y
            y, meets_totals = y + length * step, meets_totals or length == 1
            if y.min() < _SETTLED * y.max() * x.min() / x.max():
                break
            step = self._linearised(y, problem).solve(problem) - y
        raise SparseTDError(
            f"grp found no minimum of the {self.objective} objective among positive series; "
            f"the value of {problem.period_name(int(np.argmin(y / x)))} keeps falling. Use ",
            Remedy("method", "denton-cholette", "Keep the ratio to the indicator smooth"),
            ".",
            argument="method",
        )

    def _terms(self, y: Floats, problem: Problem) -> tuple[Floats, Floats]:
        """The differences whose squares are summed, and their slopes in the log of y's growth."""
        x, powers = indicator(problem), _POWERS[self.objective]
        own, wanted, weights = y[1:] / y[:-1], x[1:] / x[:-1], np.ones(len(y) - 1)
        for period, variance, _ in problem.breaks:
            if variance == np.inf:
                wanted[period - 1] = own[period - 1]
            else:
                weights[period - 1] = variance**-0.5
        if powers == (0,):
            return weights * np.log(own / wanted)[None], weights[None]
        exponents = np.array(powers, np.float64)[:, None]
        return weights * (own**exponents - wanted**exponents), weights * exponents * own**exponents

    def _cost(self, y: Floats, problem: Problem) -> float:
        return float(np.sum(self._terms(y, problem)[0] ** 2))

    def _linearised(self, y: Floats, problem: Problem) -> Regression:
        differences, slopes = self._terms(y, problem)
        weights = np.sum(slopes**2, axis=0)
        drift = np.append(0.0, np.cumsum(-np.sum(slopes * differences, axis=0) / weights))
        near = Regression.proportional(y, problem)
        errors = replace(near.errors, volatility=np.append(1.0, 1 / weights))
        return replace(near, base=y * (1 + drift), errors=errors)


def fit_growth_rates(problem: Problem, *, objective: str = "forward") -> Estimate:
    """Preserve the growth rates of one indicator, or of a constant."""
    check_one_indicator("grp", problem)
    objective = arguments.choice("objective", objective, _POWERS)
    if (wrong := np.flatnonzero(problem.Y <= 0)).size:
        raise SparseTDError(
            f"grp needs positive totals, but that of {problem.total_name(wrong[0])} is "
            f"{problem.Y[wrong[0]]:g}. Use ",
            Remedy("method", "denton-cholette", "Keep the ratio to the indicator smooth"),
            ".",
            argument="Y",
        )
    model = GrowthModel(mean_ratio(problem), objective)
    return ratio_estimate(model, problem, f"Objective: {objective}")
