"""A series for each unit of another, such as emissions for each unit of sales."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.batch.assembly import BatchParts
from sparsetd.batch.panel import denominator_of
from sparsetd.core.errors import SparseTDError, counted, listing, suggestion, warn
from sparsetd.core.predictive import divided_band
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.coarsening import coarsen
from sparsetd.inputs.tables import Table, as_table
from sparsetd.results.fit import Fit


def intensity(fit: Fit, table: pd.DataFrame, denominator: object) -> pd.DataFrame:
    """A series' table over data or a named indicator; NaN where that is 0 or unknown."""
    named = isinstance(denominator, Hashable) and not isinstance(denominator, range)
    below = _on_periods(
        fit, _indicator(fit, denominator) if named else as_table(denominator, "denominator")
    )
    cells = divided_band(table.to_numpy(), np.where(below == 0, np.nan, below))
    return pd.DataFrame(cells, table.index, table.columns)


def intensities(
    parts: BatchParts, denominator: object, tables: Iterable[pd.DataFrame]
) -> list[pd.DataFrame]:
    """The `tables` of the series over their denominators; NaN, with a warning, for one without."""
    frames, failed = [], {}
    for name, table in zip(parts.fits, tables, strict=True):
        try:
            own = denominator_of(name, parts.entities, denominator)
            frames.append(intensity(parts.fit(name), table, own))
        except SparseTDError as error:
            frames.append(table * np.nan)
            failed[name] = error
    if failed:
        first = next(iter(failed.values()))
        if len(failed) == len(frames):
            raise first
        warn(f"{listing(map(repr, failed))} could not be divided. ", first.message)
    return frames


def _indicator(fit: Fit, name: object) -> Table:
    """As it was given: filled values are no denominator, and finer ones are added, not averaged."""
    assert fit.prepared.alignment.given is not None
    tables = fit.prepared.alignment.given.indicators
    for table in tables:
        if name in table.names:
            return replace(table, values=table.values[:, [table.names.index(name)]], columns=None)
    names = [own for table in tables for own in table.names]
    raise SparseTDError(
        f"There is no indicator {name!r} to divide by.{suggestion(name, names)} "
        f"The indicators are: {listing(names) or 'none'}.",
        code="unknown-column",
        argument="per",
    )


def _on_periods(fit: Fit, table: Table) -> Floats:
    periods, size = fit.prepared.alignment.indicators, len(fit.estimate.values)
    if table.values.shape[1] == 1 and table.dated and periods.timeline is not None:
        totals = coarsen(table, fit.prepared.conversion, None, periods.timeline)
        series = pd.Series(totals.values[:, 0], totals.index)
        return np.asarray(series.reindex(periods.table.index), float)
    if table.values.shape[1] > 1 or len(table.values) < size:
        raise SparseTDError(
            f"The denominator has {counted(table.values.size, 'value')} and the series "
            f"{counted(size, 'period')}. Give one series, dated or with a value for each period.",
            argument="per",
        )
    return table.values[:size, 0]
