"""The error and the warning that every layer raises, and helpers for their wording."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

_PACKAGE_FOLDER = str(Path(__file__).parents[1])


class SparseTDError(ValueError):
    """Input that sparsetd cannot use; the message says what was found, where, and what to do."""


class SparseTDWarning(UserWarning):
    """A result that may not be what was wanted; the message names the remedy."""


def warn(message: str) -> None:
    """Issue a `SparseTDWarning` that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SparseTDWarning, stacklevel=level)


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
