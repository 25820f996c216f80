"""What ``method="auto"`` runs."""

from dataclasses import replace
from typing import Any

import numpy as np

from sparsetd.core.errors import SparseTDError
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.error_models import stationary
from sparsetd.engine.gls import independent_columns
from sparsetd.fitting.registry import METHODS
from sparsetd.fitting.runner import check_options, fit_method
from sparsetd.methods.linear import Design, LinearModel, fit_linear

# Every method that "auto" may choose honours these, if only by having nothing to do for them.
AUTO_OPTIONS = ("keep", "seed", "chains", "draws")
# From here on little is left to shrink; docs/which-method.md compares the two on fewer totals.
_TOTALS_PER_INDICATOR = 50


def fit_auto(problem: Problem, options: dict[str, Any]) -> Estimate:
    """Fit the best method that we know for a problem."""
    name, defaults, notes = _automatic(problem)
    known = METHODS[name].options
    try:
        check_options(name, options, tuple(dict.fromkeys(known + AUTO_OPTIONS)))
    except SparseTDError as error:
        raise SparseTDError(f'method="auto" chose {name}. {error}') from None
    problem.columns_named("keep", options.get("keep"))
    given = {key: value for key, value in options.items() if key in known}
    result = fit_method(name, problem, ({} if "denton" in given else defaults) | given)
    return replace(result, notes=(*notes, *result.notes))


def _automatic(problem: Problem) -> tuple[str, dict[str, Any], tuple[str, ...]]:
    """The best method that we know for a problem of this size, its options, and notes."""
    n, d = len(problem.Y), problem.X.shape[1]
    if d == 0:
        return "denton-cholette", {}, ()
    if d == 1 and n < 3:
        if problem.log:
            return "interpolation", {}, ("Under three totals cannot fit an indicator in logs.",)
        one_sign = (problem.X > 0).all() or (problem.X < 0).all()
        return "denton-cholette", {"criterion": "proportional" if one_sign else "additive"}, ()
    if d == 1 or n >= _TOTALS_PER_INDICATOR * d or (d <= n / 3 and _is_identity(problem)):
        return "chow-lin", {"intercept": True}, ()
    return "bayes-spTD", {}, ()


def _is_identity(problem: Problem) -> bool:
    """Whether the indicators give the totals exactly, which leaves nothing to average over."""
    if problem.log:
        return False
    design = Design(True, np.arange(problem.X.shape[1]))
    independent = independent_columns(problem.aggregation, design.regressors(problem))
    design = Design(True, design.columns[independent[1:]])
    model = fit_linear(problem, design, stationary(0.0), 0.0, "fixed").model
    return isinstance(model, LinearModel) and model.fit.perfect
