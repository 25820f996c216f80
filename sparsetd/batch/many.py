"""`disaggregate_many`."""

from collections.abc import Hashable, Mapping
from copy import deepcopy
from dataclasses import replace

from sparsetd.api.disaggregation import settings_of
from sparsetd.batch.assembly import announce, assembled
from sparsetd.batch.fitting import fit_all, pooled_prior
from sparsetd.batch.panel import Panel
from sparsetd.batch.results import Disaggregations
from sparsetd.batch.timelines import read_total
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
    PanelData,
)
from sparsetd.core.errors import Option, Remedy, SparseTDError
from sparsetd.fitting.auto import CAN_POOL
from sparsetd.inputs import arguments
from sparsetd.inputs.request import Request
from sparsetd.parallel.workers import check_jobs


def disaggregate_many(
    Y: PanelData,
    X: Indicators | None = None,
    agg_mat: AggMat = "sum",
    agg_ratio: AggRatio | None = None,
    method: str = "auto",
    *,
    total: Data | None = None,
    pool: bool = False,
    decimals: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    to: Frequency | None = None,
    bounds: Limits | None = None,
    log: bool = False,
    missing: Missing = "fill",
    known: PanelData | None = None,
    breaks: Breaks | Mapping[Hashable, Breaks] | None = None,
    outliers: Names | Mapping[Hashable, Names] | None = None,
    **options: object,
) -> Disaggregations:
    """Disaggregate each column of Y. A column that fails is warned about and left out.

    Parameters
    ----------
    Y : DataFrame, 2-D array or mapping of series
        The totals, one column for each series. In a mapping of DataFrames, as from `read_panel`,
        each entity keeps its own calendar, and each of its columns is a series.
    X : array-like, DataFrame or mapping, optional
        Indicators for all columns, as for `disaggregate`; or a mapping from each series or entity
        to its own indicators, or to None.
    agg_mat, agg_ratio, method, to, bounds, log, missing, **options
        As for `disaggregate`, and the same for every column.
    known, breaks, outliers : optional
        As for `disaggregate`, with a column or key for each series that has any. A list of breaks
        or outliers applies to all.
    total : Series or array-like, optional
        A high-frequency series that the columns must add up to, NaN where it is not known. They
        still meet their own totals and the bounds, and move most where they are least certain.
        A gap that the rounding of published figures explains goes to the series' own totals.
    pool : bool
        Let the series learn together which indicators matter; these are matched by name.
    decimals : int, optional
        Round the values so that they still add up to their totals and to `total`.
    n_jobs : int, optional
        The number of worker processes, or -1 for one per core. By default the work stays in this
        process, unless `joblib.parallel_config` says otherwise. Results do not depend on it.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    Disaggregations

    Raises
    ------
    SparseTDError
        If every column fails. With `total`, if any does, or if the totals contradict it.

    Examples
    --------
    >>> Y = {"north": [10.0, 26.0], "south": [4.0, 2.0]}
    >>> disaggregate_many(Y, agg_ratio=2, method="uniform").values["south"].tolist()
    [2.0, 2.0, 1.0, 1.0]
    """
    check_jobs(n_jobs)
    settings: Options = {"agg_mat": agg_mat, "agg_ratio": agg_ratio, "method": method, "to": to}
    settings |= {"bounds": bounds, "log": log, "missing": missing}
    settings = deepcopy(settings_of(settings, breaks=breaks, outliers=outliers, **options))
    Request.of(settings)
    decimals = None if decimals is None else arguments.whole_number("decimals", decimals, -15, 15)
    known_total, prior = None if total is None else read_total(total), None
    panel = Panel.of(Y, X, known, {role: settings.get(role) for role in ("breaks", "outliers")})
    if arguments.flag("pool", pool):
        if settings["method"] not in CAN_POOL:
            raise SparseTDError(
                Option("pool", True),
                f" shares a prior on the indicators, which {settings['method']} has not. Use ",
                Remedy("method", "auto", "Use the default method"),
                ".",
                argument="pool",
            )
        settings["panel"] = prior = pooled_prior(panel, settings, n_jobs, progress)
    balancing = total is not None or decimals is not None
    fits, errors = fit_all(panel, settings, balancing, n_jobs, progress)
    parts = assembled(panel.names, fits, errors, panel, known_total, decimals)
    announce(parts)
    return Disaggregations(replace(parts, prior=prior, entities=panel.entities))
