"""Periods that run from one date to another, as on bills and meter readings."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from sparsetd.periods.frequency import MONTH_NAMES, WEEKDAY_NAMES

Side = Literal["start", "end"]

_ONE_DAY = pd.Timedelta(days=1)
_SIDE_WORDS: dict[Side, re.Pattern[str]] = {
    "start": re.compile(
        r"\b(start(s|ing)?|begin(s|ning)?|commencing"
        r"|from|week of|w c|von|beginn|debut|desde|inicio)\b"
    ),
    "end": re.compile(r"\b(end(s|ed|ing)?|until|through|thru|w e|fye|bis|ende|fin|hasta)\b"),
}


def side_named(heading: object) -> Side | None:
    """Whether a heading such as "week_ending" says that its dates start or end their periods."""
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", str(heading)).lower()
    words = re.sub(r"(?<=start|..end)(?=date)|(?<=^end)(?=date)|(?<=year)(?=end)", " ", words)
    if words.strip() in ("to", "to date", "date to", "period to"):
        return "end"
    sides = [side for side, pattern in _SIDE_WORDS.items() if pattern.search(words)]
    return sides[0] if len(sides) == 1 else None


def wander_within_months(stamps: pd.DatetimeIndex) -> bool:
    """Whether sorted dates, a month or more apart, fall on changing days well inside months.

    The middles of calendar periods differ by a day or two, and do not count.
    """
    if len(stamps) < 3:
        return False
    local = stamps.tz_localize(None).normalize()
    gaps = np.diff(local.to_numpy()) / np.timedelta64(1, "D")
    if not 25 <= np.median(gaps) <= 100 or gaps.min() < 15 or not (gaps % 28).any():
        return False
    day = local.day.to_numpy()
    inside = (day > 7) & (local.days_in_month.to_numpy() - day > 3)
    return bool(2 * inside.sum() > len(day) and np.ptp(day) > 0 and not _in_the_middle(day))


def spans_from_dates(stamps: pd.DatetimeIndex, side: Side) -> pd.IntervalIndex:
    """Spans, closed on the left, of which two or more sorted dates are the first or last days.

    Each reaches to its neighbour. The one without a neighbour has the usual length, and so has
    one beside a hole of at least three quarters of that length.
    """
    dates = stamps.tz_localize(None).normalize().to_numpy()
    gaps = np.diff(dates).astype("timedelta64[D]")
    usual = np.median(gaps)
    gaps = np.where(4 * gaps < 7 * usual, gaps, usual)
    if side == "start":
        left, right = dates, dates + np.append(gaps, usual)
    else:
        right = dates + np.timedelta64(1, "D")
        left = right - np.append(usual, gaps)
    return pd.IntervalIndex.from_arrays(left, right, closed="left", name=stamps.name)


def spans_between(starts: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> pd.IntervalIndex:
    """Spans, closed on the left, from their first dates and their last.

    A last date is included, unless the spans mostly start on the date on which another ends, or
    have times of day.
    """
    shared, following = (np.isin(edge, starts).sum() for edge in (ends, ends + _ONE_DAY))
    timed = (starts != starts.normalize()).any() or (ends != ends.normalize()).any()
    if not timed and (shared <= following or (starts == ends).any()):
        ends = ends + _ONE_DAY
    return pd.IntervalIndex.from_arrays(starts, ends.as_unit(starts.unit), closed="left")


def periods_of_spans(spans: pd.IntervalIndex) -> pd.PeriodIndex | None:
    """The periods of one frequency that have just these spans, if there are such."""
    left, right = pd.DatetimeIndex(spans.left), pd.DatetimeIndex(spans.right)
    if not (left.is_normalized and right.is_normalized):
        return None
    in_months = bool((left.day == 1).all() and (right.day == 1).all())
    unit = "datetime64[M]" if in_months else "datetime64[D]"
    starts, ends = (side.to_numpy().astype(unit).astype(np.int64) for side in (left, right))
    length = int(ends[0] - starts[0])
    if (ends - starts != length).any() or ((starts - starts[0]) % length).any():
        return None
    if in_months and length % 12 == 0:
        count, single = length // 12, f"Y-{MONTH_NAMES[left[0].month - 2]}"
    elif in_months and length % 3 == 0:
        phase = starts[0] % (6 if length == 6 else 3)
        count, single = length // 3, f"Q-{MONTH_NAMES[phase - 1]}"
    elif in_months:
        count, single = length, "M"
    elif length not in (1, 7) and np.ptp(starts) == 0:  # one bill shows no frequency
        return None
    elif length % 7 == 0:
        count, single = length // 7, f"W-{WEEKDAY_NAMES[left[0].day_of_week - 1]}"
    else:
        count, single = length, "D"
    return pd.PeriodIndex.from_ordinals(left.to_period(single).asi8, freq=f"{count}{single}")


def _in_the_middle(day: np.ndarray) -> bool:
    return bool(day.min() >= 14 and day.max() <= 17)
