"""The controls of the page, and the places for what it shows."""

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
# A button of a choice sends only its number; the server knows what that stands for.
_SCRIPT = """document.addEventListener("click", ({target}) => {
  const button = target.closest("[data-choice]");
  if (!button) return;
  const typed = button.parentNode.querySelector("input");
  Shiny.setInputValue("choice", [button.dataset.choice, typed ? typed.value : ""], {priority: "event"});
});"""
_STYLE = """
body { max-width: 1400px; margin: auto; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; margin: 16px 0 0; } h2 { font-size: 1.1rem; margin: 20px 0 8px; }
.shiny-input-container:not(.shiny-input-container-inline) { width: 100%; margin-bottom: 10px; }
.remark { padding: 8px 12px; margin: 6px 0; border-left: 4px solid #e69f00; background: #fdf7e8; }
.remark.mistake { border-color: #d55e00; background: #fdf3ec; }
.remark button, .remark input { margin: 6px 6px 0 0; }
figure img { width: 100%; max-width: 960px; } figcaption, .quiet { color: #596069; font-size: 0.875rem; }
.scroll { overflow-x: auto; max-width: 760px; margin-bottom: 16px; }
.scroll table { width: 100%; font-size: 0.875rem; font-variant-numeric: tabular-nums; white-space: nowrap; }
.scroll th, .scroll td { padding: 4px 8px; border-bottom: 1px solid #dfe2e6; text-align: right; }
.scroll tbody th, .scroll th.label { text-align: left; } .scroll tbody th { font-weight: normal; }
.sparsetd-summary { overflow-x: auto; font-size: 0.875rem; } .sparsetd-summary td { padding: 2px 8px; white-space: nowrap; }
.tab-content { padding-top: 12px; } pre { white-space: pre-wrap; background: #f5f6f8; padding: 10px; }
iframe { width: 100%; height: 80vh; border: 1px solid #dfe2e6; }
.actions { display: flex; flex-wrap: wrap; gap: 8px; margin: 8px 0 12px; }
"""


def page() -> ui.Tag:
    """The whole page."""
    results = ui.div(ui.output_ui("progress"), ui.output_ui("result"), ui.output_ui("reading"))
    return ui.page_fluid(
        ui.head_content(
            ui.tags.style(_STYLE), ui.tags.script(_SCRIPT), ui.tags.link(rel="icon", href="data:,")
        ),
        ui.h1("sparsetd"),
        ui.p(
            "Turn totals into a finer series that adds up to them. Your files stay on this computer.",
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
    every = {"placeholder": "All of them"}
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
        ui.row(
            ui.div(ui.input_numeric("lower", "Lowest value", None), class_="col-6"),
            ui.div(ui.input_numeric("upper", "Highest value", None), class_="col-6"),
        ),
        ui.output_ui("mistake_bounds"),
        ui.div(ui.input_action_button("fit", "Fit", class_="btn-primary w-100"), class_="actions"),
        ui.output_ui("mistake_fit"),
    ]
