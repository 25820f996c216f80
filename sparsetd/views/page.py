"""What the HTML pages are made of: templates, figures, tables, and how to repeat the run."""

import base64
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sparsetd._version import __version__
from sparsetd.core.aliases import FilePath
from sparsetd.core.errors import counted
from sparsetd.core.labels import label_text
from sparsetd.io import writers
from sparsetd.views.plots.canvas import offscreen, rendered
from sparsetd.views.record import Record

MOST_ROWS = 20_000
_DECIMALS = {"count": 0, "growth": 2}
_WIDE, _NARROW = (9.6, 4.0), (4.7, 3.7)  # in inches; a narrow figure fills a phone
_HEADINGS = {"growth": "growth, %", "growth_lower": "lower", "growth_upper": "upper"}
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "cvxpy", "matplotlib")


@dataclass(frozen=True)
class Origin:
    """What the command line knows of a run, with each file's SHA-256 and every warning."""

    command: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@cache
def templates() -> jinja2.Environment:
    """The templates, which escape every name."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader("sparsetd.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def template_text(name: str) -> str:
    """A file among the templates, as it is."""
    return templates().get_template(name).render()


def write(path: FilePath, template: str, origin: Origin, **parts: object) -> Path:
    """Fill a template, and write it whole."""
    page = templates().get_template(template).render({"script_digest": None} | parts, origin=origin)
    return writers.write_file(path, page.encode(errors="replace"))


def description(record: Record) -> str:
    """A result in one sentence."""
    periods, extent = record.periods, ""
    if periods is not None and record.frequency is not None:
        extent = f", {label_text(periods[0])} to {label_text(periods[-1])},"
    n, (size, d) = int(record.totals.known.sum()), record.X.shape
    return (
        f"{counted(size, 'value')}{extent} from {counted(n, 'total')} and "
        f"{counted(d, 'indicator') if d else 'no indicator'}, by {record.estimate.method}."
    )


def figure(
    kind: str,
    caption: str,
    draw: Callable[[Axes], object],
    wide: bool,
    narrow: tuple[float, float] = _NARROW,
) -> dict[str, object]:
    """A plot for a phone, and if it is `wide` another for a larger screen."""
    pictures = {"narrow": picture(draw, narrow), "wide": picture(draw, _WIDE) if wide else None}
    return {"kind": kind, "caption": caption, **pictures}


def picture(draw: Callable[[Axes], object], size: tuple[float, float]) -> str:
    """A plot as the address of an image."""
    canvas = offscreen(*size)
    draw(canvas.add_subplot())
    return _address("image/svg+xml", rendered(canvas, "svg"))


def _address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def repetition(function: str, record: Record, *more: str) -> dict[str, object]:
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
    if isinstance(value, Mapping):
        pairs = (f"{_as_python(key)}: {_as_python(own)}" for key, own in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_python, value))}]"
    return repr(label_text(value) if isinstance(value, pd.Period | pd.Timestamp) else value)


@cache
def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"


def data(rows: pd.DataFrame) -> dict[str, object]:
    """The table of all values, and a link that saves it."""
    whole = len(rows) <= MOST_ROWS
    return {
        "data": table(rows.head(MOST_ROWS)),
        "rows": len(rows),
        "download": _address("text/csv", writers.as_csv(rows)) if whole else None,
    }


def table(frame: pd.DataFrame) -> dict[str, object]:
    """Cells as text. The rows of one series share their decimals, so that digits line up."""
    numbers = frame.select_dtypes("number")
    groups = frame["series"] if "series" in frame else np.zeros(len(frame))
    sizes = numbers["value"].abs().groupby(groups).transform("median").to_numpy()
    places = 4 - np.floor(np.log10(np.where(sizes > 0, sizes, 1.0))).astype(int)
    labels = frame.drop(columns=numbers.columns).to_numpy().tolist()
    rows = [
        (
            label,
            [
                _number(cell, _DECIMALS.get(str(name).partition("_")[0], decimals))
                for name, cell in zip(numbers, cells, strict=True)
            ],
        )
        for label, cells, decimals in zip(labels, numbers.to_numpy(), places, strict=True)
    ]
    return {
        "labels": list(frame.columns[: len(labels[0])]),
        "numbers": [_HEADINGS.get(str(name), name) for name in numbers],
        "rows": rows,
    }


def _number(value: float, decimals: int) -> str:
    if np.isnan(value):
        return ""
    return f"{value:,.{max(decimals, 0)}f}" if -10 <= decimals <= 10 else f"{value:.4e}"
