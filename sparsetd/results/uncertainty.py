"""The members of a result that say how far to trust the series."""

from functools import cached_property

import numpy as np
import pandas as pd

from sparsetd.core.aliases import FrameOrArray, SeriesOrArray
from sparsetd.core.predictive import Spread
from sparsetd.inputs import arguments
from sparsetd.inputs.labels import labelled, tabled
from sparsetd.results.draws import band_frame
from sparsetd.results.series import SeriesMembers


class Uncertainty(SeriesMembers):
    """Standard errors and bands."""

    @property
    def se(self) -> SeriesOrArray:
        """Standard errors of the series, with the uncertainty of β and of any filled values."""
        se = self._spread.standard_error()
        se = se * self._estimate.values if self._prepared.problem.log else se
        return labelled(se, self._periods, "se")

    def interval(self, level: float = 0.9) -> FrameOrArray:
        """The interval that holds each true value with probability `level`.

        Parameters
        ----------
        level : float
            Between 0 and 1.

        Returns
        -------
        DataFrame or ndarray
            The two columns ``lower`` and ``upper``, within any bounds.
        """
        level, problem = arguments.number("level", level, 0, 1, ends=False), self._prepared.problem
        ends = self._spread.band(self._estimate.values, level, problem.log)
        return tabled(
            np.clip(ends, *self._estimate.limits(problem)), self._periods, ["lower", "upper"]
        )

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """The series as a table.

        Parameters
        ----------
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            The columns ``value``, ``se``, ``lower`` and ``upper``, indexed by ``period``.
        """
        table = np.column_stack([self._estimate.values, self.se, self.interval(level)])
        return band_frame(table, self._periods)

    @cached_property
    def _spread(self) -> Spread:
        problem = self._prepared.problem
        spread = self._estimate.model.spread(problem)
        # Where a total is the value itself, what remains is rounding error.
        return spread.without(problem.aggregation.pinned()) if self._estimate.binding else spread
