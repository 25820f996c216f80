"""The error and the warning that every layer raises, and helpers for their wording.

A message is made of text and of parts that Python, the command line and the page each word in
their own terms. No code reads the text::

    SparseTDError(
        "The dates may be fiscal years. Pass ", Remedy("freq", "Y-MAR", "They end in March"), ".",
        code="ambiguous-dates",
    )
"""

import difflib
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Self

_PACKAGE_FOLDER = str(Path(__file__).parents[1])


@dataclass(frozen=True)
class Option:
    """An argument that a message mentions, with its value unless that is ``...``."""

    option: str
    value: object = ...

    def __str__(self) -> str:
        if self.value is ...:
            return self.option
        return f"{self.option}={_literal(self.value)}"


@dataclass(frozen=True)
class Remedy(Option):
    """A setting that a message advises, and what choosing it means, as the label of a choice.

    The value is ``...`` if only the user can know it.
    """

    meaning: str = ""

    def __str__(self) -> str:
        return f"{self.option}=" if self.value is ... else super().__str__()


@dataclass(frozen=True)
class InPython:
    """Words that suit only a Python caller, and those for the command line and the page."""

    text: str
    elsewhere: "str | Message" = ""

    def __str__(self) -> str:
        return self.text


MessagePart = str | Option | InPython


class Message(str):
    """Text as Python words it, which keeps its `parts`, its `code` and the `argument` concerned.

    A message among the parts gives its own. An f-string or ``+`` would lose them.
    """

    parts: tuple[MessagePart, ...]
    code: str
    argument: str | None

    def __new__(cls, *parts: MessagePart, code: str = "", argument: str | None = None) -> Self:
        """Join the parts."""
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts, self.code, self.argument = (), code, argument
        for part in parts:
            if isinstance(part, Message):
                self.code, self.argument = self.code or part.code, self.argument or part.argument
            self.parts += part.parts if isinstance(part, Message) else (part,)
        return self


class _Remark(Exception):
    def __init__(self, *parts: MessagePart, code: str = "", argument: str | None = None) -> None:
        self.message = Message(*parts, code=code, argument=argument)
        super().__init__(self.message)

    @property
    def code(self) -> str:
        """The kind of fault, such as "ambiguous-dates"; unlike the text, it does not change.

        It is empty for a fault that only its message describes.
        """
        return self.message.code

    @property
    def argument(self) -> str | None:
        """The argument concerned, if it is one."""
        opening = self.message.parts[0] if self.message.parts else None
        return self.message.argument or (opening.option if isinstance(opening, Option) else None)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Each setting that is advised, with its ``option`` and its ``value``."""
        return tuple(part for part in self.message.parts if isinstance(part, Remedy))


class SparseTDError(_Remark, ValueError):
    """Input that sparsetd cannot use; the message says what was found, where, and what to do."""


class SparseTDWarning(_Remark, UserWarning):
    """A result that may not be what was wanted; the message names the remedy."""


def warn(*parts: MessagePart, code: str = "", argument: str | None = None) -> None:
    """Issue a `SparseTDWarning` that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(SparseTDWarning(*parts, code=code, argument=argument), stacklevel=level)


def parts_elsewhere(message: str) -> Iterator[str | Option]:
    """The parts of a message for someone who is not writing Python."""
    for part in getattr(message, "parts", (message,)):
        yield from parts_elsewhere(part.elsewhere) if isinstance(part, InPython) else (part,)


def worded(message: str, spell: Callable[[Option], str]) -> str:
    """Those parts as text, with each option as `spell` has it."""
    return "".join(
        spell(part) if isinstance(part, Option) else part for part in parts_elsewhere(message)
    )


def _literal(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) and '"' not in value else repr(value)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items joined for a message, with the tail of a long list counted instead of shown."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most} more"


def counted(number: int, noun: str) -> str:
    """A count with its noun, such as "1 total" or "1,200 totals"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(word: object, choices: Iterable[object]) -> str:
    """A sentence naming the choice nearest to a misspelt word, or nothing if none is near."""
    by_lower_case = {str(choice).lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
