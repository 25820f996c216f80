"""`reconcile`: series made consistent with each other and with their totals."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from sparsetd.constraints.balance.multivariate import multivariate_programme
from sparsetd.constraints.balance.programme import Programme
from sparsetd.constraints.balance.solve import solve
from sparsetd.core.aliases import AggMat, Alterability, Indicators
from sparsetd.core.errors import Option, Remedy, SparseTDError, counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats
from sparsetd.inputs import arguments
from sparsetd.inputs.related_series import RelatedSeries, SharedTotals
from sparsetd.results.reconciliation import Reconciliation


def reconcile(
    series: Indicators,
    constraints: str | Iterable[str] | None,
    *,
    totals: Indicators | None = None,
    agg_mat: AggMat = "sum",
    rho: float = 0,
    power: float = 0.5,
    alterability: Alterability | None = None,
    totals_alterability: float | Mapping[str, float] = 0,
    decimals: int | None = None,
) -> Reconciliation:
    """Move series as little as possible so that identities, inequalities and totals hold.

    Each series becomes y = x + √c·|x|^power·e, where c is its alterability, and the sum of
    (1 − ρ²)·e₀² + Σ(eₜ − ρ·eₜ₋₁)² over all series is least. The defaults are raking: a gap is
    shared in proportion to size, period by period.

    Parameters
    ----------
    series : DataFrame or mapping of Series
        The given series, of one frequency.
    constraints : str or sequence of str
        Linear relations that hold in every period, one a line, such as ``"gdp = a + b - c"`` or
        ``"a <= 0.38*c"``. Put backticks around a name with spaces or signs in it. They may depend
        on each other, as the margins of a table do. They are never run as code.
    totals : DataFrame or mapping of Series, optional
        Low-frequency totals for some or all of the series, by name. NaN is no constraint. In a
        mapping, each series may have its own calendar.
    agg_mat : {"sum", "average", "mean", "first", "last"}
        How a total relates to its periods.
    rho : float
        From 0 to 1: how smoothly changes are spread over time. Use about 0.9 for months and 0.729
        for quarters to preserve the movement of the series.
    power : float
        0 moves all series alike, 0.5 in proportion to their size, and 1 by its square. Above 0, a
        zero stays zero.
    alterability : mapping, optional
        For each series named, how freely it moves: a number, or one for each period. It is 1
        unless given, and 0 holds it fixed.
    totals_alterability : float or mapping
        Above 0 the totals may move too; one number, or one for each series named.
    decimals : int, optional
        Round the result so that the rounded figures still meet the constraints.

    Returns
    -------
    Reconciliation
        With ``values``, ``changes``, ``totals`` and ``notes``.

    Raises
    ------
    SparseTDError
        If fixed figures contradict each other by more than their rounding explains. The message
        names the period and the constraints.

    Examples
    --------
    >>> given = {"a": [10.0], "b": [30.0], "total": [44.0]}
    >>> reconcile(given, "total = a + b", alterability={"total": 0}).values.round(6)
          a     b  total
    0  11.0  33.0   44.0
    """
    notes: list[str] = []
    rho, power = arguments.number("rho", rho, 0, 1), arguments.number("power", power, -3, 3)
    conversion, table = arguments.parse_conversion(agg_mat), RelatedSeries.of(series, notes)
    relations = table.relations(constraints)
    shared = [] if totals is None else table.totals(totals, conversion, notes)
    if not (relations or shared):
        raise SparseTDError(
            'There are no constraints and no totals. Give one, such as "total = a + b".',
            argument="constraints",
        )
    loose = table.alterability(totals_alterability, "totals_alterability", 0.0)
    _check_loose_totals(loose, rho)
    sizes = np.abs(table.values)
    scale = np.power(sizes, power, out=np.full_like(sizes, power == 0), where=sizes > 0)
    scale *= np.sqrt(table.alterability(alterability, "alterability", 1.0))

    programme = multivariate_programme(table, relations, shared, scale, loose[0], rho)
    figures = solve(programme)
    notes += _notes_on_moves(programme, figures)
    if decimals is not None:
        from sparsetd.constraints.balance.rounding import rounded

        figures = rounded(programme, figures, arguments.whole_number("decimals", decimals, -15, 15))
    values = figures[: sizes.size].reshape(sizes.shape, order="F") + 0 * table.values
    _warn_of_new_signs(table, values)

    names = pd.Index([table.names[j] for j in table.given_order])

    def labelled(cells: Floats) -> pd.DataFrame:
        return pd.DataFrame(cells[:, table.given_order], table.index, names)

    met = dict(_totals_met(table, shared, values))
    return Reconciliation(labelled(values), labelled(values - table.values), met, tuple(notes))


def _check_loose_totals(alterability: Floats, rho: float) -> None:
    if np.ptp(alterability, axis=0).any():
        raise SparseTDError(
            Option("totals_alterability"),
            " differs between periods. Pass one number, or one for each series.",
            argument="totals_alterability",
        )
    if rho == 1 and alterability.any():
        raise SparseTDError(
            "With ",
            Option("rho", 1),
            " totals that may move would count for nothing. Pass ",
            Remedy("rho", 0.99, "Let the totals move"),
            " or ",
            Remedy("totals_alterability", 0, "Keep the totals"),
            ".",
            argument="totals_alterability",
        )


def _notes_on_moves(programme: Programme, figures: Floats) -> Iterator[str]:
    moves, fixed = np.abs(figures - programme.values), programme.scale == 0
    moved = moves > 1e-9 * np.abs(programme.values)
    for chosen, noun, reason in (
        (programme.is_total & ~fixed, "total", "since they do not bind"),
        (programme.is_total & fixed, "total", "to absorb a gap that rounding explains"),
        (~programme.is_total & fixed, "fixed value", "to absorb a gap that rounding explains"),
    ):
        if (chosen := chosen & moved).any():
            count = counted(int(chosen.sum()), noun)
            yield f"Moved {count} by up to {moves[chosen].max():.4g}, {reason}."


def _warn_of_new_signs(table: RelatedSeries, values: Floats) -> None:
    noise = 1e-9 * np.nan_to_num(np.abs(table.values)).max(axis=0)
    negative = (values < -noise) & ~(table.values < 0).any(axis=0)
    if (columns := np.flatnonzero(negative.any(axis=0))).size:
        first = table.index[negative[:, columns[0]].argmax()]
        warn(
            f"{listing(repr(table.names[j]) for j in columns)} had no negative value and now has, "
            f"as in {label_text(first)}. If that cannot be, add a constraint such as "
            f'"`{table.names[columns[0]]}` >= 0".',
            code="negative-values",
            argument="constraints",
        )


def _totals_met(
    table: RelatedSeries, shared: list[SharedTotals], values: Floats
) -> Iterator[tuple[object, pd.Series]]:
    for part in shared:
        sums = part.aggregation.apply(values[:, part.series])
        names = pd.Index([table.names[j] for j in part.series], tupleize_cols=False)
        yield from pd.DataFrame(sums, part.labels, names, copy=False).items()
