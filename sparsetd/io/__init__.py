"""Reading time series from users' files.

A file becomes a `Grid` of cells (`loading`), in which `candidates` finds what may be dates,
`rivals` chooses among them, and `layout` finds the series. `selection` picks those asked for, and
only then do `dates`, `values` and `assembly` interpret them, so that a fault in one series does
not stop the reading of another.
"""

from sparsetd.io.reader import read_series

__all__ = ["read_series"]
