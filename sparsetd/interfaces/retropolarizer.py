"""Estimates of unknown totals from the known ones and from related series."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs import arguments
from sparsetd.inputs.prepare import Prepared, prepare
from sparsetd.inputs.tables import Table, as_table

_FOLDS = 5
_SMOOTHING_WEIGHTS = np.linspace(0.05, 1, 20)
_OTHER_NAMES = {
    "linear": "linear_regression",
    "polynomial": "polynomial_regression",
    "mlp": "mlp_regression",
    "best": "auto",
}


def retropolarize(
    Y: Any,
    X: Any = None,
    method: str = "linear_regression",
    *,
    agg_mat: str = "sum",
    agg_ratio: Any = None,
    degree: int = 2,
    seed: int = 0,
) -> Any:
    """Fill the unknown totals of a series. The known ones do not change.

    Parameters
    ----------
    Y : list, array or Series
        The totals, NaN where unknown.
    X : list, array, Series, DataFrame or mapping of them, optional
        Indicators, which are aggregated to the totals, or series of the same frequency as Y.
        Their gaps are filled as in `disaggregate`. Exponential smoothing needs none.
    method : str
        "proportion" carries over the ratio of Y to the indicator from the neighbouring known
        totals; of several indicators it takes the one whose ratio is steadiest.
        "linear_regression" and "polynomial_regression" are least squares with an intercept, or
        ridge regression if several indicators give more regressors than half the known totals.
        "exponential_smoothing" averages earlier totals, or later ones at the start.
        "mlp_regression" is a neural network with one hidden layer. "auto" is the one of these that
        best predicts held-out totals.
    agg_mat, agg_ratio
        As in `disaggregate`.
    degree : int
        The degree of the polynomial.
    seed : int
        The seed of the network's first weights.

    Returns
    -------
    Series or ndarray
        The totals. Any that X does not cover stay NaN, with a warning.

    Examples
    --------
    >>> retropolarize([float("nan"), 40.0, 60.0], [1.0, 2.0, 3.0], "proportion")
    array([20., 40., 60.])
    """
    retropolarizer = Retropolarizer.of(method, degree, seed)
    totals = as_table(Y, "Y")
    if X is not None and not isinstance(X, Mapping):
        related = as_table(X, "X")
        if agg_ratio is None and _on_same_rows(totals, related):
            values = retropolarize(totals.values, related.values, method, degree=degree, seed=seed)
            return _written_into(Y, values, totals.index)
        if totals.with_years_as_dates().dated and related.with_years_as_dates().dated:
            X = pd.DataFrame(related.values, related.with_years_as_dates().index, related.columns)
        elif agg_ratio is None and len(related.values) == len(totals.values):
            agg_ratio = 1
    prepared = prepare(Y, X, agg_mat, 1 if X is None else agg_ratio)
    filled = retropolarizer.fill(Y, prepared, aggregated_indicators(prepared)).totals
    if (left := np.isnan(np.asarray(filled))).any():
        labels = pd.Series(filled).index[left]
        warn(
            f"Could not fill {counted(len(labels), 'total')} that X does not cover: "
            f'{listing(map(label_text, labels))}. Extend X, or use "exponential_smoothing" '
            "without it."
        )
    return filled


def _on_same_rows(totals: Table, related: Table) -> bool:
    """Whether both have the same sorted labels, such as census years, which need no calendar."""
    index = totals.index
    if index is None or totals.dated:
        return False
    return bool(index.equals(related.index) and index.is_monotonic_increasing)


def aggregated_indicators(prepared: Prepared) -> Floats:
    """The usable indicators as one row for each total, known or not."""
    return prepared.aggregation.apply(prepared.problem.X)


class Filling(NamedTuple):
    """Y with its estimates, which of the fit's totals they are, and what was done."""

    totals: Any
    estimated: Flags
    notes: list[str]


@dataclass(frozen=True)
class Retropolarizer:
    """A checked choice of method."""

    method: str
    degree: int
    seed: int

    @classmethod
    def of(cls, method: Any, degree: Any, seed: Any, prefix: str = "") -> "Retropolarizer":
        """Check the arguments, whose names start with `prefix` for the user."""
        name = arguments.choice(f"{prefix}method", method, [*_METHODS, "auto", *_OTHER_NAMES])
        return cls(
            _OTHER_NAMES.get(name, name),
            arguments.whole_number(f"{prefix}degree", degree, 1, 5),
            arguments.whole_number("seed", seed, 0, 2**32 - 1),
        )

    def fill(self, Y: Any, prepared: Prepared, predictors: Floats) -> Filling:
        """Estimate each unknown total of a prepared Y whose row of `predictors` is complete."""
        table = prepared.alignment.totals
        totals = table.values[:, 0].copy()
        rows = ~np.isnan(predictors).any(axis=1)
        estimated, notes = np.isnan(totals) & rows, []
        if estimated.any():
            known, given = totals[rows], predictors[rows]
            name = self._best(known, given) if self.method == "auto" else self.method
            totals[estimated] = self._predict(name, known, given)[np.isnan(known)]
            labels = pd.Series(totals, table.index).index[estimated]
            chosen = ", the best on held-out totals" if self.method == "auto" else ""
            notes.append(
                f"The retropolarizer estimated {counted(len(labels), 'total')} by {name}{chosen}: "
                f"{listing(map(label_text, labels))}. The fit and its intervals take them as data."
            )
        return Filling(_written_into(Y, totals, table.index), estimated, notes)

    def _predict(self, name: str, totals: Floats, predictors: Floats) -> Floats:
        """An estimate of every total, from those that are not NaN."""
        if name != "exponential_smoothing" and predictors.shape[1] == 0:
            raise SparseTDError(
                f'{name} needs an indicator, and there is none. Use "exponential_smoothing".'
            )
        fewest = {"linear_regression": 2, "polynomial_regression": self.degree + 1}
        needed = (fewest | {"mlp_regression": 3}).get(name, 1)
        if (count := int((~np.isnan(totals)).sum())) < needed:
            raise SparseTDError(
                f"{name} needs {counted(needed, 'known total')} that the indicators cover, and Y "
                f'has {count}. Give more, or use "proportion".'
            )
        return _METHODS[name](self, totals, predictors)

    def _best(self, totals: Floats, predictors: Floats) -> str:
        """The method with the least squared error when every fifth known total is held out."""
        known = np.flatnonzero(~np.isnan(totals))
        folds, scores = min(_FOLDS, len(known)), {}
        for name in _METHODS:
            errors = np.zeros(len(totals))
            try:
                for held in (known[fold::folds] for fold in range(folds)):
                    fewer = totals.copy()
                    fewer[held] = np.nan
                    errors[held] = (self._predict(name, fewer, predictors) - totals)[held]
            except SparseTDError:
                continue
            scores[name] = np.linalg.norm(errors)
        if len(known) < 2:
            raise SparseTDError(
                "Choosing a method holds totals out, and needs at least 2 known ones. Name a "
                'method, such as "proportion".'
            )
        return min(scores, key=scores.__getitem__)


def _proportion(_: Retropolarizer, totals: Floats, predictors: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(totals))
    predictors = predictors[:, predictors[known].all(axis=0)]
    if predictors.shape[1] == 0:
        raise SparseTDError(
            "proportion divides the known totals by the indicator, which is zero for some of "
            'them. Use "linear_regression".'
        )
    ratios = totals[known, None] / predictors[known]
    steadiest = np.linalg.norm(np.diff(ratios, axis=0) * predictors[known[1:]], axis=0).argmin()
    ratio = np.interp(np.arange(len(totals)), known, ratios[:, steadiest])
    return ratio * predictors[:, steadiest]


def _smoothing(_: Retropolarizer, totals: Floats, predictors: Floats) -> Floats:
    series = pd.Series(totals)

    def levels(values: pd.Series, weight: float) -> pd.Series:
        return values.ewm(alpha=weight, adjust=False, ignore_na=True).mean()

    weight = min(
        _SMOOTHING_WEIGHTS[::-1], key=lambda w: ((series - levels(series, w).shift()) ** 2).sum()
    )
    return levels(series, weight).fillna(levels(series[::-1], weight)).to_numpy()


def _polynomial(degree: int, totals: Floats, predictors: Floats) -> Floats:
    from sklearn.linear_model import LinearRegression, RidgeCV
    from sklearn.preprocessing import StandardScaler

    known = ~np.isnan(totals)
    scaled = StandardScaler().fit(predictors[known]).transform(predictors)
    powers = np.hstack([scaled**power for power in range(1, degree + 1)])
    crowded = predictors.shape[1] > 1 and powers.shape[1] > known.sum() / 2
    model = RidgeCV(np.logspace(-4, 4, 17)) if crowded else LinearRegression()
    return _regressed(model, totals, powers)


def _network(settings: Retropolarizer, totals: Floats, predictors: Floats) -> Floats:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    model = MLPRegressor(
        hidden_layer_sizes=(16,), solver="lbfgs", alpha=0.01, random_state=settings.seed
    )
    with warnings.catch_warnings():
        # Stopping at the iteration limit only smooths the fit.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return _regressed(model, totals, predictors)


def _regressed(model: Any, totals: Floats, predictors: Floats) -> Floats:
    """A scikit-learn regressor's estimate of every total, whatever the units."""
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    known = ~np.isnan(totals)
    scaled = TransformedTargetRegressor(
        make_pipeline(StandardScaler(), model), transformer=StandardScaler(), check_inverse=False
    )
    return scaled.fit(predictors[known], totals[known]).predict(predictors)


_METHODS: dict[str, Callable[[Retropolarizer, Floats, Floats], Floats]] = {
    "proportion": _proportion,
    "linear_regression": lambda _, *data: _polynomial(1, *data),
    "polynomial_regression": lambda settings, *data: _polynomial(settings.degree, *data),
    "exponential_smoothing": _smoothing,
    "mlp_regression": _network,
}


def _written_into(Y: Any, totals: Floats, index: pd.Index | None) -> Any:
    """Y with the totals of the fit, which may lack some of its dates and have others."""
    table = as_table(Y, "Y")
    if table.index is None or index is None:
        return totals
    name = Y.name if isinstance(Y, pd.Series) else table.names[0]
    if not table.dated and index.equals(table.index):
        return pd.Series(totals, index, name=name)
    if not table.dated:
        index = pd.PeriodIndex(index).year.astype(table.index.dtype)
    return pd.Series(table.values[:, 0], table.index, name=name).combine_first(
        pd.Series(totals, index, name=name)
    )
