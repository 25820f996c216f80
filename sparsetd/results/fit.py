"""What a result is made of, and how the other packages get at it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sparsetd.core.estimate import Estimate
from sparsetd.inputs.prepare import Prepared


class Fit(NamedTuple):
    """The input, the estimate and the arguments; ``Disaggregation(*fit)`` is the result."""

    prepared: Prepared
    estimate: Estimate
    settings: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The base of each group of a result's members."""

    _prepared: Prepared
    _estimate: Estimate
    _settings: dict[str, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def _periods(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.index

    @property
    def _name(self) -> Any:
        columns = self._prepared.alignment.totals.columns
        return None if columns is None else columns[0]

    @property
    def _columns(self) -> pd.Index | None:
        return self._prepared.alignment.indicators.table.columns


Result = TypeVar("Result", bound=Fitted)


def fit_of(result: Fitted) -> Fit:
    """The parts of a result, which are not public."""
    return Fit(result._prepared, result._estimate, result._settings)


def with_notes(result: Result, notes: Iterable[str], estimated: ArrayLike | None = None) -> Result:
    """The same result, saying what an interface did to the input and which totals it estimated."""
    prepared = replace(result._prepared, notes=(*notes, *result._prepared.notes))
    if estimated is not None:
        prepared = replace(prepared, estimated_totals=np.array(estimated, bool))
    return replace(result, _prepared=prepared)
