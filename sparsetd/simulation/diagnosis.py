"""How close one fit came to a known truth."""

from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Data
from sparsetd.core.errors import SparseTDError, counted
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import as_table
from sparsetd.results.disaggregation import Disaggregation


@runtime_checkable
class _Process(Protocol):
    """Simulated data, as from `TempDisaggDGP`."""

    @property
    def Y(self) -> Any: ...
    @property
    def y(self) -> Any: ...
    @property
    def beta(self) -> Floats | None: ...
    @property
    def rho(self) -> float: ...


def simul_diagnosis(
    result: Disaggregation, truth: _Process | Data, *, level: float = 0.9
) -> pd.Series:
    """Measure the error and the support recovery of one fit.

    Parameters
    ----------
    result : Disaggregation
        The fit.
    truth : TempDisaggDGP or array-like
        The simulated data, or only the true high-frequency series. If that and the result have
        dates, they are compared where both have a value.
    level : float
        The probability of the interval whose coverage is measured.

    Returns
    -------
    Series
        ``mse``, ``rmse`` and ``mae`` of the series; its own ``sd`` and ``kurtosis`` (3 for a normal
        one); the ``coverage`` of the interval; ``beta_rmse``; ``rho_error``, the estimate less the
        truth; and the counts of ``false_positives`` and ``false_negatives`` among the selected
        indicators. What the truth or the method lacks is NaN.
    """
    if not isinstance(result, Disaggregation):
        raise SparseTDError(
            f"result is a {type(result).__name__}. Pass the result of disaggregate first, "
            "then the truth."
        )
    series = truth_on_periods_of(result, truth.y if isinstance(truth, _Process) else truth)
    known = ~np.isnan(series)
    series, values = series[known], np.asarray(result.values)[known]
    figures = series_figures(values, series)
    figures["coverage"] = coverage(series, *np.asarray(result.interval(level))[known].T)
    figures |= dict.fromkeys(
        ("beta_rmse", "rho_error", "false_positives", "false_negatives"), np.nan
    )
    if isinstance(truth, _Process):
        figures["rho_error"] = result.rho - truth.rho
        if truth.beta is not None and len(result.beta) == len(truth.beta):
            names = getattr(result.beta, "index", pd.RangeIndex(len(truth.beta)))
            figures |= coefficient_figures(
                np.asarray(result.beta), names.isin(result.selected), truth.beta
            )
    return pd.Series(figures, dtype=float, name=result.method)


def coverage(truth: Floats, lower: Floats, upper: Floats) -> float:
    """The share of the true values within a band, or NaN if there is none."""
    slack = 1e-9 * np.abs(truth)  # a value fixed by its total is covered, despite rounding
    covered = (lower - slack <= truth) & (truth <= upper + slack)
    return np.nan if np.isnan(lower).any() else float(covered.mean())


def coefficient_figures(estimated: Floats, chosen: Flags, beta: Floats) -> dict[str, float]:
    """The error of the coefficients, and the mistakes among the `chosen` indicators."""
    return {
        "beta_rmse": float(np.sqrt(np.mean((estimated - beta) ** 2))),
        "false_positives": float(np.sum(chosen & (beta == 0))),
        "false_negatives": float(np.sum(~chosen & (beta != 0))),
    }


def truth_on_periods_of(result: Disaggregation, truth: object) -> Floats:
    """The truth in each period of the result, NaN where it is not known."""
    true, own = as_table(truth, "truth"), as_table(result.values, "result")
    if true.values.shape[1] > 1:
        raise SparseTDError(f"truth has {true.values.shape[1]} columns. Pass the one true series.")
    series = true.values[:, 0]
    if true.dated and own.dated:
        (theirs, values), (ours, _) = on_timeline(true, []), on_timeline(own, [])
        theirs = theirs.on_clock(ours.absolute, ours.zone)
        rows = np.searchsorted(theirs.starts, ours.starts).clip(max=len(theirs) - 1)
        same = (theirs.starts[rows] == ours.starts) & (theirs.ends[rows] == ours.ends)
        series = np.where(same, values[rows, 0], np.nan)
    elif len(series) != len(own.values):
        raise SparseTDError(
            f"The result has {counted(len(own.values), 'period')} and the truth {len(series)}. "
            "Pass the data that the fit was made from."
        )
    if np.isnan(series).all():
        raise SparseTDError(
            "The truth has no value in any period of the result. Check its dates and frequency."
        )
    return series


def series_figures(values: Floats, truth: Floats) -> dict[str, float]:
    """The errors of a series, and its standard deviation and kurtosis."""
    errors, centred = values - truth, values - values.mean()
    variance = np.mean(centred**2)
    return {
        "mse": float(np.mean(errors**2)),
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "mae": float(np.mean(np.abs(errors))),
        "sd": float(np.std(values, ddof=1)) if len(values) > 1 else np.nan,
        "kurtosis": float(np.mean(centred**4) / variance**2) if variance else np.nan,
    }
