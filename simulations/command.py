"""The flags that every simulation takes, and the files that it writes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import pandas as pd
from matplotlib.figure import Figure

from sparsetd import SparseTDError, monte_carlo

OUTPUT = click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path("simulations", "output"),
    help="The folder for the table and the figure.",
)


def simulation(replications: int) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command of a function of `output` and of keyword arguments for `study`."""
    options = [
        click.option("--replications", type=click.IntRange(2), default=replications),
        click.option("--jobs", "n_jobs", default=-1, help="Workers; -1 is one per core."),
        click.option("--seed", type=click.IntRange(0), default=0),
        click.option(
            "--checkpoints",
            type=click.Path(file_okay=False, path_type=Path),
            help="A folder that keeps finished replications, to resume from.",
        ),
        OUTPUT,
    ]

    def decorate(function: Callable[..., None]) -> click.Command:
        for option in reversed(options):
            function = option(function)
        return click.command(context_settings={"show_default": True})(function)

    return decorate


def study(
    name: str, designs: Any, methods: Any, checkpoints: Path | None = None, **arguments: Any
) -> pd.DataFrame:
    """`monte_carlo`, with a checkpoint of this name if there is a folder for them."""
    if checkpoints is not None:
        checkpoints.mkdir(parents=True, exist_ok=True)
        arguments["checkpoint"] = checkpoints / f"{name}.jsonl"
    try:
        return monte_carlo(designs, methods, **arguments)
    except SparseTDError as error:
        raise click.ClickException(str(error)) from None


def with_error(mean: float, error: float, digits: int = 3) -> str:
    """A mean with its standard error in brackets, or a dash if there is none."""
    return "–" if pd.isna(mean) else f"{mean:.{digits}f} ({error:.{digits}f})"


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def write(
    output: Path, name: str, numbers: pd.DataFrame, text: pd.DataFrame, figure: Figure
) -> None:
    """Write the numbers as CSV, the text as Markdown and the figure as PNG, and print the text."""
    output.mkdir(parents=True, exist_ok=True)
    numbers.to_csv(output / f"{name}.csv", index=False)
    (output / f"{name}.md").write_text(markdown(text), encoding="utf-8")
    figure.savefig(output / f"{name}.png", dpi=130)
    click.echo(f"{markdown(text)}\nWrote {output / name}.csv, .md and .png")
