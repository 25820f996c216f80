"""What a result is made of, and how the other packages get at it."""

from collections.abc import Hashable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sparsetd.core.aliases import Options
from sparsetd.core.errors import Option, SparseTDError, warn
from sparsetd.core.estimate import Estimate
from sparsetd.fitting import dispatch
from sparsetd.inputs.arguments import Target
from sparsetd.inputs.doubts import straddled_target
from sparsetd.inputs.given import Given
from sparsetd.inputs.prepare import Prepared, prepare_given
from sparsetd.inputs.request import Request, method_options
from sparsetd.inputs.revision import in_period_order
from sparsetd.results.through_days import summed_to


class Fit(NamedTuple):
    """The input, the estimate and the arguments; ``Disaggregation(*fit)`` is the result."""

    prepared: Prepared
    estimate: Estimate
    settings: Options


def new_fit(given: Given, settings: Options) -> Fit:
    """Run the method that the settings name, and issue its warnings."""
    request = Request.of(settings)
    coarser = (
        straddled_target(given, request.target)
        if request.conversion in ("sum", "average")
        else None
    )
    prepared = prepare_given(
        replace(request, target=Target(None, "D")) if coarser else request, given
    )
    options = method_options(settings)
    if options.get("weights") is not None:
        options["weights"] = in_period_order(prepared, options["weights"], "weights")
    kept = deepcopy(settings | options)  # before a generator given as the seed moves on
    estimate = dispatch.estimate(settings["method"], prepared.problem, options)
    for message in estimate.warnings:
        warn(message)
    return Fit(*(summed_to(coarser, prepared, estimate) if coarser else (prepared, estimate)), kept)


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The base of each group of a result's members."""

    _prepared: Prepared
    _estimate: Estimate
    _settings: Options = field(default_factory=dict)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def _periods(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.index

    @property
    def _name(self) -> Hashable:
        columns = self._prepared.alignment.totals.columns
        return None if columns is None else columns[0]

    @property
    def _columns(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.columns


Result = TypeVar("Result", bound=Fitted)


def fit_of(result: Fitted) -> Fit:
    """The parts of a result, which are not public."""
    return Fit(result._prepared, result._estimate, result._settings)


def earlier_fit(earlier: object) -> Fit:
    """The parts of a result that the user passed for comparison."""
    if not isinstance(earlier, Fitted):
        raise SparseTDError(
            Option("earlier"),
            f" is a {type(earlier).__name__}. Pass a result of disaggregate, update or load.",
            argument="earlier",
        )
    return fit_of(earlier)


def with_notes(result: Result, notes: Iterable[str], estimated: ArrayLike | None = None) -> Result:
    """The same result, saying what an interface did to the input and which totals it estimated."""
    prepared = replace(result._prepared, notes=(*notes, *result._prepared.notes))
    if estimated is not None:
        prepared = replace(prepared, estimated_totals=np.array(estimated, bool))
    return replace(result, _prepared=prepared)


def periods_earlier(one: Prepared, other: Prepared) -> int:
    """By how many periods one series starts before another; without dates they start together."""
    ours, theirs = (own.alignment.indicators.timeline for own in (one, other))
    if ours is None or theirs is None:
        return 0
    if ours.alias != theirs.alias:
        raise SparseTDError(
            f"The two series ({ours.extent} and {theirs.extent}) differ in frequency. Pass two "
            "results for the same series.",
            code="periods-differ",
        )
    theirs = theirs.on_clock(ours.absolute, ours.zone)
    return int(
        ours.starts.searchsorted(theirs.starts[0]) - theirs.starts.searchsorted(ours.starts[0])
    )
