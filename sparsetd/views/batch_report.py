"""The HTML page of a batch: an overview, from which every series can be reached."""

import base64
import hashlib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sparsetd.core.aliases import FilePath
from sparsetd.inputs import arguments
from sparsetd.io.writers import checked_path, with_labels
from sparsetd.views import page
from sparsetd.views.overview import glance, in_plain_words
from sparsetd.views.plots.batch import draw_batch
from sparsetd.views.plots.canvas import percent
from sparsetd.views.record import BatchRecord, Record

_SKETCH_POINTS, _SKETCH_SIZE = 240, (600, 160)


def write_batch_report(
    batch: BatchRecord,
    path: FilePath,
    title: str | None = None,
    level: float = 0.9,
    origin: page.Origin | None = None,
) -> Path:
    """Write the page. Each series gets a light sketch, so that a thousand open at once."""
    path, level = checked_path(path), arguments.number("level", level, 0, 1, ends=False)
    series, tables, repetition = [], [], dict[str, object]()
    for record in batch.records():
        table = with_labels(record.table(level))
        repetition = repetition or page.repetition("disaggregate_many", record, *batch.arguments)
        series.append(_section(record, table, level))
        tables.append(table.assign(series=record.name)[["series", *table.columns]])
    total, origin = batch.sum(level), origin or page.Origin()
    sets = bool(total["count"].min() < len(series))
    caption = "The band allows for errors that the series share."
    caption += (
        " Not every period holds the same series, so the sum also moves as they come and go." * sets
    )
    script = page.template_text("sortable.js")
    return page.write(
        path,
        "batch.html",
        origin,
        title=title or f"{len(series):,} series",
        description=f"Each estimate meets its known totals. The bands are for {percent(level)}.",
        warnings=origin.warnings,
        notes=list(map(in_plain_words, batch.notes)),
        figure=page.figure("sum", caption, partial(draw_batch, batch, "sum", level=level), True),
        total=page.table(with_labels(total.tail(4))),
        series=series,
        failed={name: in_plain_words(error) for name, error in batch.errors.items()},
        level=percent(level),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **repetition,
        **page.data(pd.concat(tables, ignore_index=True)),
    )


def _section(record: Record, table: pd.DataFrame, level: float) -> dict[str, object]:
    return {
        "glance": glance(record, level),
        "description": page.description(record),
        "sketch": _sketch(table),
        "latest": page.table(table.tail(4)),
        "notes": list(map(in_plain_words, record.notes)),
    }


def _sketch(table: pd.DataFrame) -> dict[str, object]:
    """The points of the series' line and of its band, with the range that they span."""
    rows = np.unique(np.linspace(0, len(table) - 1, _SKETCH_POINTS).round().astype(int))
    value, lower, upper = (
        table[name].fillna(table["value"]).to_numpy()[rows] for name in ("value", "lower", "upper")
    )
    low, high, (width, height) = lower.min(), upper.max(), _SKETCH_SIZE
    x = np.linspace(0, width, len(rows))

    def points(x: np.ndarray, y: np.ndarray) -> str:
        heights = height * (high - y) / (high - low) if high > low else np.full(len(y), height / 2)
        return " ".join(f"{a:.0f},{b:.0f}" for a, b in zip(x, heights, strict=True))

    band = points(np.append(x, x[::-1]), np.append(upper, lower[::-1]))
    return {"line": points(x, value), "band": band, "low": f"{low:,.5g}", "high": f"{high:,.5g}"}
