"""Files in and out.

`formats` turns a file into a grid of `cells`, in which `layout` finds the dates and the series.
`assembly` interprets only those asked for, so that a fault in one does not stop another.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sparsetd.io.reader import read_panel, read_series

__all__ = ["read_panel", "read_series"]


def __getattr__(name: str) -> object:  # on first use, so that the writers do not load the reader
    if name not in __all__:
        raise AttributeError(f"module 'sparsetd.io' has no attribute {name!r}")
    return getattr(import_module("sparsetd.io.reader"), name)
