"""Many series at once, optionally adding up to a known high-frequency total."""

import pickle
from collections.abc import Hashable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsetd.api.disaggregation import disaggregate
from sparsetd.batch.panel import Panel, common_periods, misfits, read_total, total_on
from sparsetd.constraints.reconciliation import Part, reconcile, reconciled
from sparsetd.core.errors import SparseTDError, counted, listing, suggestion, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.progress import progress_bar
from sparsetd.fitting import dispatch
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.prepare import Request, prepare
from sparsetd.inputs.tables import Table
from sparsetd.parallel.workers import check_jobs, describe_failure, isolated, run_all
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of

_PREPARATION = ("agg_mat", "agg_ratio", "to", "bounds", "log", "missing")
_MOST_WARNINGS = 3


class _Fit(NamedTuple):
    """What a worker returns: nothing of X, which the caller has already.

    The periods and the estimate stay pickled, since most estimates are never looked at.
    """

    values: Floats
    periods: bytes
    estimate: bytes
    warnings: tuple[str, ...]
    part: Part | None


@dataclass(frozen=True)
class _Job:
    """What all columns have in common."""

    index: pd.Index | None
    shared: Any
    arguments: dict[str, Any]
    reconciling: bool

    def inputs(self, name: Hashable, totals: Any, own: Any) -> tuple[Any, Any]:
        """The Y and X of one column."""
        Y = totals if self.index is None else pd.Series(totals, self.index, name=name)
        return Y, self.shared if own is None else own

    def __call__(self, column: tuple[int, Hashable, Any, Any]) -> tuple[int, _Fit | str]:
        position, name, totals, own = column
        arguments = deepcopy(self.arguments)  # a generator given as the seed must not move on
        try:
            with isolated() as heard:
                result = disaggregate(*self.inputs(name, totals, own), **arguments)
                estimate, prepared = fit_of(result).estimate, fit_of(result).prepared
                part = None
                if self.reconciling:
                    part = Part.of(prepared.problem, estimate, np.asarray(result.se))
        except Exception as error:  # whatever it is, it must not cost the other columns
            return position, describe_failure(error)
        indicators = prepared.alignment.indicators
        empty = Table("X", np.empty((len(estimate.values), 0)), indicators.table.index)
        periods = pickle.dumps(replace(indicators, table=empty))
        packed = pickle.dumps((estimate, fit_of(result).settings))
        return position, _Fit(estimate.values, periods, packed, tuple(heard), part)


@dataclass(frozen=True, eq=False, repr=False)
class Disaggregations:
    """The series of a batch, and each column's own result by name.

    Made by `disaggregate_many`, and immutable. ``batch[name]`` is the `Disaggregation` of that
    column; ``in``, ``len``, iteration, `keys` and `items` cover the columns that succeeded. Each
    result is assembled when asked for, so that a batch holds shared indicators only once.
    """

    _job: _Job
    _panel: Panel
    _fits: dict[Hashable, _Fit]
    _adjusted: dict[Hashable, Floats]
    _values: pd.DataFrame
    _errors: dict[Hashable, str]

    @property
    def values(self) -> pd.DataFrame:
        """One column for each series that succeeded; NaN in periods that only others have."""
        return self._values.copy()

    @property
    def errors(self) -> dict[Hashable, str]:
        """Why each column that is not in `values` failed."""
        return dict(self._errors)

    @property
    def warnings(self) -> dict[Hashable, tuple[str, ...]]:
        """The warnings of each column that had any."""
        return {name: fit.warnings for name, fit in self._fits.items() if fit.warnings}

    def keys(self) -> list[Hashable]:
        """The names of the columns that succeeded."""
        return list(self._fits)

    def items(self) -> Iterator[tuple[Hashable, Disaggregation]]:
        """Each of those names with its result."""
        return ((name, self[name]) for name in self)

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """All series as one long table.

        Parameters
        ----------
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            The columns ``value``, ``se``, ``lower`` and ``upper``, indexed by ``series`` and
            ``period``.
        """
        frames = [result.to_frame(level) for _, result in self.items()]
        table = pd.concat(frames, keys=range(len(frames)), names=["series"])
        # Given as keys, names that are tuples would become several levels.
        names = pd.Index(self.keys(), tupleize_cols=False)
        return table.set_axis(table.index.set_levels([names], level=[0]))  # type: ignore[attr-defined]

    def __getitem__(self, name: Hashable) -> Disaggregation:
        if name in self._errors:
            raise _NoResult(f"{name!r} has no result. {self._errors[name]}")
        if name not in self._fits:
            raise _NoResult(
                f"Y has no column {name!r}.{suggestion(name, self)} "
                f"The results are: {listing(map(repr, self))}."
            )
        fit, panel = self._fits[name], self._panel
        estimate, settings = pickle.loads(fit.estimate)
        with isolated():
            Y, X = self._job.inputs(name, panel.totals[name], panel.own.get(name))
            prepared = prepare(Y, X, **{key: settings[key] for key in _PREPARATION})
        if name in self._adjusted:
            estimate = reconciled(estimate, prepared.problem, self._adjusted[name])
        return Disaggregation(prepared, estimate, settings)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __contains__(self, name: object) -> bool:
        return name in self._fits

    def __repr__(self) -> str:
        failed = f"; {len(self._errors):,} failed" if self._errors else ""
        periods = counted(len(self._values), "period")
        return f"<Disaggregations: {len(self):,} series of {periods}{failed}>"


class _NoResult(SparseTDError, KeyError):
    """A failed look-up, which callers may catch as either."""

    __str__ = SparseTDError.__str__


def disaggregate_many(
    Y: Any,
    X: Any = None,
    agg_mat: str = "sum",
    agg_ratio: Any = None,
    method: str = "auto",
    *,
    total: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    to: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
    log: bool = False,
    missing: str = "fill",
    **options: Any,
) -> Disaggregations:
    """Disaggregate each column of Y. A column that fails is warned about and left out.

    Parameters
    ----------
    Y : DataFrame, 2-D array or mapping of series
        The totals, one column for each series.
    X : array-like, DataFrame or mapping, optional
        Indicators for all columns, as for `disaggregate`; or a mapping from each column's name to
        its own indicators, or to None.
    agg_mat, agg_ratio, method, to, bounds, log, missing, **options
        As for `disaggregate`, and the same for every column.
    total : Series or array-like, optional
        A high-frequency series that the columns must add up to, NaN where it is not known. They
        still meet their own totals and the bounds, and move most where they are least certain.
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
    request = Request.of(agg_mat, agg_ratio, to, bounds, log, missing)
    arguments = {"agg_mat": agg_mat, "agg_ratio": agg_ratio, "method": dispatch.method_name(method)}
    arguments |= {"to": to, "bounds": bounds, "log": log, "missing": missing, **options}
    given_total = None if total is None else read_total(total)
    panel = Panel.of(Y, X)
    if total is not None and not panel.has_one_calendar:
        raise SparseTDError(
            "The series of Y differ in frequency or in how they are dated, so their totals cannot "
            "be checked against total. Give all of them the same kind of PeriodIndex."
        )
    job = _Job(panel.index, panel.shared, deepcopy(arguments), total is not None)
    fits, errors = _fit_all(job, panel, n_jobs, progress)

    unpack = cache(pickle.loads)
    if fits:
        errors |= misfits({name: unpack(fit.periods) for name, fit in fits.items()})
    errors = {name: errors[name] for name in panel.names if name in errors}
    fits = {name: fit for name, fit in fits.items() if name not in errors}
    if errors and (total is not None or not fits):
        consequence = ", so the columns cannot add up to total" if fits else ""
        raise SparseTDError(_failures(errors, len(panel.names), consequence))

    periods, rows = common_periods([unpack(fit.periods) for fit in fits.values()])
    series, adjusted = [fit.values for fit in fits.values()], {}
    if given_total is not None:
        series = _reconcile(fits, rows, periods, total_on(periods, given_total), request)
        adjusted = dict(zip(fits, series, strict=True))
    table = np.full((len(periods.table.values), len(fits)), np.nan)
    for column, (own_rows, values) in enumerate(zip(rows, series, strict=True)):
        table[own_rows, column] = values
    names = panel.names[[name in fits for name in panel.names]]
    frame = pd.DataFrame(table, periods.table.index, names)
    batch = Disaggregations(job, panel, fits, adjusted, frame, errors)
    if errors:
        warn(_failures(errors, len(panel.names), "; values has the others, and errors the reasons"))
    _repeat_warnings(batch.warnings)
    return batch


def _fit_all(
    job: _Job, panel: Panel, n_jobs: int | None, progress: bool | None
) -> tuple[dict[Hashable, _Fit], dict[Hashable, str]]:
    """The fits in the order of the columns, and the failures."""
    names = list(panel.totals)
    columns = ((j, name, panel.totals[name], panel.own.get(name)) for j, name in enumerate(names))
    outcomes: dict[int, _Fit | str] = {}
    seen: dict[bytes, bytes] = {}
    with isolated(), progress_bar(len(names), "series", progress) as bar:
        for position, outcome in run_all(job, columns, n_jobs):
            if isinstance(outcome, _Fit):  # equal periods are kept once
                outcome = outcome._replace(
                    periods=seen.setdefault(outcome.periods, outcome.periods)
                )
            outcomes[position] = outcome
            bar.update()
    ordered = {name: outcomes[j] for j, name in enumerate(names)}
    fits = {name: fit for name, fit in ordered.items() if isinstance(fit, _Fit)}
    return fits, panel.errors | {n: text for n, text in ordered.items() if isinstance(text, str)}


def _reconcile(
    fits: dict[Hashable, _Fit],
    rows: list[Ints],
    periods: Indicators,
    total: Floats,
    request: Request,
) -> list[Floats]:
    index = periods.table.index

    def period_name(row: int) -> str:
        return f"position {row}" if index is None else label_text(index[row])

    known = np.flatnonzero(~np.isnan(total))
    for name, own in zip(fits, rows, strict=True):
        if (lacking := np.setdiff1d(known, own)).size:
            raise SparseTDError(
                f"{name!r} has no estimate for {listing(map(period_name, lacking), 4)}, so the "
                "columns cannot add up there. Extend its indicators, or set total to NaN there."
            )
    lower, upper = request.bounds
    bounds = max(lower, 0.0) if request.log else lower, upper
    parts = [fit.part for fit in fits.values() if fit.part]
    with isolated():
        return reconcile(parts, rows, total, bounds, period_name)


def _failures(errors: dict[Hashable, str], count: int, consequence: str) -> str:
    name, message = next(iter(errors.items()))
    return (
        f"{len(errors):,} of {count:,} series failed ({listing(map(repr, errors))})"
        f"{consequence}. For {name!r}: {message}"
    )


def _repeat_warnings(by_column: Mapping[Hashable, tuple[str, ...]]) -> None:
    """Issue each distinct warning once, naming its columns."""
    columns: dict[str, list[Hashable]] = {}
    for name, messages in by_column.items():
        for message in messages:
            columns.setdefault(message, []).append(name)
    for message in list(columns)[:_MOST_WARNINGS]:
        warn(f"For {listing(map(repr, columns[message]), 4)}: {message}")
    if (more := len(columns) - _MOST_WARNINGS) > 0:
        warn(f"The series have {counted(more, 'more warning')}. See warnings in the result.")
