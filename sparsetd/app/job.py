"""What the page has been asked to do, as a call and as the text that repeats it."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sparsetd.api.disaggregation import disaggregate
from sparsetd.batch.many import disaggregate_many
from sparsetd.batch.pairing import (
    Frames,
    indicators_by_entity,
    paired,
    shared_by_all,
    totals_by_entity,
    with_distinct_names,
)
from sparsetd.batch.results import Disaggregations
from sparsetd.core.aliases import Options
from sparsetd.core.errors import Message, SparseTDError
from sparsetd.inputs.tables import values_only
from sparsetd.io import read_panel, read_series
from sparsetd.parallel.workers import isolated
from sparsetd.results.disaggregation import Disaggregation


@dataclass(frozen=True)
class Upload:
    """A file with its reader's options, and what came of reading it."""

    path: Path
    options: Options = field(default_factory=dict)
    data: pd.DataFrame | Frames | None = None
    remarks: tuple[str, ...] = ()
    error: Message | None = None

    def picked(self, chosen: set[int], first: int) -> "Upload | None":
        """With only the `chosen` series, counted from `first`, if any; None if it has none."""
        names = [name for at, name in enumerate(self.names, first) if at in chosen]
        if chosen and not names:
            return None
        whole = len(names) in (0, len(self.names))
        return Upload(self.path, self.options | ({} if whole else {"columns": names}))

    def read(self, by: str, entities: Frames | None = None) -> "Upload":
        """As totals, or with their `entities` as indicators."""
        panel = partial(read_panel, self.path, **self.options)
        data: pd.DataFrame | Frames | None = None
        with isolated() as heard:
            try:
                if by:
                    data = (
                        totals_by_entity(panel, by)
                        if entities is None
                        else indicators_by_entity(panel, by, entities)
                    )
                if data is None:
                    data = values_only(read_series(self.path, **self.options))
            except SparseTDError as error:
                return replace(self, error=error.message)
        return replace(self, data=data, remarks=tuple(heard))

    @property
    def frames(self) -> Frames:
        """Its tables by entity; a file without entities has one, under no name."""
        return (
            {}
            if self.data is None
            else self.data
            if isinstance(self.data, dict)
            else {"": self.data}
        )

    @property
    def names(self) -> list[str]:
        """Its series, or those of its entities."""
        return list(dict.fromkeys(name for frame in self.frames.values() for name in frame.columns))


@dataclass(frozen=True)
class Job:
    """Files that have been read, and the arguments of the fit."""

    totals: Upload
    indicators: list[Upload]
    by: str
    arguments: Options

    @property
    def is_batch(self) -> bool:
        """Whether there are several series."""
        return bool(self.by) or len(self.totals.names) > 1

    def data(self) -> tuple[Any, Any]:
        """Y and X, as the command line makes them."""
        Y, own = (
            self.totals.data,
            {str(u.path): u.data for u in self.indicators if isinstance(u.data, dict)},
        )
        shared = {str(u.path): u.data for u in self.indicators if isinstance(u.data, pd.DataFrame)}
        if isinstance(Y, dict):
            return Y, paired(Y, own, shared) if self.indicators else None
        assert Y is not None
        X = with_distinct_names(shared) if shared else None
        if Y.shape[1] == 1:
            return Y.iloc[:, 0], X
        return Y, shared_by_all(Y, X)

    def fit(self) -> Disaggregation | Disaggregations:
        """Run it."""
        return (disaggregate_many if self.is_batch else disaggregate)(
            *self.data(), **self.arguments
        )

    def command(self) -> str:
        """The same on the command line, in the folder of the files."""
        uploads = [self.totals, *self.indicators]
        words = [
            "sparsetd",
            "run",
            *map(_typed_name, uploads),
            *(["--by", self.by] if self.by else []),
        ]
        for upload in uploads:
            for name, value in upload.options.items():
                for own in value if isinstance(value, list) else [value]:
                    words += ["--read", _typed_name(upload), f"{name}={own}"]
        return shlex.join(
            [*words, *(word for pair in self.arguments.items() for word in _flag(*pair))]
        )

    def python(self) -> str:
        """The same in Python."""
        lines = ["import sparsetd", "", f"Y = {self._reading(self.totals)}"]
        tables = [self._reading(own) for own in self.indicators]
        if (
            self.by
            and tables
            and (len(tables) > 1 or not isinstance(self.indicators[0].data, dict))
        ):
            lines += [f"x{at} = {table}" for at, table in enumerate(tables)]
            own = (
                f"{u.path.name!r}: x{at}{'[name]' * isinstance(u.data, dict)}"
                for at, u in enumerate(self.indicators)
            )
            lines.append(f"X = {{name: {{{', '.join(own)}}} for name in Y}}")
        elif len(tables) > 1:
            each = ", ".join(
                f"{u.path.name!r}: {table}"
                for u, table in zip(self.indicators, tables, strict=True)
            )
            lines.append(
                f"X = dict.fromkeys(Y, {{{each}}})" if self.is_batch else f"X = {{{each}}}"
            )
        else:
            lines.append(f"X = {tables[0] if tables else None}")
        given = "".join(f", {name}={value!r}" for name, value in self.arguments.items())
        return "\n".join(
            [*lines, f"result = sparsetd.disaggregate{'_many' * self.is_batch}(Y, X{given})"]
        )

    def _reading(self, upload: Upload) -> str:
        options, panel = dict(upload.options), isinstance(upload.data, dict)
        if panel and upload.names != ["value"]:  # a wide file has no such column
            options["by"] = self.by
        given = "".join(f", {name}={value!r}" for name, value in options.items())
        return f"sparsetd.read_{'panel' if panel else 'series'}({upload.path.name!r}{given})"


def _typed_name(upload: Upload) -> str:
    return f"./{upload.path.name}" if upload.path.name.startswith("-") else upload.path.name


def _flag(name: str, value: Any) -> Iterator[str]:
    if name == "bounds":
        ends = ("-inf", None) if value == (None, None) else value
        yield from (
            f"--{side}={end}"
            for side, end in zip(("lower", "upper"), ends, strict=True)
            if end is not None
        )
    elif isinstance(value, bool):
        yield from [f"--{name}"] * value
    else:
        yield from (f"--{name.replace('_', '-')}", str(value))
