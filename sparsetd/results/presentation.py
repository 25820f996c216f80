"""The members of a result that show it."""

from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from sparsetd.core.aliases import FilePath
from sparsetd.inputs.labels import display_names
from sparsetd.periods.frequency import describe
from sparsetd.results import checks
from sparsetd.results.draws import Draws
from sparsetd.results.fit import earlier_fit, fit_of
from sparsetd.results.nowcasting import Nowcasting
from sparsetd.results.parameters import Parameters
from sparsetd.results.saving import stored
from sparsetd.results.uncertainty import Uncertainty
from sparsetd.views.record import PlotKind, Record, TotalsRecord
from sparsetd.views.summary import Summary, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Presentation(Uncertainty, Draws, Parameters, Nowcasting):
    """The summary, checks, plots and files."""

    @property
    def ratios(self) -> pd.DataFrame:
        """The series over its one indicator, or else over `preliminary`.

        The column ``series`` has each period's ratio, and ``totals`` that of its total.
        """
        return pd.DataFrame(checks.ratios(fit_of(self)), self._periods, ["series", "totals"])

    def diagnostics(self, earlier: Self | None = None) -> pd.DataFrame:
        """The checks that a compiler makes before publishing.

        Parameters
        ----------
        earlier : Disaggregation, optional
            An earlier result for the same series, to measure the revision against.

        Returns
        -------
        DataFrame
            A row for each ``test``, with its ``statistic``, any ``p`` value, whether it is
            ``flagged``, the ``period`` concerned, and the ``finding`` in words.
        """
        return checks.diagnostics(fit_of(self), None if earlier is None else earlier_fit(earlier))

    def save(self, path: FilePath) -> Path:
        """Write one file with the data, settings and parameters, for `sparsetd.load`.

        Parameters
        ----------
        path : str or Path
            The file to write. An earlier one is replaced only once the new one is whole.

        Returns
        -------
        Path
        """
        from sparsetd.storage.archive import write_archive

        return write_archive(path, {"result": stored(fit_of(self))})

    def to_excel(self, path: FilePath, *, level: float = 0.9) -> Path:
        """Write a workbook with sheets for the values, bands, totals, coefficients and notes.

        Parameters
        ----------
        path : str or Path
            The file to write.
        level : float
            The probability of the band.

        Returns
        -------
        Path
        """
        from sparsetd.views.workbook import write_workbook

        return write_workbook(record_of(self), path, level)

    def summary(self) -> Summary:
        """The coefficients, residuals, fit and notes, as text that a notebook shows as HTML."""
        return summarise(record_of(self))

    def plot(
        self,
        kind: PlotKind = "series",
        ax: "Axes | None" = None,
        *,
        level: float = 0.9,
        earlier: Self | None = None,
    ) -> "Axes":
        """Draw the result with matplotlib.

        Parameters
        ----------
        kind : str
            "series" (with its band and the totals), "growth", "ratio", "revision", "coefficients",
            "inclusion", "contributions", "fit", "residuals", "bic", "path" or "members".
        ax : Axes, optional
            Where to draw; by default a new figure.
        level : float
            The probability of the band.
        earlier : Disaggregation, optional
            For "revision", the result to compare with.

        Returns
        -------
        Axes
        """
        from sparsetd.views.plots import draw

        return draw(record_of(self, earlier), kind, ax, level)

    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        level: float = 0.9,
        earlier: Self | None = None,
    ) -> Path:
        """Write one HTML file that needs no network, with the plots, summary, settings and data.

        Parameters
        ----------
        path : str or Path
            The file to write.
        title : str, optional
            The heading of the page.
        level : float
            The probability of the band.
        earlier : Disaggregation, optional
            An earlier result for the same series, to show the revision against.

        Returns
        -------
        Path
        """
        from sparsetd.views.report import write_report

        return write_report(record_of(self, earlier), path, title, level)

    def _repr_html_(self) -> str:
        from sparsetd.views.report import notebook_html

        return notebook_html(record_of(self))


def record_of(result: Presentation, earlier: Presentation | None = None) -> Record:
    """A result as the views take it."""
    prepared, estimate, settings = fit = fit_of(result)
    guide, guide_name = checks.guide(fit)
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
        warnings=estimate.warnings,
        settings={name: value for name, value in settings.items() if name != "panel"},
        guide=guide,
        guide_name=guide_name,
        earlier=None if earlier is None else checks.earlier_values(fit, earlier_fit(earlier)),
        growth=cache(lambda level: result.growth(level=level)),
        ratios=partial(checks.ratios, fit),
        diagnostics=cache(partial(result.diagnostics, earlier)),
        table=cache(result.to_frame),
        nowcast=result.nowcast,
        contributions=partial(estimate.model.contributions, problem),
    )
