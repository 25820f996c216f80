"""The demo's experiment, and its text and picture."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sparsetd.api.aggregation import aggregate
from sparsetd.api.disaggregation import disaggregate
from sparsetd.datasets import load_us_macro
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.presentation import record_of
from sparsetd.simulation.diagnosis import simul_diagnosis
from sparsetd.views.plots.canvas import BLUE, GREY, INK, axes_for, caption, legend, offscreen
from sparsetd.views.plots.time_axis import TimeAxis

FIRST_YEAR, LAST_YEAR = "2000", "2019"
_MOST_LISTED = 10
_UNIT = "billions of chained 2017 dollars"


@dataclass(frozen=True)
class GDPExperiment:
    """Two estimates of quarterly GDP from its annual averages, and the true quarters."""

    truth: pd.Series
    result: Disaggregation
    interpolation: Disaggregation
    codes: pd.Series

    @classmethod
    def run(cls) -> "GDPExperiment":
        """Hide the quarters, and estimate them with all the indicators and with none."""
        data = load_us_macro()
        truth = data.gdp.loc[FIRST_YEAR:LAST_YEAR].rename("US real GDP")
        annual = aggregate(truth, "average", to="annual")
        monthly = data.indicators.loc[FIRST_YEAR:LAST_YEAR]
        X = monthly.rename(columns=data.descriptions.to_dict())
        return cls(
            truth,
            disaggregate(annual, X, "average", to="quarterly"),
            disaggregate(annual, None, "average", method="denton-cholette", to="quarterly"),
            pd.Series(monthly.columns, X.columns),
        )

    def text(self) -> str:
        """What was done, which indicators mattered, and the errors."""
        ours, theirs = self._errors()
        lines = [
            f"US real GDP, {FIRST_YEAR} to {LAST_YEAR}: {len(self.result.totals)} annual values "
            f"to {len(self.truth)} quarters, from {len(self.codes)} monthly indicators.",
            "",
            *self._indicators(),
            "",
            f"Root mean squared error against the true quarters, in {_UNIT}:",
            f"  {self.result.method:<14} {ours:6.1f}  ({ours / theirs:.2f} times that of "
            "interpolation)",
            f"  {'interpolation':<14} {theirs:6.1f}  (Denton-Cholette without an indicator)",
            "",
        ]
        return "\n".join(lines)

    def remarks(self) -> tuple[str, ...]:
        """The outcome and the source, for the report."""
        ours, theirs = self._errors()
        return (
            "The true quarters were hidden from the estimate. Its root mean squared error against "
            f"them is {ours:.1f}, and that of interpolation {theirs:.1f}, in {_UNIT}.",
            "The data are US statistics from FRED-MD and FRED-QD (McCracken and Ng).",
        )

    def picture(self) -> Figure:
        """The series, its growth beside the truth, and the indicators that mattered."""
        figure = offscreen(11, 6.4)
        figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.1)
        rows = figure.add_gridspec(2, 1, height_ratios=[1.25, 1])
        top, bottom = (figure.add_subfigure(rows[row]) for row in range(2))
        left, right = top.subplots(1, 2)
        self.result.plot("series", left)
        caption(left, f"US real GDP: {len(self.result.totals)} years to {len(self.truth)} quarters")
        self.result.plot("coefficients" if self.result.inclusion is None else "inclusion", right)

        ax, (ours, theirs) = axes_for(bottom.subplots()), self._errors()
        time = TimeAxis(ax, self.truth.index, len(self.truth))
        lines: list[Any] = [
            (self.truth, INK, 0.7, "True quarters, hidden from both"),
            (self.result.values, BLUE, 1.3, f"{self.result.method} (RMSE of levels {ours:.1f})"),
            (self.interpolation.values, GREY, 1.0, f"Interpolation ({theirs:.1f})"),
        ]
        entries = [
            (time.line(100 * series.pct_change(), colour, weight, zorder=5 - rank), label)
            for rank, (series, colour, weight, label) in enumerate(lines)
        ]
        caption(ax, "Growth on the previous quarter, %")
        ax.margins(x=0.01)
        legend(ax, entries)
        return figure

    def _errors(self) -> list[float]:
        fits = self.result, self.interpolation
        return [simul_diagnosis(fit, self.truth)["rmse"] for fit in fits]

    def _indicators(self) -> list[str]:
        result, record = self.result, record_of(self.result)
        ranked = record.ranking(by_inclusion=True)[:_MOST_LISTED]
        if not ranked.size:
            return [f"{result.method} selected no indicator."]
        inclusion, names = record.estimate.inclusion, record.indicators
        if inclusion is None:
            measure = "the effect of one standard deviation"
            figures = [f"{effect:+7.1f}" for effect in record.effects[ranked]]
        else:
            measure = "their probability of a large effect"
            figures = [f"{chance:.2f}" for chance in inclusion[ranked]]
        return [
            f"The indicators that mattered most to {result.method}, by {measure}:",
            *(
                f"  {figure}  {self.codes[names[j]]:<16} {names[j]}"
                for j, figure in zip(ranked, figures, strict=True)
            ),
        ]
