"""The flags that commands share. Each is named in Python as the library's argument."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from sparsetd.cli.console import Mistake

Decorator = Callable[[Any], Any]

# The reader and the writer say more about a bad path than click would.
FILE = click.Path(path_type=Path, readable=False)


class _SectionedOption(click.Option):
    def __init__(self, *words: Any, section: str, **settings: Any) -> None:
        super().__init__(*words, **settings)
        self.section = section


class Command(click.Command):
    """A command whose help lists its flags in sections."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write each section under its heading."""
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=24)


def flag(words: str, metavar: str | None, text: str, **settings: Any) -> Decorator:
    """A flag from its spellings, the name of its value (None for a switch), and its help."""
    if metavar is None:
        settings = {"is_flag": True, "default": None} | settings
    shown = settings.get("default") is not None
    return click.option(*words.split(), metavar=metavar, help=text, show_default=shown, **settings)


def _section(heading: str, *rows: tuple[str, str | None, str, dict[str, Any]]) -> Decorator:
    def decorate(command: Any) -> Any:
        for words, metavar, text, settings in reversed(rows):
            command = flag(words, metavar, text, cls=_SectionedOption, section=heading, **settings)(
                command
            )
        return command

    return decorate


def word_or_number(text: str) -> str | int:
    """A whole number if the text is one."""
    return int(text) if text.removeprefix("-").isdecimal() else text


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{text!r} is not a list of numbers such as 0,0.5,0.9.") from None


def method_names(words: Iterable[str]) -> list[str]:
    """The methods in a flag that may be repeated or have several with commas."""
    return " ".join(words).replace(",", " ").split()


def given(settings: dict[str, Any]) -> dict[str, Any]:
    """The flags that were set, so that the library's own defaults hold for the others."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in settings.items()
        if value is not None and not (isinstance(value, tuple) and not value)
    }


agg = flag(
    "--agg --agg-mat agg_mat",
    "RULE",
    "How a total relates to its periods: sum, average, first or last.",
    default="sum",
)
ratio = flag("--ratio --agg-ratio agg_ratio", "N", "The periods in each total.", type=int)
to = flag(
    "--to",
    "FREQUENCY",
    "The frequency of the series, such as quarterly, monthly or daily. By default that of the "
    "coarsest indicators.",
    type=word_or_number,
)
level = flag("--level", "P", "The probability of the interval.", type=float, default=0.9)
output = flag(
    "-o --output",
    "FILE",
    "Write the table as .csv, .tsv, .xlsx, .parquet or .json, not to standard output.",
    type=FILE,
)
plot = flag("--plot", "FILE", "Save the plot as .png, .svg or .pdf.", type=FILE)
quiet = flag("-q --quiet", None, "Print only warnings and errors on standard error.")

_MANY, _FLOAT, _INT = {"multiple": True}, {"type": float}, {"type": int}
_DASH = click.Choice(["missing", "zero"])

reading = _section(
    "Reading files",
    (
        "--columns --column",
        "NAME",
        "A series of the first file, by name or code. Repeatable.",
        _MANY,
    ),
    ("--sheet", "NAME", "The sheet of the first file, by name or by position from 0.", {}),
    ("--freq", "FREQUENCY", "The frequency to pick if the first file mixes several.", {}),
    ("--dayfirst/--monthfirst", None, "Whether 01/02/2020 is in February or in January.", {}),
    ("--decimal", "MARK", "The decimal mark: . or ,", {"type": click.Choice([".", ","])}),
    ("--encoding", "NAME", "The encoding of text files, such as cp1250.", {}),
    ("--dash", "MEANING", "What a lone dash means: missing or zero.", {"type": _DASH}),
)
reading_indicators = _section(
    "Reading files",
    ("--x-columns --x-column", "NAME", "An indicator to use; by default all. Repeatable.", _MANY),
    ("--x-sheet", "NAME", "The sheet of the indicators.", {}),
    ("--x-freq", "FREQUENCY", "The frequency to pick if the indicators' files mix several.", {}),
    (
        "--read",
        "FILE OPTION=VALUE",
        "One of the above for one file alone, as in --read b.xlsx sheet=Data. Repeatable.",
        {"nargs": 2, "multiple": True},
    ),
)
model = _section(
    "The model",
    ("--lower", "NUMBER", "No value falls below this; the totals still hold.", _FLOAT),
    ("--upper", "NUMBER", "No value rises above this.", _FLOAT),
    ("--log", None, "Model the logarithm of the series.", {}),
    ("--missing", "ACTION", "For an indicator with gaps: fill (the default), drop or raise.", {}),
)
method_options = _section(
    "Options of the methods",
    ("--intercept/--no-intercept", None, "Fit a constant.", {}),
    ("--rho", "NUMBER", "Fix the autoregressive parameter of the errors.", _FLOAT),
    ("--rho-min", "NUMBER", "The lowest rho that is estimated.", _FLOAT),
    ("--rho-max", "NUMBER", "The highest rho that is estimated.", _FLOAT),
    ("--keep", "NAME", "An indicator that is always in the model. Repeatable.", _MANY),
    ("--standardize/--no-standardize", None, "spTD: put the indicators on one scale.", {}),
    ("--rho-grid", "A,B,...", "spTD: the values of rho to search.", {"type": _numbers}),
    ("--selection", "NAME", "spTD: the criterion, bic or ebic.", {}),
    ("--max-indicators", "N", "spTD: the most indicators to select.", _INT),
    ("--max-correlation", "NUMBER", "spTD: drop near-duplicates above this correlation.", _FLOAT),
    ("--noise", "NAME", "spTD: the errors, chow-lin, fernandez or litterman.", {}),
    ("--positive", None, "spTD: allow no negative coefficient.", {}),
    ("--seed", "N", "bayes-spTD: the seed of the sampler.", _INT),
    ("--chains", "N", "bayes-spTD: the number of chains.", _INT),
    ("--draws", "N", "bayes-spTD: the draws in each chain.", _INT),
    ("--criterion", "NAME", "Denton: additive or proportional.", {}),
    ("--h", "N", "Denton: the order of the differences, 0, 1 or 2.", _INT),
    ("--denton", "NAME", "Denton: both of these by name, such as additive-first-diff.", {}),
    ("--members", "METHOD", "ensemble: its methods, with commas or repeated.", _MANY),
    ("--folds", "N", "ensemble: the number of folds that score the members.", _INT),
)
weights = _section(
    "Options of the methods",
    ("--weights", "FILE", "Denton: a series of how freely each period may move.", {"type": FILE}),
)
several = _section(
    "A TARGET with several series",
    ("--total", "FILE", "A series that they add up to in every period.", {"type": FILE}),
    ("-j --jobs n_jobs", "N", "The processes to use; -1 is one for each core.", _INT),
    ("--wide", None, "Write the values alone, with a column for each series.", {}),
)


def model_arguments(settings: dict[str, Any]) -> dict[str, Any]:
    """The flags of the model and of the method as the library's arguments."""
    arguments = given(settings)
    if "members" in arguments:
        arguments["members"] = method_names(arguments["members"])
    lower, upper = arguments.pop("lower", None), arguments.pop("upper", None)
    if lower is None and upper is None:
        return arguments
    if not (-math.inf if lower is None else lower) < (math.inf if upper is None else upper):
        raise Mistake("--lower and --upper must be numbers, with --lower below --upper.")
    return arguments | {"bounds": (lower, upper)}
