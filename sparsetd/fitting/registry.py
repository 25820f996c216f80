"""The table of methods: a name, a function from `Problem` to `Estimate`, and its options."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from sparsetd.core.estimate import Estimate
from sparsetd.engine.error_models import integrated_ar, stationary
from sparsetd.methods.bayes import fit_bayes
from sparsetd.methods.denton import fit_denton, fit_interpolation, fit_uniform
from sparsetd.methods.elasticity import fit_elasticity
from sparsetd.methods.official.cholette_dagum import fit_cholette_dagum
from sparsetd.methods.official.distributed_lag import fit_distributed_lag
from sparsetd.methods.official.growth_rates import fit_growth_rates
from sparsetd.methods.official.spline import fit_spline
from sparsetd.methods.official.three_rule import fit_three_rule
from sparsetd.methods.official.two_step import fit_two_step
from sparsetd.methods.regression import Variant, fit_regression
from sparsetd.methods.sparse import fit_sparse


class Method(NamedTuple):
    """A row of the table. With ``log=True`` the whole fit runs at most `log_rounds` times.

    `breaks` says whether they become steps among the indicators, are the method's own job, or have
    no meaning for it.
    """

    fit: Callable[..., Estimate]
    options: tuple[str, ...]
    log_rounds: int = 30
    breaks: Literal["steps", "own", "none"] = "steps"


def _regression(variant: Variant, *options: str) -> Method:
    if isinstance(variant.rho, str):
        options = ("rho", "rho_min", "rho_max")
    return Method(partial(fit_regression, variant), ("intercept", *options))


_chow_lin = partial(Variant, "Chow-Lin", stationary)
_litterman = partial(Variant, "Litterman", integrated_ar)
_dynamic = partial(Variant, "Dynamic Chow-Lin", stationary, dynamic=True)
_BAYES_OPTIONS = ("keep", "intercept", "seed", "chains", "draws")
_DENTON_OPTIONS = ("criterion", "h", "weights", "denton")
_SPARSE_OPTIONS = (
    *("rho", "rho_grid", "intercept", "keep", "standardize", "selection"),
    *("max_indicators", "noise", "positive", "max_correlation"),
)

METHODS: dict[str, Method] = {
    "bayes-elasticity": Method(
        fit_elasticity, (*_BAYES_OPTIONS, "seasonal", "panel"), log_rounds=2
    ),
    "bayes-spTD": Method(fit_bayes, _BAYES_OPTIONS, log_rounds=2),
    "spTD": Method(partial(fit_sparse, False), _SPARSE_OPTIONS, log_rounds=3),
    "adaptive-spTD": Method(partial(fit_sparse, True), _SPARSE_OPTIONS, log_rounds=3),
    "chow-lin": _regression(_chow_lin("maxlog")),
    "chow-lin-maxlog": _regression(_chow_lin("maxlog")),
    "chow-lin-minrss-ecotrim": _regression(_chow_lin("minrss-correlation")),
    "chow-lin-minrss-quilis": _regression(_chow_lin("minrss")),
    "chow-lin-fixed": _regression(_chow_lin(0.5), "rho"),
    "fast": _regression(_chow_lin(0.99999)),
    "ols": _regression(Variant("OLS", stationary, 0.0)),
    "fernandez": _regression(Variant("Fernandez", integrated_ar, 0.0)),
    "litterman": _regression(_litterman("maxlog")),
    "litterman-maxlog": _regression(_litterman("maxlog")),
    "litterman-minrss": _regression(_litterman("minrss")),
    "litterman-fixed": _regression(_litterman(0.5), "rho"),
    "dynamic-maxlog": _regression(_dynamic("maxlog")),
    "dynamic-minrss": _regression(_dynamic("minrss")),
    "dynamic-fixed": _regression(_dynamic(0.5), "rho"),
    "denton": Method(partial(fit_denton, False), _DENTON_OPTIONS, breaks="own"),
    "denton-cholette": Method(partial(fit_denton, True), _DENTON_OPTIONS, breaks="own"),
    "uniform": Method(fit_uniform, ("weights",), breaks="own"),
    "interpolation": Method(fit_interpolation, (), breaks="own"),
    "cholette-dagum": Method(
        fit_cholette_dagum, ("rho", "power", "bias", "weights", "totals_alterability"), breaks="own"
    ),
    "grp": Method(fit_growth_rates, ("objective",), breaks="own"),
    "spline": Method(fit_spline, (), breaks="none"),
    "adl": Method(fit_distributed_lag, ("intercept", "trend", "restriction", "rho", "diffuse")),
    "two-step": Method(
        fit_two_step, ("intercept", "differences", "autocorrelated", "coefficients", "estimation")
    ),
    "three-rule": Method(fit_three_rule, ("ratio_step",), breaks="none"),
    # The names of Python tempdisagg, with the meaning that its paper gives them.
    "chow-lin-opt": _regression(_chow_lin("maxlog")),
    "chow-lin-ecotrim": _regression(_chow_lin(0.75)),
    "chow-lin-quilis": _regression(_chow_lin(0.15)),
    "litterman-opt": _regression(_litterman("minrss")),
}
