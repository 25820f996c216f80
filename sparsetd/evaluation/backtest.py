"""Out-of-sample error on the totals, for one method or for several side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import InPython, Message, Option, Remedy, SparseTDError, warn
from sparsetd.engine.arrays import Floats
from sparsetd.engine.progress import progress_bar
from sparsetd.evaluation.tables import BacktestTable, ComparisonTable
from sparsetd.evaluation.vintages import Vintages
from sparsetd.fitting import dispatch
from sparsetd.fitting.ensemble import default_members
from sparsetd.inputs import arguments
from sparsetd.inputs.prepare import Prepared, Request
from sparsetd.inputs.revision import in_period_order
from sparsetd.results.revisions import totals_table

_NO_CHANGE = "no-change"


def backtest(
    Y: Any,
    X: Any = None,
    agg_mat: str = "sum",
    agg_ratio: Any = None,
    method: str = "auto",
    *,
    start: Any = None,
    lags: Any = None,
    level: float = 0.9,
    progress: bool | None = None,
    to: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
    log: bool = False,
    missing: str = "fill",
    **options: Any,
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
    level : float
        The probability of the interval.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    DataFrame
        For each predicted total: ``actual``, ``predicted``, ``error`` (predicted less actual),
        ``lower`` and ``upper``. Its ``plot()`` draws them.
    """
    name, level = dispatch.method_name(method), arguments.number("level", level, 0, 1, ends=False)
    request = Request.of(agg_mat, agg_ratio, to, bounds, log, missing)
    vintages = Vintages.of(request, request.align(Y, X, []), start, lags)
    options, rows = _with_ordered_weights(options, vintages), []
    warnings: dict[str, None] = {}
    with progress_bar(len(vintages.tested), "backtest", progress) as bar:
        for label, prepared in vintages:
            rows.append(_predict(label, prepared, name, options, level, warnings))
            bar.update()
    for message in list(warnings)[:2]:
        warn(message)
    return BacktestTable(_table(vintages, np.array(rows)))


def compare(
    Y: Any,
    X: Any = None,
    agg_mat: str = "sum",
    agg_ratio: Any = None,
    methods: Any = None,
    *,
    start: Any = None,
    lags: Any = None,
    level: float = 0.9,
    progress: bool | None = None,
    to: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
    log: bool = False,
    missing: str = "fill",
    **options: Any,
) -> pd.DataFrame:
    """Rank methods by their `backtest` error, beside interpolation and a no-change forecast.

    Parameters
    ----------
    Y, X, agg_mat, agg_ratio, start, lags, level, progress, to, bounds, log, missing
        As for `backtest`.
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
        of interpolation, and the ``coverage`` of the interval. A method that fails in any window
        is NaN, with a warning that says why. Its ``plot()`` draws them.
    """
    level = arguments.number("level", level, 0, 1, ends=False)
    request = Request.of(agg_mat, agg_ratio, to, bounds, log, missing)
    vintages = Vintages.of(request, request.align(Y, X, []), start, lags)
    entries = _entries(methods, options, vintages)
    rows: dict[str, list[Floats]] = {entry: [] for entry in entries}
    failed = set()
    with progress_bar(len(vintages.tested), "compare", progress) as bar:
        for label, prepared in vintages:
            for entry, (name, own) in entries.items():
                row = np.full(3, np.nan)
                try:
                    if entry not in failed:
                        row = _predict(label, prepared, name, own, level, {})
                except SparseTDError as error:
                    if name == "interpolation":
                        raise
                    failed.add(entry)
                    warn(
                        f"{entry} is left out of the comparison. ",
                        error.message,
                        code="method-left-out",
                    )
                rows[entry].append(row)
            bar.update()
    tables = {entry: _table(vintages, np.array(own)) for entry, own in rows.items()}
    last_known = pd.Series(vintages.totals).ffill().to_numpy()[vintages.tested - 1]
    tables[_NO_CHANGE] = _table(vintages, last_known[:, None] * [1, np.nan, np.nan])
    scores = pd.DataFrame({entry: _scores(table) for entry, table in tables.items()}).T
    scores.insert(2, "relative_rmse", scores["rmse"] / scores["rmse"]["interpolation"])
    return ComparisonTable(scores.sort_values("rmse", kind="stable").rename_axis("method"))


def _entries(
    methods: Any, shared: dict[str, Any], vintages: Vintages
) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each row of the comparison, with its method and options."""
    if methods is None:
        defaults = default_members(next(iter(vintages))[1].problem)
        methods = {
            "auto": {},
            **{name: defaults[name] for name in defaults if name != "bayes-spTD"},
        }
    elif not isinstance(methods, Mapping):
        names = list(methods) if pd.api.types.is_list_like(methods) else [methods]
        for name in names:
            if not (isinstance(name, str) and name == _NO_CHANGE):
                dispatch.method_name(name)
        methods = {name: {} for name in names}
    entries, unused = {}, set(shared)
    for label, given in methods.items():
        if label == _NO_CHANGE:
            continue
        if not isinstance(given, Mapping):
            raise SparseTDError(
                f"methods[{label!r}] is {given!r}. Pass its options as a mapping, such as "
                '{"method": "chow-lin", "intercept": True}.',
                code="bad-argument",
                argument="methods",
            )
        own = dict(given)
        name = dispatch.method_name(own.pop("method", label))
        known = dispatch.options_of(name)
        if name != "auto":
            dispatch.check_options(name, own, known)
        own = {key: shared[key] for key in shared if key in known} | own
        entries[label] = name, _with_ordered_weights(own, vintages)
        unused -= set(known)
    if unused:
        raise SparseTDError(
            "None of the methods compared has the option ",
            InPython(repr(min(unused)), Message(Option(min(unused)))),
            ". Leave it out.",
            code="unknown-option",
            argument=min(unused),
        )
    return entries | {"interpolation": ("interpolation", {})}


def _with_ordered_weights(options: dict[str, Any], vintages: Vintages) -> dict[str, Any]:
    if options.get("weights") is None:
        return options
    return options | {"weights": in_period_order(vintages.alignment, options["weights"], "weights")}


def _predict(
    label: str,
    prepared: Prepared,
    name: str,
    options: dict[str, Any],
    level: float,
    warnings: dict[str, None],
) -> Floats:
    """The prediction of a window's last total and its interval; warnings are only collected."""
    if options.get("weights") is not None:
        options = options | {"weights": options["weights"][: len(prepared.problem.X)]}
    try:
        estimate = dispatch.estimate(name, prepared.problem, options)
    except SparseTDError as error:
        hint = (
            Message(" A later ", Remedy("start"), " gives longer windows.")
            if "known" in str(error)
            else ""
        )
        raise SparseTDError(f"In the window that predicts {label}: ", error.message, hint) from None
    warnings.update(dict.fromkeys(estimate.warnings))
    count = len(prepared.aggregation.stops)
    target = prepared.aggregation.subset(np.arange(count) == count - 1)
    return totals_table(prepared.problem, estimate, target, level)[0, [0, 2, 3]]


def _table(vintages: Vintages, predictions: Floats) -> pd.DataFrame:
    actual, (predicted, lower, upper) = vintages.totals[vintages.tested], predictions.T
    columns = {"actual": actual, "predicted": predicted, "error": predicted - actual}
    return pd.DataFrame(columns | {"lower": lower, "upper": upper}, vintages.labels)


def _scores(table: pd.DataFrame) -> dict[str, float]:
    errors = table["error"].to_numpy()
    covered = table["actual"].between(table["lower"], table["upper"])
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mae": float(np.mean(np.abs(errors))),
        "coverage": np.nan if table["lower"].isna().any() else float(covered.mean()),
    }
