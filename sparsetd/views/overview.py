"""What a reader wants first: the latest figures, and anything that needs attention."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.errors import Option, counted, worded
from sparsetd.views.record import Record

ROLES = {"X": "the indicator data", "Y": "the series of totals"}
_FEW_TOTALS = 5
_LATEST = 4
_SERIOUS = ("break", "outlier")


class Glance(NamedTuple):
    """One series of a batch. `width` is its mean band as a share of its level."""

    name: str
    method: str
    indicator: str
    totals: int
    latest: float
    width: float
    attention: list[str]


def _spelt(part: Option) -> str:
    return ROLES.get(part.option) or (
        part.option[3:-2] if part.option.startswith("X[") else str(part)
    )


def in_plain_words(message: str, spell: Callable[[Option], str] = _spelt) -> str:
    """A message for a reader who did not write the call."""
    text = worded(message, spell)
    return text[0].upper() + text[1:] if text.startswith("the ") else text


def attention(record: Record, every_check: bool = True) -> list[str]:
    """The warnings, the checks that are flagged, and too few totals."""
    checks, count = record.diagnostics(), int(record.totals.known.sum())
    flagged = checks[checks["flagged"] & (every_check | checks.index.isin(_SERIOUS))]
    few = f"Only {counted(count, 'total')} stand{'s' * (count == 1)} behind the estimate."
    return [
        *map(in_plain_words, record.warnings),
        *flagged["finding"],
        *[few] * (count < _FEW_TOTALS),
    ]


def latest(record: Record, level: float) -> pd.DataFrame:
    """The last values with their band, and their growth with its own if the series is positive."""
    table = record.table(level).drop(columns="se")
    if (record.estimate.values > 0).all() and len(table) > 1:
        growth = record.growth(level)
        table = table.assign(
            growth=growth["value"], growth_lower=growth["lower"], growth_upper=growth["upper"]
        )
    return table.tail(_LATEST)


def glance(record: Record, level: float) -> Glance:
    """A series' line in the overview of its batch."""
    table, size = record.table(level), np.abs(record.estimate.values).mean()
    return Glance(
        name=record.name or "",
        method=record.estimate.method,
        indicator="".join(record.named(record.ranking()[:1])),
        totals=int(record.totals.known.sum()),
        latest=float(record.estimate.values[-1]),
        width=float(np.mean(table["upper"].to_numpy() - table["lower"].to_numpy()) / size)
        if size
        else 0.0,
        attention=attention(record, every_check=False),
    )
