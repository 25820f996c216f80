"""The members of a result that rest on joint draws of the series."""

import numpy as np
import pandas as pd

from sparsetd.core.aliases import FrameOrArray, Frequency, Seed
from sparsetd.core.errors import Option, SparseTDError
from sparsetd.core.limits import MAX_CELLS
from sparsetd.core.predictive import BAND_COLUMNS, draws_for_a_band, summary_of_draws
from sparsetd.engine.arrays import Floats
from sparsetd.inputs import arguments
from sparsetd.inputs.coarsening import coarsen
from sparsetd.inputs.labels import tabled
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import seconds
from sparsetd.results.fit import Fitted

_CELLS_AT_ONCE = 5_000_000


class Draws(Fitted):
    """Joint draws, and the bands on growth and on aggregates that they give."""

    def sample(self, size: int = 1000, seed: Seed = 0) -> FrameOrArray:
        """Draw whole series that might be the true one.

        Each meets the totals, known values and bounds. Apply any calculation to every column, and
        the quantiles of the answers are its band.

        Parameters
        ----------
        size : int
            The number of draws.
        seed : int or numpy.random.Generator
            The same seed gives the same draws.

        Returns
        -------
        DataFrame or ndarray
            Periods × `size`.

        Raises
        ------
        SparseTDError
            If the fit has no band.
        """
        size = arguments.whole_number("size", size, 1, MAX_CELLS // len(self._estimate.values))
        draws = joint_draws(self, size, arguments.random_generator("seed", seed))
        if np.isnan(draws).any():
            raise SparseTDError(
                f"This fit by {self._estimate.method} has no standard errors, so there is nothing "
                "to draw from. Give more totals, or use a method with a band, such as ",
                Option("method", "chow-lin"),
                ".",
                code="no-band",
            )
        return tabled(draws, self._periods, pd.RangeIndex(size, name="draw"))

    def growth(
        self, periods: int = 1, *, annualize: bool = False, level: float = 0.9
    ) -> pd.DataFrame:
        """The change in per cent, with its band.

        Parameters
        ----------
        periods : int
            How far to look back: 4 gives the change on the year for quarters.
        annualize : bool
            Compound the change to a yearly rate. This needs dates.
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            The columns of `to_frame`; NaN in the first `periods` rows, and after a value of zero.
        """
        periods = arguments.whole_number("periods", periods, 1)
        level = arguments.number("level", level, 0, 1, ends=False)
        power = self._periods_a_year() / periods if arguments.flag("annualize", annualize) else None
        series = self._with_draws()
        ratios = np.full(series.shape, np.nan)
        with np.errstate(all="ignore"):
            ratios[periods:] = series[periods:] / series[:-periods]
            ratios[:, 1:][(series[:, 1:] == 0) & np.isnan(ratios[:, 1:])] = 1.0  # zero stays zero
            ratios[np.isinf(ratios[:, 0]), 0] = np.nan
            if power is not None:  # a draw that changes sign has lost everything
                ratios[:, 1:] = np.maximum(ratios[:, 1:], 0.0)
                ratios **= power
        table = 100 * (summary_of_draws(ratios[:, 0], ratios[:, 1:], level) - [1, 0, 1, 1])
        return band_frame(table, self._periods)

    def aggregate(self, to: Frequency | pd.Index, *, level: float = 0.9) -> pd.DataFrame:
        """The series at a coarser frequency by the fit's own `agg_mat`, with its band.

        Parameters
        ----------
        to : str, int or Index
            A frequency, a number of periods, or spans, as for `sparsetd.aggregate`.
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            The columns of `to_frame`, with a row for each period that the series covers in full.
        """
        level = arguments.number("level", level, 0, 1, ends=False)
        series = Table("The series", self._with_draws(), self._periods)
        totals = coarsen(series, self._prepared.conversion, None, to)
        table = summary_of_draws(totals.values[:, 0], totals.values[:, 1:], level)
        return band_frame(table, totals.index)

    def _with_draws(self) -> Floats:
        """The estimate as the first column, then the draws."""
        values = self._estimate.values
        draws = joint_draws(self, draws_for_a_band(len(values)), np.random.default_rng(0))
        return np.column_stack([values, draws])

    def _periods_a_year(self) -> float:
        timeline = self._prepared.alignment.indicators.timeline
        if timeline is None:
            raise SparseTDError(
                "The series has no dates, so the length of a year is not known. Give ",
                Option("Y"),
                " and ",
                Option("X"),
                " a PeriodIndex, or leave out ",
                Option("annualize"),
                ".",
                code="no-dates",
                argument="annualize",
            )
        if timeline.alias and (timeline.starts[1:] == timeline.ends[:-1]).all():
            return seconds("Y-DEC") / timeline.period_seconds
        return (
            len(timeline) * seconds("Y-DEC") * 1e6 / float(timeline.ends[-1] - timeline.starts[0])
        )


def joint_draws(result: Fitted, size: int, rng: np.random.Generator) -> Floats:
    """Draws of a result's series (N × size), or NaN if it has no band."""
    problem, estimate = result._prepared.problem, result._estimate
    draws = np.empty((len(estimate.values), size))
    step = max(_CELLS_AT_ONCE // len(draws), 1)
    for first in range(0, size, step):
        draws[:, first : first + step] = estimate.model.sample(
            problem, min(step, size - first), rng
        )
    if estimate.binding:  # the smoother leaves rounding error on known values
        pinned = problem.aggregation.pinned()
        draws[pinned] = estimate.values[pinned, None]
    return draws


def band_frame(table: Floats, index: pd.Index | None) -> pd.DataFrame:
    """Rows of value, se, lower and upper as a table indexed by ``period``."""
    frame = pd.DataFrame(table, index, BAND_COLUMNS)
    return frame if frame.index.nlevels > 1 else frame.rename_axis("period")
