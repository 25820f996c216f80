"""The members of a result that hold the series and its totals."""

import numpy as np

from sparsetd.core.aliases import FrameOrArray, SeriesOrArray
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.labels import labelled, on_all_columns, tabled
from sparsetd.results.fit import Fitted


class SeriesMembers(Fitted):
    """The series, the parts that it is made of, and its totals."""

    @property
    def values(self) -> SeriesOrArray:
        """The high-frequency series."""
        return labelled(self._estimate.values, self._periods, self._name)

    @property
    def method(self) -> str:
        """The method that ran; never "auto"."""
        return self._estimate.method

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that was done to the input or assumed about it."""
        return (*self._prepared.notes, *self._estimate.notes)

    @property
    def preliminary(self) -> SeriesOrArray:
        """The series p that the indicators imply before the residuals are distributed."""
        return labelled(self._estimate.preliminary, self._periods, "preliminary")

    @property
    def contributions(self) -> FrameOrArray:
        """Each indicator's share of `preliminary`, as periods × indicators."""
        shares = self._estimate.model.contributions(self._prepared.problem)
        return tabled(on_all_columns(self._prepared, shares, axis=1), self._periods, self._columns)

    @property
    def totals(self) -> SeriesOrArray:
        """The totals that the series covers, NaN where unknown."""
        totals = self._prepared.alignment.totals
        return labelled(totals.values[:, 0], totals.index, self._name)

    @property
    def estimated_totals(self) -> SeriesOrArray:
        """Which of the `totals` are estimates of the retropolarizer, not data."""
        marks, totals = self._prepared.estimated_totals, self._prepared.alignment.totals
        marks = np.zeros(len(totals.values), bool) if marks is None else marks
        return labelled(marks, totals.index, "estimated")

    @property
    def fitted(self) -> SeriesOrArray:
        """The totals Cp of the preliminary series; in levels with ``log=True``."""
        return labelled(self._fitted, self._prepared.alignment.totals.index, "fitted")

    @property
    def residuals(self) -> SeriesOrArray:
        """`totals` minus `fitted`."""
        totals = self._prepared.alignment.totals
        return labelled(totals.values[:, 0] - self._fitted, totals.index, "residuals")

    @property
    def _fitted(self) -> Floats:
        preliminary = self._estimate.preliminary
        levels = np.exp(preliminary) if self._prepared.problem.log else preliminary
        return self._prepared.aggregation.apply(levels)
