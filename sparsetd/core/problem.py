"""What a method receives: validated float arrays and the boundaries of the periods."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from sparsetd.core.errors import SparseTDError, listing, suggestion
from sparsetd.core.labels import label_text
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)


class FillingErrors(Protocol):
    """How wrong the values of X may be that were estimated, not given."""

    def errors(self, weights: Floats) -> Floats:
        """Draws (N × M) of the error in ``X @ weights``."""


@dataclass(frozen=True)
class Problem:
    """The known totals, the usable indicators without gaps, and the constraints.

    The labels serve only to name things in options and messages. `dropped` pairs the name of each
    column that is not in X with the position of its twin, or None. `season` is the number of
    periods in a seasonal cycle, or 1 if there is none.
    """

    Y: Floats
    X: Floats
    aggregation: Aggregation
    names: list[Hashable]
    total_labels: Any
    period_labels: Any
    dropped: tuple[tuple[Hashable, int | None], ...] = ()
    gaps: FillingErrors | None = None
    season: int = 1
    bounds: Bounds = UNBOUNDED
    log: bool = False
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
        )

    def columns_named(self, option: str, wanted: Any) -> Flags:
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
                    f"{option} names {item!r}, which is not a column of X."
                    f"{suggestion(item, names)} The columns are: {listing(names)}."
                )
            chosen[[j for name, j in known if name == item and j is not None]] = True
        return chosen


def _label(labels: Any, position: int) -> str:
    label = labels[position]
    if not isinstance(label, int | np.integer):
        return label_text(label)
    # Arrays and ranges stand in for input without labels.
    return f"position {label}" if isinstance(labels, np.ndarray | range) else f"row {label}"
