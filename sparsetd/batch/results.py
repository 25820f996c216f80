"""The result of a batch."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from sparsetd.batch.assembly import BatchParts
from sparsetd.batch.intensity import intensities
from sparsetd.batch.presentation import batch_record, notes_of, pooled_shares
from sparsetd.batch.saving import stored_batch, updated_batch
from sparsetd.batch.sums import summed, warn_of_changing_sets, weights_of
from sparsetd.core.aliases import Data, FilePath, Indicators, Names, PanelData
from sparsetd.core.errors import (
    Option,
    SparseTDError,
    counted,
    listing,
    suggestion,
    warn,
)
from sparsetd.inputs import arguments
from sparsetd.results.disaggregation import Disaggregation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Disaggregations:
    """The series of a batch, and each column's own result by name.

    Made by `disaggregate_many`, and immutable. ``batch[name]`` is the `Disaggregation` of that
    column; ``in``, ``len``, iteration, `keys` and `items` cover the columns that succeeded. Each
    result is assembled when asked for, so that a batch holds shared indicators only once.
    """

    _parts: BatchParts

    @property
    def values(self) -> pd.DataFrame:
        """One column for each series that succeeded; NaN in periods that only others have."""
        return self._parts.values.copy()

    @property
    def errors(self) -> dict[Hashable, str]:
        """Why each column that is not in `values` failed."""
        return dict(self._parts.errors)

    @property
    def warnings(self) -> dict[Hashable, tuple[str, ...]]:
        """The warnings of each column that had any."""
        return {name: fit.warnings for name, fit in self._parts.fits.items() if fit.warnings}

    @property
    def pooled(self) -> pd.Series | None:
        """With ``pool=True``, the share of the series that each indicator leads; else None."""
        return pooled_shares(self._parts)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was learnt or done across the series; each result has its own notes too."""
        return notes_of(self._parts)

    def keys(self) -> list[Hashable]:
        """The names of the columns that succeeded."""
        return list(self._parts.fits)

    def items(self) -> Iterator[tuple[Hashable, Disaggregation]]:
        """Each of those names with its result."""
        return ((name, self[name]) for name in self)

    def summary(self) -> str:
        """The size of the batch, its notes and its failures, as text."""
        failures = [f"{name!r} failed: {error}" for name, error in self.errors.items()]
        return "\n".join([repr(self)[len("<Disaggregations: ") : -1], *self.notes, *failures[:20]])

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """All series as one long table.

        Parameters
        ----------
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            The columns ``value``, ``se``, ``lower`` and ``upper``, indexed by ``series`` and
            ``period``.
        """
        return self._stacked([result.to_frame(level) for _, result in self.items()])

    def per(
        self, denominator: Hashable | Data | Mapping[Hashable, Data], *, level: float = 0.9
    ) -> pd.DataFrame:
        """Each series for each unit of another, such as emissions for each unit of sales.

        Parameters
        ----------
        denominator : name, Series, DataFrame or mapping
            The name of one of each series' own indicators; one series for all; or a column or key
            for each. Finer data is aggregated by the fit's own rule.
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            As `to_frame`, with NaN where the denominator is zero or unknown.
        """
        return self._stacked(
            intensities(self._parts, denominator, (own.to_frame(level) for _, own in self.items()))
        )

    def sum(
        self,
        columns: Names | None = None,
        *,
        weights: Mapping[Hashable, float] | pd.Series | Sequence[float] | None = None,
        level: float = 0.9,
    ) -> pd.DataFrame:
        """The sum of the series, with a band that allows for the errors that they share.

        Parameters
        ----------
        columns : name or list of names, optional
            The series to add; by default all, or those that `weights` names.
        weights : mapping, Series or sequence, optional
            What each is multiplied by, such as the share of a company that is held.
        level : float
            The probability of the interval.

        Returns
        -------
        DataFrame
            ``value``, ``se``, ``lower``, ``upper``, and the ``count`` of series in each period. A
            warning says so if the periods do not all hold the same series.
        """
        level, chosen = (
            arguments.number("level", level, 0, 1, ends=False),
            weights_of(self._parts, columns, weights),
        )
        if columns is None and weights is None and self.errors:
            warn(
                f"The sum lacks the series that failed: {listing(map(repr, self.errors))}.",
                code="changing-sets",
            )
        table = summed(self._parts, chosen, level)
        warn_of_changing_sets(table, len(chosen))
        return table

    def update(
        self,
        Y: PanelData | None = None,
        X: Indicators | None = None,
        *,
        known: PanelData | None = None,
        total: Data | None = None,
        refit: bool = False,
    ) -> "Disaggregations":
        """A new batch from new or revised rows.

        Parameters
        ----------
        Y, X, known, total : optional
            As for `disaggregate_many`, with only the series and rows that changed.
        refit : bool
            Estimate each series' parameters again. What a panel learnt by pooling is kept.

        Returns
        -------
        Disaggregations
            This batch stays as it is. A series that fails keeps its fit, with a warning.
        """
        return Disaggregations(
            updated_batch(self._parts, Y, X, known, total, arguments.flag("refit", refit))
        )

    def save(self, path: FilePath) -> Path:
        """Write one file with every series' data, settings and parameters, for `sparsetd.load`.

        Parameters
        ----------
        path : str or Path
            The file to write. An earlier one is replaced only once the new one is whole.

        Returns
        -------
        Path
        """
        from sparsetd.storage.archive import write_archive

        return write_archive(path, {"batch": stored_batch(self._parts)})

    def plot(
        self,
        kind: Literal["sum", "series"] = "sum",
        ax: "Axes | None" = None,
        *,
        level: float = 0.9,
    ) -> "Axes":
        """Draw the batch with matplotlib.

        Parameters
        ----------
        kind : {"sum", "series"}
            The sum with its band, or a line for each series, with the largest named.
        ax : Axes, optional
            Where to draw; by default a new figure.
        level : float
            The probability of the band.

        Returns
        -------
        Axes
        """
        from sparsetd.views.plots.batch import draw_batch

        return draw_batch(batch_record(self._parts), kind, ax, level)

    def report(self, path: FilePath, *, title: str | None = None, level: float = 0.9) -> Path:
        """Write one HTML file that opens with an overview, from which each series can be reached.

        Parameters
        ----------
        path : str or Path
            The file to write.
        title : str, optional
            The heading of the page.
        level : float
            The probability of the bands.

        Returns
        -------
        Path
        """
        from sparsetd.views.batch_report import write_batch_report

        return write_batch_report(batch_record(self._parts), path, title, level)

    def to_excel(self, path: FilePath, *, level: float = 0.9) -> Path:
        """Write a workbook with sheets for the values, bands, totals, coefficients and notes.

        Parameters
        ----------
        path : str or Path
            The file to write.
        level : float
            The probability of the bands.

        Returns
        -------
        Path
        """
        from sparsetd.views.workbook import write_workbook

        return write_workbook(batch_record(self._parts), path, level)

    def _stacked(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        # Fiscal and calendar quarters may have different labels for the same months.
        index, rows = self._parts.values.index, self._parts.rows
        if len({str(frame.index.dtype) for frame in frames}) > 1:
            frames = [
                frame.set_axis(index[own].rename("period"))
                for frame, own in zip(frames, rows.values(), strict=True)
            ]
        table = pd.concat(frames, keys=range(len(frames)), names=["series"])
        # Given as keys, names that are tuples would become several levels.
        names = pd.Index(self.keys(), tupleize_cols=False)
        return table.set_axis(table.index.set_levels([names], level=[0]))  # type: ignore[attr-defined]

    def __getitem__(self, name: Hashable) -> Disaggregation:
        if name in self._parts.errors:
            raise _NoResult(f"{name!r} has no result. ", self._parts.errors[name])
        if name not in self:
            raise _NoResult(
                Option("Y"),
                f" has no column {name!r}.{suggestion(name, self)} The results are: "
                f"{listing(map(repr, self))}.",
            )
        return Disaggregation(*self._parts.fit(name))

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._parts.fits)

    def __len__(self) -> int:
        return len(self._parts.fits)

    def __contains__(self, name: object) -> bool:
        return name in self._parts.fits

    def __repr__(self) -> str:
        failed = f"; {len(self.errors):,} failed" if self.errors else ""
        periods = counted(len(self._parts.values), "period")
        return f"<Disaggregations: {len(self):,} series of {periods}{failed}>"


class _NoResult(SparseTDError, KeyError):
    """A failed look-up, which callers may catch as either."""

    __str__ = SparseTDError.__str__


def parts_of(batch: Disaggregations) -> BatchParts:
    """The parts of a batch, which are not public."""
    return batch._parts
