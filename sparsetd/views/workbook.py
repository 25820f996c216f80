"""A workbook for a result or a batch: values, bands, totals, coefficients and notes."""

from pathlib import Path

import numpy as np
import pandas as pd

from sparsetd.core.aliases import FilePath
from sparsetd.inputs import arguments
from sparsetd.io.writers import as_workbook, checked_path, with_labels, write_file
from sparsetd.periods.written.texts import period_texts
from sparsetd.views.overview import in_plain_words
from sparsetd.views.record import BatchRecord, Record
from sparsetd.views.summary import coefficients_of


def write_workbook(shown: Record | BatchRecord, path: FilePath, level: float) -> Path:
    """Write the workbook. Names are text, whatever they look like."""
    path, level = checked_path(path), arguments.number("level", level, 0, 1, ends=False)
    if isinstance(shown, BatchRecord):
        records, values = shown.records(), shown.values
        notes = [("", "note", note) for note in shown.notes]
        notes += [(name, "failed", error) for name, error in shown.errors.items()]
    else:
        records, values, notes = (
            iter([shown]),
            shown.table(level)[["value"]].set_axis([shown.name or "value"], axis=1),
            [],
        )
    bands, totals, coefficients = [], [], []
    for record in records:
        name = record.name or "value"
        bands.append(with_labels(record.table(level)).assign(series=name))
        totals.append(_totals(record).assign(series=name))
        coefficients.append(with_labels(coefficients_of(record), "indicator").assign(series=name))
        notes += [(name, "warning", text) for text in record.warnings]
        notes += [
            (name, "note", text)
            for text in (f"Estimated by {record.estimate.method}.", *record.notes)
        ]
    notes.append(("", "note", f"lower and upper are the ends of the {100 * level:.6g}% band."))
    sheets = {"values": with_labels(values)}
    for title, tables in (("bands", bands), ("totals", totals), ("coefficients", coefficients)):
        table = pd.concat([own for own in tables if len(own)] or tables[:1], ignore_index=True)
        sheets[title] = table[["series", *table.columns.drop("series")]]
    plain = [(name, kind, in_plain_words(text)) for name, kind, text in notes]
    sheets["notes"] = pd.DataFrame(plain, columns=["series", "kind", "text"])
    return write_file(path, as_workbook(sheets))


def _totals(record: Record) -> pd.DataFrame:
    totals = record.totals
    labels = pd.Index(np.arange(len(totals.values))) if totals.labels is None else totals.labels
    columns = {
        "total": totals.values,
        "fitted": totals.fitted,
        "residual": totals.values - totals.fitted,
    }
    return pd.DataFrame({"period": period_texts(labels), **columns})
