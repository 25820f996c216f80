"""Files of totals and of indicators, paired by the entities that they name."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import pandas as pd

from sparsetd.core.errors import Remedy, SparseTDError, listing, warn
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import as_table
from sparsetd.parallel.workers import isolated

Frames = dict[str, pd.DataFrame]


def totals_by_entity(read_panel: Callable[..., Frames], by: str) -> Frames:
    """A file's entities: from the column `by`, or from the headings of a wide file."""
    try:
        return read_panel(by=by)
    except SparseTDError as error:
        if error.code != "wide-table":
            raise
    return read_panel()


def indicators_by_entity(
    read_panel: Callable[..., Frames], by: str, entities: Iterable[str]
) -> Frames | None:
    """The same for indicators, or None if the file names no entity, and so serves all."""
    try:
        return read_panel(by=by)
    except SparseTDError as error:
        if error.code not in ("wide-table", "column-not-found"):
            raise
    with isolated() as heard:
        found = read_panel()
    if set(found).isdisjoint(entities):
        return None
    for message in heard:
        warn(message)
    return found


def paired(
    totals: Frames, own: Mapping[str, Frames], shared: Frames
) -> dict[str, pd.DataFrame | Frames]:
    """Each entity's tables by file: its `own`, and the `shared` ones cut to its span."""
    entities = dict.fromkeys(name for frames in own.values() for name in frames) if own else totals
    tables = {}
    for name in entities:
        tables[name] = {file: frames[name] for file, frames in own.items() if name in frames}
        spans = list(tables[name].values()) or [totals[name]]
        tables[name] |= {file: _within(frame, spans) for file, frame in shared.items()}
    return {name: with_distinct_names(frames) for name, frames in tables.items()}


def with_distinct_names(frames: Frames) -> pd.DataFrame | Frames:
    """One file's table, or several, where a shared heading ("value") gets each file's name."""
    counts = Counter(name for frame in frames.values() for name in frame.columns)
    stems, named = Counter(Path(file).stem for file in frames), {}
    for file, frame in frames.items():
        source = Path(file).stem if stems[Path(file).stem] == 1 else file
        names = [name if counts[name] == 1 else f"{name} ({source})" for name in frame.columns]
        named[file] = frame.set_axis(names, axis=1)
    return named if len(named) > 1 else next(iter(named.values()))


def shared_by_all(Y: pd.DataFrame, X: pd.DataFrame | Frames | None) -> object:
    """Indicators as a batch takes them when every column of Y gets them all."""
    tables = [] if X is None else X.values() if isinstance(X, dict) else [X]
    _suggest_pairing(Y.columns, [name for own in tables for name in own])
    # To a batch, a mapping gives each series its own indicators.
    return dict.fromkeys(Y.columns, X) if isinstance(X, dict) else X


def _suggest_pairing(totals: Iterable[object], indicators: Iterable[object]) -> None:
    """Warn if two files that are not being paired name the same entities."""
    ours, theirs = (
        dict.fromkeys(str(name).partition(", ")[0] for name in names)
        for names in (totals, indicators)
    )
    if len(both := [name for name in ours if name in theirs]) > 1:
        warn(
            f"Both files name {listing(map(repr, both), 3)}, yet each series is fitted on all the "
            "indicators. To give each its own, pass ",
            Remedy("by", meaning="Pair the files by entity"),
            " with the column that names them, or with any word if the files are wide.",
            code="same-entities",
            argument="by",
        )


def _within(frame: pd.DataFrame, spans: list[pd.DataFrame]) -> pd.DataFrame:
    line, *lines = (on_timeline(as_table(own, "X"), [])[0] for own in (frame, *spans))
    inside = (line.ends > min(own.starts[0] for own in lines)) & (
        line.starts < max(own.ends[-1] for own in lines)
    )
    return frame.reindex(line.index[inside]) if inside.any() else frame
