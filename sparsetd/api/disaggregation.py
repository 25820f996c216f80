"""`disaggregate`."""

from collections.abc import Iterator, KeysView, Mapping, ValuesView

from sparsetd.core.aliases import (
    AggMat,
    AggRatio,
    Breaks,
    Data,
    Frequency,
    Indicators,
    Limits,
    Missing,
    Names,
    Options,
    Totals,
)
from sparsetd.fitting import dispatch
from sparsetd.inputs.arguments import parse_conversion, respelt
from sparsetd.inputs.given import Given
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import new_fit


def disaggregate(
    Y: Totals,
    X: Indicators | None = None,
    agg_mat: AggMat = "sum",
    agg_ratio: AggRatio | None = None,
    method: str = "auto",
    *,
    to: Frequency | None = None,
    bounds: Limits | None = None,
    log: bool = False,
    missing: Missing = "fill",
    known: Data | None = None,
    breaks: Breaks | None = None,
    outliers: Names | None = None,
    **options: object,
) -> Disaggregation:
    """Turn low-frequency totals into a high-frequency series that meets them exactly.

    Parameters
    ----------
    Y : list, array, Series or one-column DataFrame
        The totals. NaN means not known: that period is estimated without a constraint.
        Totals may overlap: pass an IntervalIndex, or a list of dated Series such as years and
        some quarters.
    X : list, array, Series, DataFrame or mapping of them, optional
        The indicators, one row for each high-frequency period. Dated inputs are aligned by date.
        Undated inputs start together, and extra rows of X are extrapolated.
    agg_mat : {"sum", "average", "mean", "first", "last"}
        How a total relates to its periods.
    agg_ratio : int or sequence of int, optional
        The periods in each total. Read from the dates if there are any. Otherwise 4 without X,
        and ``len(X) / len(Y)`` if that is 2, 3, 4, 6, 7, 12 or 24.
    method : str
        A method's name, in any case and with - or _. A published method gives the published
        result. "auto" gives the best result that we know, and may improve between releases.
    to : str or int, optional
        The target frequency: a word such as "monthly", a pandas alias, or the ratio. By default
        that of X, or of its coarsest series. Finer indicators are averaged to it, and coarser ones
        interpolated.
    bounds : (lower, upper), optional
        Limits on every value; either may be None. Without them, "auto" keeps a series non-negative
        if its totals and indicators are.
    log : bool
        Model the logarithm of the series. The totals still hold in levels; X is used as given.
    missing : {"fill", "joint", "drop", "raise"}
        What to do with a column of X that has gaps. "joint" forecasts the last rows of all
        indicators together, which "auto" does by itself.
    known : Series or array-like, optional
        Values that the series must take, such as quarters already published: dated, or one for
        each period with NaN elsewhere. They inform the fit like any total.
    breaks : period, list of periods or mapping, optional
        Periods into which the level jumps. For methods that follow a ratio, a mapping gives each
        jump's variance as a multiple of a usual step's.
    outliers : period or total, or a list of them, optional
        One-off events, which neither bend the fit nor spill into their neighbours.
    **options
        The method's own, such as ``intercept``, ``rho``, ``seasonal`` or ``seed``.
        DisaggregateTS's ``aggMat``, ``aggRatio`` and ``Denton`` are accepted too.

    Returns
    -------
    Disaggregation

    Raises
    ------
    SparseTDError
        If the input cannot be used. The inputs are never modified.

    Examples
    --------
    >>> disaggregate([10.0, 26.0], agg_ratio=2, method="uniform").values
    array([ 5.,  5., 13., 13.])
    """
    settings: Options = {"agg_mat": agg_mat, "agg_ratio": agg_ratio, "method": method, "to": to}
    settings |= {"bounds": bounds, "log": log, "missing": missing}
    settings = settings_of(settings, breaks=breaks, outliers=outliers, **options)
    return Disaggregation(*new_fit(Given.of(Y, X, known), settings))


def settings_of(general: Options, **options: object) -> Options:
    """The arguments that are not data, under our own names."""
    own: Options = {name: _reusable(value) for name, value in options.items()}
    settings = general | {"method": dispatch.method_name(general["method"])}
    rule = respelt(own, "aggMat", "agg_mat", settings["agg_mat"], "sum")
    settings["agg_mat"] = parse_conversion(rule)
    settings["agg_ratio"] = respelt(own, "aggRatio", "agg_ratio", settings["agg_ratio"], None)
    if "Denton" in own:
        own["denton"] = respelt(own, "Denton", "denton", own.get("denton"), None)
    unset = [name for name in ("breaks", "outliers") if own.get(name) is None]
    return settings | {name: value for name, value in own.items() if name not in unset}


def _reusable(option: object) -> object:
    """An option in a form that can be read twice and pickled, which generators and views cannot."""
    if isinstance(option, Mapping):
        return {key: _reusable(value) for key, value in option.items()}
    return list(option) if isinstance(option, Iterator | KeysView | ValuesView) else option
