"""What a user's own functions give a study: simulated data, and estimates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, counted
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.tables import as_table
from sparsetd.simulation.diagnosis import coefficient_figures, coverage, series_figures


@dataclass(frozen=True)
class Simulated:
    """A data set from a user's process, with the attributes of `TempDisaggDGP`."""

    Y: Any
    X: Any
    y: Any
    beta: Floats | None
    agg_mat: Any
    agg_ratio: int | None
    rho: float

    @classmethod
    def of(cls, data: object) -> "Simulated":
        """From a mapping or an object."""
        Y, X, y, beta = (_member(data, name) for name in ("Y", "X", "y", "beta"))
        if Y is None or y is None:
            raise SparseTDError(
                f"The process returned a {type(data).__name__} without "
                f"{'Y' if Y is None else 'y'}. Return a mapping or an object with the totals Y, "
                "the indicators X and the truth y."
            )
        totals, ratio, rho = as_table(Y, "Y"), _member(data, "agg_ratio"), _member(data, "rho")
        if ratio is None and (X is None or not totals.dated):
            ratio = len(as_table(y, "y").values) // len(totals.values)
        beta = None if beta is None else as_table(beta, "beta").values.ravel()
        return cls(
            Y, X, y, beta, _member(data, "agg_mat") or "sum", ratio, np.nan if rho is None else rho
        )


def own_figures(returned: object, truth: Floats, beta: Floats | None) -> dict[str, float]:
    """Score a series, or a mapping, table or object with its ``values``, band and ``beta``."""
    plain = isinstance(returned, pd.Series | np.ndarray | list)
    values = None if plain else _member(returned, "value")
    values = _member(returned, "values") if values is None and not plain else values
    figures = series_figures(_one_series(returned if values is None else values, len(truth)), truth)
    lower, upper, estimated = (
        None if plain else _member(returned, own) for own in ("lower", "upper", "beta")
    )
    if lower is not None and upper is not None:
        figures["coverage"] = coverage(
            truth, _one_series(lower, len(truth)), _one_series(upper, len(truth))
        )
    if estimated is not None and beta is not None:
        estimated = as_table(estimated, "The function's beta").values.ravel()
        if len(estimated) != len(beta):
            raise SparseTDError(
                f"The function returned {counted(len(estimated), 'coefficient')} for "
                f"{counted(len(beta), 'indicator')}. Return one for each, without an intercept."
            )
        figures |= coefficient_figures(estimated, estimated != 0, beta)
    return figures


def _member(data: object, name: str) -> Any:
    return data.get(name) if isinstance(data, Mapping) else getattr(data, name, None)


def _one_series(data: object, size: int) -> Floats:
    table = as_table(data, "The function's result").values
    if min(table.shape) > 1:
        raise SparseTDError(
            f"The function returned {table.shape[1]} columns. Return the one series, in order of "
            "time, or a Disaggregation."
        )
    if table.size != size or np.isnan(table).any():
        raise SparseTDError(
            f"The function returned {counted(int(np.isfinite(table).sum()), 'number')} for "
            f"{counted(size, 'period')}. Return one for each, or a Disaggregation."
        )
    return table.ravel()
