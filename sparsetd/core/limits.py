"""The largest problems accepted, checked before anything of that size is allocated."""

from collections.abc import Callable

import numpy as np

from sparsetd.core.errors import SparseTDError
from sparsetd.engine.arrays import Floats

MAX_PERIODS = 20_000_000
MAX_CELLS = 250_000_000
# Beyond this factor from one, products of squares leave the range of floats.
MAX_MAGNITUDE = 1e100


def check_size(periods: float, indicators: int = 0) -> None:
    """Refuse more periods, or periods × indicators, than the limits."""
    if periods > MAX_PERIODS:
        raise SparseTDError(
            f"The result would have {round(periods):,} periods, and the limit is {MAX_PERIODS:,}. "
            "Choose a coarser frequency, or split the totals into shorter spans."
        )
    if periods * indicators > MAX_CELLS:
        raise SparseTDError(
            f"X would have {round(periods):,} periods × {indicators:,} indicators = "
            f"{round(periods) * indicators:,} values, and the limit is {MAX_CELLS:,}. "
            "Use fewer indicators or a coarser frequency."
        )


def check_magnitudes(columns: Floats, name_of: Callable[[int], str]) -> None:
    """Refuse a column whose largest value is too large or too small to compute with."""
    largest = np.fmax(np.fmax.reduce(columns), -np.fmin.reduce(columns))
    extreme = (largest > MAX_MAGNITUDE) | ((largest > 0) & (largest < 1 / MAX_MAGNITUDE))
    if extreme.any():
        column = int(extreme.argmax())
        raise SparseTDError(
            f"The largest value in {name_of(column)} is of size {largest[column]:.3g}, and only "
            f"{1 / MAX_MAGNITUDE:g} to {MAX_MAGNITUDE:g} is safe to compute with. Rescale it."
        )
