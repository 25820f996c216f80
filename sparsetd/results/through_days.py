"""Totals that straddle the periods wanted, such as weeks for months: fitted by days, and summed."""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.errors import Option, SparseTDError
from sparsetd.core.estimate import Estimate, Model
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import UNBOUNDED, Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel, differenced
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.prepare import Prepared, prepare_aligned
from sparsetd.periods.frequency import describe
from sparsetd.periods.spans import spans_of
from sparsetd.periods.timeline import grid


@dataclass(frozen=True)
class DailyModel(Model):
    """A daily fit, seen through the `sums` of its days. It knows no other periods."""

    prepared: Prepared
    estimate: Estimate
    sums: Aggregation

    def series(self, problem: Problem) -> Floats:
        """The sums of the daily series."""
        if len(problem.X) != self.sums.count:
            raise SparseTDError(
                "This series was fitted by days, and cannot be run on. Add the later totals to ",
                Option("Y"),
                " as NaN, and fit again.",
            )
        return self.sums.apply(self.estimate.values)

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        """The distribution of those sums."""
        return self.estimate.model.spread(self.prepared.problem, self.sums)

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        """The sums of daily draws."""
        return self.sums.apply(self.estimate.model.sample(self.prepared.problem, size, rng))

    def preliminary(self, problem: Problem) -> Floats:
        """The sums of the daily preliminary series, in logs if that is."""
        daily = self.estimate.preliminary
        return np.log(self.sums.apply(np.exp(daily))) if problem.log else self.sums.apply(daily)

    def contributions(self, problem: Problem) -> Floats:
        """The sums of the daily contributions."""
        return self.sums.apply(self.estimate.model.contributions(self.prepared.problem))

    def errors(self, problem: Problem) -> ErrorModel:
        """A random walk."""
        return differenced(1)


def summed_to(alias: str, prepared: Prepared, estimate: Estimate) -> tuple[Prepared, Estimate]:
    """A daily fit in the whole periods of a coarser frequency, which also stand as its totals."""
    daily, days = prepared.alignment, prepared.alignment.indicators.timeline
    assert days is not None
    spans = spans_of(periods := grid(alias, days), days)
    if not spans.whole.any():
        raise SparseTDError(
            f"The totals cover {days.extent}, which is not one whole {describe(alias)} period."
        )
    periods, edges = periods[spans.whole], (spans.starts[spans.whole], spans.stops[spans.whole])
    sums, means = (
        Aggregation.of(rule, *edges, len(days)) for rule in (prepared.conversion, "average")
    )
    values, rows = sums.apply(estimate.values), np.arange(len(periods))
    totals = replace(daily.totals, values=values[:, None], index=periods.index)
    indicators = replace(
        daily.indicators.on(periods, means.apply(daily.indicators.table.values)), coarse=()
    )
    note = (
        f"The totals straddle the {describe(alias)} periods, so they were shared among days first."
    )
    request = replace(prepared.request, bounds=UNBOUNDED, breaks=None, outliers=None)
    alignment = Alignment(totals, rows, rows + 1, indicators, periods, given=daily.given)
    coarse = prepare_aligned(request, alignment, [note, *prepared.notes], prepared.choices)
    model = DailyModel(prepared, estimate, sums)
    preliminary = model.preliminary(coarse.problem)
    return coarse, replace(
        estimate, model=model, values=values, preliminary=preliminary, members={}, binding=False
    )
