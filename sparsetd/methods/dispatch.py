"""From the name that a user gave, "auto" and "ensemble" included, to an estimate."""

from dataclasses import replace
from typing import Any

import numpy as np

from sparsetd.engine.error_models import stationary
from sparsetd.engine.gls import independent_columns
from sparsetd.errors import SparseTDError
from sparsetd.input import arguments
from sparsetd.input.problem import Problem
from sparsetd.methods.constrained import check_options, fit_method
from sparsetd.methods.ensemble import ENSEMBLE_OPTIONS, fit_ensemble
from sparsetd.methods.estimate import Estimate
from sparsetd.methods.linear import Design, LinearModel, fit_linear
from sparsetd.methods.table import METHODS

METHOD_NAMES = ("auto", "ensemble", *METHODS)
# Every method that "auto" may choose honours these, if only by having nothing to do for them.
_AUTO_OPTIONS = ("keep", "seed", "chains", "draws")
# From here on little is left to shrink; docs/which-method.md compares the two on fewer totals.
_TOTALS_PER_INDICATOR = 50


def method_name(method: object) -> str:
    """The spelling in the table of a name, given in any case and with - or _."""
    return arguments.choice("method", method, METHOD_NAMES)


def options_of(name: str) -> tuple[str, ...]:
    """The options that a method takes whatever the data."""
    return {"auto": _AUTO_OPTIONS, "ensemble": ENSEMBLE_OPTIONS}.get(name) or METHODS[name].options


def estimate(method: object, problem: Problem, options: dict[str, Any]) -> Estimate:
    """Run a method. Its warnings are in the estimate, and have not been issued."""
    name = method_name(method)
    if name == "ensemble":
        check_options(name, options, ENSEMBLE_OPTIONS)
        return fit_ensemble(problem, **options)
    if name != "auto":
        return fit_method(name, problem, options)
    name, defaults, notes = _automatic(problem)
    known = METHODS[name].options
    try:
        check_options(name, options, tuple(dict.fromkeys(known + _AUTO_OPTIONS)))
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
