"""The result of `reconcile`."""

from dataclasses import dataclass

import pandas as pd

from sparsetd.core.errors import counted


@dataclass(frozen=True, repr=False, eq=False)
class Reconciliation:
    """Series that meet their constraints.

    Attributes
    ----------
    values : DataFrame
        The reconciled series, with the periods and columns of those given.
    changes : DataFrame
        The values less those given.
    totals : dict of Series
        The totals that each series now has, which are those given unless they could move.
    notes : tuple of str
        Whatever was done to the input, and each fixed figure or total that moved.
    """

    values: pd.DataFrame
    changes: pd.DataFrame
    totals: dict[object, pd.Series]
    notes: tuple[str, ...]

    def summary(self) -> str:
        """How far each series moved, for the twenty that moved most, and the notes."""
        size, level = self.changes.abs(), (self.values - self.changes).abs().mean()
        moves = pd.DataFrame(
            {
                "mean change": size.mean(),
                "largest": size.max(),
                "in": size.fillna(0).idxmax().astype(str),
                "mean, % of level": (100 * size.mean() / level).fillna(0),
            }
        )
        most = moves[moves["largest"] > 0].nlargest(20, "mean, % of level")
        periods, count = self.values.shape
        title = f"Reconciled {count:,} series over {counted(periods, 'period')}"
        table = most.to_string(float_format="{:.4g}".format) if len(most) else "Nothing moved."
        return "\n\n".join([title, table, *self.notes])

    def __repr__(self) -> str:
        return self.summary()
