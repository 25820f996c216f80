"""The members of a result that show it."""

from pathlib import Path
from typing import Any

import numpy as np

from sparsetd.results.parameters import Parameters
from sparsetd.results.uncertainty import Uncertainty
from sparsetd.views.summary import Summary, summarise


class Presentation(Uncertainty, Parameters):
    """The summary, plots and report."""

    def summary(self) -> Summary:
        """The coefficients, residuals, fit and notes, as text that a notebook shows as HTML."""
        residuals = np.asarray(self.residuals)
        return summarise(self._prepared, self._estimate, residuals[~np.isnan(residuals)])

    def plot(self, kind: str = "series", ax: Any = None, *, level: float = 0.9) -> Any:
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

        return draw(self, kind, ax, level)

    def report(self, path: str | Path, *, title: str | None = None, level: float = 0.9) -> Path:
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

        return write_report(self, path, title, level)

    def _repr_html_(self) -> str:
        from sparsetd.views.report import notebook_html

        return notebook_html(self)
