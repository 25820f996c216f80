"""`sparsetd nowcast`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag


@click.command(cls=options.Command, short_help="Estimate the totals that are not yet known.")
@click.argument("target", type=FILE)
@click.argument("indicators", nargs=-1, type=FILE)
@options.horizon
@flag("--growth", None, "Give the change on the total before, in per cent.")
@options.method
@options.agg
@options.to
@options.ratio
@options.level
@options.output
@options.save
@options.quiet
@options.reading
@options.reading_indicators
@options.model
@options.events
@options.several
@options.method_options
@options.weights
def nowcast(
    target: Path,
    indicators: tuple[Path, ...],
    horizon: int | None,
    growth: bool | None,
    level: float,
    output: Path | None,
    save: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Estimate the totals that TARGET lacks, from the INDICATORS published so far.

    TARGET may instead be a model that --save wrote. The table period,value,se,lower,upper goes to
    standard output.

    \b
    Examples:
      sparsetd nowcast gdp.csv indicators.csv --agg average --growth --save gdp.sptd
      sparsetd nowcast gdp.sptd --horizon 1
    """
    with running(quiet) as console:
        from sparsetd.cli.destinations import announced, check_destinations, stacked, write_table
        from sparsetd.cli.fitting import fitted, inputs_of
        from sparsetd.cli.inputs import is_model, loaded
        from sparsetd.cli.nowcasts import each_series, horizon_for

        typed = options.typed_flags(settings)
        inputs = inputs_of(console, target, indicators, settings)
        check_destinations(inputs.paths, output=output, save=save)
        if not is_model(target):
            result = fitted(console, inputs, indicators, settings)
        elif indicators or typed:
            raise Mistake(
                f"{target} is a fitted model, so leave out {typed[0] if typed else indicators[0]}. "
                "To give it new data, use sparsetd update."
            )
        else:
            result = loaded(target)
        tables = {
            name: own.nowcast(level, horizon=horizon_for(own, horizon), growth=bool(growth))
            for name, own in each_series(result)
        }
        for note in result.notes:
            console.say(f"- {console.worded(note)}")
        if save is not None:
            with announced(console.say, save):
                result.save(save)
        write_table(console, stacked(tables), output, {"level": level, "growth": bool(growth)})
