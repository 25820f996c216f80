"""A fit applied to revised or longer indicators."""

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Indicators
from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import UNBOUNDED
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.labels import on_all_columns
from sparsetd.inputs.prepare import Prepared
from sparsetd.inputs.revision import Revision, revise


def predict(
    prepared: Prepared, estimate: Estimate, X_new: Indicators
) -> tuple[Floats, pd.Index | None]:
    """The series in the periods of `X_new`, and their labels."""
    revision = revise(prepared, X_new, estimate.beta != 0)
    return _series(revision, estimate, revision.new)[revision.new_rows], revision.index


def news(prepared: Prepared, estimate: Estimate, X_new: Indicators) -> pd.DataFrame:
    """The revision in the periods of `X_new`, with one column for each indicator."""
    revision = revise(prepared, X_new, estimate.beta != 0)
    before, after = revision.problem(revision.old), revision.problem(revision.new)
    changes = estimate.model.effects(before, after)
    baseline = _series(revision, estimate, revision.old).copy()
    baseline[revision.old_rows] = estimate.values
    remainder = _series(revision, estimate, revision.new) - baseline - changes.sum(axis=1)

    names = prepared.alignment.indicators.table.names
    table = on_all_columns(prepared, changes, axis=1)
    # An earlier start moves the origin of random-walk errors, which is no indicator's doing.
    if (
        before.log
        or before.bounds != UNBOUNDED
        or np.abs(remainder).max() > 1e-9 * np.abs(baseline).max()
    ):
        name = "remainder"
        while name in names:
            name += "_"
        table, names = np.column_stack([table, remainder]), [*names, name]
    return pd.DataFrame(table[revision.new_rows], revision.index, names)


def _series(revision: Revision, estimate: Estimate, X: Floats) -> Floats:
    unchanged = len(X) == len(estimate.values) and np.array_equal(X, revision.old, equal_nan=True)
    return estimate.values if unchanged else estimate.model.series(revision.problem(X))
