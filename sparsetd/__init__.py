"""Temporal disaggregation with any number of indicators.

The names in ``__all__`` are the public API. The modules below them are internal.
"""

from importlib import import_module
from typing import Any

from sparsetd._version import __version__
from sparsetd.errors import SparseTDError, SparseTDWarning

# Loaded on first use, so that `sparsetd --help` does not wait for numba.
_HOMES: dict[str, str] = {}

__all__ = ["SparseTDError", "SparseTDWarning", "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sparsetd' has no attribute {name!r}")
    module = import_module(f"sparsetd.{_HOMES[name]}")
    globals()[name] = module if name == _HOMES[name] else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
