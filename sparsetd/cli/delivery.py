"""What `sparsetd run` prints and writes."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import pandas as pd

from sparsetd.cli.console import Console, Mistake
from sparsetd.cli.inputs import Inputs
from sparsetd.cli.outputs import announced, check_destinations, write_plot, write_table
from sparsetd.core.errors import listing
from sparsetd.inputs import arguments
from sparsetd.io.writers import with_labels
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of
from sparsetd.results.presentation import record_of

if TYPE_CHECKING:
    from sparsetd.batch.many import Disaggregations
    from sparsetd.views.report import Origin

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
            from sparsetd.views.report import write_report

            with announced(self._console.say, self._report):
                write_report(
                    record_of(result), self._report, self._title, self._level, self._origin()
                )
        write_plot(self._console, self.plot, partial(result.plot, level=self._level))
        about = {"level": self._level, **self._fit(result)}
        write_table(self._console, with_labels(table), self._output, about)

    def several(self, batch: "Disaggregations", reconciled: bool) -> None:
        """A line for each series, and the files of all of them."""
        fits, parts = [], []
        for name, result in batch.items():  # one at a time, since each has a copy of X
            fits.append(self._fit(result))
            parts.append(with_labels(result.to_frame(self._level)))
            parts[-1].insert(1, "series", [name] * len(parts[-1]))
        table = pd.concat(parts, ignore_index=True)
        errors = {name: self._console.reworded(error) for name, error in batch.errors.items()}
        for name in list(errors)[1:_MOST_LISTED]:  # the batch's own warning explains the first
            self._console.warn(f"For {name!r}: {errors[name]}")
        self._console.say(self._overview(fits))
        if self._report is not None:
            from sparsetd.views.report import write_batch_report

            with announced(self._console.say, self._report):
                write_batch_report(
                    (record_of(result) for _, result in batch.items()),
                    len(batch),
                    table,
                    reconciled,
                    self._report,
                    self._title,
                    self._level,
                    self._origin(),
                )
        about = {"level": self._level, "series": fits, "errors": errors}
        table = with_labels(batch.values) if self._wide else table
        write_table(self._console, table, self._output, about)

    def _overview(self, fits: list[dict[str, Any]]) -> str:
        lines = []
        concerned: dict[str, list[str]] = {}
        for fit in fits:
            used = f", using {listing(fit['selected'], 4)}" if fit["selected"] else ""
            lines.append(f"{fit['name']}: {fit['method']}{used}")
            for note in fit["notes"]:
                concerned.setdefault(self._console.reworded(note), []).append(fit["name"])
        notes = [
            f"- {note}" if len(names) == len(fits) else f"- {listing(names, 3)}: {note}"
            for note, names in concerned.items()
        ]
        return _first(lines) + (_NOTES + _first(notes) if notes else "") + "\n"

    def _fit(self, result: Disaggregation) -> dict[str, Any]:
        """What is said of a fit: a line on the terminal, and all of it in JSON."""
        fit = {"name": result.values.name, "method": result.method}
        fit |= {"selected": result.selected, "notes": result.notes}
        if self._output is None or self._output.suffix.lower() != ".json":
            return fit
        coefficients = pd.DataFrame({"beta": result.beta, "se": result.beta_se})
        if result.inclusion is not None:
            coefficients["inclusion"] = result.inclusion
        return fit | {
            "settings": fit_of(result).settings,
            "rho": result.rho,
            "intercept": result.intercept,
            "coefficients": with_labels(coefficients, "indicator").to_dict("records"),
        }

    def _origin(self) -> "Origin":
        from sparsetd.views.report import Origin

        command = click.get_current_context().meta["command_line"]
        return Origin(command, self._inputs.digests(), warnings=tuple(self._console.warnings))


def _first(lines: list[str]) -> str:
    more = len(lines) - _MOST_LISTED
    tail = [f"... and {more:,} more; -o FILE.json gives them all."] if more > 0 else []
    return "\n".join(lines[:_MOST_LISTED] + tail)
