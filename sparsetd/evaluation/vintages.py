"""The data as they stood when each total was about to be published."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Options
from sparsetd.core.errors import (
    InPython,
    Option,
    SparseTDError,
    counted,
    listing,
    suggestion,
)
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs import arguments
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.given import Given
from sparsetd.inputs.prepare import Prepared, prepare_aligned
from sparsetd.inputs.request import Request
from sparsetd.periods.timeline import Timeline, instants

_FEWEST_TOTALS = 3


@dataclass(frozen=True)
class Vintages:
    """Expanding windows over aligned data; `tested` are the positions of the totals to predict.

    Each is predicted once for each of the `offsets`: so many periods after its own end.
    """

    settings: Options
    alignment: Alignment
    tested: Ints
    lags: Ints
    offsets: tuple[int, ...] | None

    @classmethod
    def of(
        cls,
        given: Given,
        settings: Options,
        start: object,
        lags: object,
        offsets: Iterable[int] | None,
    ) -> "Vintages":
        """Windows from the total `start` on, by default over the later half of the known ones."""
        alignment = Request.of(settings).align(given, [])
        known = np.flatnonzero(~np.isnan(alignment.totals.values[:, 0]))
        if start is None:
            tested = known[max(len(known) // 2, _FEWEST_TOTALS) :]
        else:
            tested = known[known >= _position(alignment, start)]
        if tested.size == 0 or tested[0] == known[0]:
            raise SparseTDError(
                Option("Y"),
                f" has {counted(len(known), 'known total')}, which ",
                InPython(f"with start={start!r} ", "" if start is None else f"from {start} on "),
                "leaves none to learn from or none to predict. Use more totals, or another ",
                Option("start"),
                ".",
                code="nothing-to-test",
                argument="start",
            )
        if offsets is not None:
            listed = list(offsets) if isinstance(offsets, Iterable) else [offsets]
            size = len(alignment.indicators.table.values)
            offsets = (
                tuple(
                    sorted({arguments.whole_number("vintages", own, -size, size) for own in listed})
                )
                or None
            )
        return cls(settings, alignment, tested, _delays(alignment, lags), offsets)

    @property
    def totals(self) -> Floats:
        """Every total, NaN where unknown."""
        return self.alignment.totals.values[:, 0]

    @property
    def labels(self) -> pd.Index:
        """The labels of the totals to predict."""
        index = self.alignment.totals.index
        labels = pd.Index(self.tested if index is None else index[self.tested], name="period")
        if self.offsets is None:
            return labels
        return pd.MultiIndex.from_product([labels, self.offsets], names=["period", "vintage"])

    @property
    def windows(self) -> list[tuple[int, int]]:
        """The position and the offset of each."""
        return list(product(self.tested.tolist(), self.offsets or (0,)))

    def prepared(self, position: int, offset: int, method: str) -> Prepared:
        """A problem made only of what was known at that time."""
        request = Request.of(self.settings | {"method": method})
        return prepare_aligned(request, self._window(position, offset), [])

    def _window(self, position: int, offset: int) -> Alignment:
        whole, rows = self.alignment, slice(position + 1)
        size = int(whole.stops[position])
        indicators = whole.indicators.rows(slice(size))
        published = np.arange(size)[:, None] < size + offset - self.lags
        X = np.where(published, indicators.table.values, np.nan)
        Y = whole.totals.values[rows].copy()
        Y[position] = np.nan
        index = None if whole.totals.index is None else whole.totals.index[rows]
        return Alignment(
            replace(whole.totals, values=Y, index=index),
            whole.starts[rows],
            whole.stops[rows],
            replace(indicators, table=replace(indicators.table, values=X)),
        )


def _position(alignment: Alignment, start: Any) -> int:
    """A whole number below the count of totals is a position; anything else is a label."""
    index, n = alignment.totals.index, len(alignment.stops)
    whole = isinstance(start, int | np.integer)
    if whole and -n <= start < n:
        return int(start) % n
    if index is not None:
        try:
            label = str(start) if alignment.long and whole else start
            if alignment.long and isinstance(index, pd.DatetimeIndex):
                return _containing(alignment.long, label)
            if isinstance(index, pd.IntervalIndex):
                return int(index.left.slice_locs(label)[0])
            return int(index.slice_locs(label)[0])
        except (KeyError, TypeError, ValueError):
            pass
    raise SparseTDError(
        Option("start", start),
        f" is not one of the {n} totals. Pass the first total to predict, by its "
        "date or its position.",
        code="unknown-period",
        argument="start",
    )


def _containing(long: Timeline, date: Any) -> int:
    """The first total that ends after a date begins.

    Slicing timestamps would not do: pandas reads "2015Q1" as a fiscal quarter if they are "QS".
    """
    stamps = pd.DatetimeIndex(
        [pd.Period(date).start_time if isinstance(date, str | pd.Period) else date]
    )
    ends = long.on_clock(stamps.tz is not None).ends
    return int(ends.searchsorted(instants(stamps)[0], "right"))


def _delays(alignment: Alignment, lags: Any) -> Ints:
    names = alignment.indicators.table.names
    if isinstance(lags, Mapping | pd.Series):
        for name in lags.keys():  # noqa: SIM118 - a Series iterates over its values
            if name not in names:
                raise SparseTDError(
                    Option("lags"),
                    f" names {name!r}, which is not a column of ",
                    Option("X"),
                    f".{suggestion(name, names)} The columns are: {listing(names)}.",
                    code="unknown-column",
                    argument="lags",
                )
        lags = [lags.get(name, 0) for name in names]
    elif not isinstance(lags, list | tuple) and np.ndim(lags) == 0:
        lags = [0 if lags is None else lags] * len(names)
    if len(lags) != len(names):
        raise SparseTDError(
            Option("lags"),
            f" has {counted(len(lags), 'value')} and ",
            Option("X"),
            f" has {counted(len(names), 'column')}. Pass one number, one for each column, or a "
            "mapping by name.",
            code="wrong-length",
            argument="lags",
        )
    size = len(alignment.indicators.table.values)
    return np.array([min(arguments.whole_number("lags", lag, 0), size) for lag in lags], np.int64)
