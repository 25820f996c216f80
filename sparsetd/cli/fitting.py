"""From the files and flags of `run` and `nowcast` to a result."""

from pathlib import Path
from typing import Any

import sparsetd
from sparsetd.cli import options
from sparsetd.cli.console import Console, Mistake
from sparsetd.cli.inputs import Inputs
from sparsetd.results.disaggregation import Disaggregation

_OF_SEVERAL = {"total": "add up", "pool": "learn from", "sum": "add up"}


def inputs_of(
    console: Console, target: Path, indicators: tuple[Path, ...], settings: dict[str, Any]
) -> Inputs:
    """The reader of every file that these commands take."""
    return Inputs(
        console,
        [target, *indicators, *(settings[name] for name in ("total", "weights", "known"))],
        settings,
    )


def fitted(
    console: Console,
    inputs: Inputs,
    indicators: tuple[Path, ...],
    settings: dict[str, Any],
    summed: bool = False,
) -> "Disaggregation | sparsetd.Disaggregations":
    """The result of one series, or the batch of several."""
    Y, X = inputs.series_and_indicators(indicators)
    known = settings.pop("known")
    for name in ("weights", "total"):
        settings[name] = inputs.single(settings[name], f"--{name}")
    arguments = options.model_arguments(settings)
    if isinstance(Y, dict) or Y.shape[1] > 1:
        count = sum(own.shape[1] for own in Y.values()) if isinstance(Y, dict) else Y.shape[1]
        console.say(f"{inputs.paths[0]} has {count:,} series; each is estimated.")
        progress = False if console.quiet else None
        return sparsetd.disaggregate_many(
            Y, X, known=inputs.by_series(known), progress=progress, **arguments
        )
    for name, job in _OF_SEVERAL.items():
        if name in arguments or (name == "sum" and summed):
            raise Mistake(
                f"--{name} needs several series to {job}, but {inputs.paths[0]} gave one."
            )
    arguments.pop("n_jobs", None)
    arguments["known"] = inputs.single(known, "--known")
    if "decimals" in arguments:
        arguments["known"] = None if known is None else {Y.columns[0]: arguments["known"]}
        return sparsetd.disaggregate_many(Y, {Y.columns[0]: X}, **arguments)[Y.columns[0]]
    return sparsetd.disaggregate(Y.iloc[:, 0], X, **arguments)
