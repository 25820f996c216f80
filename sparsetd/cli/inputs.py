"""The files named on the command line, read with the flags that apply to each."""

import hashlib
import os
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sparsetd.cli.console import Console, Mistake
from sparsetd.cli.flags import Flag
from sparsetd.cli.options import given, word_or_number
from sparsetd.core.errors import Remedy, SparseTDError, listing
from sparsetd.inputs.tables import values_only
from sparsetd.io import read_panel, read_series

if TYPE_CHECKING:
    from sparsetd import Disaggregation, Disaggregations

Frames = dict[str, pd.DataFrame]
_PICKING = ("columns", "sheet", "freq", "dates")
_SETTLING = ("dayfirst", "decimal", "encoding", "dash")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file, through links too; it need not exist yet."""
    first, second = (Path(os.path.realpath(os.path.expanduser(path))) for path in (first, second))
    try:
        return first == second or first.samefile(second)
    except OSError:
        return False


def is_model(path: Path) -> bool:
    """Whether a file is one that --save wrote, as far as its first bytes tell."""
    if not os.path.isfile(place := os.path.expanduser(path)):  # a pipe cannot be read twice
        return False
    with suppress(OSError), open(place, "rb") as file:
        return file.read(41)[30:] == b"header.json"
    return False


def loaded(path: Path) -> "Disaggregation | Disaggregations":
    """A saved model."""
    from sparsetd.interfaces.loading import load

    return load(path)


class Inputs:
    """Reads a command's files. It takes the reader's flags out of `settings`."""

    def __init__(
        self, console: Console, paths: Sequence[Path | None], settings: dict[str, Any]
    ) -> None:
        self.paths = [path for path in paths if path is not None]
        self._console = console
        self._shared = given({name: settings.pop(name) for name in _SETTLING})
        self._of_first = given({name: settings.pop(name, None) for name in _PICKING})
        self._of_indicators = given({name: settings.pop(f"x_{name}", None) for name in _PICKING})
        self._of_files = [self._checked(*pair) for pair in settings.pop("read", ())]
        self.by: str | None = settings.pop("by", None)
        self._releases: dict[tuple[Path, str | None], Any] = {}

    def first(self) -> pd.DataFrame:
        """The series of the first file."""
        with self._console.reading(self._exceptions(self.paths[0])):
            return self._read(self.paths[0], self._of_first)

    def series_and_indicators(self, paths: Sequence[Path]) -> tuple[pd.DataFrame | Frames, Any]:
        """Y and X; for several series, as `disaggregate_many` takes them."""
        if self.by is not None:
            return self._paired(paths, self.by)
        Y, X = self.first(), self.indicators(paths)
        if Y.shape[1] == 1 or X is None:
            return Y, X
        from sparsetd.batch.pairing import shared_by_all

        return Y, shared_by_all(Y, X)

    def by_series(self, path: Path | None) -> pd.DataFrame | Frames | None:
        """A file that a flag names, with a column or an entity for each series."""
        if path is None:
            return None
        with self._console.reading(self._flags_for(path)):
            if self.by is None:
                return self._read(path, {})
            from sparsetd.batch.pairing import totals_by_entity

            return totals_by_entity(partial(self._read_with, read_panel, path, {}), self.by)

    def release(
        self, path: Path, freq: str | None, entity: object, strict: bool = False
    ) -> pd.DataFrame | None:
        """What a file has at a frequency, for one entity of a panel; None if it has nothing."""
        if (path, freq) not in self._releases:
            reader = read_series if entity is None else partial(read_panel, by=self.by)
            with self._console.reading({}):
                try:
                    self._releases[path, freq] = self._read_with(
                        reader, path, given({"freq": freq})
                    )
                except SparseTDError as error:
                    if strict or error.code not in ("frequency-not-found", "other-calendar"):
                        raise
                    self._releases[path, freq] = None
        found = self._releases[path, freq]
        return found.get(entity) if isinstance(found, dict) else found

    def _paired(self, paths: Sequence[Path], by: str) -> tuple[Frames, Any]:
        from sparsetd.batch.pairing import indicators_by_entity, paired, totals_by_entity

        with self._console.reading(self._exceptions(self.paths[0])):
            Y = totals_by_entity(
                partial(self._read_with, read_panel, self.paths[0], self._of_first), by
            )
        own, shared = {}, {}
        for path in paths:
            self._check_not_target(path)
            with self._console.reading(self._flags_for(path)):
                reader = partial(self._read_with, read_panel, path, self._of_indicators)
                if (frames := indicators_by_entity(reader, by, Y)) is None:
                    shared[str(path)] = self._read(path, self._of_indicators)
                else:
                    own[str(path)] = frames
        return Y, paired(Y, own, shared) if paths else None

    def indicators(self, paths: Sequence[Path]) -> pd.DataFrame | dict[str, pd.DataFrame] | None:
        """One table, or several by file name for the library to bring to one frequency."""
        if not paths:
            if self._of_indicators:
                name = next(iter(self._of_indicators))
                raise Mistake(f"--x-{name} is about the indicators. Name their file after TARGET.")
            return None
        for path in paths:
            self._check_not_target(path)
        if len(paths) == 1:
            flags = {name: Flag(f"--x-{name}") for name in _PICKING}
            with self._console.reading(flags | self._exceptions(paths[0])):
                return self._read(paths[0], self._of_indicators)
        if len(set(paths)) < len(paths):
            raise Mistake(f"{Counter(paths).most_common(1)[0][0]} is given twice. Name it once.")
        wanted = self._of_indicators.get("columns", [])
        parts = {path: self._one_of_several(path, wanted) for path in paths}
        frames = {path: frame for path, (frame, _) in parts.items() if frame is not None}
        found = {name for _, names in parts.values() for name in names}
        if absent := [name for name in wanted if name not in found]:
            raise Mistake(
                f"None of {listing(paths)} has a series {absent[0]!r}. Check --x-columns"
                + (", and repeat it for each name." if "," in absent[0] else ".")
            )
        if unused := [path for path in paths if path not in frames]:
            raise Mistake(
                f"{unused[0]} has none of the series that --x-columns names. Add one, or leave the "
                "file out. To pick from one file only, use --read FILE columns=NAME."
            )
        from sparsetd.batch.pairing import with_distinct_names

        return with_distinct_names({str(path): frame for path, frame in frames.items()})

    def single(self, path: Path | None, flag: str) -> pd.Series | None:
        """The one series of a file that a flag names."""
        if path is None:
            return None
        with self._console.reading(self._flags_for(path)):
            frame = self._read(path, {})
            if frame.shape[1] > 1:
                raise SparseTDError(
                    f"{flag} needs one series, but {path.name} has {listing(map(repr, frame))}. "
                    "Pick one with ",
                    Remedy("columns"),
                    ".",
                )
        return frame.iloc[:, 0]

    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file, by which a reader of the report can tell its version."""
        digests = {}
        for path in self.paths:
            if os.path.isfile(place := os.path.expanduser(path)):  # a pipe cannot be read again
                with open(place, "rb") as file:
                    digests[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        return digests

    def _check_not_target(self, path: Path) -> None:
        """The same file read in the same way would explain the totals by themselves."""
        if same_file(path, self.paths[0]) and self._of_first == self._of_indicators:
            raise Mistake(
                f"{path} is both TARGET and INDICATORS. Name another file, or pick other series "
                "from it with --x-columns, --x-sheet or --x-freq."
            )

    def _checked(self, file: str, setting: str) -> tuple[Path, str, Any]:
        name, equals, value = setting.partition("=")
        if not equals or name not in (*_PICKING, *_SETTLING):
            raise Mistake(
                f"--read needs OPTION=VALUE after the file, not {setting!r}. "
                f"The options are: {listing(_PICKING + _SETTLING)}."
            )
        meant = [path for path in self.paths if same_file(path, Path(file)) or path.name == file]
        if not meant:
            raise Mistake(f"--read names {file}, which is not one of {listing(self.paths)}.")
        exact = next((path for path in meant if same_file(path, Path(file))), meant[0])
        return exact, name, _TRUTH.get(value.lower(), value) if name == "dayfirst" else value

    def _own(self, path: Path) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for file, name, value in self._of_files:
            if same_file(file, path):
                own[name] = [*own.get(name, []), value] if name == "columns" else value
        return own

    def _exceptions(self, path: Path) -> dict[str, Flag]:
        """Where a flag that other files may need is wrong for this one, --read is the remedy."""
        settled = [*self._own(path), *(self._shared if len(self.paths) > 1 else ())]
        return {name: flag for name, flag in self._flags_for(path).items() if name in settled}

    def _flags_for(self, path: Path) -> dict[str, Flag]:
        """Remedies name --read, while what the user set for every file is quoted as typed."""
        start = f"--read {shlex.quote(str(path))}"
        flags = {name: Flag(f"{start} {name}", joint="=") for name in (*_PICKING, *_SETTLING)}
        for name in self._shared.keys() - self._own(path).keys():
            typed = str(self._shared[name]), self._console.flag(name)
            flags[name] = flags[name]._replace(typed=typed)
        return flags

    def _read(self, path: Path, picking: dict[str, Any]) -> pd.DataFrame:
        return values_only(self._read_with(read_series, path, picking))

    def _read_with(
        self, reader: Callable[..., Any], path: Path, picking: dict[str, Any], **more: str
    ) -> Any:
        options = self._shared | picking | self._own(path) | more
        try:
            return reader(path, **options)
        except SparseTDError as error:
            # A number is a position only if no sheet has it for a name, as sheets of years do.
            position = word_or_number(options.get("sheet", ""))
            if isinstance(position, str) or error.code != "sheet-not-found":
                raise
        options["sheet"] = position
        return reader(path, **options)

    def _one_of_several(
        self, path: Path, wanted: list[str]
    ) -> tuple[pd.DataFrame | None, list[str]]:
        """A file's share of the wanted indicators, and which of them it has."""
        with self._console.reading(self._flags_for(path)):
            if not wanted or "columns" in self._own(path):
                return self._read(path, self._of_indicators), []
            while wanted:
                try:
                    return self._read(path, self._of_indicators | {"columns": wanted}), wanted
                except SparseTDError as error:
                    rest = [name for name in wanted if name != getattr(error, "name", None)]
                    if rest == wanted:
                        raise
                    wanted = rest
        return None, []
