"""What the views are given: a result as plain data, with a function for each part that is dear."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sparsetd.core.estimate import Estimate
from sparsetd.engine.aggregation import Conversion
from sparsetd.engine.arrays import Flags, Floats, Ints

PlotKind = Literal[
    "series", "coefficients", "inclusion", "contributions", "fit", "residuals", "bic", "path",
    "members", "growth", "ratio", "revision",
]  # fmt: skip


@dataclass(frozen=True)
class TotalsRecord:
    """The totals, NaN where unknown; total i spans periods ``starts[i]`` to ``stops[i] - 1``."""

    labels: pd.Index | None
    values: Floats
    fitted: Floats
    estimated: Flags
    starts: Ints
    stops: Ints

    @property
    def known(self) -> Flags:
        """Which totals are known."""
        return ~np.isnan(self.values)


@dataclass(frozen=True)
class Record:
    """One series and its fit.

    `indicators` names the columns of `X`, which are those of the `n_given` that could be used.
    `frequency` is None without dates. `table`, `growth` and `nowcast` take the probability of the
    band. `guide` is what the series is compared with, and `earlier` an earlier result's series.
    """

    name: str | None
    periods: pd.Index | None
    frequency: str | None
    conversion: Conversion
    log: bool
    totals: TotalsRecord
    indicators: list[str]
    n_given: int
    X: Floats
    estimate: Estimate
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    settings: Mapping[str, object]
    guide: Floats
    guide_name: str
    earlier: Floats | None
    growth: Callable[[float], pd.DataFrame]
    ratios: Callable[[], Floats]
    diagnostics: Callable[[], pd.DataFrame]
    table: Callable[[float], pd.DataFrame]
    nowcast: Callable[[float], pd.DataFrame]
    contributions: Callable[[], Floats]
    truth: Floats | None = None

    @property
    def effects(self) -> Floats:
        """How far one standard deviation of each indicator moves the series."""
        return self.estimate.beta * self.X.std(axis=0)

    def ranking(self, by_inclusion: bool = False) -> Ints:
        """The positions of the indicators in use, the most important first."""
        if by_inclusion and self.estimate.inclusion is not None:
            return np.argsort(-self.estimate.inclusion, kind="stable")
        used = np.flatnonzero(self.estimate.beta)
        return used[np.argsort(-np.abs(self.effects[used]), kind="stable")]

    def named(self, positions: Ints) -> list[str]:
        """The names of some indicators."""
        return [self.indicators[j] for j in positions]


@dataclass(frozen=True)
class BatchRecord:
    """Many series. `records` makes them one at a time, since each has a copy of its indicators.

    `arguments` are those of the call that a single series lacks.
    """

    values: pd.DataFrame
    records: Callable[[], Iterator[Record]]
    sum: Callable[[float], pd.DataFrame]
    errors: Mapping[str, str]
    notes: tuple[str, ...]
    arguments: tuple[str, ...]
