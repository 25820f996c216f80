"""The programme of `reconcile`: series with autocorrelated changes, under relations and totals."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sparsetd.constraints.balance.programme import Programme
from sparsetd.core.errors import counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.related_series import RelatedSeries, SharedTotals
from sparsetd.inputs.relations import Relation, shortened

# With rho = 1 the level of a series is free. This little cost settles one that nothing else does.
_LEAST_START_COST = 1e-12


def multivariate_programme(
    table: RelatedSeries,
    relations: Sequence[Relation],
    totals: Sequence[SharedTotals],
    scale: Floats,
    totals_alterability: Floats,
    rho: float,
) -> Programme:
    """The figures are each series in turn, then each table of totals column by column.

    `scale` has the shape of the series, and `totals_alterability` one entry for each series. A
    constraint is left out, with a warning, in a period where one of its series is missing.
    """
    size, count = table.values.shape
    start_cost = max(1 - rho**2, _LEAST_START_COST)
    given = np.concatenate([[], *(part.values.ravel("F") for part in totals)])
    owners = np.concatenate([[], *(part.series.repeat(len(part.labels)) for part in totals)])
    owners = owners.astype(np.int64)
    values = np.concatenate([table.values.ravel("F"), given])
    totals_scale = np.sqrt(totals_alterability[owners] * np.abs(given) / start_cost)

    first_total, n = len(relations) * size, len(given)
    matrix = _matrix(relations, totals, size, count)

    def describe(row: int) -> tuple[str, str]:
        if row < first_total:
            return shortened(relations[row // size].text), label_text(table.index[row % size])
        at = row - first_total
        name = table.names[owners[at]]
        for part in totals:
            if at < part.values.size:
                break
            at -= part.values.size
        return f"the total of {name!r}", label_text(part.labels[at % len(part.labels)])

    incomplete = np.isnan(matrix @ values)
    wanted = np.concatenate([np.ones(first_total, bool), ~np.isnan(given)])
    if (skipped := np.flatnonzero(incomplete & wanted)).size:
        warn(
            f"Values are missing, so {counted(len(skipped), 'constraint')} could not be applied: "
            f"{listing((' in '.join(describe(row)) for row in skipped.tolist()), 4)}. Fill those "
            "values, with 0 if that is what they are.",
            code="missing-values",
            argument="series",
        )
    kept = np.flatnonzero(~incomplete)
    diagonal, below = np.ones(len(values)), np.zeros(len(values))
    below[: size * count] = -rho
    diagonal[: size * count : size], below[: size * count : size] = np.sqrt(start_cost), 0
    factor = sparse.diags_array([diagonal, below[1:]], offsets=[0, -1], format="csr")
    factor.eliminate_zeros()
    return Programme(
        values=np.nan_to_num(values),
        scale=np.nan_to_num(np.concatenate([scale.ravel("F"), totals_scale])) * ~np.isnan(values),
        factor=factor,
        is_total=np.arange(len(values)) >= size * count,
        matrix=matrix[kept] if incomplete.any() else matrix,
        targets=np.pad(np.repeat([r.target for r in relations], size), (0, n))[kept],
        at_most=np.pad(np.repeat([r.at_most for r in relations], size), (0, n))[kept] != 0,
        describe=lambda row: describe(int(kept[row])),
    )


def _matrix(
    relations: Sequence[Relation], totals: Sequence[SharedTotals], size: int, count: int
) -> sparse.csr_array:
    """A row for each relation in each period; then for each total, its periods less itself."""
    periods, entries, row = np.arange(size), [], 0
    for relation in relations:
        series, weights = (
            np.array([*relation.terms], np.int64),
            np.array([*relation.terms.values()]),
        )
        entries.append((row + periods, size * series[:, None] + periods, weights[:, None]))
        row += size
    column = size * count
    for part in totals:
        one, own = part.aggregation.matrix().tocoo(), np.arange(part.values.size)
        firsts = row + own[:: len(part.labels), None]
        entries.append((firsts + one.row, size * part.series[:, None] + one.col, one.data))
        entries.append((row + own, column + own, -np.ones(1)))
        row, column = row + len(own), column + len(own)
    rows, columns, cells = (
        np.concatenate(own, axis=None)
        for own in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    return sparse.csr_array((cells, (rows, columns)), (row, column))
