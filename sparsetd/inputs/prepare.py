"""From the arguments of `disaggregate` to a `Problem`, with what is needed to label the result."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Indicators, Totals
from sparsetd.core.errors import (
    InPython,
    Message,
    Option,
    SparseTDError,
    counted,
    listing,
    warn,
)
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_magnitudes
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation, Conversion
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.columns import refuse_gaps, usable_columns
from sparsetd.inputs.events import breaks_in, outliers_in
from sparsetd.inputs.gaps.coarse import with_coarse_errors
from sparsetd.inputs.gaps.filling import FillingModel, learn_and_fill
from sparsetd.inputs.given import Given
from sparsetd.inputs.overlaps import with_overlays
from sparsetd.inputs.request import Request
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import seconds
from sparsetd.periods.timeline import DAY

_SEASON_OF_UNIT = {"Q": 4, "M": 12, "W": 52, "D": 7, "h": 24}
_SEASON_OF_RATIO = {2: 2, 3: 12, 4: 4, 6: 12, 7: 7, 12: 12, 13: 52, 24: 24, 52: 52}


class Choices(NamedTuple):
    """What a fit chose for its indicators, and an update holds."""

    usable: Flags
    dropped: tuple[tuple[Hashable, int | None], ...]
    filling: FillingModel


@dataclass(frozen=True)
class Prepared:
    """A problem, and the input it was made from.

    `aggregation` covers the unknown totals too. `usable` marks the columns of the input that are
    in ``problem.X``.
    """

    problem: Problem
    alignment: Alignment
    request: Request
    aggregation: Aggregation
    usable: Flags
    filling: FillingModel
    notes: tuple[str, ...]
    estimated_totals: Flags | None = None

    @property
    def conversion(self) -> Conversion:
        """How a total relates to its periods."""
        return self.request.conversion

    @property
    def choices(self) -> Choices:
        """The columns in use, and how their gaps are filled."""
        return Choices(self.usable, self.problem.dropped, self.filling)

    @property
    def given(self) -> Floats:
        """The usable columns of X before filling."""
        return self.alignment.indicators.table.values[:, self.usable]

    def extended(
        self, X: Floats, before: int = 0, labels: pd.Index | range | None = None
    ) -> Problem:
        """The problem on other indicators, which start `before` periods earlier than the fit's."""
        filled, gaps = self.filling.fill(X)
        return replace(
            self.problem.padded(before, len(X)),
            X=filled,
            gaps=with_coarse_errors(gaps, self.alignment.indicators, self.usable, filled, before),
            period_labels=range(len(X)) if labels is None else labels,
        )


def prepare(
    Y: Totals,
    X: Indicators | None = None,
    agg_mat: object = "sum",
    agg_ratio: object = None,
    **settings: object,
) -> Prepared:
    """Check, align and clean the input; the arguments are those of `disaggregate`."""
    request = Request.of({"agg_mat": agg_mat, "agg_ratio": agg_ratio, **settings})
    return prepare_given(request, Given.of(Y, X, settings.get("known")))


def prepare_given(request: Request, given: Given, held: Choices | None = None) -> Prepared:
    """Line up, clean and fill the input; with `held`, by its choice of columns and its filling."""
    notes: list[str] = []
    return prepare_aligned(request, request.align(given, notes), notes, held)


def prepare_aligned(
    request: Request, alignment: Alignment, notes: list[str], held: Choices | None = None
) -> Prepared:
    """Clean and fill input that is already lined up."""
    table, totals = alignment.indicators.table, alignment.totals
    size, conversion = len(table.values), request.conversion
    aggregation = Aggregation.of(conversion, alignment.starts, alignment.stops, size)
    known = ~np.isnan(totals.values[:, 0])
    if not known.any():
        raise SparseTDError("No total is known. Give at least one.", code="no-totals", argument="Y")
    check_magnitudes(totals.values, lambda _: "Y")
    check_magnitudes(table.values, lambda j: f"column {table.names[j]!r} of X")
    labels = np.arange(len(known)) if totals.index is None else totals.index
    if not known.all():
        notes.append(
            f"Estimated {counted(int((~known).sum()), 'unknown total')} without a constraint: "
            f"{listing(map(label_text, labels[~known]))}."
        )
    constraints, Y, labels = aggregation.subset(known), totals.values[known, 0], labels[known]
    if alignment.overlays:
        constraints, Y, labels = with_overlays(
            constraints, Y, labels, alignment.overlays, conversion
        )
    season = _season(alignment)
    if held is None:
        usable, dropped = _columns(table, constraints.extent, request.missing, notes)
    else:
        usable, dropped = held.usable, held.dropped
        if request.missing == "raise":
            refuse_gaps(table)
    given = table.values if usable.all() else np.ascontiguousarray(table.values[:, usable])
    if held is None:
        filling, X, gaps = learn_and_fill(given, season, request.missing == "joint")
    else:
        filling, (X, gaps) = held.filling, held.filling.fill(given)
    names = [name for name, used in zip(table.names, usable.tolist(), strict=True) if used]
    if gaps is not None:
        counts = np.isnan(given).sum(axis=0)
        listed = listing(f"{names[j]!r} ({counts[j]})" for j in np.flatnonzero(counts))
        notes.append(
            Message(
                f"Filled {counted(int(counts.sum()), 'missing value')} of ",
                Option("X"),
                f": {listed}.",
            )
        )
    problem = Problem(
        Y=Y,
        X=X,
        aggregation=constraints,
        names=names,
        total_labels=labels,
        period_labels=range(size) if table.index is None else table.index,
        given_rows=np.concatenate([np.flatnonzero(known), np.full(len(Y) - known.sum(), -1)]),
        given_count=len(known),
        periods_per_year=_periods_per_year(alignment, season),
        dropped=dropped,
        gaps=with_coarse_errors(gaps, alignment.indicators, usable, X),
        season=season,
        bounds=request.bounds,
        bounds_given=request.bounds_given,
        log=request.log,
        breaks=breaks_in(request.breaks, alignment, constraints),
        outliers=outliers_in(request.outliers, alignment, constraints),
    )
    return Prepared(problem, alignment, request, aggregation, usable, filling, tuple(notes))


def _columns(
    table: Table, sample: slice, missing: str, notes: list[str]
) -> tuple[Flags, tuple[tuple[Hashable, int | None], ...]]:
    """The columns to use, and each of the others with the position of its twin among those."""
    usable, twins = usable_columns(table, sample, missing, notes)
    if usable.all():
        return usable, ()
    if not usable.any():
        advice = " Check ", Option("X"), ", or ", InPython("pass X=None", "give none"), "."
        reason = "No indicator is left, so none is used. ", notes[-1]
        warn(*reason, *advice, code="no-usable-indicator", argument="X")
    names, positions = table.names, np.cumsum(usable) - 1
    return usable, tuple(
        (names[j], int(positions[twins[j]]) if j in twins else None)
        for j in np.flatnonzero(~usable).tolist()
    )


def _periods_per_year(alignment: Alignment, season: int) -> float:
    """By the dates, or else the periods in a cycle."""
    timeline = alignment.indicators.timeline
    return season if timeline is None else seconds("Y-DEC") / timeline.period_seconds


def _season(alignment: Alignment) -> int:
    """The periods in a seasonal cycle: by the dates, or else by what the ratio usually means."""
    timeline = alignment.indicators.timeline
    if timeline is None:
        return _SEASON_OF_RATIO.get(int(alignment.stops[0] - alignment.starts[0]), 1)
    if timeline.alias == "D":
        return len(np.unique(timeline.starts // DAY % 7))
    return _SEASON_OF_UNIT.get((timeline.alias or "").partition("-")[0], 1)
