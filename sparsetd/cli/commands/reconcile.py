"""`sparsetd reconcile`."""

import re
from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag


@click.command(
    cls=options.Command, short_help="Move series as little as possible so that they agree."
)
@click.argument("file", type=FILE)
@flag(
    "--constraints", "FILE", "One a line, such as gdp = a + b - c. A # starts a comment.", type=FILE
)
@flag("--totals", "FILE", "Low-frequency totals that the series of the same names keep.", type=FILE)
@options.agg
@flag("--rho", "NUMBER", "How smooth the changes are, from 0 (the default) to 1.", type=float)
@flag("--power", "NUMBER", "Changes grow with the level to this power; by default 0.5.", type=float)
@flag("--fix", "NAME", "A series that does not move. Repeatable.", multiple=True)
@flag(
    "--alterability",
    "NAME=N",
    "How freely a series moves; by default 1. Repeatable.",
    multiple=True,
)
@flag("--totals-alterability", "NUMBER", "Above 0 the totals may move too.", type=float)
@options.decimals
@options.output
@options.quiet
@options.reading
def reconcile(
    file: Path,
    constraints: Path | None,
    totals: Path | None,
    fix: tuple[str, ...],
    alterability: tuple[str, ...],
    output: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Move the series in FILE so that identities, inequalities and their totals hold.

    \b
    Example:
      sparsetd reconcile accounts.csv --constraints rules.txt --totals annual.csv --fix gdp
    """
    with running(quiet) as console:
        import sparsetd
        from sparsetd.cli.destinations import check_destinations, write_table
        from sparsetd.cli.inputs import Inputs
        from sparsetd.io.writers import with_labels

        inputs = Inputs(console, [file, totals, constraints], settings)
        check_destinations(inputs.paths, output=output)
        freedom = {
            name: options.number_or_word(own)
            for name, own in options.pairs("--alterability", alterability).items()
        }
        arguments = options.given(
            settings | {"alterability": freedom | dict.fromkeys(fix, 0) or None}
        )
        result = sparsetd.reconcile(
            inputs.first(), _lines(constraints), totals=inputs.by_series(totals), **arguments
        )
        console.say(result.summary())
        write_table(
            console,
            with_labels(result.values),
            output,
            {"settings": arguments, "notes": result.notes},
        )


def _lines(path: Path | None) -> list[str]:
    try:
        lines = [] if path is None else path.expanduser().read_text("utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise Mistake(f"{path} cannot be read ({error}). Give a text file in UTF-8.") from None
    # A # between backticks is part of a name.
    uncommented = (re.sub(r"(`[^`]*`)|#.*", r"\1", line).strip() for line in lines)
    return list(filter(None, uncommented))
