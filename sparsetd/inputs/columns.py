"""Which columns of X are fit for use."""

from collections import Counter

import numpy as np

from sparsetd.core.errors import Option, Remedy, SparseTDError, counted, listing
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs.tables import Table


def usable_columns(
    table: Table, sample: slice, missing: str, notes: list[str]
) -> tuple[Flags, dict[int, int]]:
    """The columns to use, and the twin of each duplicate.

    `sample` is the run of rows that the totals cover, on which "mostly missing" is judged.
    """
    X, names = table.values, table.names
    usable = np.ones(X.shape[1], bool)

    def drop(unfit: Flags, reason: str) -> None:
        if (columns := np.flatnonzero(unfit & usable)).size:
            listed = listing((repr(names[j]) for j in columns), most=30)
            notes.append(f"Dropped {counted(len(columns), 'column')} {reason}: {listed}.")
            usable[columns] = False

    gaps = np.isnan(X)
    if gaps.any():
        if missing == "raise":
            refuse_gaps(table)
        if missing == "drop":
            drop(gaps.sum(axis=0) > 0, "with missing values")
        drop(gaps[sample].mean(axis=0) > 0.5, "mostly missing where there are totals")
    drop(((X == 0) | gaps).all(axis=0), "of only zeros")
    twins = _twins(X, usable)
    if twins:
        pairs = listing((f"{names[j]!r} (as {names[k]!r})" for j, k in twins.items()), most=30)
        notes.append(f"Dropped {counted(len(twins), 'duplicate column')}: {pairs}.")
        usable[list(twins)] = False
    return usable, twins


def refuse_gaps(table: Table) -> None:
    """What ``missing="raise"`` does."""
    if len(gaps := np.argwhere(np.isnan(table.values))):
        raise SparseTDError(
            Option(table.role),
            f" has {counted(len(gaps), 'missing value')}, the first at {table.place(*gaps[0])}. "
            "Use ",
            Remedy("missing", "fill"),
            " or ",
            Remedy("missing", "drop"),
            ".",
        )


def _twins(X: Floats, candidates: Flags) -> dict[int, int]:
    """The earlier column that each duplicate repeats."""
    # Shifting out the sign bit makes 0.0 and -0.0 alike; whole columns are compared only where
    # these sums collide.
    fingerprints = (X.view(np.uint64).sum(axis=0) << np.uint64(1)).tolist()
    counts = Counter(fingerprints)
    first_with: dict[bytes, int] = {}
    twins = {}
    for column in [j for j, own in enumerate(fingerprints) if counts[own] > 1 and candidates[j]]:
        first = first_with.setdefault((X[:, column] + 0.0).tobytes(), column)
        if first != column:
            twins[column] = first
    return twins
