"""`sparsetd update`."""

from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag


@click.command(
    cls=options.Command, short_help="Give a saved model new data, and explain the change."
)
@click.argument("file", type=FILE)
@click.argument("new_files", nargs=-1, type=FILE, required=True)
@flag("--refit", None, "Estimate the parameters again, instead of holding them.")
@flag(
    "--group groups", "NAME=A,B", "Explain by this group of indicators. Repeatable.", multiple=True
)
@options.horizon
@options.level
@options.output
@options.plot
@flag("--save", "FILE", "Write the updated model here, and leave FILE as it is.", type=FILE)
@options.quiet
@options.by
@options.settling
def update(
    file: Path,
    new_files: tuple[Path, ...],
    refit: bool | None,
    groups: tuple[str, ...],
    horizon: int | None,
    level: float,
    output: Path | None,
    plot: Path | None,
    save: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Add the new or revised rows of NEW_FILES to the model in FILE, and say why the nowcast moved.

    Totals and indicators are told apart by their names. The table has the nowcast, its revision,
    and a column for each cause. FILE is replaced only if all went well.

    \b
    Example:
      sparsetd update gdp.sptd march.csv --group labour=jobs,hours --plot why.png
    """
    with running(quiet) as console:
        from sparsetd.cli.destinations import (
            announced,
            check_destinations,
            stacked,
            write_plot,
            write_table,
        )
        from sparsetd.cli.inputs import Inputs, loaded
        from sparsetd.cli.nowcasts import each_series, explained, horizon_for
        from sparsetd.cli.releases import news_for

        inputs = Inputs(console, new_files, settings)
        check_destinations([file, *new_files], output=output, plot=plot)
        check_destinations(new_files, save=save or file)
        old = loaded(file)
        new = old.update(**news_for(old, inputs), refit=bool(refit))
        members = {name: own.split(",") for name, own in options.pairs("--group", groups).items()}
        tables = {}
        for (name, before), (_, after) in zip(each_series(old), each_series(new), strict=True):
            if name is not None and plot is not None:
                raise Mistake(f"--plot draws one series, but {file} has several.")
            further = horizon_for(after, horizon)
            table = after.nowcast(level, horizon=further)
            split = after.explain(before, groups=members or None, horizon=further, split=True)
            console.say("\n".join([*[str(name)] * (name is not None), *explained(table, split)]))
            causes = split.T.groupby(level=1, sort=False).sum().T
            causes.attrs = split.attrs
            write_plot(console, plot, causes.plot)
            tables[name] = table.assign(revision=causes.sum(axis=1)).join(causes, rsuffix="_")
        write_table(console, stacked(tables), output, {"level": level})
        with announced(console.say, save or file):
            new.save(save or file)
