"""What the page shows of files and results. Every name goes in as text."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Lock
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from shiny import ui
from shiny.types import NavSetArg

from sparsetd.app.job import Job, Upload
from sparsetd.core.errors import Option, Remedy, counted, listing, parts_elsewhere
from sparsetd.io.writers import with_labels
from sparsetd.periods.frequency import describe, parse_frequency
from sparsetd.periods.written.texts import period_texts
from sparsetd.views import overview, page, report
from sparsetd.views.plots.canvas import PALETTE, axes_for, caption, legend
from sparsetd.views.plots.time_axis import TimeAxis
from sparsetd.views.record import Record
from sparsetd.views.summary import summarise

LEVEL = 0.9
drawing = Lock()  # matplotlib's settings are shared by all threads
_NAMES = overview.ROLES | {
    "to": "the frequency",
    "agg_mat": "the rule for a total",
    "by": "the column of entities",
    "bounds": "the lowest and highest values",
    "pool": "learning together",
}
_MOST_DRAWN, _MOST_ENTITIES = 4, 8

# From a remedy to the number of its button, or None if the page has no way to follow it.
Offer = Callable[[Remedy], int | None]


def remark(message: str, offer: Offer, mistake: bool = False) -> ui.Tag:
    """A warning or a mistake, with a button for each remedy among its parts."""
    choices, labels = list[ui.TagChild](), {}
    for remedy in dict.fromkeys(
        part for part in parts_elsewhere(message) if isinstance(part, Remedy)
    ):
        if (number := offer(remedy)) is not None:
            label = remedy.meaning or f"Use {_spelt(remedy)}"
            button = ui.tags.button(label, data_choice=number, class_="btn btn-sm btn-outline-dark")
            typed = None
            if remedy.value is ...:
                typed = ui.tags.input(aria_label=label, placeholder=_spelt(remedy))
            elif remedy.meaning:
                labels[str(remedy)] = f"“{label}”"
            choices.append(ui.span(typed, button))
    text = overview.in_plain_words(message, lambda part: labels.get(str(part)) or _spelt(part))
    return ui.div(ui.div(text), *choices, class_="remark" + " mistake" * mistake, role="alert")


def reading(role: str, upload: Upload, offer: Offer) -> ui.Tag:
    """How a file was read: its series, their periods and a small plot."""
    settled = ", ".join(
        f"{name} {value}" for name, value in upload.options.items() if name != "columns"
    )
    parts: list[ui.TagChild] = [
        ui.h2(f"{role}: {upload.path.name}"),
        ui.p(f"Read with {settled}.", class_="quiet") if settled else None,
    ]
    parts += [remark(upload.error, offer, mistake=True)] if upload.error else []
    parts += [remark(message, offer) for message in dict.fromkeys(upload.remarks)]
    frames = upload.frames
    lines = [
        f"{name}: " * bool(name) + _described(frame)
        for name, frame in list(frames.items())[:_MOST_ENTITIES]
    ]
    lines += [f"and {len(frames) - len(lines):,} more entities"] * (len(frames) > len(lines))
    parts.append(ui.tags.ul(*map(ui.tags.li, lines)))
    for name, frame in list(frames.items())[:1]:
        with drawing:
            parts.append(
                _figure(
                    page.figure("preview", "", partial(_preview, name, frame), False, (7.5, 2.4))
                )
            )
    return ui.div(*parts, class_="file")


def tabs(record: Record, nowcast: pd.DataFrame) -> list[NavSetArg]:
    """The views of one result."""
    with drawing:
        figures = {
            kind: _figure(report.figure(record, kind, LEVEL, True))
            for kind in report.shown_kinds(record)
        }
    checks = _macro("checks", record.diagnostics().reset_index().to_dict("records"))
    notes = ui.tags.ul(*(ui.tags.li(overview.in_plain_words(note)) for note in record.notes))
    no_growth = ui.p("Growth is shown for series that are positive throughout.")
    unknown = (
        "These totals are not known yet. "
        "The truth lies between lower and upper with probability 90%."
    )
    return [
        ui.nav_panel("Series", figures["series"], _table(overview.latest(record, LEVEL)), notes),
        ui.nav_panel("Growth", figures.get("growth", no_growth)),
        ui.nav_panel(
            "Indicators",
            figures.get("inclusion"),
            figures.get("coefficients"),
            ui.HTML(summarise(replace(record, notes=())).html),
        ),
        ui.nav_panel("Checks", checks, figures.get("ratio"), figures.get("residuals")),
        ui.nav_panel(
            "Nowcast",
            *(
                (ui.p(unknown), _table(nowcast))
                if len(nowcast)
                else (ui.p("No total is unknown."),)
            ),
        ),
        ui.nav_panel(
            "Methods",
            ui.p(
                "Each method predicts the later totals from the earlier ones. "
                "Shorter bars are better."
            ),
            ui.input_action_button("compare", "Compare methods"),
            ui.output_ui("comparison"),
        ),
    ]


def comparison(table: pd.DataFrame) -> ui.Tag:
    """Methods side by side."""
    with drawing:
        figure = _figure(
            page.figure("methods", "", cast(Callable[[Axes], object], table.plot), True)
        )
    html = pd.DataFrame(table).to_html(
        border=0, float_format="{:.4g}".format, na_rep="", index_names=False
    )
    return ui.div(figure, ui.div(ui.HTML(html), class_="scroll"))


def repetition(job: Job, example: bool) -> NavSetArg:
    """The command and the call that repeat the result."""
    links = ui.p(
        "The example's files: ",
        ui.download_link("example_totals", "totals"),
        " and ",
        ui.download_link("example_indicators", "indicators"),
        ".",
    )
    return ui.nav_panel(
        "Repeat",
        ui.p("On the command line, in the folder of your files:"),
        ui.pre(job.command(), id="command"),
        ui.p("In Python:"),
        ui.pre(job.python(), id="python"),
        links if example else None,
    )


def downloads() -> ui.Tag:
    """The buttons for the workbook, the report and the model."""
    names = {"workbook": "Workbook", "report": "Report", "model": "Saved model"}
    return ui.div(
        *(ui.download_button(key, label, class_="btn-sm") for key, label in names.items()),
        class_="actions",
    )


def _spelt(part: Option) -> str:
    name = _NAMES.get(part.option) or (
        Path(part.option[3:-2]).name if part.option.startswith("X[") else part.option
    )
    return name if part.value is ... else f"{name} “{part.value}”"


def _described(frame: pd.DataFrame) -> str:
    first, last = period_texts(frame.index[[0, -1]])
    index = frame.index
    kind = (
        describe(parse_frequency(index.freqstr)) if isinstance(index, pd.PeriodIndex) else "dated"
    )
    return (
        f"{counted(len(frame), f'{kind} row')}, {first} to {last}, of {listing(frame.columns, 5)}"
    )


def _preview(name: str, frame: pd.DataFrame, ax: Axes) -> None:
    time, shown = TimeAxis(axes_for(ax), frame.index, len(frame)), frame.iloc[:, :_MOST_DRAWN]
    scaled = shown if shown.shape[1] == 1 else shown / shown.abs().mean().replace(0, np.nan)
    lines = [
        (time.marked_line(scaled[own], colour), own)
        for own, colour in zip(scaled, PALETTE, strict=False)
    ]
    caption(ax, name, y="" if shown.shape[1] == 1 else "Over its mean")
    legend(ax, lines)


def _macro(name: str, content: object) -> ui.HTML:
    """A part of the report, which escapes its content."""
    return ui.HTML(getattr(page.templates().get_template("parts.html").module, name)(content))


def _figure(plot: dict[str, object]) -> ui.HTML:
    return _macro("figure", plot)


def _table(table: pd.DataFrame) -> ui.HTML:
    return _macro("table", page.table(with_labels(table)))
