"""One HTML page for a result or for many, and a result's view in a notebook."""

import base64
import os
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from itertools import islice
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd

from sparsetd._version import __version__
from sparsetd.core.aliases import FilePath
from sparsetd.core.errors import SparseTDError, counted
from sparsetd.core.labels import label_text
from sparsetd.inputs import arguments
from sparsetd.io import writers
from sparsetd.views import plots
from sparsetd.views.plots.canvas import offscreen, percent, rendered
from sparsetd.views.record import Record
from sparsetd.views.summary import summarise

MOST_ROWS = 20_000
MOST_SERIES = 24
_WIDE, _NARROW = (9.6, 4.0), (4.7, 3.7)  # in inches; a narrow figure fills a phone
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "cvxpy", "matplotlib")
_CAPTIONS = {
    "series": "The estimate meets every known total. The band holds each true value with "
    "probability {level}, if the model is right.",
    "inclusion": "The probability that each indicator has a large effect on the series.",
    "coefficients": "How far the series moves when an indicator moves by one standard deviation. "
    "β is in the indicator's own units.",
    "contributions": "What each indicator adds to the series, around its own average.",
    "members": "The series of each method in the ensemble.",
    "fit": "The totals, and what the model gives before it is adjusted to meet them.",
    "residuals": "What the model leaves of each total. This is spread over the periods.",
    "bic": "The search over ρ, the persistence of the errors. Lower is better.",
    "path": "The coefficients as indicators enter one by one.",
}


@dataclass(frozen=True)
class Origin:
    """What the command line knows of a run, with each file's SHA-256 and every warning."""

    command: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def write_report(
    record: Record,
    path: FilePath,
    title: str | None = None,
    level: float = 0.9,
    origin: Origin | None = None,
) -> Path:
    """Write the page of one result."""
    level, origin = _checked(path, level), origin or Origin()
    kinds = [kind for kind in _CAPTIONS if kind in plots.kinds_of(record)]
    if "coefficients" not in kinds:  # without indicators, the fit is only a constant
        kinds = [kind for kind in kinds if kind not in ("fit", "residuals")]
    # The first plots are wide, and the others come in pairs.
    wide = 1 if len(kinds) % 2 else 2
    unknown = record.nowcast(level)
    return _write(
        path,
        "report.html",
        origin,
        title=title or _title(record),
        description=_description(record),
        warnings=origin.warnings or record.estimate.warnings,
        figures=[_figure(record, kind, level, at < wide) for at, kind in enumerate(kinds)],
        summary=_summary(record),
        notes=record.notes,
        unknown=_table(writers.with_labels(unknown)) if len(unknown) else None,
        level=percent(level),
        **_repetition("disaggregate", record),
        **_data(writers.with_labels(record.table(level))),
    )


def write_batch_report(
    records: Iterable[Record],
    count: int,
    table: pd.DataFrame,
    reconciled: bool,
    path: FilePath,
    title: str | None,
    level: float,
    origin: Origin,
) -> Path:
    """Write the page of a batch; `table` holds all its series, which may be `reconciled`."""
    level, shown = _checked(path, level), list(islice(records, MOST_SERIES))
    first = shown[0]
    return _write(
        path,
        "batch.html",
        origin,
        title=title or f"{count:,} series",
        description=_CAPTIONS["series"].format(level=percent(level)),
        warnings=origin.warnings,
        series=[
            {
                "name": record.name,
                "figure": _figure(record, "series", level, False)
                | {"caption": _description(record)},
                "summary": _summary(record),
                "notes": record.notes,
            }
            for record in shown
        ],
        count=count,
        level=percent(level),
        **_repetition("disaggregate_many", first, *["total=total"] * reconciled),
        **_data(table),
    )


def notebook_html(record: Record) -> str:
    """The plot of the series above the summary, with no style that could leak into the notebook."""
    return (
        _templates()
        .get_template("notebook.html")
        .render(
            picture=_picture(record, "series", 0.9, (7.5, 3.4)),
            description=_description(record),
            summary=summarise(record).html,
        )
    )


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("sparsetd.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _checked(path: object, level: float) -> float:
    if not isinstance(path, str | os.PathLike):
        raise SparseTDError(
            f"A report needs the name of a file, not a {type(path).__name__}.",
            code="not-a-path",
            argument="path",
        )
    return arguments.number("level", level, 0, 1, ends=False)


def _write(path: FilePath, template: str, origin: Origin, **parts: object) -> Path:
    page = _templates().get_template(template).render(origin=origin, **parts)
    return writers.write_file(path, page.encode(errors="replace"))


def _title(record: Record) -> str:
    return ", ".join(filter(None, [record.name or "Disaggregated series", record.frequency]))


def _description(record: Record) -> str:
    periods, extent = record.periods, ""
    if periods is not None and record.frequency is not None:
        extent = f", {label_text(periods[0])} to {label_text(periods[-1])},"
    n, (size, d) = int(record.totals.known.sum()), record.X.shape
    return (
        f"{counted(size, 'value')}{extent} from {counted(n, 'total')} and "
        f"{counted(d, 'indicator') if d else 'no indicator'}, by {record.estimate.method}."
    )


def _summary(record: Record) -> str:
    """The summary's own escaped HTML, without the notes, which the page lists apart."""
    return summarise(replace(record, notes=())).html


def _figure(record: Record, kind: str, level: float, wide: bool) -> dict[str, object]:
    return {
        "kind": kind,
        "caption": _CAPTIONS[kind].format(level=percent(level)),
        "narrow": _picture(record, kind, level, _NARROW),
        "wide": _picture(record, kind, level, _WIDE) if wide else None,
    }


def _picture(record: Record, kind: str, level: float, size: tuple[float, float]) -> str:
    figure = offscreen(*size)
    plots.draw(record, kind, figure.add_subplot(), level)
    return _address("image/svg+xml", rendered(figure, "svg"))


def _address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _repetition(function: str, record: Record, *more: str) -> dict[str, object]:
    """The Python call and the versions that give the same result."""
    given = [
        f"{name}={_as_python(value)}"
        for name, value in record.settings.items()
        if value is not None or name not in ("agg_ratio", "to", "bounds")
    ]
    data = ["Y", "X" if record.n_given else "None"]
    versions = {"sparsetd": __version__, "Python": platform.python_version()}
    return {
        "call": f"sparsetd.{function}({', '.join([*data, *given, *more])})",
        "versions": versions | {name: _version(name) for name in _LIBRARIES},
    }


def _as_python(value: object) -> str:
    if isinstance(value, np.generic | np.ndarray | pd.Series | pd.Index):
        value = value.tolist()
    return repr(value)


@cache
def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"


def _data(table: pd.DataFrame) -> dict[str, object]:
    whole = len(table) <= MOST_ROWS
    return {
        "data": _table(table.head(MOST_ROWS)),
        "rows": len(table),
        "download": _address("text/csv", writers.as_csv(table)) if whole else None,
    }


def _table(table: pd.DataFrame) -> dict[str, object]:
    """Cells as text. The rows of one series share their decimals, so that digits line up."""
    numbers = table.select_dtypes("number")
    groups = table["series"] if "series" in table else np.zeros(len(table))
    sizes = numbers["value"].abs().groupby(groups).transform("median").to_numpy()
    places = 4 - np.floor(np.log10(np.where(sizes > 0, sizes, 1.0))).astype(int)
    labels = table.drop(columns=numbers.columns).to_numpy().tolist()
    rows = [
        (label, [_number(cell, decimals) for cell in cells])
        for label, cells, decimals in zip(labels, numbers.to_numpy(), places, strict=True)
    ]
    return {"labels": list(table.columns[: len(labels[0])]), "numbers": list(numbers), "rows": rows}


def _number(value: float, decimals: int) -> str:
    if np.isnan(value):
        return ""
    return f"{value:,.{max(decimals, 0)}f}" if -10 <= decimals <= 10 else f"{value:.4e}"
