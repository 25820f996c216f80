"""From the fits of a batch to its parts: one table, balanced and rounded if that was asked for."""

import pickle
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from sparsetd.batch.fitting import SeriesFit
from sparsetd.batch.panel import Entities, Panel
from sparsetd.batch.timelines import common_periods, misfits, total_on
from sparsetd.constraints.reconciliation import deviations_of, reconciled
from sparsetd.core.errors import InPython, Message, Option, SparseTDError, counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.indicators import Indicators, read_indicators
from sparsetd.inputs.tables import Table
from sparsetd.methods.elasticity import PanelPrior
from sparsetd.parallel.workers import isolated
from sparsetd.results.fit import Fit

_MOST_WARNINGS = 3


@dataclass(frozen=True)
class BatchParts:
    """What a batch is made of.

    `rows` places each series in `values`. `shares` is each one's share of the variance of their
    sum, if `total` gave that sum in the periods marked `summed`. `adjusted` holds the balanced
    series that are not yet in their fits.
    """

    panel: Panel | None
    fits: dict[Hashable, SeriesFit]
    errors: dict[Hashable, str]
    values: pd.DataFrame
    rows: dict[Hashable, Ints]
    summed: np.ndarray
    total: Table | None = None
    decimals: int | None = None
    prior: PanelPrior | None = None
    notes: tuple[str, ...] = ()
    shares: dict[Hashable, float] = field(default_factory=dict)
    adjusted: dict[Hashable, Floats] = field(default_factory=dict)
    entities: Entities = field(default_factory=dict)

    def fit(self, name: Hashable) -> Fit:
        """The fit of one series."""
        panel = self.panel
        fit = self.fits[name].unpacked(lambda: panel.given(panel.columns[name]))  # type: ignore[union-attr]
        if name not in self.adjusted:
            return fit
        revealed = self.shares.get(name, 0.0) * self.summed[self.rows[name]]
        return fit._replace(
            estimate=reconciled(fit.estimate, fit.prepared.problem, self.adjusted[name], revealed)
        )


def assembled(
    names: pd.Index,
    fits: dict[Hashable, SeriesFit],
    errors: dict[Hashable, str],
    panel: Panel | None = None,
    total: Table | None = None,
    decimals: int | None = None,
    open_ended: bool = False,
) -> BatchParts:
    """The batch of those series that succeeded and can stand in one table.

    If `open_ended`, `total` may lack periods, as it does when they have only just been added.
    """
    unpack = cache(pickle.loads)
    if fits:
        errors = errors | misfits({name: unpack(fit.periods) for name, fit in fits.items()})
    errors = {name: errors[name] for name in names if name in errors}
    fits = {name: fit for name, fit in fits.items() if name not in errors}
    if errors and (total is not None or not fits):
        consequence = Message(", so the columns cannot add up to ", Option("total")) if fits else ""
        raise SparseTDError(_failures(errors, len(names), consequence))
    periods, placed = common_periods([unpack(fit.periods) for fit in fits.values()])
    rows, size = dict(zip(fits, placed, strict=True)), len(periods.table.values)
    known = (
        np.full(size, np.nan)
        if total is None
        else total_on(periods, read_indicators(total, None, [], "total"), open_ended)
    )
    adjusted, shares, notes = dict[Hashable, Floats](), dict[Hashable, float](), list[str]()
    if total is not None or decimals is not None:
        adjusted, shares, notes = _balanced(fits, rows, periods, known, decimals)
    table = np.full((size, len(fits)), np.nan)
    for column, (name, fit) in enumerate(fits.items()):
        table[rows[name], column] = adjusted.get(name, fit.values)
    frame = pd.DataFrame(table, periods.table.index, names[[name in fits for name in names]])
    parts = BatchParts(panel, fits, errors, frame, rows, ~np.isnan(known), total, decimals)
    return replace(parts, notes=tuple(notes), shares=shares, adjusted=adjusted)


def _balanced(
    fits: dict[Hashable, SeriesFit],
    rows: dict[Hashable, Ints],
    periods: Indicators,
    total: Floats,
    decimals: int | None,
) -> tuple[dict[Hashable, Floats], dict[Hashable, float], list[str]]:
    from sparsetd.constraints.balance.cross_section import balanced  # slow to import

    index = periods.table.index

    def period_name(row: int) -> str:
        return f"position {row}" if index is None else label_text(index[row])

    known = np.flatnonzero(~np.isnan(total))
    for name, own in rows.items():
        if (lacking := np.setdiff1d(known, own)).size:
            raise SparseTDError(
                f"{name!r} has no estimate for {listing(map(period_name, lacking), 4)}, so the "
                "columns cannot add up there. Extend its indicators, or set ",
                Option("total"),
                " to NaN there.",
                argument="total",
            )
    parts = {name: fit.part for name, fit in fits.items() if fit.part}
    with isolated():
        series, notes = balanced(parts, list(rows.values()), total, decimals, period_name)
    variances = deviations_of(list(parts.values())) ** 2
    shares = (
        dict(zip(parts, (variances / variances.sum()).tolist(), strict=True)) if known.size else {}
    )
    return dict(zip(parts, series, strict=True)), shares, notes


def announce(parts: BatchParts) -> None:
    """Warn of the failures, and issue each distinct warning of the series once."""
    if parts.errors:
        rest = InPython(
            "; values has the others, and errors the reasons", "; the others are written"
        )
        warn(_failures(parts.errors, len(parts.errors) + len(parts.fits), Message(rest)))
    columns: dict[str, list[Hashable]] = {}
    for name, fit in parts.fits.items():
        for message in fit.warnings:
            columns.setdefault(message, []).append(name)
    for message in list(columns)[:_MOST_WARNINGS]:
        warn(f"For {listing(map(repr, columns[message]), 4)}: ", message)
    if (more := len(columns) - _MOST_WARNINGS) > 0:
        where = InPython(" See warnings in the result.", " The report lists them.")
        warn(f"The series have {counted(more, 'more warning')}.", where)


def _failures(errors: Mapping[Hashable, str], count: int, consequence: str) -> Message:
    name, message = next(iter(errors.items()))
    failed = f"{len(errors):,} of {count:,} series failed ({listing(map(repr, errors))})"
    return Message(failed, consequence, f". For {name!r}: ", message)
