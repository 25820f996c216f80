"""`sparsetd compare`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag
from sparsetd.core.errors import listing


@click.command(cls=options.Command, short_help="Rank methods by how they predict the totals.")
@click.argument("target", type=FILE)
@click.argument("indicators", nargs=-1, type=FILE)
@options.methods
@options.agg
@options.to
@options.ratio
@flag(
    "--start",
    "PERIOD",
    "The first total to predict; by default the middle one.",
    type=options.word_or_number,
)
@flag(
    "--lags",
    "[NAME=]N",
    "The periods by which all indicators, or the one named, are published late. Repeatable.",
    multiple=True,
)
@flag(
    "--vintages",
    "A,B,...",
    "Predict each total so many periods after its end, as in --vintages=-2,0,1.",
    type=options.numbers,
)
@options.level
@options.output
@options.plot
@options.quiet
@options.jobs
@options.reading
@options.reading_indicators
@options.model
@options.method_options
def compare(
    target: Path,
    indicators: tuple[Path, ...],
    method: tuple[str, ...],
    lags: tuple[str, ...],
    output: Path | None,
    plot: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Predict each later total in TARGET from the earlier ones, and rank methods by their error.

    The table method,rmse,mae,relative_rmse,coverage,growth_rmse goes to standard output, best
    first.    relative_rmse is the ratio to the error of interpolation.

    \b
    Examples:
      sparsetd compare sales.csv exports.csv --plot methods.png
      sparsetd compare gdp.csv indicators.csv -m chow-lin,fernandez --intercept --start 2015
    """
    with running(quiet) as console:
        import sparsetd
        from sparsetd.cli.destinations import check_destinations, write_plot, write_table
        from sparsetd.cli.inputs import Inputs
        from sparsetd.io.writers import with_labels

        inputs = Inputs(console, [target, *indicators], settings)
        check_destinations(inputs.paths, output=output, plot=plot)
        Y, X = inputs.first(), inputs.indicators(indicators)
        if Y.shape[1] > 1:
            raise Mistake(
                f"{target} has {Y.shape[1]:,} series: {listing(map(repr, Y))}. "
                "Pick one with --columns."
            )
        table = sparsetd.compare(
            Y.iloc[:, 0],
            X,
            methods=options.method_names(method) or None,
            lags=_delays(lags, X),
            progress=False if quiet else None,
            **options.model_arguments(settings),
        )
        console.say(table.to_string(float_format="{:.4g}".format, na_rep="", index_names=False))
        write_plot(console, plot, table.plot)
        write_table(console, with_labels(table, "method"), output, {"level": settings["level"]})


def _delays(lags: tuple[str, ...], X: Any) -> dict[str, Any]:
    """The delay of each indicator: its own, or else the one given without a name."""
    pairs = [lag.rpartition("=") for lag in lags]
    delays = {name: options.word_or_number(number) for name, _, number in pairs}
    frames = [] if X is None else X.values() if isinstance(X, dict) else [X]
    usual = delays.pop("", 0)
    return {name: usual for frame in frames for name in frame.columns} | delays
