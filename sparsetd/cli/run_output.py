"""What `sparsetd run` prints and writes."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import pandas as pd

from sparsetd.cli.console import Console, Mistake
from sparsetd.cli.destinations import (
    announced,
    check_destinations,
    stacked,
    write_plot,
    write_table,
)
from sparsetd.cli.inputs import Inputs, loaded
from sparsetd.core.errors import listing
from sparsetd.engine.progress import progress_bar
from sparsetd.inputs import arguments
from sparsetd.io.writers import with_labels
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of
from sparsetd.results.presentation import record_of
from sparsetd.views.summary import summarise

if TYPE_CHECKING:
    from sparsetd.batch.results import Disaggregations
    from sparsetd.views.page import Origin

_FILES = ("output", "report", "plot", "excel", "save", "sum", "checks")
_MOST_LISTED = 20


class RunOutput:
    """The destinations of a run, checked at once. It takes their flags out of `settings`."""

    def __init__(self, console: Console, inputs: Inputs, settings: dict[str, Any]) -> None:
        self._console, self._inputs = console, inputs
        self._level = arguments.number("level", settings.pop("level"), 0, 1, ends=False)
        self._title, self._per, self._wide = (
            settings.pop(name) for name in ("title", "per", "wide")
        )
        self._growth = int(settings.pop("growth_periods") or 0) or int(bool(settings["growth"]))
        del settings["growth"]
        self.files: dict[str, Path | None] = {name: settings.pop(name) for name in _FILES}
        if self._title is not None and self.files["report"] is None:
            raise Mistake("--title heads the report. Add --report FILE.html.")
        if self._wide and (self._growth or self._per):
            raise Mistake("--wide writes the values alone. Leave it out to get --growth or --per.")
        check_destinations(inputs.paths, **self.files)
        earlier = settings.pop("earlier")
        self._earlier = None if earlier is None else loaded(earlier)

    def one(self, result: Disaggregation) -> None:
        """The summary and the files of one series."""
        earlier = self._earlier_of(None)
        record, table = record_of(result, earlier), self._table(result)
        if self._per is not None:
            from sparsetd.batch.intensity import intensity

            table = _beside(
                table, intensity(fit_of(result), table.iloc[:, :4], self._per), "intensity"
            )
        self._console.say(
            f"{summarise(replace(record, notes=tuple(map(self._console.worded, record.notes))))}\n"
        )
        if (path := self.files["report"]) is not None:
            from sparsetd.views.report import write_report

            with announced(self._console.say, path):
                write_report(record, path, self._title, self._level, self._origin())
        if self.files["checks"] is not None:
            write_table(self._console, record.diagnostics().reset_index(), self.files["checks"], {})
        table = result.values.to_frame() if self._wide else table  # type: ignore[union-attr]
        self._finish(result, with_labels(table), self._fit(result))

    def several(self, batch: "Disaggregations", series_first: bool) -> None:
        """A line for each series, and the files of all of them."""
        from sparsetd.batch.intensity import intensities
        from sparsetd.batch.presentation import batch_record
        from sparsetd.batch.results import parts_of
        from sparsetd.batch.sums import warn_of_changing_sets

        fits, tables, checks = [], [], []
        with progress_bar(len(batch), "bands", False if self._console.quiet else None) as bar:
            for name, result in batch.items():  # one at a time, since each has a copy of X
                fits.append(self._fit(result))
                tables.append(self._table(result))
                if self.files["checks"] is not None:
                    checks.append(
                        result.diagnostics(self._earlier_of(name))
                        .reset_index()
                        .assign(series=str(name))
                    )
                bar.update()
        if self._per is not None:
            ratios = intensities(
                parts_of(batch), self._per, (table.iloc[:, :4] for table in tables)
            )
            tables = [_beside(*pair, "intensity") for pair in zip(tables, ratios, strict=True)]
        table = stacked(dict(zip(batch, tables, strict=True)), position=int(not series_first))
        errors = {name: self._console.worded(error) for name, error in batch.errors.items()}
        for name in list(errors)[1:_MOST_LISTED]:  # the batch's own warning explains the first
            self._console.warn(f"For {name!r}: {errors[name]}")
        self._console.say(self._overview(fits, batch.notes))
        record = batch_record(parts_of(batch))
        if self.files["sum"] is not None:
            warn_of_changing_sets(record.sum(self._level), len(batch))
            write_table(
                self._console,
                with_labels(record.sum(self._level)),
                self.files["sum"],
                {"level": self._level},
            )
        if checks:
            write_table(
                self._console, pd.concat(checks, ignore_index=True), self.files["checks"], {}
            )
        if (path := self.files["report"]) is not None:
            from sparsetd.views.batch_report import write_batch_report

            with announced(self._console.say, path):
                write_batch_report(record, path, self._title, self._level, self._origin())
        self._finish(
            batch,
            with_labels(batch.values) if self._wide else table,
            {"series": fits, "errors": errors},
        )

    def _finish(
        self, result: "Disaggregation | Disaggregations", table: pd.DataFrame, about: dict[str, Any]
    ) -> None:
        write_plot(self._console, self.files["plot"], partial(result.plot, level=self._level))
        for name, write in (
            ("excel", partial(result.to_excel, level=self._level)),
            ("save", result.save),
        ):
            if (path := self.files[name]) is not None:
                with announced(self._console.say, path):
                    write(path)
        write_table(self._console, table, self.files["output"], {"level": self._level, **about})

    def _table(self, result: Disaggregation) -> pd.DataFrame:
        table = result.to_frame(self._level)
        return (
            _beside(table, result.growth(self._growth, level=self._level), "growth")
            if self._growth
            else table
        )

    def _earlier_of(self, name: Hashable) -> Disaggregation | None:
        """The earlier result of a batch's series, or with None that of a single one."""
        if self._earlier is None:
            return None
        if isinstance(self._earlier, Disaggregation) != (name is None):
            raise Mistake("--earlier needs a saved model of the same series, one or several.")
        if isinstance(self._earlier, Disaggregation):
            return self._earlier
        with suppress(KeyError):
            return self._earlier[name]
        return None

    def _overview(self, fits: list[dict[str, Any]], shared: tuple[str, ...]) -> str:
        lines = []
        concerned: dict[str, list[str]] = {note: [] for note in shared}
        for fit in fits:
            used = f", using {listing(fit['selected'], 4)}" if fit["selected"] else ""
            lines.append(f"{fit['name']}: {fit['method']}{used}")
            for note in fit["notes"]:
                concerned.setdefault(self._console.worded(note), []).append(fit["name"])
        notes = [
            f"- {note}" if len(names) in (0, len(fits)) else f"- {listing(names, 3)}: {note}"
            for note, names in concerned.items()
        ]
        return _first(lines) + (f"\n\nNotes:\n{_first(notes)}" if notes else "") + "\n"

    def _fit(self, result: Disaggregation) -> dict[str, Any]:
        """What is said of a fit: a line on the terminal, and all of it in JSON."""
        fit = {"name": pd.Series(result.values).name, "method": result.method}
        said: dict[str, Any] = fit | {"selected": result.selected, "notes": result.notes}
        if (output := self.files["output"]) is None or output.suffix.lower() != ".json":
            return said
        coefficients = pd.DataFrame({"beta": result.beta, "se": result.beta_se})
        if result.inclusion is not None:
            coefficients["inclusion"] = result.inclusion
        return said | {
            "settings": record_of(result).settings,
            "rho": result.rho,
            "intercept": result.intercept,
            "coefficients": with_labels(coefficients, "indicator").to_dict("records"),
        }

    def _origin(self) -> "Origin":
        from sparsetd.views.page import Origin

        command = click.get_current_context().meta["command_line"]
        return Origin(command, self._inputs.digests(), warnings=tuple(self._console.warnings))


def _beside(table: pd.DataFrame, more: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table with another one's value and band under a name."""
    return table.assign(
        **{f"{name}_{own}".removesuffix("_value"): more[own] for own in more.columns}
    )


def _first(lines: list[str]) -> str:
    more = len(lines) - _MOST_LISTED
    tail = [f"... and {more:,} more; -o FILE.json gives them all."] if more > 0 else []
    return "\n".join(lines[:_MOST_LISTED] + tail)
