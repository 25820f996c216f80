"""One visit to the page: its state, and how the controls change it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from shiny import Inputs, Session, reactive, render, ui
from starlette.responses import FileResponse

from sparsetd.app import panels
from sparsetd.app.files import Folder
from sparsetd.app.job import Job, Upload
from sparsetd.app.layout import CONTROLS
from sparsetd.app.shown import Shown, finished
from sparsetd.app.work import Outcome, Work
from sparsetd.core.aliases import Options
from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, parts_elsewhere
from sparsetd.evaluation.backtest import compare

_OF_THE_READER = ("freq", "sheet", "dayfirst", "decimal", "encoding", "dash", "dates")
_OF_THE_FIT = (
    "seasonal",
    "draws",
    "intercept",
    "standardize",
    "bias",
    "criterion",
    "missing",
    "bounds",
)
_SELECTED = ("to", "method")
_DOWNLOADS = {
    "workbook": ("sparsetd.xlsx", "to_excel"),
    "report": ("sparsetd.html", "report"),
    "model": ("sparsetd.sptd", "save"),
}


class Visit:
    """Nothing here is shared with another visit."""

    def __init__(self, input: Inputs, session: Session) -> None:
        self._input, self._session, self._folder = input, session, Folder()
        self._totals = reactive.value[Upload | None](None)
        self._indicators = reactive.value[list[Upload]]([])
        self._example: tuple[Path, ...] = ()
        self._advised: Options = {}
        self._offers: list[tuple[Path | None, Remedy]] = []
        self._fit, self._comparison = Work[Shown](), Work[ui.Tag]()
        self._read = reactive.calc(self._read_files)

    def connect(self) -> None:
        """Tie the controls and the outputs to their jobs."""
        self._session.on_ended(self._end)
        reactive.effect(self._list_series)
        actions = {
            "totals": self._take_totals,
            "indicators": self._take_indicators,
            "example": self._take_example,
            "clear": self._clear,
            "choice": self._choose,
            "fit": self._start,
            "cancel": self._cancel,
            "compare": self._compare,
        }
        for name, action in actions.items():
            reactive.effect(reactive.event(self._input[name])(_named(name, action)))
        outputs: dict[str, Callable[[], ui.TagChild]] = {
            "reading": self._reading,
            "progress": self._progress,
            "result": self._result,
            "comparison": self._compared,
        }
        outputs |= {
            f"mistake_{own}": partial(self._mistake, own) for own in {*CONTROLS.values(), "fit"}
        }
        for name, show in outputs.items():
            self._session.output(id=name, suspend_when_hidden=False)(render.ui(_named(name, show)))
        for name, (file, method) in _DOWNLOADS.items():
            self._download(name, file, partial(self._written, file, method))
        for at, (name, file) in enumerate(
            {"example_totals": "gdp.csv", "example_indicators": "indicators.csv"}.items()
        ):
            self._download(name, file, partial(lambda at: self._example[at], at))

    def _download(self, name: str, file: str, make: Callable[[], Path]) -> None:
        def content() -> Iterator[bytes]:
            yield make().read_bytes()

        render.download_button(filename=file)(_named(name, content))

    def _written(self, file: str, method: str) -> Path:
        shown = self._shown()
        assert shown is not None
        with panels.drawing:
            return Path(getattr(shown.result, method)(self._folder.place(file)))

    def _end(self) -> None:
        self._fit.monitor.cancel()
        self._comparison.monitor.cancel()
        self._folder.delete()

    def _uploaded(self, name: str) -> list[Upload]:
        return [
            Upload(self._folder.keep(own["name"], own["datapath"])) for own in self._input[name]()
        ]

    def _use(self, totals: Upload | None, indicators: list[Upload]) -> None:
        self._cancel()
        self._advised = {}
        self._totals.set(totals)
        self._indicators.set(indicators)

    def _take_totals(self) -> None:
        self._use(
            self._uploaded("totals")[0],
            [own for own in self._indicators() if own.path not in self._example],
        )

    def _take_indicators(self) -> None:
        self._use(self._totals(), self._uploaded("indicators"))

    def _take_example(self) -> None:
        self._example = self._folder.example()
        self._use(Upload(self._example[0]), [Upload(self._example[1])])
        ui.update_text("by", value="")
        ui.update_select("agg", selected="average")
        ui.update_select("to", selected="quarterly")

    def _clear(self) -> None:
        self._use(None, [])

    def _read_files(self) -> tuple[Upload | None, list[Upload]]:
        by, totals = self._input.by().strip(), self._totals()
        totals = totals and totals.read(by)
        return totals, [own.read(by, totals.frames if totals else {}) for own in self._indicators()]

    def _list_series(self) -> None:
        totals, indicators = self._read()
        names = [name for own in indicators for name in own.names]
        for control, listed in (("series", totals.names if totals else []), ("columns", names)):
            ui.update_selectize(
                control, choices={str(at): name for at, name in enumerate(listed)}, selected=[]
            )

    def _offer(self, file: Path | None, remedy: Remedy) -> int | None:
        usable = remedy.option in (
            (*_OF_THE_READER, "by") if file else (*_OF_THE_FIT, *_SELECTED, "by")
        )
        if not usable or (remedy.value is ... and not file and remedy.option != "by"):
            return None
        self._offers.append((file, remedy))
        return len(self._offers) - 1

    def _choose(self) -> None:
        number, typed = self._input.choice()
        file, remedy = self._offers[int(number)]
        value = str(typed).strip() if remedy.value is ... else remedy.value
        if value == "":
            return
        if remedy.option == "by":
            ui.update_text("by", value=str(value))
        elif file is None:
            if remedy.option in _SELECTED:
                ui.update_select(remedy.option, selected=str(value))
            else:
                self._advised[remedy.option] = value
            self._start({remedy.option: value})
        else:
            totals, *indicators = (
                replace(own, options=own.options | {remedy.option: value})
                if own and own.path == file
                else own
                for own in (self._totals(), *self._indicators())
            )
            self._use(totals, [own for own in indicators if own])

    def _job(self, changes: Options) -> Job:
        (totals, indicators), given = self._read(), self._input
        if totals is None or any(own.error for own in (totals, *indicators)):
            raise SparseTDError(
                "First add a file of totals, and settle any mistake in reading the files."
            )
        by, chosen, first = given.by().strip(), set(map(int, given.columns() or ())), 0
        picked = totals.picked(set(map(int, given.series() or ())), 0)
        used = []
        for upload in indicators:
            used.append(upload.picked(chosen, first))
            first += len(upload.names)
        totals = (picked or totals).read(by)
        bounds = given.lower(), given.upper()
        arguments = {"agg_mat": given.agg(), "method": given.method(), "to": given.to() or None}
        arguments |= (
            self._advised | ({} if bounds == (None, None) else {"bounds": bounds}) | changes
        )
        job = Job(totals, [own.read(by, totals.frames) for own in used if own], by, {})
        arguments["pool"] = (job.is_batch and given.pool()) or None
        return replace(
            job, arguments={name: value for name, value in arguments.items() if value is not None}
        )

    def _start(self, changes: Options | None = None) -> None:
        self._comparison.stop()
        try:
            self._fit.start(partial(finished, self._job(changes or {}), self._folder))
        except SparseTDError as error:
            self._fit.outcome.set(Outcome(None, error.message))

    def _cancel(self) -> None:
        self._fit.stop()
        self._comparison.stop()

    def _compare(self) -> None:
        if shown := self._shown():
            general = {
                name: value
                for name, value in shown.job.arguments.items()
                if name in ("agg_mat", "to", "bounds")
            }
            self._comparison.start(lambda: panels.comparison(compare(*shown.job.data(), **general)))

    def _shown(self) -> Shown | None:
        outcome = self._fit.outcome()
        return outcome.product if outcome else None

    def _reading(self) -> ui.TagChild:
        totals, indicators = self._read()
        files = [("Totals", totals)] if totals else []
        if not (files := files + [("Indicators", own) for own in indicators]):
            return ui.div(
                ui.h2("Nothing is loaded yet"),
                ui.p(
                    "Add a file of totals, as CSV, xlsx or another table, or use the example. "
                    "You will see how it was read before anything is fitted."
                ),
            )
        return ui.TagList(
            *(panels.reading(role, own, partial(self._offer, own.path)) for role, own in files)
        )

    def _progress(self) -> ui.TagChild:
        if not (work := next((own for own in (self._fit, self._comparison) if own.running), None)):
            return None
        render.text(_named("steps", partial(_steps, work)))
        return ui.div(
            ui.output_text("steps", inline=True),
            " ",
            ui.input_action_button("cancel", "Cancel", class_="btn-sm"),
            class_="remark",
            role="status",
        )

    def _mistake(self, control: str) -> ui.TagChild:
        outcome = self._fit.outcome()
        if outcome is None or outcome.error is None or _control_of(outcome.error) != control:
            return None
        return panels.remark(outcome.error, partial(self._offer, None), mistake=True)

    def _result(self) -> ui.TagChild:
        outcome = self._fit.outcome()
        if outcome is None or (shown := outcome.product) is None:
            return None
        views, offer = shown.views, partial(self._offer, None)
        if isinstance(report := views, Path):
            address = self._session.dynamic_route("overview", lambda request: FileResponse(report))
            views = [ui.nav_panel("Overview", ui.tags.iframe(src=address, title="Overview"))]
        assert isinstance(views, list)
        return ui.div(
            ui.h2(shown.description),
            *(panels.remark(message, offer) for message in (*outcome.warnings, *shown.attention)),
            panels.downloads(),
            ui.navset_tab(
                *views, panels.repetition(shown.job, shown.job.totals.path in self._example)
            ),
        )

    def _compared(self) -> ui.TagChild:
        if (outcome := self._comparison.outcome()) is None:
            return None
        remarks = [
            panels.remark(own, lambda _: None) for own in (outcome.error, *outcome.warnings) if own
        ]
        return ui.div(*remarks, outcome.product)


def _named(name: str, function: Callable[[], Any]) -> Callable[[], Any]:
    """Shiny ties a function to the output of its name."""

    def named() -> Any:
        return function()

    named.__name__ = name
    return named


def _steps(work: Work[Any]) -> str:
    reactive.invalidate_later(0.3)
    progress = work.monitor.progress
    return (
        "Working…"
        if progress is None
        else f"Working: {progress.done:,} of {progress.total:,} ({progress.label})"
    )


def _control_of(error: Message) -> str:
    """The control of the argument concerned, or of the first that the message mentions."""
    options = (part.option for part in parts_elsewhere(error) if isinstance(part, Option))
    mentioned = [error.argument, *options]
    return next((CONTROLS[name] for name in mentioned if name in CONTROLS), "fit")
