"""The library's messages in the words of the command line: `--to monthly` for `to="monthly"`."""

import re
import shlex
from collections.abc import Mapping
from typing import NamedTuple

import click

_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|"[^"]*\""""
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|-?(?:nan|inf)\b"
_PART = re.compile(
    rf"""(?P<name>(?<![\w-])[A-Za-z_]+)=
        (?P<value>{_QUOTED}|\[[^\]]*\]|\([^)]*\)|True|False|None|{_NUMBER})?
    | X\[(?P<file>{_QUOTED})\]
    | {_QUOTED}
    | (?<![\w/\\.-])(?P<word>[XY]|^y|[a-z]+(?:_[a-z]+)+)(?![\w/\\-]|\.\w)""",
    re.VERBOSE,
)
_OPTION_NAMED = re.compile(r"(?<=option )'(\w+)'\.(?: Did you mean '\w+'\?)?")
_OPTIONS_LISTED = re.compile(r"(?<=Its options are: )[\w, ]+")
_PANDAS_ADVICE = re.compile(r"(?<=\. )(?:Use|Give it|For [a-z ]+ use) a PeriodIndex\b.*?\.(?= |$)")
_SUBJECT = re.compile(r"^(?:keep|lags|total|weights)(?= (?:names|has|is|needs) )")
_ROLES = {"Y": "TARGET", "X": "INDICATORS", "y": "FILE"}
_PHRASES = {
    "pass X=None": "give no X",
    " or X=None": " or none",
    "there is no X,": "there are no X,",
    "Use disaggregate ": "Use sparsetd run ",
    "use aggregate ": "use sparsetd aggregate ",
    "with aggregate,": "with sparsetd aggregate,",
    "; values has the others, and errors the reasons": "; the others are written",
    'disaggregate(Y.sum(axis=1), total, method="denton-cholette")': "run -m denton-cholette",
    " See warnings in the result.": "",
    "which with start=None leaves": "which leaves",
    "or another start.": "or another start=.",
    "convert to it: change or omit it.": "convert to it: change or omit it. To convert, use to=.",
}


class Flag(NamedTuple):
    """How an argument is typed: before its value, or for a switch when true and when false.

    `typed` is a value that the user gave in another way, and that way.
    """

    on: str
    off: str | None = None
    joint: str = " "
    typed: "tuple[str, Flag] | None" = None


def flags_of(command: click.Command) -> dict[str, Flag]:
    """The flag for each of the library's arguments that a command passes on."""
    return {
        option.name: Flag(
            next(word for word in option.opts if word.startswith("--")),
            next(iter(option.secondary_opts), None),
        )
        for option in command.params
        if isinstance(option, click.Option) and option.name
    }


def reworded(message: str, flags: Mapping[str, Flag], roles: bool = True) -> str:
    """Replace arguments by flags, and with `roles` Y and X by their names in the usage line.

    What stands in quotes comes from the user's data, and is left alone.
    """

    def flag(name: str) -> str:
        return flags[name].on if name in flags else name

    def part(match: re.Match[str]) -> str:
        if match["name"]:
            return _argument(match["name"], match["value"], flags) or match[0]
        if match["file"]:
            return match["file"][1:-1]
        if match["word"] in _ROLES:
            return _ROLES[match["word"]] if roles else match[0]
        return flag(match["word"]) if match["word"] else match[0]

    message = _OPTION_NAMED.sub(lambda match: f"{flag(match[1])}.", message)
    message = _OPTIONS_LISTED.sub(lambda match: ", ".join(map(flag, match[0].split(", "))), message)
    message = _PANDAS_ADVICE.sub("Check the dates, or state their frequency with freq=.", message)
    message = _SUBJECT.sub(lambda match: flag(match[0]), message)
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    return _PART.sub(part, message)


def _argument(name: str, value: str | None, flags: Mapping[str, Flag]) -> str | None:
    if name == "bounds" and "lower" in flags:
        ends = zip(("lower", "upper"), (value or "").strip("()").split(", "), strict=False)
        given = [f"--{side} {end}" for side, end in ends if end not in ("None", "")]
        return " ".join(given) or "--lower and --upper"
    if name not in flags:
        return None
    flag = flags[name]
    if flag.typed and value and value.strip("'\"") == flag.typed[0]:
        flag = flag.typed[1]
    if value == "None":
        return f"no {flag.on}"
    if value is None or value == "[...]":
        return flag.on if flag.joint == " " else f"{flag.on}{flag.joint}VALUE"
    if flag.joint == " " and value in ("True", "False"):
        return flag.on if value == "True" else flag.off or f"no {flag.on}"
    if value[0] in "'\"":
        value = f'"{value[1]}"' if value[1:-1] in (".", ",") else shlex.quote(value[1:-1])
    return f"{flag.on}{flag.joint}{value}"
