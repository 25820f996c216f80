"""`TempDisaggModel`: a scikit-learn estimator that also reads Python tempdisagg's long format."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from sparsetd.core.errors import SparseTDError
from sparsetd.fitting import dispatch
from sparsetd.inputs import arguments
from sparsetd.inputs.arguments import respelt
from sparsetd.interfaces import fitting
from sparsetd.interfaces.negatives import without_negatives
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of, with_notes
from sparsetd.views.record import PlotKind
from sparsetd.views.summary import Summary

_DICT_VERSION = 1


class _NotFitted(SparseTDError, NotFittedError):
    """Caught as either package's error."""


class TempDisaggModel(BaseEstimator):
    """Temporal disaggregation as a scikit-learn estimator.

    ``fit(X, Y)`` takes high-frequency rows and low-frequency totals, and ``fit(df)`` one table in
    long format. It can be cloned, pickled and put last in a `Pipeline`. X and Y differ in length,
    so there is no ``score``, and scikit-learn's splitters and searches do not apply: use
    `backtest` and `compare`.

    Parameters
    ----------
    method : str
        Any method of `disaggregate`.
    conversion : {"sum", "average", "mean", "first", "last"}
        How a total relates to its periods.
    agg_ratio, to, bounds, log, missing
        As in `disaggregate`. In long format, `agg_ratio` overrides the lengths of the groups.
    index_col, grain_col, y_col : label
        In long format, the columns of the group, of the sub-period's number within it, and of the
        group's total.
    X_col : label, list of labels or None
        In long format, the indicators.
    interpolation_method : {"linear", "nearest", "spline", "quadratic"}
        How missing sub-periods of the indicators are completed in long format. "spline" is cubic.
    rho_min, rho_max : float, optional
        The limits of ρ for the methods that estimate it; by default 0 and 0.999.
    seed : int, optional
        The seed of the method, if it has one, and of the retropolarizer's network.
    fallback_method : str, optional
        A method to run, with a warning, if `method` cannot fit the data.
    use_retropolarizer : bool
        Fill unknown totals before the fit, instead of leaving their periods unconstrained.
    retro_method : str
        A method of `retropolarize`.
    retro_degree : int
        The degree of its polynomial.
    retro_aux_col : label, optional
        The column that it uses instead of the indicators: of the long table, or else of X.
    verbose : bool
        Print the notes of each fit.
    **options
        The method's own, such as ``intercept``, ``rho`` or ``members``. They are parameters like
        the others for `get_params` and `set_params`.

    Attributes
    ----------
    result_ : Disaggregation
        The whole result, with its notes and intervals.
    coef_ : ndarray
        One coefficient for each indicator.
    intercept_, rho_ : float
        The constant and the autoregressive parameter.
    n_features_in_ : int
        The number of indicators.
    feature_names_in_ : ndarray
        Their names, if all are text.

    Examples
    --------
    >>> table = pd.DataFrame({"Index": [2020, 2020, 2021, 2021], "Grain": [1, 2, 1, 2]})
    >>> table["y"] = [10.0, 10.0, 26.0, 26.0]
    >>> TempDisaggModel("uniform", X_col=None).fit(table).predict()
    array([ 5.,  5., 13., 13.])
    """

    def __init__(
        self,
        method: str = "auto",
        conversion: str = "sum",
        *,
        agg_ratio: Any = None,
        to: Any = None,
        bounds: tuple[float | None, float | None] | None = None,
        log: bool = False,
        missing: str = "fill",
        index_col: Any = "Index",
        grain_col: Any = "Grain",
        y_col: Any = "y",
        X_col: Any = "X",
        interpolation_method: str = "linear",
        rho_min: float | None = None,
        rho_max: float | None = None,
        seed: int | None = None,
        fallback_method: str | None = None,
        use_retropolarizer: bool = False,
        retro_method: str = "linear_regression",
        retro_degree: int = 2,
        retro_aux_col: Any = None,
        verbose: bool = False,
        **options: Any,
    ) -> None:
        self.method, self.conversion = method, conversion
        self.agg_ratio, self.to = agg_ratio, to
        self.bounds, self.log, self.missing = bounds, log, missing
        self.index_col, self.grain_col, self.y_col, self.X_col = index_col, grain_col, y_col, X_col
        self.interpolation_method = interpolation_method
        self.rho_min, self.rho_max, self.seed = rho_min, rho_max, seed
        self.fallback_method = fallback_method
        self.use_retropolarizer, self.retro_method = use_retropolarizer, retro_method
        self.retro_degree, self.retro_aux_col = retro_degree, retro_aux_col
        self.verbose = verbose
        self._option_names = tuple(options)
        self.__dict__.update(options)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments of the constructor, the method's own options included."""
        return super().get_params(deep) | self._options

    def set_params(self, **params: Any) -> Self:
        """Change arguments of the constructor. An option that is set to None is not passed on."""
        options = {option for name in dispatch.METHOD_NAMES for option in dispatch.options_of(name)}
        current = self.get_params()
        for name, value in params.items():
            if name in options and name not in current:
                self._option_names += (name,)
                setattr(self, name, value)
        return super().set_params(**params)

    def fit(self, X: Any, Y: Any = None, *, y: Any = None, methods: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like, DataFrame or None
            The indicators, as in `disaggregate`. Without Y, a table in long format.
        Y, y : array-like, optional
            The totals, under our name or scikit-learn's.
        methods : list of str, optional
            The ensemble's ``members``, under Python tempdisagg's name.

        Returns
        -------
        TempDisaggModel
        """
        Y = Y if y is None else respelt({"y": y}, "y", "Y", Y, None)
        options = self._options | ({} if methods is None else {"members": methods})
        self.result_, self._layout = fitting.fit(self, X, Y, options)
        self.coef_ = np.array(self.result_.beta)
        self.intercept_, self.rho_ = self.result_.intercept, self.result_.rho
        self.n_features_in_ = len(self.coef_)
        self.__dict__.pop("feature_names_in_", None)
        names = fit_of(self.result_).prepared.alignment.indicators.table.columns
        if names is not None and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.asarray(names, object)
        if self.verbose:
            print(repr(self.result_), *self.result_.notes, sep="\n")
        return self

    def predict(self, X: Any = None, *, full: bool = True) -> Any:
        """The high-frequency series.

        Parameters
        ----------
        X : array-like or DataFrame, optional
            Revised or longer indicators, in the form given to `fit`; by default those of the fit.
            Without dates, and in long format, they start where those did.
        full : bool
            In long format, True gives a value for each sub-period in order of time, and False one
            for each row of the table, in its order.

        Returns
        -------
        Series or ndarray
            A Series if ``fit(X, Y)`` was given labels, else a one-dimensional array.
        """
        result, layout = self._result, self._layout
        if X is not None and layout is not None:
            X, layout = fitting.revised_indicators(self, X, layout)
        return _shaped(result.predict(X), layout, full)

    def adjust_output(self, full: bool = True) -> Any:
        """The series without negative values, and with the same totals.

        Within a sum, the positive values shrink in proportion. Within an average, the series moves
        as little as possible in squares. A first or last value stays, and the others are treated
        as a sum. Where no total is known, negative values become zero. The periods of a negative
        total are left alone, with a warning. The fit itself does not change.

        Parameters
        ----------
        full : bool
            As in `predict`.

        Returns
        -------
        Series or ndarray
        """
        return _shaped(self._adjusted().values, self._layout, full)

    def summary(self, metric: str | None = None) -> Summary:
        """The summary of the result, as text to print.

        Parameters
        ----------
        metric : {"mae", "rmse", "mse"}, optional
            Also give this error of the fitted totals, before the residuals are distributed.

        Returns
        -------
        str
        """
        if metric is None:
            return self._result.summary()
        residuals = np.asarray(self._result.residuals)
        mse = np.nanmean(residuals**2)
        errors = {"mae": np.nanmean(np.abs(residuals)), "rmse": np.sqrt(mse), "mse": mse}
        metric = arguments.choice("metric", metric, errors)
        note = f"{metric.upper()} of the fitted totals: {errors[metric]:.4g}."
        return with_notes(self._result, [note]).summary()

    def plot(
        self,
        kind: PlotKind = "series",
        ax: Any = None,
        *,
        use_adjusted: bool = False,
        level: float = 0.9,
    ) -> Any:
        """Draw the result.

        Parameters
        ----------
        kind, ax, level
            As in `Disaggregation.plot`.
        use_adjusted : bool
            Draw the series of `adjust_output`.

        Returns
        -------
        Axes
        """
        return (self._adjusted() if use_adjusted else self._result).plot(kind, ax, level=level)

    def to_dict(self) -> dict[str, Any]:
        """The main results as plain values that `json.dumps` accepts, with None for NaN.

        Returns
        -------
        dict
            ``version`` (of this layout), ``method``, ``conversion``, ``rho``, ``intercept``,
            ``beta`` by indicator, the ensemble's ``weights`` by member, ``y_hat``, ``totals``,
            ``estimated_totals`` and ``notes``.
        """
        result = self._result
        return {
            "version": _DICT_VERSION,
            "method": result.method,
            "conversion": fit_of(result).prepared.conversion,
            "rho": _plain([result.rho])[0],
            "intercept": float(result.intercept),
            "beta": {str(name): float(b) for name, b in pd.Series(result.beta).items()},
            "weights": result.weights.to_dict(),
            "y_hat": _plain(result.values),
            "totals": _plain(result.totals),
            "estimated_totals": np.asarray(result.estimated_totals).tolist(),
            "notes": list(result.notes),
        }

    @property
    def _options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._option_names}

    @property
    def _result(self) -> Disaggregation:
        if "result_" not in vars(self):
            raise _NotFitted("This TempDisaggModel is not fitted yet. Call fit first.")
        return self.result_

    def _adjusted(self) -> Disaggregation:
        prepared, estimate, settings = fit_of(self._result)
        values = without_negatives(estimate.values, prepared)
        return Disaggregation(prepared, replace(estimate, values=values), settings)


def _shaped(values: Any, layout: Any, full: bool) -> Any:
    if layout is None:
        return values.copy()
    return np.array(values) if arguments.flag("full", full) else np.asarray(values)[layout.rows]


def _plain(values: Any) -> list[float | None]:
    return [None if np.isnan(value) else value for value in np.asarray(values, float).tolist()]
