"""`aggregate`, the inverse of `disaggregate`."""

from collections.abc import Sequence
from typing import overload

import pandas as pd

from sparsetd.core.aliases import AggMat, AggRatio, Data, Frequency
from sparsetd.engine.arrays import Floats
from sparsetd.inputs import arguments
from sparsetd.inputs.coarsening import coarsen
from sparsetd.inputs.tables import as_table


@overload
def aggregate(
    y: pd.Series,
    agg_mat: AggMat = ...,
    agg_ratio: AggRatio | None = ...,
    *,
    to: Frequency | pd.Index | None = ...,
    split: bool = ...,
) -> pd.Series: ...
@overload
def aggregate(
    y: pd.DataFrame,
    agg_mat: AggMat = ...,
    agg_ratio: AggRatio | None = ...,
    *,
    to: Frequency | pd.Index | None = ...,
    split: bool = ...,
) -> pd.DataFrame: ...
@overload
def aggregate(
    y: Floats | Sequence[float],
    agg_mat: AggMat = ...,
    agg_ratio: AggRatio | None = ...,
    *,
    to: Frequency | pd.Index | None = ...,
    split: bool = ...,
) -> Floats: ...
def aggregate(
    y: Data,
    agg_mat: AggMat = "sum",
    agg_ratio: AggRatio | None = None,
    *,
    to: Frequency | pd.Index | None = None,
    split: bool = False,
) -> pd.Series | pd.DataFrame | Floats:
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
    split : bool
        Share a period that straddles two totals between them, by days, as for weeks in months.
        By default it counts in the total that holds its midpoint.

    Returns
    -------
    ndarray, Series or DataFrame
        Of the same kind as `y`.

    Examples
    --------
    >>> aggregate([1, 2, 3, 4, 5], agg_ratio=2)
    array([3., 7.])
    """
    table, rule = as_table(y, "y").without_bands(), arguments.parse_conversion(agg_mat)
    totals = coarsen(table, rule, agg_ratio, to, arguments.flag("split", split))
    if totals.index is None:
        return totals.values[:, 0] if totals.is_vector else totals.values
    if totals.is_vector:
        return pd.Series(totals.values[:, 0], totals.index, name=getattr(y, "name", None))
    return pd.DataFrame(totals.values, totals.index, totals.columns)
