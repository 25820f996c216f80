"""What ``method="auto"`` runs."""

from dataclasses import replace

import numpy as np

from sparsetd.constraints.bounds import kept_non_negative
from sparsetd.constraints.logs import flat_logs, linearised
from sparsetd.core.aliases import Options
from sparsetd.core.errors import Option, SparseTDError
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.error_models import stationary
from sparsetd.engine.gls import independent_columns
from sparsetd.fitting.registry import METHODS
from sparsetd.fitting.runner import check_options, fit_method
from sparsetd.inputs import arguments
from sparsetd.methods.elasticity import SEASONAL, Evidence, evidence_of
from sparsetd.methods.linear import Design, LinearModel, fit_linear

DEFAULT = "bayes-elasticity"
CAN_POOL = ("auto", DEFAULT)
# Every method that "auto" may choose honours these, if only by having nothing to do for them.
AUTO_OPTIONS = ("keep", "seed", "chains", "draws", "seasonal")
# With this many totals for each indicator little is left to shrink; with the second, nothing.
_TOTALS_PER_INDICATOR, _LONG = 50, 200
_FEWEST_TOTALS = 3


def fit_auto(problem: Problem, options: Options) -> Estimate:
    """Fit the best method that we know for a problem."""
    name, defaults, notes = automatic(problem, options)
    known = METHODS[name].options
    try:
        check_options(name, options, tuple(dict.fromkeys((*known, *AUTO_OPTIONS, "panel"))))
    except SparseTDError as error:
        chose = Option("method", "auto"), f" chose {name}. "
        raise SparseTDError(*chose, error.message) from None
    problem.columns_named("keep", options.get("keep"))
    given = {key: value for key, value in options.items() if key in known}
    estimate = fit_method(name, problem, ({} if "denton" in given else defaults) | given)
    if not (problem.bounds_given or problem.log or (problem.Y < 0).any() or (problem.X < 0).any()):
        estimate = kept_non_negative(estimate, problem)
    return replace(estimate, notes=(*notes, *estimate.notes))


def automatic(problem: Problem, options: Options) -> tuple[str, Options, tuple[str, ...]]:
    """The best method that we know for a problem and these options, its own options, and notes."""
    n, d = len(problem.Y), problem.X.shape[1]
    adjusted = arguments.choice("seasonal", options.get("seasonal", "auto"), SEASONAL) == "none"
    others = set(options) - set(METHODS[DEFAULT].options)
    if d == 0:
        teaches = problem.aggregation.overlays and n >= _FEWEST_TOTALS and not (adjusted or others)
        return DEFAULT if teaches else "denton-cholette", {}, ()
    if d == 1 and n < _FEWEST_TOTALS:
        if problem.log:
            return "interpolation", {}, ("Under three totals cannot fit an indicator in logs.",)
        one_sign = (problem.X > 0).all() or (problem.X < 0).all()
        return "denton-cholette", {"criterion": "proportional" if one_sign else "additive"}, ()
    plenty = n >= _TOTALS_PER_INDICATOR * d
    if (others and (d == 1 or plenty)) or (
        not adjusted
        and ((plenty and n >= _LONG) or ((d == 1 or d <= n / 3) and _is_identity(problem)))
    ):
        return "chow-lin", {"intercept": True}, ()
    return DEFAULT, {}, ()


def evidence_for(problem: Problem, options: Options) -> Evidence | None:
    """What a series tells its panel, unless events would distort that."""
    if (
        problem.breaks
        or problem.outliers
        or not problem.X.size
        or (problem.log and (problem.Y <= 0).any())
    ):
        return None
    problem = linearised(problem, flat_logs(problem)) if problem.log else problem
    return evidence_of(problem, options.get("keep"), options.get("intercept", True))


def _is_identity(problem: Problem) -> bool:
    """Whether the indicators give the totals exactly, which leaves nothing to average over."""
    if problem.log:
        return False
    design = Design(True, np.arange(problem.X.shape[1]))
    independent = independent_columns(problem.aggregation, design.regressors(problem))
    design = Design(True, design.columns[independent[1:]])
    model = fit_linear(problem, design, stationary(0.0), 0.0, "fixed").model
    return isinstance(model, LinearModel) and model.fit.perfect
