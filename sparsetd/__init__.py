"""Temporal disaggregation with any number of indicators.

The names in ``__all__`` are the public API. The modules below them are internal.
"""

# pandas needs this, which a thread cannot import once the main one has ended.
import concurrent.futures.thread  # noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparsetd._version import __version__
from sparsetd.core.errors import SparseTDError, SparseTDWarning

if TYPE_CHECKING:
    from sparsetd import datasets
    from sparsetd.api.aggregation import aggregate
    from sparsetd.api.disaggregation import disaggregate
    from sparsetd.api.reconciliation import reconcile
    from sparsetd.batch.many import disaggregate_many
    from sparsetd.batch.results import Disaggregations
    from sparsetd.evaluation.backtest import backtest, compare
    from sparsetd.evaluation.recovery import evaluate
    from sparsetd.interfaces.estimator import TempDisaggModel
    from sparsetd.interfaces.formula import ta, td
    from sparsetd.interfaces.loading import load
    from sparsetd.interfaces.retropolarizer import retropolarize
    from sparsetd.io import read_panel, read_series
    from sparsetd.results.disaggregation import Disaggregation
    from sparsetd.results.reconciliation import Reconciliation
    from sparsetd.simulation.diagnosis import simul_diagnosis
    from sparsetd.simulation.monte_carlo import monte_carlo, monte_carlo_summary
    from sparsetd.simulation.simulator import TempDisaggDGP

# Loaded on first use, so that `sparsetd --help` does not wait for numba.
_HOMES = {
    "Disaggregation": "results.disaggregation",
    "Disaggregations": "batch.results",
    "Reconciliation": "results.reconciliation",
    "TempDisaggDGP": "simulation.simulator",
    "TempDisaggModel": "interfaces.estimator",
    "aggregate": "api.aggregation",
    "backtest": "evaluation.backtest",
    "compare": "evaluation.backtest",
    "datasets": "datasets",
    "disaggregate": "api.disaggregation",
    "disaggregate_many": "batch.many",
    "evaluate": "evaluation.recovery",
    "load": "interfaces.loading",
    "monte_carlo": "simulation.monte_carlo",
    "monte_carlo_summary": "simulation.monte_carlo",
    "read_panel": "io",
    "read_series": "io",
    "reconcile": "api.reconciliation",
    "retropolarize": "interfaces.retropolarizer",
    "simul_diagnosis": "simulation.diagnosis",
    "ta": "interfaces.formula",
    "td": "interfaces.formula",
}

__all__ = [
    "Disaggregation",
    "Disaggregations",
    "Reconciliation",
    "SparseTDError",
    "SparseTDWarning",
    "TempDisaggDGP",
    "TempDisaggModel",
    "__version__",
    "aggregate",
    "backtest",
    "compare",
    "datasets",
    "disaggregate",
    "disaggregate_many",
    "evaluate",
    "load",
    "monte_carlo",
    "monte_carlo_summary",
    "read_panel",
    "read_series",
    "reconcile",
    "retropolarize",
    "simul_diagnosis",
    "ta",
    "td",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sparsetd' has no attribute {name!r}")
    module = import_module(f"sparsetd.{_HOMES[name]}")
    globals()[name] = module if name == _HOMES[name] else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
