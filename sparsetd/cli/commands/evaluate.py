"""`sparsetd evaluate`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag


@click.command(cls=options.Command, short_help="Score methods on series whose truth is known.")
@click.argument("truth", type=FILE)
@click.argument("indicators", nargs=-1, type=FILE)
@options.methods
@options.agg
@flag(
    "--to",
    "FREQUENCY",
    "The frequency of the totals; by default annual.",
    type=options.word_or_number,
)
@flag("--by-series", None, "Give a row for each method and series.")
@options.level
@options.output
@options.plot
@options.quiet
@options.by
@options.pool
@options.jobs
@options.reading
@options.reading_indicators
@options.model
@options.method_options
def evaluate(
    truth: Path,
    indicators: tuple[Path, ...],
    method: tuple[str, ...],
    output: Path | None,
    plot: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Sum the series in TRUTH to totals, recover them from the INDICATORS, and score each method.

    The table method,rmse,relative_rmse,worst,coverage,series goes to standard output, best first.
    relative_rmse is the ratio to the error of interpolation.

    \b
    Example:
      sparsetd evaluate reported.csv financials.csv --by company --pool
    """
    with running(quiet) as console:
        import sparsetd
        from sparsetd.cli.destinations import check_destinations, write_plot, write_table
        from sparsetd.cli.inputs import Inputs

        inputs = Inputs(console, [truth, *indicators], settings)
        check_destinations(inputs.paths, output=output, plot=plot)
        if plot is not None and settings["by_series"]:
            raise Mistake("--plot draws the methods side by side. Leave out --by-series.")
        series, X = inputs.series_and_indicators(indicators)
        table = sparsetd.evaluate(
            series,  # type: ignore[arg-type]
            X,
            methods=options.method_names(method) or None,
            progress=False if quiet else None,
            **options.model_arguments(settings),
        )
        console.say(table.to_string(float_format="{:.4g}".format, na_rep="", index_names=False))
        write_plot(console, plot, table.plot)
        write_table(console, table.reset_index(), output, {"level": settings["level"]})
