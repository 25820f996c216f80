"""What a method receives: validated float arrays and the boundaries of the periods."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from sparsetd.core.errors import Option, SparseTDError, listing, suggestion
from sparsetd.core.labels import label_text
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, Ints

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)


Labels = pd.Index | Ints | range  # arrays and ranges stand in for input without labels


class Break(NamedTuple):
    """A jump into a period, with `variance` times that of a usual step; infinite if it is free."""

    period: int
    variance: float
    name: str


class Outlier(NamedTuple):
    """The periods of a one-off event."""

    start: int
    stop: int
    name: str


class FillingErrors(Protocol):
    """How wrong the values of X may be that were estimated, not given."""

    def errors(self, weights: Floats) -> Floats:
        """Draws (N × M) of the error in ``X @ weights``."""


@dataclass(frozen=True)
class Problem:
    """The known totals, the usable indicators without gaps, and the constraints.

    The labels serve only to name things in options and messages. `dropped` pairs the name of each
    column that is not in X with the position of its twin, or None. `season` is the number of
    periods in a seasonal cycle, or 1 if there is none. `given_rows` places each total among the
    `given_count` of the user's Y, with −1 for known values and overlapping totals.
    """

    Y: Floats
    X: Floats
    aggregation: Aggregation
    names: list[Hashable]
    total_labels: pd.Index | Ints
    period_labels: Labels
    given_rows: Ints
    given_count: int
    periods_per_year: float
    dropped: tuple[tuple[Hashable, int | None], ...] = ()
    gaps: FillingErrors | None = None
    season: int = 1
    bounds: Bounds = UNBOUNDED
    bounds_given: bool = False
    log: bool = False
    breaks: tuple[Break, ...] = ()
    outliers: tuple[Outlier, ...] = ()
    in_levels: Aggregation | None = None  # the user's aggregation, once logs have reweighted it

    @property
    def plain_aggregation(self) -> Aggregation:
        """What decides whether the totals identify a column.

        Under the weights of logs, a seasonal dummy would seem to be identified by its own effect.
        """
        return self.in_levels or self.aggregation

    def total_name(self, position: int) -> str:
        """A known total as the user knows it."""
        return _label(self.total_labels, position)

    def period_name(self, position: int) -> str:
        """A high-frequency period as the user knows it."""
        return _label(self.period_labels, position)

    def with_totals(self, chosen: Flags) -> "Problem":
        """The problem in which only the chosen totals are known."""
        return replace(
            self,
            Y=self.Y[chosen],
            aggregation=self.aggregation.subset(chosen),
            total_labels=self.total_labels[chosen],
            given_rows=self.given_rows[chosen],
        )

    def padded(self, before: int, size: int) -> "Problem":
        """The same constraints on `size` periods that start earlier; X is left to the caller."""
        return replace(
            self,
            aggregation=self.aggregation.padded(before, size - before - self.aggregation.size),
            breaks=tuple(own._replace(period=own.period + before) for own in self.breaks),
            outliers=tuple(Outlier(a + before, b + before, name) for a, b, name in self.outliers),
        )

    def total_position(self, label: object) -> int:
        """The position of a known total, or −1 if there is none of that name."""
        names = list(map(label_text, self.total_labels))
        starts = (i for i, name in enumerate(names) if name.startswith(f"{label_text(label)}-"))
        return names.index(label_text(label)) if label_text(label) in names else next(starts, -1)

    def steps(self, free_only: bool = False) -> Floats:
        """A column for each break, which is one from its period on."""
        periods = [own.period for own in self.breaks if own.variance == np.inf or not free_only]
        return (np.arange(len(self.X))[:, None] >= np.array(periods)).astype(np.float64)

    def step_variances(self) -> Floats | None:
        """The variance of the errors' step into each period, if a break sets any."""
        if not (sized := [own for own in self.breaks if own.variance < np.inf]):
            return None
        variances = np.ones(len(self.X))
        variances[[own.period for own in sized]] = [own.variance for own in sized]
        return variances

    def columns_named(self, option: str, wanted: object) -> Flags:
        """The columns of X that an option names; a dropped duplicate stands for its twin."""
        chosen = np.zeros(self.X.shape[1], bool)
        if wanted is None:
            return chosen
        if isinstance(wanted, np.ndarray):
            wanted = wanted.tolist()
        known = [*zip(self.names, range(len(chosen)), strict=True), *self.dropped]
        names = [name for name, _ in known]
        for item in (
            wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        ):
            if isinstance(item, bool | np.bool_):
                raise SparseTDError(
                    f"{option} holds {item}, but takes the names of columns, not a mask. "
                    f"The columns are: {listing(names)}."
                )
            if item not in names:
                raise SparseTDError(
                    f"{option} names {item!r}, which is not a column of ",
                    Option("X"),
                    f".{suggestion(item, names)} The columns are: {listing(names)}.",
                )
            chosen[[j for name, j in known if name == item and j is not None]] = True
        return chosen


def _label(labels: Labels, position: int) -> str:
    label = labels[position]
    if not isinstance(label, int | np.integer):
        return label_text(label)
    return f"position {label}" if isinstance(labels, np.ndarray | range) else f"row {label}"
