"""Tables that know how to draw themselves."""

from typing import Any, ClassVar

import pandas as pd
from pandas.plotting import PlotAccessor


class _Plot(PlotAccessor):
    """pandas's plots, except that a call with no more than `ax` draws the table's own."""

    _parent: Any

    def __call__(self, *args: Any, **options: Any) -> Any:
        table = self._parent
        if len(args) == 1 and (args[0] is None or hasattr(args[0], "figure")):
            options, args = {"ax": args[0], **options}, ()
        if args or set(options) - {"ax"} or not set(table._drawn) <= set(table.columns):
            return super().__call__(*args, **options)
        return table._draw(options.get("ax"))


class _DrawnTable(pd.DataFrame):
    """A DataFrame that keeps its own plot for as long as it keeps the columns in `_drawn`."""

    _drawn: ClassVar[tuple[str, ...]]

    @property
    def _constructor(self) -> type:
        return type(self)

    @property
    def plot(self) -> _Plot:
        """``plot(ax=None)`` draws the table and returns the Axes; other arguments are pandas's."""
        return _Plot(self)


class BacktestTable(_DrawnTable):
    """What `backtest` returns; ``plot()`` draws the predictions against the actual totals."""

    _drawn = ("actual", "predicted", "lower", "upper")

    def _draw(self, ax: Any) -> Any:
        from sparsetd.views.plots.studies import draw_backtest

        return draw_backtest(self, ax)


class ComparisonTable(_DrawnTable):
    """What `compare` returns; ``plot()`` draws each method's error as a bar."""

    _drawn = ("rmse", "relative_rmse")

    def _draw(self, ax: Any) -> Any:
        from sparsetd.views.plots.studies import draw_comparison

        return draw_comparison(self, ax)


class ExplanationTable(_DrawnTable):
    """What `explain` returns; ``plot()`` draws the last nowcast's path, with bars by cause."""

    _drawn = ()

    def _draw(self, ax: Any) -> Any:
        from sparsetd.views.plots.explanation import draw_explanation

        return draw_explanation(self, ax)


class EvaluationTable(_DrawnTable):
    """What `evaluate` returns; ``plot()`` draws each method's error as a bar."""

    _drawn = ("rmse", "relative_rmse")

    def _draw(self, ax: Any) -> Any:
        from sparsetd.views.plots.studies import draw_comparison

        return draw_comparison(self, ax, "Error against the true series", "RMSE")


class StudyTable(_DrawnTable):
    """What `monte_carlo` returns; ``plot()`` draws each method's errors in each design."""

    _drawn = ("design", "method", "rmse")

    def _draw(self, ax: Any) -> Any:
        from sparsetd.views.plots.studies import draw_study

        return draw_study(self, ax)
