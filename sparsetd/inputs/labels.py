"""Arrays as the user's kind of object: labelled like the input, or else read-only arrays."""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.engine.arrays import Floats
from sparsetd.inputs.prepare import Prepared


def labelled(values: np.ndarray, index: pd.Index | None, name: Any) -> Any:
    """A Series of its own if there are labels, else a read-only view."""
    if index is not None:
        return pd.Series(values, index.copy(), name=name, copy=True)
    view = values.view()
    view.flags.writeable = False
    return view


def tabled(values: Floats, index: pd.Index | None, columns: Any) -> Any:
    """A DataFrame of its own if there are row labels, else a read-only view."""
    if index is None:
        return labelled(values, None, None)
    return pd.DataFrame(values, index.copy(), copy(columns), copy=True)


def on_all_columns(prepared: Prepared, values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Entries for the usable columns, spread over all columns of X with zeros for the rest."""
    moved = np.moveaxis(values, axis, 0)
    spread = np.zeros((len(prepared.usable), *moved.shape[1:]), values.dtype)
    spread[prepared.usable] = moved
    return np.moveaxis(spread, 0, axis)


def display_names(prepared: Prepared) -> list[str]:
    """The names of all columns of X as text: x0, x1, … if they have none."""
    table = prepared.alignment.indicators.table
    return [f"x{name}" if table.columns is None else str(name) for name in table.names]
