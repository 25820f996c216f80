"""Standard error: progress, warnings, and one message for a user's mistake."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

from sparsetd.cli.flags import Flag, flags_of, spelt
from sparsetd.core.errors import SparseTDError, SparseTDWarning, worded


class Mistake(click.ClickException):
    """Something that the user can put right, already in the words of the command line."""

    exit_code = 2

    def format_message(self) -> str:
        """The message on one line."""
        return printable(self.message)


def printable(text: str) -> str:
    """A line without the characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


class Console:
    """Tells the user what happens, naming flags where the library names arguments."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.warnings: list[str] = []
        self._flags = flags_of(click.get_current_context().command)

    def say(self, text: str) -> None:
        """Print some lines, unless asked to be quiet."""
        if not self.quiet:
            click.echo("\n".join(map(printable, text.split("\n"))), err=True)

    def warn(self, message: str) -> None:
        """Print a warning, once, and keep it for the report."""
        if message not in self.warnings:
            self.warnings.append(message)
            click.echo(f"Warning: {printable(message)}", err=True)

    def flag(self, name: str) -> Flag:
        """How this command spells one of the library's arguments."""
        return self._flags[name]

    def worded(self, message: str) -> str:
        """A message of the library in the words of this command."""
        return worded(message, partial(spelt, self._flags))

    @contextmanager
    def reading(self, flags: Mapping[str, Flag]) -> Iterator[None]:
        """Within the block, messages are the reader's, and these flags stand for its options."""
        usual, self._flags = self._flags, {**self._flags, **flags}
        try:
            yield
        except SparseTDError as error:
            raise Mistake(self.worded(error.message)) from None
        finally:
            self._flags = usual

    def _show_warning(self, message: Warning | str, *details: Any, **more: Any) -> None:
        self.warn(self.worded(getattr(message, "message", str(message))))


@contextmanager
def running(quiet: bool = False) -> Iterator[Console]:
    """Run a command's work, so that the library's errors and warnings reach the user plainly."""
    from sparsetd.engine.compilation import on_first_compilation

    console = Console(quiet)
    notice = "Compiling the engine. This happens once, and takes some seconds..."
    with warnings.catch_warnings(), on_first_compilation(lambda: console.say(notice)):
        warnings.simplefilter("always", SparseTDWarning)
        warnings.showwarning = console._show_warning
        try:
            yield console
        except SparseTDError as error:
            raise Mistake(console.worded(error.message)) from None
        except MemoryError:
            raise Mistake("Memory ran out. Use fewer series, or a coarser frequency.") from None
