"""`td` and `ta`: the two functions of R's tempdisagg, with its defaults."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd

from sparsetd.api.aggregation import aggregate
from sparsetd.api.disaggregation import disaggregate
from sparsetd.core.errors import SparseTDError, counted, warn
from sparsetd.core.labels import label_text
from sparsetd.fitting import dispatch
from sparsetd.inputs import arguments
from sparsetd.inputs.arguments import respelt
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import Table, as_table
from sparsetd.interfaces.terms import Terms, evaluate
from sparsetd.periods.frequency import describe, parse_frequency, seconds, split_alias
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of, with_notes

# R's argument: our option, and R's default.
_R_OPTIONS = {
    "truncated_rho": ("rho_min", 0),
    "fixed_rho": ("rho", 0.5),
    "criterion": ("criterion", "proportional"),
    "h": ("h", 1),
}
_SAID_OTHERWISE = {
    "intercept": 'the formula, in which "0 +" leaves it out',
    "agg_mat": "conversion=",
    "aggMat": "conversion=",
    "agg_ratio": "to=",
    "aggRatio": "to=",
}
_ALIAS_OF_YEARLY_COUNT = {1: "Y", 2: "2Q", 3: "4M", 4: "Q", 6: "2M", 12: "M", 52: "W", 365: "D"}


def td(
    formula: str,
    data: Mapping[str, Any],
    conversion: str = "sum",
    to: Any = "quarterly",
    method: str = "chow-lin-maxlog",
    truncated_rho: float = 0,
    fixed_rho: float = 0.5,
    criterion: str = "proportional",
    h: int = 1,
    start: Any = None,
    end: Any = None,
    **options: Any,
) -> Disaggregation:
    """Disaggregate by a formula, as R's tempdisagg does.

    A formula is code: its terms are evaluated as Python. Never build one from the contents of a
    file or from other text that you do not trust. Write ``~ .`` to use columns without naming them.

    Parameters
    ----------
    formula : str
        The totals, a tilde and the indicators: ``"sales.a ~ exports.q + log(imports.q)"``. There
        is an intercept unless the formula has ``0 +`` or ``- 1``. ``~ 1`` and ``~ 0`` use no
        indicator, and ``~ .`` uses all the other entries of `data`.
    data : mapping
        Series, arrays or DataFrames by name. A DataFrame stands for all its columns, which can
        also be named one by one.
    conversion : {"sum", "average", "mean", "first", "last"}
        How a total relates to its periods.
    to : str or int
        The target frequency, if no indicator has dates. A number counts the periods in a year if
        the totals are dated years, quarters or months, and otherwise those in a total.
    method : str
        Any method of `disaggregate`.
    truncated_rho : float
        The least ρ of the methods that estimate it; -1 for no limit.
    fixed_rho : float
        The ρ of the methods whose names end in "-fixed".
    criterion : {"proportional", "additive"}
        The deviations that the Denton methods minimise.
    h : int
        Their degree of differencing.
    start, end : number, str, Period or Timestamp, optional
        The first and last total to use: R's time (1980, or 1980.5 for its third quarter), or a
        date such as "1980Q3". As in R, the indicators keep their whole span.
    **options
        Passed to `disaggregate`, such as ``bounds``, ``log`` or ``standardize``.

    Returns
    -------
    Disaggregation

    Examples
    --------
    >>> td("sales ~ 1", {"sales": [10.0, 26.0]}, to=2, method="uniform").values
    array([ 5.,  5., 13., 13.])
    """
    name, notes = dispatch.method_name(method), list[str]()
    conversion = arguments.parse_conversion(conversion, "conversion")
    for option in options.keys() & _SAID_OTHERWISE:
        raise SparseTDError(f"td has no argument {option!r}. Use {_SAID_OTHERWISE[option]}.")
    given = {
        "truncated_rho": respelt(options, "truncated.rho", "truncated_rho", truncated_rho, 0),
        "fixed_rho": options.pop("fixed.rho", fixed_rho),
        "criterion": criterion,
        "h": h,
    }
    terms = evaluate(formula, data, notes)
    options |= _method_options(name, given, options, notes) | _intercept(name, terms, notes)
    Y, X = _window(terms.totals, start, end, notes), terms.indicators or None

    totals = as_table(Y, "Y").with_years_as_dates()
    if not any(_has_dates(x) for x in terms.indicators.values()):
        result = disaggregate(
            Y, X, conversion, None, name, to=_target(to, totals, notes), **options
        )
        _check_coverage(result, to)
    elif not totals.dated and isinstance(to, Real):
        result = disaggregate(Y, X, conversion, cast(int, to), name, **options)
    else:
        result = disaggregate(Y, X, conversion, None, name, **options)
        if to not in ("quarterly", None) and not _has_frequency(result, to):
            notes.append(f"to={to!r} was ignored, as in R: dated indicators set the frequency.")
    return with_notes(result, notes)


def ta(x: Any, conversion: str = "sum", to: Any = "annual") -> Any:
    """Aggregate to a lower frequency, as R's tempdisagg does: the inverse of `td`.

    Parameters
    ----------
    x : Series, DataFrame, array or list
        One row for each period.
    conversion : {"sum", "average", "mean", "first", "last"}
        How a total relates to its periods.
    to : str or int
        The frequency of the totals. A number counts the totals in a year, so 4 is quarterly. If
        `x` has no dates, it counts the periods in a total.

    Returns
    -------
    Series, DataFrame or ndarray
        Of the same kind as `x`, without the periods that it covers only in part.

    Examples
    --------
    >>> ta([1, 2, 3, 4], "last", to=2)
    array([2., 4.])
    """
    conversion = arguments.parse_conversion(conversion, "conversion")
    dated = as_table(x, "x").dated
    if not dated and not isinstance(to, Real):
        raise SparseTDError(
            f"x has no dates, so to={to!r} does not tell how many periods make a total. Give x a "
            "PeriodIndex, or pass that number as to."
        )
    if dated and isinstance(to, Real):
        if arguments.whole_number("to", to, 1) not in _ALIAS_OF_YEARLY_COUNT:
            raise SparseTDError(
                f"to={to!r} asks for that many totals in a year, which no calendar has. Use 1, 2, "
                '3, 4, 6, 12 or a word such as "weekly"; for a ratio use aggregate.'
            )
        to = _ALIAS_OF_YEARLY_COUNT[int(float(to))]
    return aggregate(x, conversion, to=to)


def _method_options(
    name: str, given: dict[str, Any], options: dict[str, Any], notes: list[str]
) -> dict[str, Any]:
    """Those of R's arguments that differ from their defaults, which are also the methods' own."""
    chosen = {}
    for argument, (option, default) in _R_OPTIONS.items():
        value = given[argument]
        if np.ndim(value) == 0 and value == default:
            continue
        if option not in dispatch.options_of(name) or (option == "rho" and "fixed" not in name):
            notes.append(f"{argument}={value!r} was ignored, as in R: {name} does not use it.")
        elif option in options:
            raise SparseTDError(f"{argument} and {option} are the same argument. Pass only one.")
        else:
            chosen[option] = value
    return chosen


def _intercept(name: str, terms: Terms, notes: list[str]) -> dict[str, bool]:
    """The option that the formula implies. Without indicators every method uses a constant."""
    if not terms.indicators or (name == "auto" and terms.intercept):
        return {}
    if name == "auto" or "intercept" in dispatch.options_of(name):
        return {"intercept": terms.intercept}
    if terms.intercept:
        notes.append(f"The intercept of the formula was left out, since {name} has none.")
    return {}


def _target(to: Any, totals: Table, notes: list[str]) -> Any:
    """R's `to` as that of `disaggregate`, for which a number is always the ratio."""
    if to is None:
        return None
    if not isinstance(to, Real):
        return to if totals.dated else _ratio_within_years(to, notes)
    count = arguments.whole_number("to", to, 1)
    alias = on_timeline(totals, [])[0].alias if totals.dated else None
    if alias is None or split_alias(alias)[1] not in "YQM":
        return count
    in_a_year = seconds("Y") / seconds(alias)
    if count in (52, 365):
        return _ALIAS_OF_YEARLY_COUNT[count]
    if np.isclose(count / in_a_year, round(count / in_a_year)):
        return round(count / in_a_year)
    notes.append(
        f"to={count} was read as the periods in each total, since {describe(alias)} totals cannot "
        f"be split into {count} periods a year."
    )
    return count


def _ratio_within_years(to: Any, notes: list[str]) -> int:
    """The ratio that a word such as "monthly" implies if undated totals are annual."""
    ratio = seconds("Y") / seconds(parse_frequency(to))
    if not np.isclose(ratio, round(ratio), rtol=1e-9):
        raise SparseTDError(
            f"The totals have no dates, so to={to!r} does not tell how many periods make one. "
            "Give them a PeriodIndex, or pass that number as to."
        )
    notes.append(f"The totals have no dates, so to={to!r} was read as {ratio:.0f} periods in each.")
    return round(ratio)


def _check_coverage(result: Disaggregation, to: Any) -> None:
    """Undated monthly indicators would pass for quarters, since R's default is "quarterly"."""
    aggregation = fit_of(result).prepared.aggregation
    if to == "quarterly" and aggregation.size >= 1.5 * aggregation.stops[-1]:
        warn(
            f"With to='quarterly' the totals cover only {aggregation.stops[-1]} of the "
            f"{aggregation.size} rows of the indicators, which have no dates. Pass their frequency "
            "as to, or to=4 if this is intended."
        )


def _has_dates(x: Any) -> bool:
    return Table("X", np.empty(0), getattr(x, "index", None)).dated


def _has_frequency(result: Disaggregation, to: Any) -> bool:
    timeline = fit_of(result).prepared.alignment.indicators.timeline
    wanted = seconds("Y") / float(to or 1) if isinstance(to, Real) else seconds(parse_frequency(to))
    return timeline is not None and bool(np.isclose(timeline.period_seconds, wanted, rtol=0.01))


def _window(Y: Any, start: Any, end: Any, notes: list[str]) -> Any:
    """The totals whose periods begin, or whose timestamps lie, from `start` to `end`."""
    if start is None and end is None:
        return Y
    table = as_table(Y, "Y").with_years_as_dates()
    index = table.index
    if index is None or not table.dated:
        raise SparseTDError(
            "start and end need totals with dates. Give them a PeriodIndex, or slice them."
        )
    stamps = index.left if isinstance(index, pd.IntervalIndex) else index
    stamps = stamps.start_time if isinstance(stamps, pd.PeriodIndex) else stamps
    stamps = pd.DatetimeIndex(stamps).tz_localize(None)
    if isinstance(start, Real) or isinstance(end, Real):
        periods = on_timeline(table, [])[0]
        begins = pd.DatetimeIndex(periods.starts.astype("datetime64[us]"))
        begins = begins[periods.index.get_indexer(index)]
        times = np.asarray(begins.year + (begins.month - 1 + (begins.day - 1) / 31) / 12)
    inside = np.ones(len(index), bool)
    for argument, limit, sign in (("start", start, 1), ("end", end, -1)):
        if isinstance(limit, Real):
            inside &= sign * (times - float(limit)) >= -1e-3  # as R prints it, March is .167
        elif limit is not None:
            first, last = _span(argument, limit)
            inside &= stamps >= first if sign > 0 else stamps <= last
    if not inside.any():
        raise SparseTDError(
            f"No total lies between start={start!r} and end={end!r}: they run from "
            f"{label_text(index.min())} to {label_text(index.max())}. Widen the window."
        )
    notes.append(
        f"start and end left {counted(int(inside.sum()), 'total')}, from "
        f"{label_text(index[inside].min())} to {label_text(index[inside].max())}."
    )
    return Y[inside]


def _span(argument: str, limit: Any) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last instant of a date as written: "2000" is a whole year."""
    try:
        if isinstance(limit, str | pd.Period):
            return pd.Period(limit).start_time, pd.Period(limit).end_time
        stamp = pd.Timestamp(limit).tz_localize(None)
    except (AttributeError, TypeError, ValueError):
        raise SparseTDError(
            f'{argument}={limit!r} is not a date. Pass a year, or text such as "1980Q3".'
        ) from None
    return stamp, stamp
