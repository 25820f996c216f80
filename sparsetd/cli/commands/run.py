"""`sparsetd run`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import running
from sparsetd.cli.options import FILE, flag


@click.command(cls=options.Command, short_help="Turn a file of totals into a finer series.")
@click.argument("target", type=FILE)
@click.argument("indicators", nargs=-1, type=FILE)
@options.method
@options.agg
@options.to
@options.ratio
@options.level
@options.output
@flag("--report", "FILE", "Write one HTML page with plots, summary and data.", type=FILE)
@flag("--title", "TEXT", "The heading of the report.")
@options.plot
@flag(
    "--excel",
    "FILE",
    "Write a workbook with values, bands, totals, coefficients and notes.",
    type=FILE,
)
@options.save
@flag("--checks", "FILE", "Write the table of checks, such as for breaks and outliers.", type=FILE)
@flag(
    "--earlier",
    "FILE",
    "A saved model, against which the report and the checks show revisions.",
    type=FILE,
)
@flag("--growth", None, "Add growth on the period before, in per cent, with its band.")
@flag("--growth-periods", "N", "Add growth over so many periods instead.", type=click.IntRange(1))
@flag("--per", "NAME", "Add the intensity: the series over this indicator, with its band.")
@options.decimals
@options.quiet
@options.reading
@options.reading_indicators
@options.model
@options.events
@options.several
@options.tables
@options.method_options
@options.weights
def run(
    target: Path,
    indicators: tuple[Path, ...],
    quiet: bool,
    **settings: Any,
) -> None:
    """Turn the totals in TARGET into a finer series that follows the INDICATORS.

    The files may be CSV, TSV, xlsx, xls, ods, Parquet or Stata, as their publishers hand them out.
    The table period,value,se,lower,upper goes to standard output, and the summary to standard
    error. If TARGET has several series, each is estimated, and a column "series" names it.

    \b
    Examples:
      sparsetd run sales.csv exports.csv -o quarterly.csv --report sales.html
      sparsetd run gdp.xlsx --sheet Annual --agg average --to monthly
      sparsetd run regions.csv indicators.csv --total nation.csv --lower 0 --jobs 4
      sparsetd run emissions.csv activity.csv --by company --pool --per sales --sum sum.csv
    """
    with running(quiet) as console:
        from sparsetd.cli.fitting import fitted, inputs_of
        from sparsetd.cli.run_output import RunOutput
        from sparsetd.results.disaggregation import Disaggregation

        inputs = inputs_of(console, target, indicators, settings)
        output = RunOutput(console, inputs, settings)
        result = fitted(
            console, inputs, indicators, settings, summed=output.files["sum"] is not None
        )
        if isinstance(result, Disaggregation):
            output.one(result)
        else:
            output.several(result, series_first=inputs.by is not None)
