"""The controls of the page, and the places for what it shows."""

from pathlib import Path
from typing import Any

from shiny import ui

from sparsetd.fitting.dispatch import METHOD_NAMES

# The control beside which a mistake in each argument is shown.
CONTROLS = {
    "agg_mat": "agg",
    "to": "to",
    "agg_ratio": "to",
    "method": "method",
    "bounds": "bounds",
    "pool": "method",
}
_RULES = {
    "sum": "The sum of its periods",
    "average": "Their average",
    "first": "The first value",
    "last": "The last value",
}
_FREQUENCIES = {"": "That of the indicators"} | {
    word: word.capitalize() for word in ("quarterly", "monthly", "weekly", "daily")
}
_HERE = Path(__file__).parent


def page() -> ui.Tag:
    """The whole page."""
    results = ui.div(ui.output_ui("progress"), ui.output_ui("result"), ui.output_ui("reading"))
    return ui.page_fluid(
        ui.head_content(
            ui.include_css(_HERE / "page.css", method="inline"),
            ui.include_js(_HERE / "page.js", method="inline"),
            ui.tags.link(rel="icon", href="data:,"),
        ),
        ui.h1("sparsetd"),
        ui.p(
            "Turn totals into a finer series that adds up to them. "
            "Your files stay on this computer.",
            class_="quiet",
        ),
        ui.row(
            ui.div(*_files(), *_model(), class_="col-md-4 col-xl-3"),
            ui.div(results, class_="col-md-8 col-xl-9"),
        ),
        title="sparsetd",
        lang="en",
    )


def _files() -> list[ui.TagChild]:
    return [
        ui.h2("1. Files"),
        ui.input_file("totals", "Totals, such as annual figures", placeholder="Drop a file here"),
        ui.input_file(
            "indicators", "Indicators, if any", multiple=True, placeholder="Drop files here"
        ),
        ui.input_text(
            "by",
            "For a portfolio, the column that names the entities",
            placeholder="such as company",
        ),
        ui.div(
            ui.input_action_button("example", "Use the example", class_="btn-sm"),
            ui.input_action_button("clear", "Start again", class_="btn-sm"),
            class_="actions",
        ),
    ]


def _model() -> list[ui.TagChild]:
    every: dict[str, Any] = {"placeholder": "All of them"}
    return [
        ui.h2("2. Model"),
        ui.input_selectize("series", "Series to estimate", [], multiple=True, options=every),
        ui.input_selectize("columns", "Indicators to use", [], multiple=True, options=every),
        ui.input_select("agg", "A total is", _RULES),
        ui.output_ui("mistake_agg"),
        ui.input_select("to", "Frequency of the result", _FREQUENCIES),
        ui.output_ui("mistake_to"),
        ui.input_select("method", "Method", list(METHOD_NAMES)),
        ui.input_checkbox("pool", "Let several series learn together"),
        ui.output_ui("mistake_method"),
        ui.row(_bound("lower", "Lowest value"), _bound("upper", "Highest value")),
        ui.output_ui("mistake_bounds"),
        ui.div(ui.input_action_button("fit", "Fit", class_="btn-primary w-100"), class_="actions"),
        ui.output_ui("mistake_fit"),
    ]


def _bound(name: str, label: str) -> ui.Tag:
    return ui.div(ui.input_numeric(name, label, None), class_="col-6")  # type: ignore[arg-type]
