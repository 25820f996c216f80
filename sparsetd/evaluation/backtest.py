"""Out-of-sample error on the totals, for one method or for several side by side."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.aliases import (
    AggMat,
    AggRatio,
    Frequency,
    Indicators,
    Limits,
    Methods,
    Missing,
    Options,
    Totals,
)
from sparsetd.core.errors import Message, Remedy, SparseTDError, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats
from sparsetd.engine.progress import progress_bar
from sparsetd.evaluation.baselines import baselines
from sparsetd.evaluation.contenders import BASELINE, contenders
from sparsetd.evaluation.vintages import Vintages
from sparsetd.fitting import dispatch
from sparsetd.fitting.ensemble import default_members
from sparsetd.inputs import arguments
from sparsetd.inputs.given import Given
from sparsetd.inputs.revision import in_period_order
from sparsetd.parallel.workers import check_jobs, isolated, run_all
from sparsetd.results.unknown_totals import totals_table
from sparsetd.views.tables import BacktestTable, ComparisonTable


def backtest(
    Y: Totals,
    X: Indicators | None = None,
    agg_mat: AggMat = "sum",
    agg_ratio: AggRatio | None = None,
    method: str = "auto",
    *,
    start: Hashable = None,
    lags: int | Sequence[int] | Mapping[Any, int] | pd.Series | None = None,
    vintages: Iterable[int] | None = None,
    level: float = 0.9,
    n_jobs: int | None = None,
    progress: bool | None = None,
    to: Frequency | None = None,
    bounds: Limits | None = None,
    log: bool = False,
    missing: Missing = "fill",
    **options: object,
) -> pd.DataFrame:
    """Predict each total from the earlier ones and the indicators known at the end of its period.

    Everything is estimated afresh on each expanding window, so filling, scaling and selection
    see no later data.

    Parameters
    ----------
    Y, X, agg_mat, agg_ratio, method, to, bounds, log, missing, **options
        As for `disaggregate`.
    start : label or int, optional
        The first total to predict, by date or position; by default the middle one.
    lags : int, sequence or mapping, optional
        Publication delays in high-frequency periods: one for all indicators, one for each, or
        some by name. An indicator with a delay of 2 lacks its last two values in every window.
    vintages : sequence of int, optional
        Predict each total several times: so many periods after its end, or before it if negative.
    n_jobs : int, optional
        As for `disaggregate_many`.
    level : float
        The probability of the interval.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    DataFrame
        For each predicted total: ``actual``, ``predicted``, ``error`` (predicted less actual),
        ``lower``, ``upper``, and the ``growth_error`` in per cent of the total before. With
        `vintages` there is a row for each. Its ``plot()`` draws them.
    """
    name = dispatch.method_name(method)
    settings = {"agg_mat": agg_mat, "agg_ratio": agg_ratio, "to": to, "bounds": bounds, "log": log}
    windows = Vintages.of(Given.of(Y, X), settings | {"missing": missing}, start, lags, vintages)
    outcomes = _predictions(windows, {name: (name, options)}, level, n_jobs, progress, {name})[name]
    for message in list(dict.fromkeys(text for own in outcomes for text in own.warnings))[:2]:
        warn(message)
    return BacktestTable(_table(windows, np.array([own.row for own in outcomes])))


def compare(
    Y: Totals,
    X: Indicators | None = None,
    agg_mat: AggMat = "sum",
    agg_ratio: AggRatio | None = None,
    methods: Methods | None = None,
    *,
    start: Hashable = None,
    lags: int | Sequence[int] | Mapping[Any, int] | pd.Series | None = None,
    vintages: Iterable[int] | None = None,
    level: float = 0.9,
    n_jobs: int | None = None,
    progress: bool | None = None,
    to: Frequency | None = None,
    bounds: Limits | None = None,
    log: bool = False,
    missing: Missing = "fill",
    **options: object,
) -> pd.DataFrame:
    """Rank methods by their `backtest` error, beside interpolation and simple forecasts.

    Those are no change, the median of past growth, and for seasonal totals that of the same season.

    Parameters
    ----------
    Y, X, agg_mat, agg_ratio, start, lags, vintages, level, n_jobs, progress
        As for `backtest`.
    to, bounds, log, missing
        As for `disaggregate`.
    methods : list of str or mapping, optional
        Names of methods, or a mapping from a name to its options. A key that is no method's name
        is a label, and its options then include ``method``. By default "auto" and the methods
        that suit the number of indicators, with an intercept and standardising.
    **options
        Options for each method that has them.

    Returns
    -------
    DataFrame
        For each method, best first: ``rmse`` and ``mae`` on the totals, ``relative_rmse`` to that
        of interpolation, the ``coverage`` of the interval, and ``growth_rmse`` in per cent. A
        method that fails in any window is NaN, with a warning that says why.
        Its ``plot()`` draws them.
    """
    settings = {"agg_mat": agg_mat, "agg_ratio": agg_ratio, "to": to, "bounds": bounds, "log": log}
    windows = Vintages.of(Given.of(Y, X), settings | {"missing": missing}, start, lags, vintages)
    problem = windows.prepared(*windows.windows[0], BASELINE).problem
    if methods is None:
        methods = {"auto": {}} | {
            name: own for name, own in default_members(problem).items() if name != "bayes-spTD"
        }
    outcomes = _predictions(
        windows, contenders(methods, options), level, n_jobs, progress, {BASELINE}
    )
    tables = {}
    for label, each in outcomes.items():
        for error in [own.error for own in each if own.error][:1]:
            warn(f"{label} is left out of the comparison. ", error, code="method-left-out")
        tables[label] = _table(windows, np.array([own.row for own in each]))
    tested, cycle = (
        np.array(windows.windows)[:, 0],
        round(problem.season / problem.aggregation.length),
    )
    for label, forecasts in baselines(windows.totals, tested, cycle).items():
        tables.setdefault(label, _table(windows, forecasts[:, None] * [1, np.nan, np.nan]))
    scores = pd.DataFrame({label: _scores(table) for label, table in tables.items()}).T
    scores.insert(2, "relative_rmse", scores["rmse"] / scores["rmse"][BASELINE])
    return ComparisonTable(scores.sort_values("rmse", kind="stable").rename_axis("method"))


class _Prediction(NamedTuple):
    """A total's prediction and its interval, or why there is none."""

    row: Floats
    warnings: tuple[str, ...] = ()
    error: Message | None = None


@dataclass(frozen=True)
class _Predictor:
    """The job of a worker: every method on one window."""

    vintages: Vintages
    entries: dict[str, tuple[str, Options]]
    level: float

    def __call__(self, window: tuple[int, int]) -> tuple[tuple[int, int], list[_Prediction]]:
        return window, [self._predict(window, *entry) for entry in self.entries.values()]

    def _predict(self, window: tuple[int, int], method: str, options: Options) -> _Prediction:
        with isolated() as heard:
            prepared = self.vintages.prepared(*window, method)
        if options.get("weights") is not None:
            options = options | {"weights": options["weights"][: len(prepared.problem.X)]}
        try:
            with isolated():
                estimate = dispatch.estimate(method, prepared.problem, options)
        except SparseTDError as error:
            index = prepared.alignment.totals.index
            label = window[0] if index is None else label_text(index[-1])
            hint = (" A later ", Remedy("start"), " gives longer windows.") * (
                error.code == "too-few-totals"
            )
            message = Message(f"In the window that predicts {label}: ", error.message, *hint)
            return _Prediction(np.full(3, np.nan), error=message)
        target = prepared.aggregation.subset(np.arange(window[0] + 1) == window[0])
        row = totals_table(prepared.problem, estimate, target, self.level)[0, [0, 2, 3]]
        return _Prediction(row, (*heard, *estimate.warnings))


def _predictions(
    vintages: Vintages,
    entries: dict[str, tuple[str, Options]],
    level: float,
    n_jobs: int | None,
    progress: bool | None,
    needed: set[str],
) -> dict[str, list[_Prediction]]:
    """Each entry's prediction in each window. One that is `needed` may not fail."""
    check_jobs(n_jobs)
    entries = {
        label: (name, _with_ordered_weights(own, vintages))
        for label, (name, own) in entries.items()
    }
    job, done = (
        _Predictor(vintages, entries, arguments.number("level", level, 0, 1, ends=False)),
        {},
    )
    with isolated(), progress_bar(len(vintages.windows), "backtest", progress) as bar:
        for window, outcomes in run_all(job, vintages.windows, n_jobs):
            done[window] = dict(zip(entries, outcomes, strict=True))
            for error in filter(None, (done[window][label].error for label in needed)):
                raise SparseTDError(error)
            bar.update()
    return {label: [done[window][label] for window in vintages.windows] for label in entries}


def _with_ordered_weights(options: Options, vintages: Vintages) -> Options:
    if options.get("weights") is None:
        return options
    return options | {"weights": in_period_order(vintages.alignment, options["weights"], "weights")}


def _table(vintages: Vintages, predictions: Floats) -> pd.DataFrame:
    tested, (predicted, lower, upper) = np.array(vintages.windows)[:, 0], predictions.T
    actual, before = vintages.totals[tested], np.abs(vintages.totals[tested - 1])
    columns = {"actual": actual, "predicted": predicted, "error": predicted - actual}
    growth = 100 * (predicted - actual) / np.where(before > 0, before, np.nan)
    return pd.DataFrame(
        columns | {"lower": lower, "upper": upper, "growth_error": growth}, vintages.labels
    )


def _scores(table: pd.DataFrame) -> dict[str, float]:
    errors = table["error"].to_numpy()
    covered = table["actual"].between(table["lower"], table["upper"])
    failed = np.isnan(errors).any()
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mae": float(np.mean(np.abs(errors))),
        "coverage": np.nan if table["lower"].isna().any() else float(covered.mean()),
        "growth_rmse": np.nan if failed else float((table["growth_error"] ** 2).mean() ** 0.5),
    }
