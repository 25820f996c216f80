"""Real data that comes with the package."""

from sparsetd.datasets._us_macro import USMacro, load_us_macro

__all__ = ["USMacro", "load_us_macro"]
