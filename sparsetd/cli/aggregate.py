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
@options.output
@options.quiet
@options.reading
def aggregate(file: Path, output: Path | None, quiet: bool, **settings: Any) -> None:
    """Turn each series in FILE into totals. Periods that it covers only in part are left out.

    \b
    Examples:
      sparsetd aggregate monthly.csv --to quarterly --agg average -o quarterly.xlsx
      sparsetd aggregate result.csv --columns value
    """
    with running(quiet) as console:
        import sparsetd
        from sparsetd.cli.inputs import Inputs
        from sparsetd.cli.outputs import check_destinations, write_table
        from sparsetd.io.writers import with_labels

        inputs = Inputs(console, [file], settings)
        check_destinations(inputs.paths, output=output)
        series = inputs.first()
        totals = with_labels(sparsetd.aggregate(series, **settings))
        console.say(f"{counted(len(series), 'period')} gave {counted(len(totals), 'total')}.")
        write_table(console, totals, output, {"settings": settings})
