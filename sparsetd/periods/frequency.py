"""Names of frequencies, and the calendar periods that timestamps stand for."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sparsetd.core.errors import SparseTDError, suggestion

MONTH_NAMES = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
WEEKDAY_NAMES = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
DAYS_PER_MONTH = 365.2425 / 12

# Calendar periods by their length in months.
_MONTH_BASED = {12: "Y-DEC", 6: "2Q-DEC", 4: "4M", 3: "Q-DEC", 2: "2M", 1: "M"}

_WORDS = {
    "Y-DEC": ("annual", "annually", "yearly", "year", "years"),
    "2Q-DEC": ("half-yearly", "half-year", "semiannual", "semi-annual", "semester"),
    "Q-DEC": ("quarterly", "quarter", "quarters"),
    "M": ("monthly", "month", "months"),
    "W-SUN": ("weekly", "week", "weeks"),
    "D": ("daily", "day", "days"),
    "B": ("business-daily", "business-day", "business", "weekday", "weekdays"),
    "h": ("hourly", "hour", "hours"),
    "min": ("minutely", "minute", "minutes"),
    "s": ("secondly", "second", "seconds"),
    "ms": ("millisecond", "milliseconds"),
    "us": ("microsecond", "microseconds"),
    "ns": ("nanosecond", "nanoseconds"),
}
_ALIAS_OF_WORD = {word: alias for alias, words in _WORDS.items() for word in words}

# Every spelling that pandas 2 or 3 has had for each unit.
_SPELLINGS = {
    "Y": "Y A YE YS AS BY BA BYE BYS BAS",
    "Q": "Q QE QS BQ BQE BQS",
    "M": "M ME MS BM BME BMS",
    "W": "W",
    "D": "D",
    "B": "B",
    "h": "H",
    "min": "MIN T",
    "s": "S",
    "ms": "L",
    "us": "US U",
    "ns": "NS N",
}
_UNIT_OF_SPELLING = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}
_UNIT_SECONDS = {
    "Y": 12 * DAYS_PER_MONTH * 86400,
    "Q": 3 * DAYS_PER_MONTH * 86400,
    "M": DAYS_PER_MONTH * 86400,
    "W": 7 * 86400,
    "D": 86400,
    "B": 86400,
    "h": 3600,
    "min": 60,
    "s": 1,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
}
_ALIAS = re.compile(r"([1-9]\d{0,8})?([A-Za-z]+)(?:-([A-Za-z]{3}))?")


def parse_frequency(value: object) -> str:
    """The pandas period alias for a word ("monthly"), an alias ("MS") or an offset."""
    if isinstance(value, timedelta):
        days, rest = divmod(value, timedelta(days=1))
        value = to_offset(value) if rest else f"{days}D"
    text = _text_of(value)
    word = re.sub(r"[ _]", "-", text.lower())
    if word in _ALIAS_OF_WORD:
        return _ALIAS_OF_WORD[word]
    if match := _ALIAS.fullmatch(text):
        count, spelling, anchor = match[1] or "1", match[2], (match[3] or "").upper()
        unit = "ms" if spelling == "ms" else _UNIT_OF_SPELLING.get(spelling.upper())
        prefix = "" if count == "1" else count
        if unit in ("Y", "Q") and anchor in ("", *MONTH_NAMES):
            # "YS-APR" names the month in which a year starts; periods name the last month.
            if anchor and spelling.upper().endswith("S"):
                anchor = MONTH_NAMES[MONTH_NAMES.index(anchor) - 1]
            return f"{prefix}{unit}-{anchor or 'DEC'}"
        if unit == "W" and anchor in ("", *WEEKDAY_NAMES):
            return f"{prefix}W-{anchor or 'SUN'}"
        if unit and not anchor:
            return prefix + unit
    raise SparseTDError(
        f"{value!r} is not a frequency.{suggestion(text, _ALIAS_OF_WORD)} Use a word such as "
        '"annual", "quarterly", "monthly" or "daily", or a pandas alias such as "Y-MAR".'
    )


def stamped_at_end(value: object) -> bool | None:
    """Whether an alias asks for last days ("ME") or first days ("MS"); None if it does not say."""
    match = re.fullmatch(r"\d*B?[YAQM]([SE])(-\w+)?", _text_of(value))
    return None if match is None else match[1] == "E"


def is_fiscal(alias: str) -> bool:
    """Whether years or quarters differ from the calendar's, so that no timestamp can name them."""
    count, unit, anchor = split_alias(alias)
    months = {"Y": 12, "Q": 3 * count}.get(unit)
    return months is not None and (MONTH_NAMES.index(anchor) + 1) % min(months, 12) != 0


def split_alias(alias: str) -> tuple[int, str, str]:
    """The count, unit and anchor of a period alias: (2, "Q", "DEC") for "2Q-DEC"."""
    match = _ALIAS.fullmatch(alias)
    assert match is not None
    return int(match[1] or 1), match[2], match[3] or ""


def seconds(alias: str) -> float:
    """The average length of a period."""
    count, unit, _ = split_alias(alias)
    return count * _UNIT_SECONDS[unit]


def months_in(alias: str) -> int:
    """The length of a period in months, or 0 if it is counted in weeks or less."""
    count, unit, _ = split_alias(alias)
    return count * {"Y": 12, "Q": 3, "M": 1}.get(unit, 0)


def is_intraday(alias: str) -> bool:
    """Whether periods are measured by the clock, not by the calendar."""
    return _UNIT_SECONDS[split_alias(alias)[1]] < 86400


def describe(alias: str) -> str:
    """A frequency as a word for messages, or its alias if it has none."""
    return _WORDS[alias][0] if alias in _WORDS else alias


def infer_frequency(index: pd.DatetimeIndex) -> str | None:
    """The frequency of sorted, unique timestamps, which may have gaps; None if irregular."""
    if len(index) == 1:
        return _frequency_of_one_stamp(index)
    local = index.tz_localize(None)
    day_gaps = np.diff(local.to_numpy().astype("datetime64[D]").astype(np.int64))
    if day_gaps.min() <= 0:
        gaps = np.diff(index.asi8)
        if np.median(gaps) > 2 * np.gcd.reduce(gaps):
            return None
        step = to_offset(pd.Timedelta(int(np.gcd.reduce(gaps)), unit=index.unit))
        return parse_frequency(step)
    return _week_based(local, day_gaps) or _month_based(local, day_gaps) or _daily(day_gaps)


def to_periods(index: pd.DatetimeIndex) -> pd.PeriodIndex | None:
    """The periods that sorted, unique timestamps stand for; None if they are irregular.

    A stamp stands for the calendar period that contains it, and a weekly stamp ends its week.
    """
    alias = infer_frequency(index)
    return None if alias is None else periods_containing(index, alias)


def periods_containing(index: pd.DatetimeIndex, alias: str) -> pd.PeriodIndex:
    """The period of each stamp, with half-years and the like starting where the year does."""
    count, unit, anchor = split_alias(alias)
    single = f"{unit}-{anchor}" if anchor else unit
    ordinals = index.tz_localize(None).to_period(single).asi8
    if unit == "W":
        ordinals = ordinals - (count - 1)
    elif unit in ("Q", "M") or is_intraday(alias):
        ordinals = ordinals - ordinals % count
    return pd.PeriodIndex.from_ordinals(ordinals, freq=alias).rename(index.name)


def _text_of(frequency: object) -> str:
    return str(getattr(frequency, "freqstr", frequency)).strip()


def _frequency_of_one_stamp(index: pd.DatetimeIndex) -> str:
    if index.freq is not None:
        count, unit, anchor = split_alias(parse_frequency(index.freq))
        calendar = {"Y": "Y-DEC", "Q": "Q-DEC", "W": f"W-{anchor}", "B": "D"}.get(unit, unit)
        return calendar if count == 1 else f"{count}{calendar}"
    stamp = index[0]
    if stamp.is_year_start or stamp.is_year_end:
        return "Y-DEC"
    if stamp.is_quarter_start or stamp.is_quarter_end:
        return "Q-DEC"
    return "M" if stamp.is_month_start or stamp.is_month_end else "D"


def _week_based(local: pd.DatetimeIndex, day_gaps: np.ndarray) -> str | None:
    weekday = WEEKDAY_NAMES[np.bincount(local.day_of_week).argmax()]
    step = int(np.gcd.reduce(day_gaps))
    # A single gap of 28 days is more likely February than four weeks.
    if step == day_gaps.min() and (step in (7, 14) or (step == 28 and len(local) > 2)):
        return parse_frequency(f"{step // 7}W-{weekday}")
    # Holidays move the odd weekly stamp to an earlier day.
    if np.median(day_gaps) == 7 and local.to_period(f"W-{weekday}").is_unique:
        return f"W-{weekday}"
    return None


def _month_based(local: pd.DatetimeIndex, day_gaps: np.ndarray) -> str | None:
    months = local.to_numpy().astype("datetime64[M]").astype(np.int64)
    month_gaps = np.diff(months)
    if month_gaps.min() == 0 or np.median(day_gaps) < 20:
        return None
    step = int(np.gcd.reduce(month_gaps))
    if step in _MONTH_BASED and step == month_gaps.min() and np.median(month_gaps) <= 2 * step:
        return _MONTH_BASED[step]
    # Stamps that wander within their periods, as at the end of 52-week years.
    for length in (12, 3, 1):
        period_gaps = np.diff(months // length)
        spaced = np.median(day_gaps) >= 0.8 * length * DAYS_PER_MONTH
        if spaced and period_gaps.min() > 0 and (length == 12 or period_gaps.min() == 1):
            return _MONTH_BASED[length]
    # However many are absent, stamps on one day of the month name months or multiples of them.
    if local.is_month_end.all() or (local.day == local.day[0]).all():
        return _MONTH_BASED[int(np.gcd(step, 12))]
    return None


def _daily(day_gaps: np.ndarray) -> str | None:
    return "D" if day_gaps.min() == 1 and np.median(day_gaps) <= 3 else None
