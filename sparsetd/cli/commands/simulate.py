"""`sparsetd simulate`."""

import os
import secrets
import shlex
from pathlib import Path
from typing import Any

import click

from sparsetd.cli import options
from sparsetd.cli.console import Mistake, running
from sparsetd.cli.options import FILE, flag

# For each ratio, the frequencies of the totals and of the series. 3 January 2000 was a Monday.
_CALENDARS = {"3": ("Q", "M"), "4": ("Y", "Q"), "7": ("W", "D"), "12": ("Y", "M"), "24": ("D", "h")}
_START, _LAST_YEAR = "2000-01-03", 2199
_FILES = ("totals.csv", "indicators.csv", "truth.csv", "coefficients.csv")


@click.command(cls=options.Command, short_help="Write simulated files whose truth is known.")
@flag("-o --output", "FOLDER", "Where to write; by default a new sparsetd-simulation.", type=FILE)
@flag("--totals n_l", "N", "The number of totals.", type=click.IntRange(1), default=20)
@flag("--indicators p", "N", "The number of indicators.", type=int, default=5)
@flag(
    "--ratio --agg-ratio agg_ratio",
    "N",
    "The periods in each total: 4 or 12 in a year, 3 in a quarter, 7 in a week, 24 in a day.",
    type=click.Choice(list(_CALENDARS)),
    default="4",
)
@options.agg
@flag("--extra", "N", "Periods after the last total.", type=click.IntRange(0), default=0)
@flag("--beta", "NUMBER", "Each coefficient is plus or minus this.", type=float, default=1.0)
@flag("--sparsity", "SHARE", "The share of zero coefficients, below 1.", type=float, default=0.0)
@flag("-m --method", "NAME", "The errors: chow-lin, fernandez or litterman.", default="chow-lin")
@flag("--rho", "NUMBER", "The autoregressive parameter of the errors.", type=float, default=0.5)
@flag("--sd-e", "NUMBER", "The standard deviation of their shocks.", type=float, default=1.0)
@flag("--mean-x mean_X", "NUMBER", "The mean of the indicators.", type=float, default=0.0)
@flag("--sd-x sd_X", "NUMBER", "Their standard deviation.", type=float, default=1.0)
@flag("--kind indicators", "NAME", "independent, correlated or random-walk.", default="independent")
@flag("--correlation", "NUMBER", "That between correlated indicators.", type=float, default=0.6)
@flag("--seed", "N", "The seed; by default a new one, which is printed.", type=int)
@flag("--force", None, "Replace files of these names in FOLDER.")
@options.quiet
def simulate(
    output: Path | None,
    agg_ratio: str,
    extra: int,
    seed: int | None,
    force: bool,
    quiet: bool,
    **design: Any,
) -> None:
    """Write totals.csv and indicators.csv to run on, with truth.csv and coefficients.csv.

    \b
    Example:
      sparsetd simulate --totals 40 --indicators 100 --sparsity 0.95 --seed 1 -o trial
      sparsetd run trial/totals.csv trial/indicators.csv
    """
    with running(quiet) as console:
        import pandas as pd

        from sparsetd import TempDisaggDGP
        from sparsetd.cli.destinations import unused, write_table
        from sparsetd.io.writers import with_labels

        if not 0 <= design["sparsity"] < 1:
            raise Mistake("--sparsity is a share of zero coefficients, from 0 to below 1.")
        coarse, fine = _CALENDARS[agg_ratio]
        first, size = pd.Period(_START, coarse), design["n_l"] * int(agg_ratio) + extra
        start = first.asfreq(fine, "start")
        if start.ordinal + size > pd.Period(f"{_LAST_YEAR}-12-31", fine).ordinal + 1:
            raise Mistake(
                f"{size:,} periods from 2000 on would pass the year {_LAST_YEAR}. "
                "Use fewer --totals, or a --ratio of 3, 7 or 24."
            )
        seed = secrets.randbelow(10**6) if seed is None else seed
        data = TempDisaggDGP(n=size, agg_ratio=int(agg_ratio), seed=seed, **design)
        periods = pd.period_range(start, periods=size)
        names = [f"x{number}" for number in range(1, len(data.beta) + 1)]
        tables = (
            with_labels(pd.DataFrame({"y": data.Y}, pd.period_range(first, periods=len(data.Y)))),
            with_labels(pd.DataFrame(data.X, periods, names)),
            with_labels(pd.DataFrame({"y": data.y}, periods)),
            pd.DataFrame({"indicator": names, "beta": data.beta}),
        )
        folder = _prepared(output or unused("sparsetd-simulation"), force)
        for name, table in zip(_FILES, tables, strict=True):
            write_table(console, table, folder / name, {})
        rule = [] if data.agg_mat == "sum" else ["--agg", data.agg_mat]
        command = shlex.join(
            ["sparsetd", "run", *(str(folder / name) for name in _FILES[:2]), *rule]
        )
        console.say(f"The seed was {seed}. Next:\n  {command}")


def _prepared(folder: Path, force: bool) -> Path:
    if folder.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet", ".json"):
        raise Mistake(f"simulate writes four files, so --output names a folder, not {folder}.")
    folder = Path(os.path.expanduser(folder))  # not every shell does this
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [name for name in _FILES if (folder / name).exists()]
    except OSError as error:
        raise Mistake(
            f"The folder {folder} cannot be made ({error.strerror}). Give --output another."
        ) from None
    if taken and not force:
        raise Mistake(f"{folder / taken[0]} exists. Choose another folder, or add --force.")
    return folder
