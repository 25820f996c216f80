"""A file with the reader's options, and the frames that it gives."""

import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import pandas as pd

from sparsetd.core.aliases import FilePath
from sparsetd.core.errors import Option, Remedy, SparseTDError, listing, warn
from sparsetd.io.assembly.calendars import Calendars, Runs, warn_about_dates
from sparsetd.io.assembly.frame import assemble, choose_runs, refuse_other_calendar
from sparsetd.io.assembly.selection import COLUMNS, select
from sparsetd.io.assembly.sheets import find_sheet
from sparsetd.io.assembly.values import ValueReader
from sparsetd.io.layout.entities import find_entities
from sparsetd.io.layout.series import SeriesSpec
from sparsetd.periods.bills import Side
from sparsetd.periods.frequency import describe, parse_frequency
from sparsetd.periods.written.dated_rows import DateOptions


class Source:
    """The series that were found in a file. `by` is None unless it is read as a panel."""

    def __init__(
        self,
        path: FilePath,
        by: str | None,
        columns: str | Iterable[str] | None,
        freq: str | None,
        sheet: str | int | None,
        dayfirst: bool | None,
        decimal: str | None,
        encoding: str | None,
        dash: str | None,
        dates: Side | None,
    ) -> None:
        _check_choice("dayfirst", dayfirst, (True, False))
        _check_choice("decimal", decimal, (".", ","))
        _check_choice("dash", dash, ("missing", "zero"))
        _check_choice("dates", dates, ("start", "end"))
        if not isinstance(path, str | os.PathLike):
            raise SparseTDError(
                f"The reader needs the name of a file, not a {type(path).__name__}.",
                code="bad-argument",
                argument="path",
            )
        self._by, self._names, self._dash = by, _column_names(columns), dash
        wanted = None if freq is None else parse_frequency(freq)
        file = Path(os.path.expanduser(path))
        self._grid, self._series = find_sheet(file, sheet, encoding, self._names, by)
        wanted = wanted or self._grid.stated_frequency
        self._options = DateOptions(wanted, _is_anchored(freq or wanted), dayfirst, dates)
        self._values = ValueReader(self._grid, self._series, decimal, dash)
        self._chosen = [one for one in self._series if not one.optional]
        if self._names:
            self._chosen = select(self._series, self._names, self._grid.source, by is not None)

    def frame(self) -> pd.DataFrame:
        """All the chosen series on one index."""
        calendars = Calendars(self._series, self._chosen, self._options, self._dash)
        runs = choose_runs(self._chosen, calendars, all_needed=bool(self._names))
        if self._options.wanted and self._options.anchored:
            refuse_other_calendar(runs, self._options.wanted)
        index, values = assemble(runs, self._values)
        self._warn(runs)
        return pd.DataFrame(values, index, [one.name for one in runs], copy=False)

    def panel(self) -> dict[str, pd.DataFrame]:
        """The chosen series of each entity on an index of their own."""
        entities = find_entities(self._series, self._chosen, self._by or "")
        calendars = Calendars(self._series, self._chosen, self._options, self._dash, entities)
        headings = cache(lambda *names: pd.Index(names))
        frames, lacking = {}, {}
        all_runs: Runs = {}
        for entity, names in entities.items():
            try:
                runs = choose_runs(list(names), calendars, all_needed=False)
            except SparseTDError as error:
                if error.code != "frequency-not-found":
                    raise
                lacking[entity] = error
                continue
            if any(runs.values()):
                index, values = assemble(runs, self._values)
                columns = headings(*(names[one] for one in runs)).view()
                frames[entity] = pd.DataFrame(values, index, columns, copy=False)
                all_runs |= runs
        if lacking and not frames:
            raise next(iter(lacking.values()))
        if left_out := [entity for entity in entities if entity not in frames]:
            kind = f"{describe(self._options.wanted)} " if self._options.wanted else ""
            warn(
                f"{self._grid.source} has no {kind}values of {listing(map(repr, left_out), 3)}, "
                "so they are left out.",
                code="entities-left-out",
            )
        self._warn(all_runs)
        return frames

    def _warn(self, runs: Runs) -> None:
        for remark in self._grid.remarks:
            warn(remark)
        self._values.warn()
        warn_about_dates(runs)
        skipped = [] if self._names else [one for one in self._series if one.optional]
        self._warn_about_names([one for one in runs if not one.optional] + skipped)

    def _warn_about_names(self, series: list[SeriesSpec]) -> None:
        grid = self._grid
        remarks = [f"{one.name!r} {one.remark}" for one in series if one.remark]
        if remarks:
            more = f" ({len(remarks) - 3:,} more are not listed)" if len(remarks) > 3 else ""
            listed = f"{grid.source}: {'; '.join(remarks[:3])}{more}."
            warn(listed, " Pick series with ", COLUMNS, ".", code="doubtful-series")
        foreign = [one.name for one in series if not one.optional and not one.name.isascii()]
        if grid.encoding_doubt and foreign:
            warn(
                f"{grid.source} is not UTF-8 and was read as {grid.encoding_doubt}. If the name "
                f"{foreign[0]!r} looks wrong, pass the right ",
                Remedy("encoding", meaning="State the encoding"),
                ".",
                code="ambiguous-encoding",
            )


def _check_choice(option: str, value: object, choices: tuple[object, object]) -> None:
    if value is not None and value not in choices:
        one, other = (Remedy(option, choice) for choice in choices)
        parts = Option(option, value), " is not known. Pass ", one, " or ", other, "."
        raise SparseTDError(*parts, code="bad-argument", argument=option)


def _is_anchored(freq: object) -> bool:
    """Whether a frequency names the month or weekday of its end."""
    return re.search(r"-[A-Za-z]{3}\b", str(getattr(freq, "freqstr", freq))) is not None


def _column_names(columns: str | Iterable[str] | None) -> list[str]:
    if columns is None:
        return []
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return [str(columns)]
    if names := [str(name) for name in columns]:
        return names
    raise SparseTDError(
        Option("columns", []),
        " names no series. Name some, or omit it to read all.",
        code="bad-argument",
        argument="columns",
    )
