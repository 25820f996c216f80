"""The members of a result that describe the model: coefficients, ρ and measures of fit."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from sparsetd.core.aliases import FrameOrArray, SeriesOrArray
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.labels import labelled, on_all_columns, tabled
from sparsetd.results.fit import Fitted
from sparsetd.results.selection_path import SelectionPath, selection_path


class Parameters(Fitted):
    """What a fit estimated besides the series."""

    @property
    def beta(self) -> SeriesOrArray:
        """One coefficient for each column of X, in its units; zero if the column is not used."""
        return self._by_column(self._estimate.beta, "beta")

    @property
    def beta_se(self) -> SeriesOrArray:
        """Standard errors of `beta`; posterior standard deviations for bayes-spTD."""
        return self._by_column(self._estimate.beta_se, "beta_se")

    @property
    def beta_cov(self) -> FrameOrArray:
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
    def selected(self) -> list[Hashable]:
        """Names, or else positions, of the indicators in use.

        For bayes-spTD, those whose `inclusion` probability is at least one half.
        """
        return [self._prepared.problem.names[j] for j in np.flatnonzero(self._estimate.selected)]

    @property
    def inclusion(self) -> SeriesOrArray | None:
        """For bayes-spTD, the probability that each indicator has a large effect; else None."""
        inclusion = self._estimate.inclusion
        return None if inclusion is None else self._by_column(inclusion, "inclusion")

    @property
    def loglik(self) -> float:
        """The Gaussian log-likelihood of the totals."""
        return self._estimate.statistics.loglik

    @property
    def aic(self) -> float:
        """−2·loglik plus 2 for each regressor."""
        return self._estimate.statistics.aic

    @property
    def bic(self) -> float:
        """−2·loglik plus log n for each regressor; for spTD, its own criterion."""
        return self._estimate.statistics.bic

    @property
    def rss(self) -> float:
        """The GLS residual sum of squares."""
        return self._estimate.statistics.rss

    @property
    def df_resid(self) -> float:
        """The known totals less the regressors."""
        return self._estimate.statistics.df_resid

    @property
    def r_squared(self) -> float:
        """1 − RSS/TSS, around the GLS mean of the totals."""
        return self._estimate.statistics.r_squared

    @property
    def adj_r_squared(self) -> float:
        """R² adjusted for the number of regressors."""
        return self._estimate.statistics.adj_r_squared

    @property
    def path(self) -> SelectionPath | None:
        """For spTD and adaptive-spTD, the BIC over ρ and the knots at the chosen ρ; else None."""
        search = self._estimate.search
        return None if search is None else selection_path(search, self._prepared.problem)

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

    def _by_column(self, values: Floats, name: str) -> SeriesOrArray:
        return labelled(on_all_columns(self._prepared, values), self._columns, name)
