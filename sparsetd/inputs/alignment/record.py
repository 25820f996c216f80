"""Totals and indicators once they are lined up, and the check of a ratio against them."""

from dataclasses import dataclass

import numpy as np

from sparsetd.core.errors import (
    Option,
    Remedy,
    SparseTDError,
)
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Ints
from sparsetd.inputs.arguments import Ratio
from sparsetd.inputs.given import Given
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.overlaps import Overlay
from sparsetd.inputs.tables import Table
from sparsetd.periods.timeline import Timeline


@dataclass(frozen=True)
class Alignment:
    """The totals that the periods cover, NaN where unknown, and the rows of X that each spans.

    `left_out` holds the starts of the known totals that X does not cover. `overlays` are the known
    values, and the totals that overlap these main ones. `beyond` holds, or without dates counts,
    the unknown totals that end after X.
    """

    totals: Table
    starts: Ints
    stops: Ints
    indicators: Indicators
    long: Timeline | None = None
    left_out: tuple[int, ...] = ()
    overlays: tuple[Overlay, ...] = ()
    beyond: Timeline | int = 0
    given: Given | None = None


def check_ratio(ratio: Ratio, lengths: Ints, whole: np.ndarray, long: Timeline) -> None:
    """Refuse a ratio that differs from the length of any whole period."""
    if ratio is not None and (wrong := np.flatnonzero(whole & (lengths != ratio))).size:
        given = ratio if isinstance(ratio, int) else ratio[wrong[0]]
        raise SparseTDError(
            f"A ratio of {given} contradicts the dates, which give {lengths[wrong[0]]} periods in "
            f"{label_text(long.index[wrong[0]])}. Leave ",
            Option("agg_ratio"),
            " out, and to change the frequency name it, as in ",
            Remedy("to", "quarterly"),
            ".",
        )
