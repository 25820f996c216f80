"""The result of a disaggregation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.engine.arrays import Floats
from sparsetd.errors import counted
from sparsetd.input import arguments
from sparsetd.methods.spread import Spread
from sparsetd.output import nowcast
from sparsetd.output.labels import labelled, on_all_columns, tabled
from sparsetd.output.parameters import Parameters
from sparsetd.output.summary import Summary, summarise


@dataclass(frozen=True, eq=False, repr=False)
class Disaggregation(Parameters):
    """A high-frequency series, its uncertainty, and the fit behind it.

    Made by `disaggregate`, and immutable. Series and coefficients are pandas objects labelled like
    the input if it had labels, and otherwise read-only arrays. Statistics that a method lacks are
    NaN. Pickles are for passing between processes, not for storage: keep `to_frame()` instead.

    ``y_est``, ``beta_est``, ``rho_est`` and ``ul_est`` are DisaggregateTS's names for `values`,
    `beta`, `rho` and `residuals`; its capitals (``y_Est``) work too.
    """

    _settings: dict[str, Any] = field(default_factory=dict)

    @property
    def values(self) -> Any:
        """The high-frequency series."""
        return labelled(self._estimate.values, self._periods, self._name)

    @property
    def se(self) -> Any:
        """Standard errors of the series, with the uncertainty of β and of any filled values."""
        se = self._spread.standard_error()
        se = se * self._estimate.values if self._prepared.problem.log else se
        return labelled(se, self._periods, "se")

    def interval(self, level: float = 0.9) -> Any:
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
        return tabled(np.clip(ends, *problem.bounds), self._periods, ["lower", "upper"])

    @property
    def method(self) -> str:
        """The method that ran; never "auto"."""
        return self._estimate.method

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that was done to the input or assumed about it."""
        return (*self._prepared.notes, *self._estimate.notes)

    @property
    def preliminary(self) -> Any:
        """The series p that the indicators imply before the residuals are distributed."""
        return labelled(self._estimate.preliminary, self._periods, "preliminary")

    @property
    def contributions(self) -> Any:
        """Each indicator's share of `preliminary`, as periods × indicators."""
        shares = self._estimate.model.contributions(self._prepared.problem)
        return tabled(on_all_columns(self._prepared, shares, axis=1), self._periods, self._columns)

    @property
    def totals(self) -> Any:
        """The totals that the series covers, NaN where unknown."""
        totals = self._prepared.alignment.totals
        return labelled(totals.values[:, 0], totals.index, self._name)

    @property
    def estimated_totals(self) -> Any:
        """Which of the `totals` are estimates of the retropolarizer, not data."""
        marks, totals = self._prepared.estimated_totals, self._prepared.alignment.totals
        marks = np.zeros(len(totals.values), bool) if marks is None else marks
        return labelled(marks, totals.index, "estimated")

    @property
    def fitted(self) -> Any:
        """The totals Cp of the preliminary series; in levels with ``log=True``."""
        return labelled(self._fitted, self._prepared.alignment.totals.index, "fitted")

    @property
    def residuals(self) -> Any:
        """`totals` minus `fitted`."""
        totals = self._prepared.alignment.totals
        return labelled(totals.values[:, 0] - self._fitted, totals.index, "residuals")

    @property
    def members(self) -> Mapping[str, "Disaggregation"]:
        """For the ensemble, each member's own result by name; else empty."""
        return MappingProxyType(
            {
                name: Disaggregation(self._prepared, member.estimate, self._settings)
                for name, member in self._estimate.members.items()
            }
        )

    y_est = y_Est = values
    beta_est = beta_Est = Parameters.beta
    rho_est = rho_Est = Parameters.rho
    ul_est = ul_Est = residuals

    def summary(self) -> Summary:
        """The coefficients, residuals, fit and notes, as text that a notebook shows as HTML."""
        residuals = np.asarray(self.residuals)
        return summarise(self._prepared, self._estimate, residuals[~np.isnan(residuals)])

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
        frame = pd.DataFrame(table, self._periods, ["value", "se", "lower", "upper"])
        return frame if frame.index.nlevels > 1 else frame.rename_axis("period")

    def predict(self, X_new: Any = None) -> Any:
        """The series for revised or longer indicators, with the parameters held.

        Parameters
        ----------
        X_new : array-like, Series, DataFrame or mapping, optional
            Columns are matched by name. With dates, periods that it lacks keep their old values,
            so it may hold only the new rows; a NaN replaces the old value and is filled. Without
            dates it starts where X did.

        Returns
        -------
        Series or ndarray
            The series in the periods of `X_new`, still meeting the totals of the fit.
        """
        if X_new is None:
            return self.values
        return labelled(*nowcast.predict(self._prepared, self._estimate, X_new), self._name)

    def news(self, X_new: Any) -> pd.DataFrame:
        """Split the revision from `values` to ``predict(X_new)`` by indicator.

        Parameters
        ----------
        X_new : array-like, Series, DataFrame or mapping
            As for `predict`.

        Returns
        -------
        DataFrame
            Periods × indicators, with rows that add up to the revision. New periods are measured
            from what the old indicators implied, extended by the filling model. With logs or
            bounds, a last column ``remainder`` holds what is not additive.
        """
        return nowcast.news(self._prepared, self._estimate, X_new)

    def nowcast(self, level: float = 0.9) -> pd.DataFrame:
        """Estimate the totals that are not known: those given as NaN, and those after the last.

        A period that the indicators have only begun is completed by the filling model, and its
        interval is wider for that.

        Parameters
        ----------
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            The columns ``value``, ``se``, ``lower`` and ``upper``, with a row for each such total.
        """
        level = arguments.number("level", level, 0, 1, ends=False)
        return nowcast.unknown_totals(self._prepared, self._estimate, level)

    def plot(self, kind: str = "series", ax: Any = None, *, level: float = 0.9) -> Any:
        """Draw the result with matplotlib.

        Parameters
        ----------
        kind : str
            "series" (with its band and the totals), "coefficients", "inclusion", "contributions",
            "fit", "residuals", "bic", "path" or "members".
        ax : Axes, optional
            Where to draw; by default a new figure.
        level : float
            The probability of the band.

        Returns
        -------
        Axes
        """
        from sparsetd.output.plots import draw

        return draw(self, kind, ax, level)

    def report(self, path: str | Path, *, title: str | None = None, level: float = 0.9) -> Path:
        """Write one HTML file that needs no network, with the plots, summary, settings and data.

        Parameters
        ----------
        path : str or Path
            The file to write.
        title : str, optional
            The heading of the page.
        level : float
            The probability of the band.

        Returns
        -------
        Path
        """
        from sparsetd.output.report import write_report

        return write_report(self, path, title, level)

    def _repr_html_(self) -> str:
        from sparsetd.output.report import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        n, (size, d) = len(self._prepared.problem.Y), self._prepared.problem.X.shape
        return (
            f"<Disaggregation by {self.method}: {counted(n, 'total')} to "
            f"{counted(size, 'period')}, from {counted(d, 'indicator')}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def _periods(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.index

    @property
    def _name(self) -> Any:
        columns = self._prepared.alignment.totals.columns
        return None if columns is None else columns[0]

    @cached_property
    def _spread(self) -> Spread:
        problem = self._prepared.problem
        # Where a total is the value itself, what remains is rounding error.
        return self._estimate.model.spread(problem).without(problem.aggregation.pinned())

    @property
    def _fitted(self) -> Floats:
        preliminary = self._estimate.preliminary
        levels = np.exp(preliminary) if self._prepared.problem.log else preliminary
        return self._prepared.aggregation.apply(levels)

    def _with_notes(self, notes: Iterable[str], estimated_totals: Any = None) -> "Disaggregation":
        """The same result, saying what an interface did to the input before the fit."""
        prepared = replace(self._prepared, notes=(*notes, *self._prepared.notes))
        if estimated_totals is not None:
            prepared = replace(prepared, estimated_totals=np.array(estimated_totals, bool))
        return replace(self, _prepared=prepared)
