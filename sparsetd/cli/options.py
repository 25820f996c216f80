"""The flags that commands share. Each is named in Python as the library's argument."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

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


def number_or_word(text: str) -> float | str:
    """A number if the text is one."""
    try:
        return float(text)
    except ValueError:
        return text


def pairs(name: str, words: Iterable[str]) -> dict[str, str]:
    """The values of a flag that is given as NAME=VALUE."""
    for word in words:
        if "=" not in word:
            raise Mistake(f"{name} needs NAME=VALUE, not {word!r}.")
    return {word.rpartition("=")[0]: word.rpartition("=")[2] for word in words}


def typed_flags(settings: dict[str, Any]) -> list[str]:
    """Those of these flags that the user typed."""
    context = click.get_current_context()
    typed = (own for own in context.command.params if own.name in settings)
    return [
        own.opts[-1]
        for own in typed
        if context.get_parameter_source(own.name or "") is ParameterSource.COMMANDLINE
    ]


def numbers(text: str) -> list[float]:
    """The numbers in a list with commas."""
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


method = flag(
    "-m --method",
    "NAME",
    "Such as chow-lin, fernandez, litterman, denton-cholette, cholette-dagum, grp, spTD, "
    "bayes-spTD or ensemble. auto is the best that we know.",
    default="auto",
)
methods = flag(
    "-m --method --methods",
    "NAME",
    "A method to compare. Repeatable, or several with commas. By default auto and those that suit "
    "the number of indicators.",
    multiple=True,
)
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
save = flag(
    "--save", "FILE", "Store the model, for sparsetd nowcast and sparsetd update.", type=FILE
)
horizon = flag(
    "--horizon", "N", "Further totals after those begun; by default 1 if none is begun.", type=int
)
decimals = flag("--decimals", "N", "Round so that the rounded values still add up.", type=int)
quiet = flag("-q --quiet", None, "Print only warnings and errors on standard error.")

_MANY, _FLOAT, _INT = {"multiple": True}, {"type": float}, {"type": int}
_DASH = click.Choice(["missing", "zero"])

_picking = _section(
    "Reading files",
    (
        "--columns --column",
        "NAME",
        "A series of the first file, by name or code. Repeatable.",
        _MANY,
    ),
    ("--sheet", "NAME", "The sheet of the first file, by name or by position from 0.", {}),
    ("--freq", "FREQUENCY", "The frequency to pick if the first file mixes several.", {}),
    (
        "--dates",
        "SIDE",
        "Each date of the first file is the start or the end of its period.",
        {"type": click.Choice(["start", "end"])},
    ),
)
settling = _section(
    "Reading files",
    ("--dayfirst/--monthfirst", None, "Whether 01/02/2020 is in February or in January.", {}),
    ("--decimal", "MARK", "The decimal mark: . or ,", {"type": click.Choice([".", ","])}),
    ("--encoding", "NAME", "The encoding of text files, such as cp1250.", {}),
    ("--dash", "MEANING", "What a lone dash means: missing or zero.", {"type": _DASH}),
)


def reading(command: Any) -> Any:
    """The flags that pick from the first file, and those that settle what any file leaves open."""
    return _picking(settling(command))


reading_indicators = _section(
    "Reading files",
    ("--x-columns --x-column", "NAME", "An indicator to use; by default all. Repeatable.", _MANY),
    ("--x-sheet", "NAME", "The sheet of the indicators.", {}),
    ("--x-freq", "FREQUENCY", "The frequency to pick if the indicators' files mix several.", {}),
    (
        "--x-dates",
        "SIDE",
        "Each date of the indicators is a start or an end.",
        {"type": click.Choice(["start", "end"])},
    ),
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
    (
        "--missing",
        "ACTION",
        "For an indicator with gaps: fill (the default), joint, drop or raise.",
        {},
    ),
)
events = _section(
    "The model",
    (
        "--known",
        "FILE",
        "Values that the series must take, such as published quarters.",
        {"type": FILE},
    ),
    ("--breaks --break", "PERIOD[=K]", "The level jumps into this period. Repeatable.", _MANY),
    (
        "--outliers --outlier",
        "PERIOD",
        "A period or total with a one-off event. Repeatable.",
        _MANY,
    ),
)
method_options = _section(
    "Options of the methods",
    ("--intercept/--no-intercept", None, "Fit a constant.", {}),
    ("--rho", "NUMBER", "Fix the autoregressive parameter of the errors.", _FLOAT),
    ("--rho-min", "NUMBER", "The lowest rho that is estimated.", _FLOAT),
    ("--rho-max", "NUMBER", "The highest rho that is estimated.", _FLOAT),
    ("--keep", "NAME", "An indicator that is always in the model. Repeatable.", _MANY),
    ("--seasonal", "NAME", "auto: the pattern is that of the indicators, none, or auto.", {}),
    ("--standardize/--no-standardize", None, "spTD: put the indicators on one scale.", {}),
    ("--rho-grid", "A,B,...", "spTD: the values of rho to search.", {"type": numbers}),
    ("--selection", "NAME", "spTD: the criterion, bic or ebic.", {}),
    ("--max-indicators", "N", "spTD: the most indicators to select.", _INT),
    ("--max-correlation", "NUMBER", "spTD: drop near-duplicates above this correlation.", _FLOAT),
    ("--noise", "NAME", "spTD: the errors, chow-lin, fernandez or litterman.", {}),
    ("--positive", None, "spTD: allow no negative coefficient.", {}),
    ("--seed", "N", "auto, bayes-spTD: the seed of the sampler.", _INT),
    ("--chains", "N", "auto, bayes-spTD: the number of chains.", _INT),
    ("--draws", "N", "auto, bayes-spTD: the draws in each chain.", _INT),
    ("--criterion", "NAME", "Denton: additive or proportional.", {}),
    ("--h", "N", "Denton: the order of the differences, from 0 to 3.", _INT),
    ("--denton", "NAME", "Denton: both of these by name, such as additive-first-diff.", {}),
    ("--power", "NUMBER", "cholette-dagum: 1 is proportional and 0 additive.", _FLOAT),
    ("--bias", "BIAS", "cholette-dagum: none, estimate or a number.", {"type": number_or_word}),
    (
        "--totals-alterability",
        "A,B,...",
        "cholette-dagum: above 0 a total may move.",
        {"type": numbers},
    ),
    ("--objective", "NAME", "grp: forward, backward, symmetric or log.", {}),
    ("--trend", None, "adl: fit a trend.", {}),
    ("--restriction", "NAME", "adl: none, common-factor or no-lag.", {}),
    ("--diffuse", None, "adl: use the diffuse likelihood.", {}),
    ("--differences", None, "two-step: regress in differences.", {}),
    ("--autocorrelated", None, "two-step: allow autocorrelated residuals.", {}),
    ("--coefficients --coefficient", "NAME=N", "two-step: fix one. Repeatable.", _MANY),
    ("--estimation", "FIRST LAST", "two-step: the totals to estimate from.", {"nargs": 2}),
    ("--ratio-step", "NUMBER", "three-rule: the ratio's change in each further year.", _FLOAT),
    ("--members", "METHOD", "ensemble: its methods, with commas or repeated.", _MANY),
    ("--folds", "N", "ensemble: the number of folds that score the members.", _INT),
)
weights = _section(
    "Options of the methods",
    ("--weights", "FILE", "Denton: a series of how freely each period may move.", {"type": FILE}),
)
_SEVERAL = "Several series"
by = _section(
    _SEVERAL,
    ("--by", "COLUMN", "Pair the files by the entities in this column, or by heading.", {}),
)
pool = _section(_SEVERAL, ("--pool", None, "Let them learn together which indicators matter.", {}))
jobs = _section(
    _SEVERAL, ("-j --jobs n_jobs", "N", "The processes to use; -1 is one for each core.", _INT)
)
_total = _section(
    _SEVERAL, ("--total", "FILE", "A series that they add up to in every period.", {"type": FILE})
)
tables = _section(
    _SEVERAL,
    ("--sum", "FILE", "Write their sum, with its band and the count of series.", {"type": FILE}),
    ("--wide", None, "Write the values alone, with a column for each series.", {}),
)


def several(command: Any) -> Any:
    """The flags that say how several series are fitted."""
    return by(pool(_total(jobs(command))))


def model_arguments(settings: dict[str, Any]) -> dict[str, Any]:
    """The flags of the model and of the method as the library's arguments."""
    arguments = given(settings)
    if "members" in arguments:
        arguments["members"] = method_names(arguments["members"])
    if "coefficients" in arguments:
        fixed = pairs("--coefficients", arguments["coefficients"])
        arguments["coefficients"] = {name: number_or_word(own) for name, own in fixed.items()}
    if len(arguments.get("totals_alterability", ())) == 1:
        (arguments["totals_alterability"],) = arguments["totals_alterability"]
    for name in {"breaks", "outliers"} & set(arguments):
        arguments[name] = [part for word in arguments[name] for part in word.split(",")]
    if any("=" in word for word in arguments.get("breaks", ())):
        sizes = (word.partition("=") for word in arguments["breaks"])
        arguments["breaks"] = {period: number_or_word(size or "inf") for period, _, size in sizes}
    lower, upper = arguments.pop("lower", None), arguments.pop("upper", None)
    if lower is None and upper is None:
        return arguments
    if not (-math.inf if lower is None else lower) < (math.inf if upper is None else upper):
        raise Mistake("--lower and --upper must be numbers, with --lower below --upper.")
    return arguments | {"bounds": (lower, upper)}
