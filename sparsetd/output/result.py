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
from sparsetd.input import arguments
from sparsetd.input.prepare import Prepared
from sparsetd.methods.estimate import Estimate
from sparsetd.methods.spread import Spread
from sparsetd.output import nowcast
from sparsetd.output.labels import labelled, on_all_columns, tabled
from sparsetd.output.search import SelectionPath, selection_path
from sparsetd.output.summary import Summary, summarise


def _statistic(name: str, doc: str) -> Any:
    return property(lambda self: getattr(self._estimate.statistics, name), doc=doc)


@dataclass(frozen=True, eq=False, repr=False)
class Disaggregation:
    """A high-frequency series, its uncertainty, and the fit behind it.

    Made by `disaggregate`, and immutable. Series and coefficients are pandas objects labelled like
    the input if it had labels, and otherwise read-only arrays. Statistics that a method lacks are
    NaN. Pickles are for passing between processes, not for storage: keep `to_frame()` instead.

    ``y_est``, ``beta_est``, ``rho_est`` and ``ul_est`` are DisaggregateTS's names for `values`,
    `beta`, `rho` and `residuals`; its capitals (``y_Est``) work too.
    """

    _prepared: Prepared
    _estimate: Estimate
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
    def beta(self) -> Any:
        """One coefficient for each column of X, in its units; zero if the column is not used."""
        return self._by_column(self._estimate.beta, "beta")

    @property
    def beta_se(self) -> Any:
        """Standard errors of `beta`; posterior standard deviations for bayes-spTD."""
        return self._by_column(np.sqrt(np.sum(self._estimate.beta_factor**2, axis=1)), "beta_se")

    @property
    def beta_cov(self) -> Any:
        """The covariance matrix of `beta`."""
        factor = on_all_columns(self._prepared, self._estimate.beta_factor)
        return tabled(factor @ factor.T, self._columns, self._columns)

    @property
    def intercept(self) -> float:
        """The constant for each high-frequency period; 0.0 if none was fitted."""
        return self._estimate.intercept

    @property
    def rho(self) -> float:
        """The autoregressive parameter of the errors."""
        return self._estimate.rho

    @property
    def truncated(self) -> bool:
        """Whether the estimate of ρ was raised to ``rho_min``."""
        return self._estimate.rho_origin == "truncated"

    @property
    def selected(self) -> list[Any]:
        """Names, or else positions, of the indicators in use.

        For bayes-spTD, those whose `inclusion` probability is at least one half.
        """
        return [self._prepared.problem.names[j] for j in np.flatnonzero(self._estimate.selected)]

    @property
    def inclusion(self) -> Any:
        """For bayes-spTD, the probability that each indicator has a large effect; else None."""
        inclusion = self._estimate.inclusion
        return None if inclusion is None else self._by_column(inclusion, "inclusion")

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

    loglik = _statistic("loglik", "The Gaussian log-likelihood of the totals.")
    aic = _statistic("aic", "−2·loglik plus 2 for each regressor.")
    bic = _statistic("bic", "−2·loglik plus log n for each regressor; for spTD, its own criterion.")
    rss = _statistic("rss", "The GLS residual sum of squares.")
    df_resid = _statistic("df_resid", "The known totals less the regressors.")
    r_squared = _statistic("r_squared", "1 − RSS/TSS, around the GLS mean of the totals.")
    adj_r_squared = _statistic("adj_r_squared", "R² adjusted for the number of regressors.")

    @property
    def path(self) -> SelectionPath | None:
        """For spTD and adaptive-spTD, the BIC over ρ and the knots at the chosen ρ; else None."""
        search = self._estimate.search
        return None if search is None else selection_path(search, self._prepared.problem)

    @property
    def members(self) -> Mapping[str, "Disaggregation"]:
        """For the ensemble, each member's own result by name; else empty."""
        return MappingProxyType(
            {
                name: Disaggregation(self._prepared, member.estimate, self._settings)
                for name, member in self._estimate.members.items()
            }
        )

    @property
    def scores(self) -> pd.Series:
        """For the ensemble, each member's root mean squared error on held-out totals."""
        members = self._estimate.members
        return pd.Series({name: members[name].score for name in members}, name="score", dtype=float)

    @property
    def weights(self) -> pd.Series:
        """For the ensemble, each member's weight."""
        members = self._estimate.members
        return pd.Series(
            {name: members[name].weight for name in members}, name="weight", dtype=float
        )

    y_est = y_Est = values
    beta_est = beta_Est = beta
    rho_est = rho_Est = rho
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
            so it may hold only the new rows. Without dates it starts where X did.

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
        problem = self._prepared.problem
        return (
            f"<Disaggregation by {self.method}: {len(problem.Y)} totals to {len(problem.X)} "
            f"periods, from {problem.X.shape[1]} indicators>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def _periods(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.index

    @property
    def _columns(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.columns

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

    def _by_column(self, values: Floats, name: str) -> Any:
        return labelled(on_all_columns(self._prepared, values), self._columns, name)
