"""`aggregate`, the inverse of `disaggregate`."""

from typing import Any

import pandas as pd

from sparsetd.inputs import arguments
from sparsetd.inputs.coarsening import coarsen
from sparsetd.inputs.tables import as_table


def aggregate(y: Any, agg_mat: str = "sum", agg_ratio: Any = None, *, to: Any = None) -> Any:
    """Turn a high-frequency series into totals: the inverse of `disaggregate`.

    Periods that the data covers only in part are left out. A total that needs a missing value is
    NaN, and is left out too at the ends of a dated series. Absent days and hours are not periods;
    a warning names a run of them that looks like lost data.

    Parameters
    ----------
    y : list, array, Series or DataFrame
        One row for each period.
    agg_mat : {"sum", "average", "mean", "first", "last"}
        How a total relates to its periods.
    agg_ratio : int or sequence of int, optional
        The periods in each total; 4 by default without dates. With dates, a ratio that matches
        the calendar (3 for months) gives calendar periods; any other counts from the first row.
    to : str, int or Index, optional
        The frequency of the totals, by default annual for dated input. An index of periods or
        intervals gives the totals over those spans.

    Returns
    -------
    ndarray, Series or DataFrame
        Of the same kind as `y`.

    Examples
    --------
    >>> aggregate([1, 2, 3, 4, 5], agg_ratio=2)
    array([3., 7.])
    """
    totals = coarsen(as_table(y, "y"), arguments.parse_conversion(agg_mat), agg_ratio, to)
    if totals.index is None:
        return totals.values[:, 0] if totals.is_vector else totals.values
    if totals.is_vector:
        return pd.Series(totals.values[:, 0], totals.index, name=y.name)
    return pd.DataFrame(totals.values, totals.index, totals.columns)
