"""`sparsetd aggregate`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import running
from sparsetd.cli.options import FILE, flag
from sparsetd.core.errors import counted


@click.command(cls=options.Command, short_help="Turn series into totals: the inverse of run.")
@click.argument("file", type=FILE)
@options.agg
@flag(
    "--to",
    "FREQUENCY",
    "The frequency of the totals, such as quarterly; by default annual.",
    type=options.word_or_number,
)
@options.ratio
@flag(
    "--split",
    None,
    "Share a period that straddles two totals between them, by days.",
    default=False,
)
@options.output
@options.quiet
@options.reading
def aggregate(file: Path, output: Path | None, quiet: bool, **settings: Any) -> None:
    """Turn each series in FILE into totals. Periods that it covers only in part are left out.

    \b
    Examples:
      sparsetd aggregate monthly.csv --to quarterly --agg average -o quarterly.xlsx
      sparsetd aggregate weekly.csv --to monthly --split
    """
    with running(quiet) as console:
        import sparsetd
        from sparsetd.cli.destinations import check_destinations, write_table
        from sparsetd.cli.inputs import Inputs
        from sparsetd.io.writers import with_labels

        inputs = Inputs(console, [file], settings)
        check_destinations(inputs.paths, output=output)
        series = inputs.first()
        totals = with_labels(sparsetd.aggregate(series, **settings))
        console.say(f"{counted(len(series), 'period')} gave {counted(len(totals), 'total')}.")
        write_table(console, totals, output, {"settings": settings})
