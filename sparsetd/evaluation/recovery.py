"""`evaluate`: methods scored on series whose high-frequency truth is known."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from sparsetd.batch.many import disaggregate_many
from sparsetd.core.aliases import AggMat, Data, Frequency, Indicators, Methods, Options
from sparsetd.core.errors import Option, SparseTDError, listing, warn
from sparsetd.evaluation.contenders import BASELINE, contenders
from sparsetd.fitting.auto import CAN_POOL
from sparsetd.inputs import arguments
from sparsetd.inputs.coarsening import coarsen
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import Table, as_table
from sparsetd.parallel.workers import isolated
from sparsetd.periods.frequency import describe, split_alias
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of
from sparsetd.simulation.diagnosis import simul_diagnosis, truth_on_periods_of
from sparsetd.views.tables import EvaluationTable

_USUAL: dict[str, Options] = {"auto": {}, "chow-lin": {"intercept": True}, "denton-cholette": {}}
_FLOOR = 0.01  # of interpolation's error, so that one exact fit cannot decide a geometric mean
_OF_A_BATCH = ("pool", "bounds", "log", "missing")


def evaluate(
    truth: Data | Mapping[Hashable, Data],
    X: Indicators | None = None,
    agg_mat: AggMat = "sum",
    *,
    to: Frequency | None = None,
    methods: Methods | None = None,
    level: float = 0.9,
    by_series: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: object,
) -> pd.DataFrame:
    """Aggregate series whose truth is known, recover them with each method, and score them.

    This tells how far to trust a method on data like yours.

    Parameters
    ----------
    truth : Series, DataFrame or mapping
        The high-frequency series: one, a column for each, or a panel as from `read_panel`.
    X : optional
        The indicators, as for `disaggregate_many`.
    agg_mat : {"sum", "average", "first", "last"}
        How a total relates to its periods.
    to : str or int, optional
        The frequency of the totals, or the periods in each. By default years; without dates, 4.
    methods : list of str or mapping, optional
        As for `compare`. By default "auto", and Chow-Lin and Denton-Cholette where they apply.
    level : float
        The probability of the interval whose coverage is measured.
    by_series : bool
        Give a row for each method and series.
    n_jobs, progress : optional
        As for `disaggregate_many`.
    **options
        ``pool``, ``bounds``, ``log``, ``missing``, and options for each method that has them.

    Returns
    -------
    DataFrame
        For each method, best first: its ``rmse`` and its ``relative_rmse`` to interpolation, as
        geometric means over the series; the ``worst`` of those ratios; the ``coverage`` of the
        interval; and the number of ``series`` that it could fit. Its ``plot()`` draws them.
    """
    level, rule = (
        arguments.number("level", level, 0, 1, ends=False),
        arguments.parse_conversion(agg_mat),
    )
    tables = _tables(truth)
    totals = {name: _frame(coarsen(table, rule, None, to)) for name, table in tables.items()}
    first = next(iter(tables.values()))
    finer = {"to": _frequency(first)} if first.dated else {"agg_ratio": 4 if to is None else to}
    several = any(len(table.names) > 1 for table in tables.values())
    series = {
        f"{name}, {measure}" if several else name: _frame(table)[measure]
        for name, table in tables.items()
        for measure in table.names
    }
    entries = contenders(_USUAL if methods is None else methods, options, _OF_A_BATCH)
    rows: dict = {}
    for label, (method, own) in entries.items():
        own = {key: value for key, value in own.items() if key != "pool" or method in CAN_POOL}
        try:
            with isolated():
                batch = disaggregate_many(
                    totals, X, rule, method=method, n_jobs=n_jobs, progress=progress, **finer, **own
                )
        except SparseTDError as error:
            if label == BASELINE:
                raise
            if methods is not None or method == "auto":
                warn(f"{label} is left out. ", error.message, code="method-left-out")
            continue
        for name, error_text in list(batch.errors.items())[:1]:
            failed = listing(map(repr, batch.errors), 4)
            warn(
                f"{label} is not scored on {failed}. For {name!r}: ",
                error_text,
                code="series-left-out",
            )
        rows |= {
            (label, name): _scores(result, series[name], level) for name, result in batch.items()
        }
    index = pd.MultiIndex.from_tuples(list(rows), names=["method", "series"])
    table = pd.DataFrame(list(rows.values()), index, ["rmse", "coverage"])
    smooth = table["rmse"][BASELINE].reindex(index.get_level_values(1)).to_numpy()
    table.insert(1, "relative_rmse", table["rmse"] / np.where(smooth > 0, smooth, np.nan))
    return table if arguments.flag("by_series", by_series) else _by_method(table)


def _tables(truth: object) -> dict[Hashable, Table]:
    """Each entity's table; without entities, each series is one."""
    if isinstance(truth, Mapping):
        if not truth:
            raise SparseTDError(
                Option("truth"), " is empty. Pass at least one series.", argument="truth"
            )
        return {name: as_table(own, "truth") for name, own in truth.items()}
    table = as_table(truth, "truth").without_bands()
    return {
        name: Table("truth", table.values[:, [j]], table.index)
        for j, name in enumerate(table.names)
    }


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.values, table.index, table.names)


def _frequency(table: Table) -> str | None:
    """As a word where there is one, so that each series keeps its own year end."""
    alias = on_timeline(table, [])[0].alias
    return describe("Q-DEC") if alias and split_alias(alias)[:2] == (1, "Q") else alias


def _scores(result: Disaggregation, truth: pd.Series, level: float) -> tuple[float, float]:
    """On the periods of the known totals only: beyond them it would be a forecast."""
    main = fit_of(result).prepared.problem.aggregation
    if not as_table(truth, "truth").dated:
        truth = truth.reset_index(drop=True).reindex(range(main.size))
    inside = np.where(
        main.repeat(np.ones(main.count)) > 0, truth_on_periods_of(result, truth), np.nan
    )
    figures = simul_diagnosis(result, inside, level=level)
    return figures["rmse"], figures["coverage"]


def _by_method(table: pd.DataFrame) -> pd.DataFrame:
    def geometric_mean(values: pd.Series) -> float:
        return float(np.exp(np.log(values.clip(lower=1e-300)).mean()))

    groups = table.assign(floored=table["relative_rmse"].clip(lower=_FLOOR)).groupby(
        "method", sort=False
    )
    columns = {
        "rmse": groups["rmse"].agg(geometric_mean),
        "relative_rmse": groups["floored"].agg(geometric_mean),
    }
    columns |= {
        "worst": groups["relative_rmse"].max(),
        "coverage": groups["coverage"].mean(),
        "series": groups.size(),
    }
    return EvaluationTable(pd.DataFrame(columns).sort_values("relative_rmse", kind="stable"))
