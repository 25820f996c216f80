"""The HTML page of a result, and its view in a notebook."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from sparsetd.core.aliases import FilePath
from sparsetd.inputs import arguments
from sparsetd.io.writers import checked_path, with_labels
from sparsetd.views import overview, page, plots
from sparsetd.views.plots.canvas import percent
from sparsetd.views.record import Record
from sparsetd.views.summary import summarise

_CAPTIONS = {
    "series": "The estimate meets every known total. The band holds each true value with "
    "probability {level}, if the model is right.",
    "growth": "The change on the period before, in per cent, with its {level} band.",
    "revision": "How far each value has moved since the earlier result.",
    "inclusion": "The probability that each indicator has a large effect on the series.",
    "coefficients": "How far the series moves when an indicator moves by one standard deviation.",
    "contributions": "What each indicator adds to the series, around its own average.",
    "ratio": "A ratio that drifts or jumps shows where the indicators stop explaining the totals.",
    "members": "The series of each method in the ensemble.",
    "fit": "The totals, and what the model gives before it is adjusted to meet them.",
    "residuals": "What the model leaves of each total. This is spread over the periods.",
    "bic": "The search over the persistence of the errors. Lower is better.",
    "path": "The coefficients as indicators enter one by one.",
}


def write_report(
    record: Record,
    path: FilePath,
    title: str | None = None,
    level: float = 0.9,
    origin: page.Origin | None = None,
) -> Path:
    """Write the page of one result."""
    path, level = checked_path(path), arguments.number("level", level, 0, 1, ends=False)
    origin, kinds = origin or page.Origin(), shown_kinds(record)
    # The first plots are wide, and the others come in pairs.
    wide = 2 if len(kinds) % 2 == 0 else 3 if "growth" in kinds else 1
    unknown = record.nowcast(level)
    return page.write(
        path,
        "report.html",
        origin,
        title=title
        or ", ".join(filter(None, [record.name or "Disaggregated series", record.frequency])),
        description=page.description(record),
        latest=page.table(with_labels(overview.latest(record, level))),
        warnings=overview.attention(replace(record, warnings=origin.warnings or record.warnings)),
        figures=[figure(record, kind, level, at < wide) for at, kind in enumerate(kinds)],
        checks=record.diagnostics().reset_index().to_dict("records"),
        summary=summarise(replace(record, notes=())).html,  # the page lists the notes apart
        notes=list(map(overview.in_plain_words, record.notes)),
        unknown=page.table(with_labels(unknown)) if len(unknown) else None,
        level=percent(level),
        **page.repetition("disaggregate", record),
        **page.data(with_labels(record.table(level))),
    )


def shown_kinds(record: Record) -> list[str]:
    """The plots that say something about a result."""
    kinds, idle = plots.kinds_of(record), set[str]()
    if "coefficients" not in kinds:  # without indicators, the fit is only a constant
        idle |= {"fit", "residuals", "ratio"}
    if len(record.X) < 2 or not (record.estimate.values > 0).all():
        idle |= {"growth", "ratio"}
    if not (record.guide > 0).all():
        idle.add("ratio")
    return [kind for kind in _CAPTIONS if kind in kinds and kind not in idle]


def figure(record: Record, kind: str, level: float, wide: bool) -> dict[str, object]:
    """One of the plots, with its caption."""
    caption = _CAPTIONS[kind].format(level=percent(level))
    return page.figure(kind, caption, partial(plots.draw, record, kind, level=level), wide)


def notebook_html(record: Record) -> str:
    """The plot of the series above the summary, with no style that could leak into the notebook."""
    return (
        page.templates()
        .get_template("notebook.html")
        .render(
            picture=page.picture(partial(plots.draw, record, "series"), (7.5, 3.4)),
            description=page.description(record),
            summary=summarise(record).html,
        )
    )
