"""Rows of a table that share a frequency, and the index that they make."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message
from sparsetd.periods.frequency import describe
from sparsetd.periods.stamps import Doubt
from sparsetd.periods.timeline import instants, stamps_at

# What stands in place of a frequency's alias.
IRREGULAR = "irregular"
SPLIT_YEARS = "split years"
SPLIT_QUARTERS = "split quarters"
SPANS = "spans"
CHANGING_YEARS = "Y-changing"

_MINUTE = 60_000_000
_LENGTHS = 2**32


@dataclass(frozen=True, eq=False)
class Run:
    """Rows of one frequency, with a whole number for the period of each that sorts them.

    `note` and `doubt` are those of the `Reading` of their dates. `is_certain` says that the
    dates fix the calendar.
    """

    frequency: str
    rows: np.ndarray
    ordinals: np.ndarray
    note: Message | None = None
    doubt: Doubt | None = None
    is_certain: bool = False


def family(frequency: str) -> str:
    """A frequency without its anchor, so that "weekly" fits weeks that end on any day."""
    return frequency.split("-")[0]


def describe_run(frequency: str) -> str:
    """The frequency of a `Run` for messages."""
    return "years whose end changes" if frequency == CHANGING_YEARS else describe(frequency)


def ordinals_of(periods: pd.PeriodIndex | pd.IntervalIndex) -> np.ndarray:
    """The numbers of periods in a `Run`; that of a span holds its start and length in minutes."""
    if isinstance(periods, pd.PeriodIndex):
        return np.asarray(periods.asi8)
    starts, ends = (
        instants(pd.DatetimeIndex(side)) // _MINUTE for side in (periods.left, periods.right)
    )
    return starts * _LENGTHS + (ends - starts)


def make_index(ordinals: np.ndarray, frequency: str) -> pd.Index:
    """The index for the ordinals of a `Run`; those of irregular dates are microseconds."""
    if frequency == IRREGULAR:
        return stamps_at(ordinals).rename("period")
    if frequency in (SPANS, CHANGING_YEARS):
        starts, lengths = np.divmod(ordinals, _LENGTHS)
        left, right = stamps_at(starts * _MINUTE), stamps_at((starts + lengths) * _MINUTE)
        return pd.IntervalIndex.from_arrays(left, right, closed="left", name="period")
    return pd.PeriodIndex.from_ordinals(ordinals, freq=frequency, name="period")
