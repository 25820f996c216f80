"""Periods as text from which the reader gets them back."""

import pandas as pd

from sparsetd.core.labels import label_text
from sparsetd.periods.frequency import is_intraday, parse_frequency, split_alias
from sparsetd.periods.timeline import DAY, period_spans, stamps_at


def period_texts(index: pd.Index) -> list[str]:
    """The usual label of each period, or its first and last day where that would not say which."""
    if isinstance(index, pd.IntervalIndex) and isinstance(index.left, pd.DatetimeIndex):
        left, right = (pd.DatetimeIndex(own).tz_localize(None) for own in (index.left, index.right))
        if left.is_normalized and right.is_normalized:
            day = pd.Timedelta(days=1)
            return _ranges(left + day * int(index.open_left), right - day * int(index.open_right))
    if isinstance(index, pd.PeriodIndex):
        return _of_periods(index)
    texts = list(map(label_text, index))
    timed = isinstance(index, pd.DatetimeIndex) and len(set(map(len, texts))) > 1
    return list(map(str, index)) if timed else texts  # midnight keeps its time among other hours


def _of_periods(index: pd.PeriodIndex) -> list[str]:
    alias = parse_frequency(index.freqstr)
    count, unit, anchor = split_alias(alias)
    if is_intraday(alias) or unit == "B" or (count == 1 and (unit == "W" or anchor in ("", "DEC"))):
        return list(map(str, index))
    starts, ends = period_spans(index.asi8, alias)
    ranges = _ranges(stamps_at(starts), stamps_at(ends - DAY))
    if unit != "Q" or count > 2 or (count == 2 and (index.asi8 % 2).any()):
        return ranges
    names = [f"{1970 + own // 4}{'QH'[count - 1]}{own % 4 // count + 1}" for own in index.asi8]
    if anchor == "DEC":
        return names
    return [f"{name} ({days})" for name, days in zip(names, ranges, strict=True)]


def _ranges(first: pd.DatetimeIndex, last: pd.DatetimeIndex) -> list[str]:
    return [f"{a}/{b}" for a, b in zip(first.date, last.date, strict=True)]
