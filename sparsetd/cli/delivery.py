"""What `sparsetd run` prints and writes."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import pandas as pd

from sparsetd.cli.console import Console, Mistake
from sparsetd.cli.inputs import Inputs
from sparsetd.cli.outputs import announced, check_destinations, write_plot, write_table
from sparsetd.errors import listing
from sparsetd.input import arguments
from sparsetd.output.result import Disaggregation
from sparsetd.output.writers import with_labels

if TYPE_CHECKING:
    from sparsetd.output.report import Origin

_NOTES = "\n\nNotes:\n"
_MOST_LISTED = 20


class Delivery:
    """The destinations of a run, checked at once. It takes their flags out of `settings`."""

    def __init__(
        self, console: Console, inputs: Inputs, wide: bool, settings: dict[str, Any]
    ) -> None:
        self._console, self._inputs, self._wide = console, inputs, wide
        self._level = arguments.number("level", settings.pop("level"), 0, 1, ends=False)
        self._title: str | None = settings.pop("title")
        self._output: Path | None = settings.pop("output")
        self._report: Path | None = settings.pop("report")
        self.plot: Path | None = settings.pop("plot")
        if self._title is not None and self._report is None:
            raise Mistake("--title heads the report. Add --report FILE.html.")
        check_destinations(inputs.paths, output=self._output, report=self._report, plot=self.plot)

    def one(self, result: Disaggregation) -> None:
        """The summary and the files of one series."""
        fit, heading, notes = str(result.summary()).partition(_NOTES)
        self._console.say(f"{fit}{heading}{self._console.reworded(notes)}\n")
        table = result.values.to_frame() if self._wide else result.to_frame(self._level)
        if self._report is not None:
            from sparsetd.output.report import write_report

            with announced(self._console.say, self._report):
                write_report(result, self._report, self._title, self._level, self._origin())
        write_plot(self._console, self.plot, partial(result.plot, level=self._level))
        about = {"level": self._level, **_fit(result)}
        write_table(self._console, with_labels(table), self._output, about)

    def several(self, batch: Any) -> None:
        """A line for each series, and the files of all of them."""
        errors = {name: self._console.reworded(str(error)) for name, error in batch.errors.items()}
        results = {name: batch[name] for name in batch.values.columns if name not in errors}
        if not results:
            name, error = next(iter(errors.items()))
            raise Mistake(f"No series could be estimated. The first, {name!r}: {error}")
        self._console.say(self._overview(results))
        parts = [with_labels(result.to_frame(self._level)) for result in results.values()]
        for name, part in zip(results, parts, strict=True):
            part.insert(1, "series", name)
        table = pd.concat(parts, ignore_index=True)
        if self._report is not None:
            from sparsetd.output.report import write_batch_report

            with announced(self._console.say, self._report):
                write_batch_report(
                    results, table, self._report, self._title, self._level, self._origin()
                )
        about = {
            "level": self._level,
            "series": list(map(_fit, results.values())),
            "errors": errors,
        }
        table = with_labels(batch.values) if self._wide else table
        write_table(self._console, table, self._output, about)

    def _overview(self, results: dict[str, Disaggregation]) -> str:
        lines = []
        for name, result in list(results.items())[:_MOST_LISTED]:
            used = f", using {listing(result.selected, 4)}" if result.selected else ""
            lines.append(f"{name}: {result.method}{used}")
        if len(results) > _MOST_LISTED:
            lines.append(f"... and {len(results) - _MOST_LISTED:,} more series")
        concerned: dict[str, list[str]] = {}
        for name, result in results.items():
            for note in result.notes:
                concerned.setdefault(self._console.reworded(note), []).append(name)
        notes = [
            f"- {note}" if len(names) == len(results) else f"- {listing(names, 3)}: {note}"
            for note, names in concerned.items()
        ]
        if len(notes) > _MOST_LISTED:
            notes[_MOST_LISTED:] = [f"... and {len(notes) - _MOST_LISTED:,} more; see -o FILE.json"]
        return "\n".join(lines) + (_NOTES + "\n".join(notes) if notes else "") + "\n"

    def _origin(self) -> "Origin":
        from sparsetd.output.report import Origin

        command = click.get_current_context().meta["command_line"]
        return Origin(command, self._inputs.digests(), warnings=tuple(self._console.warnings))


def _fit(result: Disaggregation) -> dict[str, Any]:
    """What JSON says of a fit."""
    coefficients = pd.DataFrame({"beta": result.beta, "se": result.beta_se})
    if result.inclusion is not None:
        coefficients["inclusion"] = result.inclusion
    return {
        "name": result.values.name,
        "method": result.method,
        "settings": result._settings,
        "rho": result.rho,
        "intercept": result.intercept,
        "coefficients": with_labels(coefficients, "indicator").to_dict("records"),
        "selected": result.selected,
        "notes": result.notes,
    }
