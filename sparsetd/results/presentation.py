"""The members of a result that show it."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sparsetd.core.aliases import FilePath
from sparsetd.inputs.labels import display_names
from sparsetd.periods.frequency import describe
from sparsetd.results.fit import fit_of
from sparsetd.results.nowcasting import Nowcasting
from sparsetd.results.parameters import Parameters
from sparsetd.results.uncertainty import Uncertainty
from sparsetd.views.record import PlotKind, Record, TotalsRecord
from sparsetd.views.summary import Summary, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Presentation(Uncertainty, Parameters, Nowcasting):
    """The summary, plots and report."""

    def summary(self) -> Summary:
        """The coefficients, residuals, fit and notes, as text that a notebook shows as HTML."""
        return summarise(record_of(self))

    def plot(
        self, kind: PlotKind = "series", ax: "Axes | None" = None, *, level: float = 0.9
    ) -> "Axes":
        """Draw the result with matplotlib.

        Parameters
        ----------
        kind : str
            "series" (with its band and the totals), "coefficients", "inclusion", "contributions",
            "fit", "residuals", "bic", "path" or "members".
        ax : Axes, optional
            Where to draw; by default a new figure.
        level : float
            The probability of the band.

        Returns
        -------
        Axes
        """
        from sparsetd.views.plots import draw

        return draw(record_of(self), kind, ax, level)

    def report(self, path: FilePath, *, title: str | None = None, level: float = 0.9) -> Path:
        """Write one HTML file that needs no network, with the plots, summary, settings and data.

        Parameters
        ----------
        path : str or Path
            The file to write.
        title : str, optional
            The heading of the page.
        level : float
            The probability of the band.

        Returns
        -------
        Path
        """
        from sparsetd.views.report import write_report

        return write_report(record_of(self), path, title, level)

    def _repr_html_(self) -> str:
        from sparsetd.views.report import notebook_html

        return notebook_html(record_of(self))


def record_of(result: Presentation) -> Record:
    """A result as the views take it."""
    prepared, estimate, settings = fit_of(result)
    problem, totals = prepared.problem, prepared.alignment.totals
    name = None if totals.columns is None else totals.columns[0]
    timeline, names = prepared.alignment.indicators.timeline, display_names(prepared)
    return Record(
        name=None if name in (None, "Y") else str(name),  # "Y" stands in for no name
        periods=prepared.alignment.indicators.table.index,
        frequency=None if timeline is None else describe(timeline.alias) if timeline.alias else "",
        conversion=prepared.conversion,
        log=problem.log,
        totals=TotalsRecord(
            totals.index,
            totals.values[:, 0],
            np.asarray(result.fitted),
            np.asarray(result.estimated_totals),
            prepared.aggregation.starts,
            prepared.aggregation.stops,
        ),
        indicators=[names[j] for j in np.flatnonzero(prepared.usable)],
        n_given=len(names),
        X=problem.X,
        estimate=estimate,
        notes=result.notes,
        settings=settings,
        table=result.to_frame,
        nowcast=result.nowcast,
        contributions=partial(estimate.model.contributions, problem),
    )
