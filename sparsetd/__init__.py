"""Temporal disaggregation with any number of indicators.

The names in ``__all__`` are the public API. The modules below them are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparsetd._version import __version__
from sparsetd.errors import SparseTDError, SparseTDWarning

if TYPE_CHECKING:
    from sparsetd import datasets
    from sparsetd.api import aggregate, disaggregate
    from sparsetd.input.files import read_series
    from sparsetd.output.result import Disaggregation
    from sparsetd.studies.diagnosis import simul_diagnosis
    from sparsetd.studies.simulator import TempDisaggDGP

# Loaded on first use, so that `sparsetd --help` does not wait for numba.
_HOMES = {
    "Disaggregation": "output.result",
    "TempDisaggDGP": "studies.simulator",
    "aggregate": "api",
    "datasets": "datasets",
    "disaggregate": "api",
    "read_series": "input.files",
    "simul_diagnosis": "studies.diagnosis",
}

__all__ = [
    "Disaggregation",
    "SparseTDError",
    "SparseTDWarning",
    "TempDisaggDGP",
    "__version__",
    "aggregate",
    "datasets",
    "disaggregate",
    "read_series",
    "simul_diagnosis",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sparsetd' has no attribute {name!r}")
    module = import_module(f"sparsetd.{_HOMES[name]}")
    globals()[name] = module if name == _HOMES[name] else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
