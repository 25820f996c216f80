"""The library's arguments as the command line spells them: `--to monthly` for `to="monthly"`."""

import shlex
from collections.abc import Mapping
from typing import NamedTuple

import click

from sparsetd.core.errors import Option

_ROLES = {"Y": "TARGET", "X": "INDICATORS", "y": "FILE", "series": "FILE", "truth": "TRUTH"}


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


def spelt(flags: Mapping[str, Flag], part: Option) -> str:
    """An argument that a message mentions, as it would be typed."""
    name, value = part.option, part.value
    if name.startswith("X["):  # one of several files
        return name[3:-2]
    if name == "bounds" and "lower" in flags:
        if value == (None, None):
            return "--lower=-inf"
        ends = zip(("lower", "upper"), value if isinstance(value, tuple) else (), strict=False)
        return (
            " ".join(f"--{side} {end}" for side, end in ends if end is not None)
            or "--lower and --upper"
        )
    if name not in flags:
        return _ROLES.get(name, str(part))
    flag = flags[name]
    if flag.typed and str(value) == flag.typed[0]:
        flag = flag.typed[1]
    if value is None:
        return f"no {flag.on}"
    if value is ...:
        return flag.on if flag.joint == " " else f"{flag.on}{flag.joint}VALUE"
    if flag.joint == " " and isinstance(value, bool):
        return flag.on if value else flag.off or f"no {flag.on}"
    return f"{flag.on}{flag.joint}" + (
        f'"{value}"' if value in (".", ",") else shlex.quote(str(value))
    )
