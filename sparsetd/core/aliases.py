"""The types of public arguments and results."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sparsetd.engine.arrays import Floats


class SupportsArray(Protocol):
    """What numpy can read, such as a polars Series or DataFrame."""

    def __array__(self) -> NDArray[Any]: ...


Data: TypeAlias = SupportsArray | Sequence[float | None] | Sequence[Sequence[float | None]]
Totals: TypeAlias = Data | Sequence[pd.Series]
PanelData: TypeAlias = Data | Mapping[Any, Totals]
Indicators: TypeAlias = Data | Mapping[Any, Data] | Sequence[pd.Series | pd.DataFrame]
AggMat: TypeAlias = Literal["sum", "average", "mean", "first", "last"]
AggRatio: TypeAlias = int | Sequence[int] | NDArray[np.integer]
Frequency: TypeAlias = str | int
Limits: TypeAlias = tuple[float | None, float | None]
Alterability: TypeAlias = float | Mapping[Any, float | Data] | pd.Series | pd.DataFrame
Missing: TypeAlias = Literal["fill", "joint", "drop", "raise"]
Names: TypeAlias = Hashable | Sequence[Hashable]
Breaks: TypeAlias = Names | Mapping[Any, float]
Groups: TypeAlias = Mapping[Any, Names] | pd.Series
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None
FilePath: TypeAlias = str | os.PathLike[str]
# The options of a method, whose types depend on the method.
Options: TypeAlias = dict[str, Any]

Methods: TypeAlias = str | Iterable[str] | Mapping[str, Mapping[str, Any]]
# Labelled like the input if it had labels, and otherwise read-only arrays.
SeriesOrArray: TypeAlias = pd.Series | Floats
FrameOrArray: TypeAlias = pd.DataFrame | Floats
