"""From the arguments of `disaggregate` to a `Problem`, with what is needed to label the result."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Indicators, Totals
from sparsetd.core.errors import InPython, SparseTDError, counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_magnitudes
from sparsetd.core.problem import Bounds, Problem
from sparsetd.engine.aggregation import Aggregation, Conversion
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs import arguments
from sparsetd.inputs.alignment import Alignment, align
from sparsetd.inputs.columns import usable_columns
from sparsetd.inputs.gaps.filling import FillingModel, learn_and_fill
from sparsetd.periods.timeline import DAY

_SEASON_OF_UNIT = {"Q": 4, "M": 12, "W": 52, "D": 7, "h": 24}
_SEASON_OF_RATIO = {2: 2, 3: 12, 4: 4, 6: 12, 7: 7, 12: 12, 13: 52, 24: 24, 52: 52}


@dataclass(frozen=True)
class Request:
    """The checked arguments that say what to make of the data."""

    conversion: Conversion
    target: arguments.Target
    bounds: Bounds
    log: bool
    missing: str

    @classmethod
    def of(
        cls,
        agg_mat: object,
        agg_ratio: object,
        to: object,
        bounds: object,
        log: object,
        missing: object,
    ) -> "Request":
        """Check the arguments of `disaggregate`."""
        return cls(
            arguments.parse_conversion(agg_mat),
            arguments.parse_target(agg_ratio, to),
            arguments.parse_bounds(bounds),
            arguments.flag("log", log),
            arguments.choice("missing", missing, ("fill", "drop", "raise")),
        )

    def align(self, Y: Totals, X: Indicators | None, notes: list[str]) -> Alignment:
        """Line up the totals and the indicators."""
        return align(Y, X, self.conversion, self.target, notes)


@dataclass(frozen=True)
class Prepared:
    """A problem, and the input it was made from.

    `aggregation` covers the unknown totals too. `usable` marks the columns of the input that are
    in ``problem.X``.
    """

    problem: Problem
    alignment: Alignment
    conversion: Conversion
    aggregation: Aggregation
    usable: Flags
    filling: FillingModel
    notes: tuple[str, ...]
    missing: str = "fill"
    estimated_totals: Flags | None = None

    @property
    def given(self) -> Floats:
        """The usable columns of X before filling."""
        return self.alignment.indicators.table.values[:, self.usable]

    def extended(
        self, X: Floats, before: int = 0, labels: pd.Index | range | None = None
    ) -> Problem:
        """The problem on other indicators, which start `before` periods earlier than the fit's."""
        aggregation = self.problem.aggregation
        filled, gaps = self.filling.fill(X)
        return replace(
            self.problem,
            X=filled,
            aggregation=aggregation.padded(before, len(X) - before - aggregation.size),
            gaps=gaps,
            period_labels=range(len(X)) if labels is None else labels,
        )


def prepare(
    Y: Totals,
    X: Indicators | None = None,
    agg_mat: object = "sum",
    agg_ratio: object = None,
    *,
    to: object = None,
    bounds: object = None,
    log: object = False,
    missing: object = "fill",
) -> Prepared:
    """Check, align and clean the input; the arguments are those of `disaggregate`."""
    request = Request.of(agg_mat, agg_ratio, to, bounds, log, missing)
    notes: list[str] = []
    return prepare_aligned(request, request.align(Y, X, notes), notes)


def prepare_aligned(request: Request, alignment: Alignment, notes: list[str]) -> Prepared:
    """Clean and fill input that is already lined up."""
    table, totals = alignment.indicators.table, alignment.totals
    size, conversion = len(table.values), request.conversion
    aggregation = Aggregation.of(conversion, alignment.starts, alignment.stops, size)
    known = ~np.isnan(totals.values[:, 0])
    if not known.any():
        raise SparseTDError("No total is known. Give at least one.", code="no-totals", argument="Y")
    check_magnitudes(totals.values, lambda _: "Y")
    check_magnitudes(table.values, lambda j: f"column {table.names[j]!r} of X")
    total_labels = np.arange(len(known)) if totals.index is None else totals.index
    if not known.all():
        notes.append(
            f"Estimated {counted(int((~known).sum()), 'unknown total')} without a constraint: "
            f"{listing(map(label_text, total_labels[~known]))}."
        )
    constraints = aggregation.subset(known)
    usable, twins = usable_columns(table, constraints.extent, request.missing, notes)
    if usable.size and not usable.any():
        advice = " Check X, or ", InPython("pass X=None", "give no X"), "."
        reason = "No indicator is left, so none is used. ", notes[-1]
        warn(*reason, *advice, code="no-usable-indicator", argument="X")

    names, positions = table.names, np.cumsum(usable) - 1
    given = table.values if usable.all() else np.ascontiguousarray(table.values[:, usable])
    season = _season(alignment)
    filling, X, gaps = learn_and_fill(given, season)
    kept_names = names if usable.all() else [names[j] for j in np.flatnonzero(usable)]
    if gaps is not None:
        counts = np.isnan(given).sum(axis=0)
        listed = listing(f"{kept_names[j]!r} ({counts[j]})" for j in np.flatnonzero(counts))
        notes.append(f"Filled {counted(int(counts.sum()), 'missing value')} of X: {listed}.")
    problem = Problem(
        Y=totals.values[known, 0],
        X=X,
        aggregation=constraints,
        names=kept_names,
        total_labels=total_labels[known],
        period_labels=range(size) if table.index is None else table.index,
        dropped=tuple(
            (names[j], int(positions[twins[j]]) if j in twins else None)
            for j in np.flatnonzero(~usable).tolist()
        ),
        gaps=gaps,
        season=season,
        bounds=request.bounds,
        log=request.log,
    )
    return Prepared(
        problem, alignment, conversion, aggregation, usable, filling, tuple(notes), request.missing
    )


def _season(alignment: Alignment) -> int:
    """The periods in a seasonal cycle: by the dates, or else by what the ratio usually means."""
    timeline = alignment.indicators.timeline
    if timeline is None:
        return _SEASON_OF_RATIO.get(int(alignment.stops[0] - alignment.starts[0]), 1)
    if timeline.alias == "D":
        return len(np.unique(timeline.starts // DAY % 7))
    return _SEASON_OF_UNIT.get((timeline.alias or "").partition("-")[0], 1)
