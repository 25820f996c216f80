"""`sparsetd run`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag


@click.command(cls=options.Command, short_help="Turn a file of totals into a finer series.")
@click.argument("target", type=FILE)
@click.argument("indicators", nargs=-1, type=FILE)
@flag(
    "-m --method",
    "NAME",
    "Such as chow-lin, fernandez, litterman, denton-cholette, spTD, adaptive-spTD, bayes-spTD or "
    "ensemble. auto chooses by the number of indicators.",
    default="auto",
)
@options.agg
@options.to
@options.ratio
@options.level
@options.output
@flag("--report", "FILE", "Write one HTML page with plots, summary and data.", type=FILE)
@flag("--title", "TEXT", "The heading of the report.")
@options.plot
@options.quiet
@options.reading
@options.reading_indicators
@options.model
@options.several
@options.method_options
@options.weights
def run(
    target: Path,
    indicators: tuple[Path, ...],
    quiet: bool,
    total: Path | None,
    weights: Path | None,
    n_jobs: int | None,
    wide: bool,
    **settings: Any,
) -> None:
    """Turn the totals in TARGET into a finer series that follows the INDICATORS.

    The files may be CSV, TSV, xlsx, xls, ods or Parquet, as their publishers hand them out. The
    table period,value,se,lower,upper goes to standard output, and the summary to standard error.
    If TARGET has several series, each is estimated, and a column "series" names it.

    \b
    Examples:
      sparsetd run sales.csv exports.csv -o quarterly.csv --report sales.html
      sparsetd run gdp.xlsx --sheet Annual --agg average --to monthly
      sparsetd run regions.csv indicators.csv --total nation.csv --lower 0 --jobs 4
    """
    with running(quiet) as console:
        import sparsetd
        from sparsetd.cli.delivery import Delivery
        from sparsetd.cli.inputs import Inputs

        inputs = Inputs(console, [target, *indicators, total, weights], settings)
        delivery = Delivery(console, inputs, wide, settings)
        Y, X = inputs.first(), inputs.indicators(indicators)
        settings["weights"] = inputs.single(weights, "--weights")
        known_total, arguments = inputs.single(total, "--total"), options.model_arguments(settings)
        if Y.shape[1] == 1:
            if total is not None:
                raise Mistake(f"--total needs several series to add up, but {target} gave one.")
            delivery.one(sparsetd.disaggregate(Y.iloc[:, 0], X, **arguments))
            return
        if delivery.plot is not None:
            raise Mistake(
                f"--plot draws one series, but {target} has {Y.shape[1]:,}. Pick one with "
                "--columns, or use --report."
            )
        console.say(f"{target} has {Y.shape[1]:,} series; each is estimated.")
        arguments |= options.given({"total": known_total, "n_jobs": n_jobs})
        # To a batch, a mapping gives each series its own indicators.
        own = dict.fromkeys(Y.columns, X) if isinstance(X, dict) else X
        batch = sparsetd.disaggregate_many(Y, own, progress=False if quiet else None, **arguments)
        delivery.several(batch, reconciled=total is not None)
