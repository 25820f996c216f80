"""Where results go: standard output, or files that are checked before the work starts."""

import os
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from sparsetd.cli.console import Console, Mistake
from sparsetd.cli.inputs import same_file
from sparsetd.core.errors import listing
from sparsetd.io import writers

_SUFFIXES = {
    "--output": writers.TABLE_SUFFIXES,
    "--sum": writers.TABLE_SUFFIXES,
    "--checks": writers.TABLE_SUFFIXES,
    "--excel": (".xlsx",),
    "--report": (".html", ".htm"),
    "--plot": (".png", ".svg", ".pdf"),
}


def check_destinations(inputs: Sequence[Path], **destinations: Path | None) -> None:
    """Refuse now what could not be written later, and anything that would replace an input."""
    taken: list[Path] = []
    for name, path in destinations.items():
        if path is None or (name == "output" and str(path) == "-"):
            continue
        flag, file = f"--{name}", Path(os.path.expanduser(path))
        if any(same_file(file, source) for source in inputs):
            raise Mistake(f"{flag} {path} would replace an input. Choose another name.")
        if any(same_file(file, other) for other in taken):
            raise Mistake(f"{flag} {path} is named twice. Give each output its own name.")
        taken.append(file)
        if os.path.isdir(file):
            raise Mistake(f"{flag} {path} is a folder. Name a file inside it.")
        if flag in _SUFFIXES and file.suffix.lower() not in _SUFFIXES[flag]:
            raise Mistake(
                f"{flag} {path} has no known ending. Use one of: {listing(_SUFFIXES[flag])}."
            )
        if not os.path.isdir(file.parent):
            raise Mistake(f"{flag} {path}: there is no folder {path.parent}. Create it first.")
        if not os.access(file.parent, os.W_OK) or (
            os.path.exists(file) and not os.access(file, os.W_OK)
        ):
            raise Mistake(f"You may not write to {path}. Give {flag} another place.")


def unused(name: str) -> Path:
    """A name in the working folder, with a number if it is taken: a default replaces nothing."""
    path = Path(name)
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return (
        path if not os.path.lexists(path) else next(p for p in numbered if not os.path.lexists(p))
    )


@contextmanager
def announced(say: Callable[[str], None], path: Path) -> Iterator[None]:
    """Say that the block wrote a file, and whether it replaced one."""
    verb = "Replaced" if os.path.exists(os.path.expanduser(path)) else "Wrote"
    yield
    say(f"{verb} {path}")


def stacked(tables: dict[Hashable, pd.DataFrame], position: int = 0) -> pd.DataFrame:
    """Tables as one, with a column of their names at that position unless the name is None."""
    table = pd.concat(map(writers.with_labels, tables.values()), ignore_index=True)
    if None not in tables:
        table.insert(
            position, "series", pd.Index(list(tables)).repeat(list(map(len, tables.values())))
        )
    return table


def write_table(
    console: Console, table: pd.DataFrame, path: Path | None, about: Mapping[str, Any]
) -> None:
    """Write to a file by its ending, or else as CSV to standard output."""
    if path is not None and str(path) != "-":
        with announced(console.say, path):
            about = {**about, "warnings": console.warnings}
            writers.write_file(path, writers.encode_table(table, path.suffix.lower(), about))
        return
    try:
        rest = memoryview(writers.as_csv(table))
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:  # as with `| head`; click ends quietly
        raise
    except OSError as error:
        raise Mistake(f"Standard output cannot be written ({error.strerror}).") from None


def write_plot(console: Console, path: Path | None, draw: Callable[..., Any]) -> None:
    """Save what ``draw(ax=...)`` draws, if a file was asked for."""
    if path is not None:
        from sparsetd.views.plots.canvas import offscreen

        figure = offscreen(8, 4.5)
        draw(ax=figure.add_subplot())
        write_figure(console, path, figure)


def write_figure(console: Console, path: Path, figure: Any) -> None:
    """Save a figure in the format of the file's ending."""
    from sparsetd.views.plots.canvas import rendered

    with announced(console.say, path):
        writers.write_file(path, rendered(figure, path.suffix.lower()[1:]))
