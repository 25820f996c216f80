"""`disaggregate`."""

from collections.abc import Iterator, KeysView, Mapping, ValuesView
from copy import deepcopy
from typing import Any

from sparsetd.core.errors import warn
from sparsetd.fitting import dispatch
from sparsetd.inputs.arguments import respelt
from sparsetd.inputs.prepare import prepare
from sparsetd.inputs.revision import in_period_order
from sparsetd.results.disaggregation import Disaggregation


def disaggregate(
    Y: Any,
    X: Any = None,
    agg_mat: str = "sum",
    agg_ratio: Any = None,
    method: str = "auto",
    *,
    to: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
    log: bool = False,
    missing: str = "fill",
    **options: Any,
) -> Disaggregation:
    """Turn low-frequency totals into a high-frequency series that meets them exactly.

    Parameters
    ----------
    Y : list, array, Series or one-column DataFrame
        The totals. NaN means not known: that period is estimated without a constraint.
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
        that of X, or of its coarsest series. Finer indicators are averaged to it.
    bounds : (lower, upper), optional
        Limits on every value; either may be None.
    log : bool
        Model the logarithm of the series. The totals still hold in levels; X is used as given.
    missing : {"fill", "drop", "raise"}
        What to do with a column of X that has gaps.
    **options
        The method's own, such as ``intercept``, ``rho``, ``standardize`` or ``seed``.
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
    agg_mat = respelt(options, "aggMat", "agg_mat", agg_mat, "sum")
    agg_ratio = respelt(options, "aggRatio", "agg_ratio", agg_ratio, None)
    if "Denton" in options:
        options["denton"] = respelt(options, "Denton", "denton", options.get("denton"), None)
    name = dispatch.method_name(method)
    options = {option: _reusable(value) for option, value in options.items()}
    prepared = prepare(Y, X, agg_mat, agg_ratio, to=to, bounds=bounds, log=log, missing=missing)
    if options.get("weights") is not None:
        options["weights"] = in_period_order(prepared, options["weights"], "weights")
    estimate = dispatch.estimate(name, prepared.problem, options)
    for message in estimate.warnings:
        warn(message)
    settings = {"agg_mat": prepared.conversion, "agg_ratio": agg_ratio, "method": name, "to": to}
    settings |= {"bounds": bounds, "log": log, "missing": missing, **options}
    return Disaggregation(prepared, estimate, deepcopy(settings))


def _reusable(option: Any) -> Any:
    """An option in a form that can be read twice and pickled, which generators and views cannot."""
    if isinstance(option, Mapping):
        return {key: _reusable(value) for key, value in option.items()}
    return list(option) if isinstance(option, Iterator | KeysView | ValuesView) else option
