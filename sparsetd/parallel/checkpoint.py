"""The finished work of a long run, in a file that a kill at any moment leaves usable.

The file is JSON Lines. Its first line names the format, its version and the settings of the run,
and each later line is one finished piece of work. Lines are only ever appended, and one counts
once its newline is written.
"""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from sparsetd._version import __version__
from sparsetd.core.errors import SparseTDError, counted, listing, warn

FORMAT, VERSION = "sparsetd-monte-carlo", 1

Record = dict[str, Any]


@contextmanager
def open_checkpoint(
    path: Any, settings: Record, is_whole: Callable[[Any], bool], pieces: int
) -> Iterator[tuple[list[Record], Callable[[Record], None]]]:
    """The records so far of a run's `pieces`, and a function that adds one to the file, if any."""
    if path is None:
        yield [], lambda record: None
        return
    if not isinstance(path, str | os.PathLike):
        raise SparseTDError(f'checkpoint={path!r} is not a path. Pass one, as "run.jsonl".')
    path = Path(path).expanduser()
    try:
        file = path.open("a+b")
    except OSError as error:
        raise SparseTDError(
            f"The checkpoint {path} cannot be opened ({error.strerror}). Name a file in a folder "
            "that exists and can be written to."
        ) from None

    def append(record: Record) -> None:
        file.write(_line(record))
        file.flush()

    with file:
        settings = settings | {"sparsetd": __version__}
        header = {"format": FORMAT, "version": VERSION, "settings": settings}
        records, begun_by = _resume(file, path, header, is_whole)
        if begun_by != __version__ and 0 < len(records) < pieces:
            warn(
                f"The checkpoint {path} was begun by sparsetd {begun_by}, and its remaining "
                f"{counted(pieces - len(records), 'replication')} will come from {__version__}. "
                'Named methods keep their numbers, but "auto" and the times may differ. '
                "Name another file to run them all on one version."
            )
        if file.tell() == 0:
            append(header)
        yield records, append


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None


def _resume(
    file: BinaryIO, path: Path, header: Record, is_whole: Callable[[Any], bool]
) -> tuple[list[Record], str]:
    """The records and the version that began them; a last line that is unfinished is cut off."""
    file.seek(0)
    first = file.readline()
    records, damaged, end, begun_by = [], [], 0, __version__
    if first.endswith(b"\n") or not _line(header).startswith(first):
        begun_by = _check_header(_parsed(first), header, path)
        end = len(first) if first.endswith(b"\n") else 0
        for number, line in enumerate(file, 2):
            if line.endswith(b"\n"):
                end += len(line)
                if is_whole(record := _parsed(line)):
                    records.append(record)
                else:
                    damaged.append(number)
    if damaged:
        warn(
            f"The checkpoint {path} has {counted(len(damaged), 'damaged line')} "
            f"({listing(damaged)}), whose work is done again. Delete them to end this warning."
        )
    file.truncate(end)
    file.seek(end)
    return records, begun_by


def _check_header(found: Any, header: Record, path: Path) -> str:
    """Refuse the file of another run; return the version of sparsetd that began this one."""
    if not (
        isinstance(found, dict)
        and found.get("format") == FORMAT
        and isinstance(found.get("version"), int)
    ):
        raise SparseTDError(
            f"{path} is not a checkpoint of monte_carlo, and was left as it is. Name another file."
        )
    if found["version"] != VERSION:
        raise SparseTDError(
            f"The checkpoint {path} has format version {found['version']}, and this sparsetd "
            f"reads version {VERSION}. Upgrade sparsetd, or name another file."
        )
    theirs = found["settings"] if isinstance(found.get("settings"), dict) else {}
    for name, ours in header["settings"].items():
        there, here = json.dumps(theirs.get(name)), json.dumps(ours)
        if there != here and name != "sparsetd":
            detail = f"{there} there and {here} here" if len(there + here) < 240 else "see line 1"
            raise SparseTDError(
                f"The checkpoint {path} is from a run with other settings ({name}: {detail}). "
                "Use its settings to resume it, or name another file."
            )
    return str(theirs.get("sparsetd"))
