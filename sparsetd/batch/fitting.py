"""Each series of a panel, fitted by the workers; with pooling, after a round for its evidence."""

import pickle
from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from sparsetd.batch.panel import Column, Panel
from sparsetd.constraints.reconciliation import Part
from sparsetd.core.aliases import Options
from sparsetd.engine.arrays import Floats
from sparsetd.engine.progress import progress_bar
from sparsetd.fitting.auto import evidence_for
from sparsetd.inputs.given import Given
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.prepare import prepare_given
from sparsetd.inputs.request import Request, method_options
from sparsetd.inputs.tables import Table
from sparsetd.methods.elasticity import Evidence, PanelPrior, learn_prior
from sparsetd.parallel.workers import describe_failure, isolated, run_all
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import Fit, new_fit
from sparsetd.results.through_days import DailyModel

Answer = TypeVar("Answer")


class SeriesFit(NamedTuple):
    """One series of a batch.

    From a worker, `fit` is the pickled estimate and settings, without X, which the caller has
    already. Most are never unpacked.
    """

    values: Floats
    periods: bytes
    fit: bytes | Fit
    warnings: tuple[str, ...]
    part: Part | None

    @classmethod
    def of(cls, fit: Fit, heard: list[str], balancing: bool, packed: bool = False) -> "SeriesFit":
        """With `balancing`, also what the programme needs of it."""
        prepared, estimate, settings = fit
        indicators, part = prepared.alignment.indicators, None
        empty = Table("X", np.empty((len(estimate.values), 0)), indicators.table.index)
        periods = pickle.dumps(Indicators(empty, indicators.timeline))
        if balancing:
            part = Part.of(prepared.problem, estimate, np.asarray(Disaggregation(*fit).se))
        packed = packed and not isinstance(estimate.model, DailyModel)
        kept = pickle.dumps((estimate, settings)) if packed else fit
        return cls(estimate.values, periods, kept, tuple(heard), part)

    def unpacked(self, given: Callable[[], Given]) -> Fit:
        """The whole fit, prepared again if only its estimate was kept."""
        if isinstance(self.fit, Fit):
            return self.fit
        estimate, settings = pickle.loads(self.fit)
        with isolated():
            return Fit(prepare_given(Request.of(settings), given()), estimate, settings)


@dataclass(frozen=True)
class _Fitter:
    """What all series have in common; the `panel` has lost its columns."""

    panel: Panel
    settings: Options
    balancing: bool

    def fit(self, column: Column) -> SeriesFit:
        settings = (
            deepcopy(self.settings) | column.settings
        )  # a generator as the seed must not move on
        with isolated() as heard:
            fit = new_fit(self.panel.given(column), settings)
            return SeriesFit.of(fit, heard, self.balancing, packed=True)

    def evidence(self, column: Column) -> Evidence | None:
        settings = self.settings | column.settings
        with isolated():
            problem = prepare_given(Request.of(settings), self.panel.given(column)).problem
            return evidence_for(problem, method_options(settings))


@dataclass(frozen=True)
class _Guarded:
    """Whatever goes wrong with one series must not cost the others."""

    work: Callable[[Column], object]

    def __call__(self, item: tuple[int, Column]) -> tuple[int, object, str | None]:
        try:
            return item[0], self.work(item[1]), None
        except Exception as error:
            return item[0], None, describe_failure(error)


def fit_all(
    panel: Panel, settings: Options, balancing: bool, n_jobs: int | None, progress: bool | None
) -> tuple[dict[Hashable, SeriesFit], dict[Hashable, str]]:
    """The fits in the order of the columns, and the failures."""
    job = _Fitter(replace(panel, columns={}), settings, balancing)
    fits, errors = _each(job.fit, panel, "series", n_jobs, progress)
    seen: dict[bytes, bytes] = {}  # equal periods are kept once
    fits = {
        name: fit._replace(periods=seen.setdefault(fit.periods, fit.periods))
        for name, fit in fits.items()
    }
    return fits, panel.errors | errors


def pooled_prior(
    panel: Panel, settings: Options, n_jobs: int | None, progress: bool | None
) -> PanelPrior:
    """What the series learn together. Only their evidence comes back from the workers."""
    job = _Fitter(replace(panel, columns={}), settings, False)
    evidence = _each(job.evidence, panel, "pooling", n_jobs, progress)[0]
    return learn_prior(own for own in evidence.values() if own is not None)


def _each(
    work: Callable[[Column], Answer],
    panel: Panel,
    label: str,
    n_jobs: int | None,
    progress: bool | None,
) -> tuple[dict[Hashable, Answer], dict[Hashable, str]]:
    outcomes = {}
    with isolated(), progress_bar(len(panel.columns), label, progress) as bar:
        for position, answer, error in run_all(
            _Guarded(work), enumerate(panel.columns.values()), n_jobs
        ):
            outcomes[position] = answer, error
            bar.update()
    ordered = {name: outcomes[j] for j, name in enumerate(panel.columns)}
    answers = {
        name: cast("Answer", answer) for name, (answer, error) in ordered.items() if error is None
    }
    return answers, {name: error for name, (_, error) in ordered.items() if error is not None}
