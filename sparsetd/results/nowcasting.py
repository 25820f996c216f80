"""The members of a result that look past the totals."""

from collections.abc import Sequence
from typing import Self

import pandas as pd

from sparsetd.core.aliases import Data, Groups, Indicators, SeriesOrArray, Totals
from sparsetd.inputs import arguments
from sparsetd.inputs.labels import labelled
from sparsetd.inputs.merging import merged
from sparsetd.results import revisions
from sparsetd.results.explanation import explanation
from sparsetd.results.fit import earlier_fit, fit_of
from sparsetd.results.series import SeriesMembers
from sparsetd.results.unknown_totals import unknown_totals
from sparsetd.results.updating import refitted, updated


class Nowcasting(SeriesMembers):
    """Unknown totals, and the fit applied to newer data."""

    def predict(self, X_new: Indicators | None = None) -> SeriesOrArray:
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
        return labelled(*revisions.predict(self._prepared, self._estimate, X_new), self._name)

    def news(self, X_new: Indicators) -> pd.DataFrame:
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
        return revisions.news(self._prepared, self._estimate, X_new)

    def nowcast(
        self, level: float = 0.9, *, horizon: int = 0, growth: bool = False
    ) -> pd.DataFrame:
        """Estimate the totals that are not known: those given as NaN, and those after the last.

        Indicators that end too early for a total are forecast, and its interval is wider for that.

        Parameters
        ----------
        level : float
            The probability of the interval.
        horizon : int
            How many totals to add after those that are given as NaN or that X has begun.
        growth : bool
            Give the change on the total before, in per cent.

        Returns
        -------
        DataFrame
            The columns ``value``, ``se``, ``lower`` and ``upper``, with a row for each such total.
        """
        level = arguments.number("level", level, 0, 1, ends=False)
        further, growth = (
            arguments.whole_number("horizon", horizon, 0),
            arguments.flag("growth", growth),
        )
        return unknown_totals(self._prepared, self._estimate, level, further, growth)

    def update(
        self,
        Y: Totals | None = None,
        X: Indicators | None = None,
        *,
        known: Data | None = None,
        refit: bool = False,
    ) -> Self:
        """A new result from new or revised rows.

        Parameters
        ----------
        Y, X, known : optional
            As for `disaggregate`. With dates they need only the rows and columns that changed, and
            a NaN keeps the old value. Without dates they start where the old ones did.
        refit : bool
            Estimate the parameters again, instead of holding them.

        Returns
        -------
        Disaggregation
            This result stays as it is.
        """
        assert self._prepared.alignment.given is not None
        given = merged(self._prepared.alignment.given, Y, X, known)
        return type(self)(
            *(refitted if arguments.flag("refit", refit) else updated)(fit_of(self), given)
        )

    def explain(
        self,
        earlier: Self | Sequence[Self],
        *,
        groups: Groups | None = None,
        horizon: int = 0,
        split: bool = False,
    ) -> pd.DataFrame:
        """Why each nowcast moved since an earlier result.

        Parameters
        ----------
        earlier : Disaggregation or sequence of them
            An earlier result for the same series. Several, oldest first, give a row for each step.
        groups : mapping, optional
            From each group to a list of its indicators, or from each indicator to its group.
        horizon : int
            As for `nowcast`.
        split : bool
            Give each indicator two columns, under ``released`` for its new values and under
            ``revised`` for changes to its old ones.

        Returns
        -------
        DataFrame
            A row for each total of `nowcast`, which adds up to its revision. There is a column for
            each indicator or group, then ``totals``, ``parameters``, and a ``remainder`` for what
            logs and bounds leave unexplained. Its ``plot()`` draws the nowcast's path.
        """
        several = isinstance(earlier, list | tuple) and len(earlier) > 0
        fits = [
            *map(earlier_fit, earlier if isinstance(earlier, Sequence) and several else [earlier]),
            fit_of(self),
        ]
        further, split = (
            arguments.whole_number("horizon", horizon, 0),
            arguments.flag("split", split),
        )
        return explanation(fits, groups, further, split, several)
