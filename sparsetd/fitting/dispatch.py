"""From the name that a user gave, "auto" and "ensemble" included, to an estimate."""

from sparsetd.core.aliases import Options
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import Problem
from sparsetd.engine.compilation import Kernel
from sparsetd.fitting.auto import AUTO_OPTIONS, fit_auto
from sparsetd.fitting.ensemble import ENSEMBLE_OPTIONS, fit_ensemble
from sparsetd.fitting.registry import METHODS
from sparsetd.fitting.runner import check_options, fit_method
from sparsetd.inputs import arguments

METHOD_NAMES = ("auto", "ensemble", *METHODS)


def method_name(method: object) -> str:
    """The spelling in the table of a name, given in any case and with - or _."""
    return arguments.choice("method", method, METHOD_NAMES)


def options_of(name: str) -> tuple[str, ...]:
    """The options that a method takes whatever the data."""
    return {"auto": AUTO_OPTIONS, "ensemble": ENSEMBLE_OPTIONS}.get(name) or tuple(
        option
        for option in METHODS[name].options
        if option != "panel"  # which only a batch sets
    )


def estimate(method: object, problem: Problem, options: Options) -> Estimate:
    """Run a method. Its warnings are in the estimate, and have not been issued."""
    name = method_name(method)
    Kernel.before_a_fit()
    if name == "ensemble":
        check_options(name, options, ENSEMBLE_OPTIONS)
        return fit_ensemble(problem, **options)
    if name != "auto":
        return fit_method(name, problem, options)
    return fit_auto(problem, options)
