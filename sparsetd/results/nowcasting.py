"""The members of a result that look past the totals."""

import pandas as pd

from sparsetd.core.aliases import Indicators, SeriesOrArray
from sparsetd.inputs import arguments
from sparsetd.inputs.labels import labelled
from sparsetd.results import revisions
from sparsetd.results.series import SeriesMembers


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
        return revisions.unknown_totals(self._prepared, self._estimate, level)
