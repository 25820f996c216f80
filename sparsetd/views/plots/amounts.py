"""Numbers on plots, each readable by itself: 1.5bn, not 1.5 with 1e9 in a corner."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import ScalarFormatter

_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k"), (1.0, ""))
_SMALLEST, _LARGEST = 1e-4, 1e15
_MOST_DECIMALS_IN_UNIT = 2


def amounts(values: Sequence[float], in_full_below: float = 1e6) -> list[str]:
    """Numbers in one unit, with the fewest decimals that give each."""
    numbers = np.asarray(values, float)
    largest = np.abs(numbers).max(initial=0)
    if largest and not _SMALLEST <= largest < _LARGEST:
        power = int(np.floor(np.log10(largest)))
        return _written(numbers / 10.0**power, f"e{power}")
    for size, unit in _UNITS if largest >= in_full_below else ():
        if largest >= size and _decimals(numbers / size) <= _MOST_DECIMALS_IN_UNIT:
            return _written(numbers / size, unit)
    return _written(numbers, "")


def amount(value: float) -> str:
    """One number, to three significant digits."""
    return amounts([float(f"{value:.3g}")])[0]


def _decimals(numbers: np.ndarray) -> int:
    error = 1e-6 * (np.ptp(numbers) or np.abs(numbers).max())
    exact = (n for n in range(15) if np.abs(numbers.round(n) - numbers).max() <= error)
    return next(exact, 15)


def _written(numbers: np.ndarray, unit: str) -> list[str]:
    if not len(numbers):
        return []
    decimals = _decimals(numbers)
    texts = (f"{number:z,.{decimals}f}{unit}".replace("-", "−") for number in numbers)
    return [re.sub(r"^0(\.0+)?[^\d.].*", "0", text) for text in texts]


class AmountFormatter(ScalarFormatter):
    """Tick labels that need no multiplier beside the axis."""

    def __init__(self, in_full_below: float) -> None:
        super().__init__(useOffset=False)
        self._in_full_below = in_full_below

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """The labels of all ticks, which share their unit."""
        self.set_locs(list(values))
        return amounts(values, self._in_full_below)

    def get_offset(self) -> str:
        """Nothing, since each label is whole."""
        return ""
