"""How close one fit came to a known truth."""

from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, counted
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import as_table
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.simulation.simulator import TempDisaggDGP


def simul_diagnosis(result: Disaggregation, truth: Any, *, level: float = 0.9) -> pd.Series:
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
    simulated = isinstance(truth, TempDisaggDGP)
    series = _on_periods_of(result, truth.y if simulated else truth)
    known = ~np.isnan(series)
    series, values = series[known], np.asarray(result.values)[known]
    lower, upper = np.asarray(result.interval(level))[known].T
    slack = 1e-9 * np.abs(series)  # a value fixed by its total is covered, despite rounding
    covered = (lower - slack <= series) & (series <= upper + slack)
    figures = series_figures(values, series)
    figures["coverage"] = np.nan if np.isnan(lower).any() else covered.mean()
    figures |= dict.fromkeys(
        ("beta_rmse", "rho_error", "false_positives", "false_negatives"), np.nan
    )
    if simulated:
        figures["rho_error"] = result.rho - truth.rho
        if len(result.beta) == len(truth.beta):
            names = getattr(result.beta, "index", pd.RangeIndex(len(truth.beta)))
            chosen, active = names.isin(result.selected), truth.beta != 0
            figures["beta_rmse"] = np.sqrt(np.mean((np.asarray(result.beta) - truth.beta) ** 2))
            figures["false_positives"] = np.sum(chosen & ~active)
            figures["false_negatives"] = np.sum(~chosen & active)
    return pd.Series(figures, dtype=float, name=result.method)


def _on_periods_of(result: Disaggregation, truth: Any) -> Floats:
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
