"""Missing values of the indicators, from their own dynamics and from the other indicators.

Each indicator follows an autoregression in its changes, with seasonal lags and mean reversion
where the data support them. Its surprises in a gap are predicted from the surprises of the most
correlated indicators that were observed. The gap takes the values that best agree with both,
which joins a hole to its two sides. A late start is the same problem with time reversed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.gaps.dynamics import Dynamics, fit_dynamics
from sparsetd.inputs.gaps.edge import RaggedEdge, ragged_edge

_MOST_PARTNERS = 12
_RIDGE = 0.1
_OUTLIER = 4.0
_MOST_REMEMBERED_CELLS = 2_000_000
_MOST_DRAWS, _FEWEST_DRAWS, _DRAW_CELLS = 128, 8, 20_000_000


@dataclass(frozen=True)
class _Gap:
    """The missing rows of one column, and the equations of its autoregression that touch them."""

    column: int
    missing: Ints
    rows: Ints
    polynomial: Floats
    size: int

    def solve(self, targets: Floats) -> Floats:
        """Least-squares missing values, when the equations in `rows` should equal `targets`."""
        polynomial, missing = self.polynomial, self.missing
        order = len(polynomial) - 1
        right = np.zeros((len(missing), *targets.shape[1:]))
        for lag in np.flatnonzero(polynomial):
            inside = missing + lag < self.size
            right[inside] += (
                polynomial[lag] * targets[self.rows.searchsorted(missing[inside] + lag)]
            )
        # overlap[δ, r]: two values δ apart share this much, with r equations after the later one
        padded = np.concatenate([polynomial, np.zeros(order + 2)])
        shifts = np.arange(order + 2)[:, None] + np.arange(order + 1)
        overlap = np.cumsum(padded[shifts] * polynomial, axis=1)
        room = np.minimum(self.size - 1 - missing, order)
        bands = np.zeros((min(order, len(missing) - 1) + 1, len(missing)))
        for band in range(len(bands)):
            distance = np.minimum(missing[band:] - missing[: len(missing) - band], order + 1)
            bands[band, : len(missing) - band] = overlap[distance, room[band:]]
        from scipy.linalg import solveh_banded  # slow to import

        return solveh_banded(bands, right, lower=True)


class _OneDirection:
    """The model with time running one way; it fills what follows a column's first value."""

    def __init__(self, training: Floats, season: int) -> None:
        self.dynamics: list[Dynamics] = [fit_dynamics(column, season) for column in training.T]
        surprises = np.clip(self.surprises(training), -_OUTLIER, _OUTLIER)
        self._seen = ~np.isnan(surprises)
        self._history = np.nan_to_num(surprises)

    @cached_property
    def history(self) -> Floats:
        """The surprises that were learnt from, NaN where there was none."""
        return np.where(self._seen, self._history, np.nan)

    def surprises(self, X: Floats) -> Floats:
        return np.column_stack(
            [model.surprises(x) for model, x in zip(self.dynamics, X.T, strict=True)]
        )

    def fill(
        self, x: Floats, column: int, surprises: Floats, edge: RaggedEdge | None
    ) -> tuple[_Gap, Floats]:
        """Fill `x` in place; return the gap and the standard deviations left in its equations."""
        model = self.dynamics[column]
        first = int(np.argmax(~np.isnan(x)))
        missing = first + np.flatnonzero(np.isnan(x[first:]))
        lags = np.flatnonzero(model.polynomial)
        rows = np.unique(missing[:, None] + lags)
        rows = rows[rows < len(x)]
        expected, share_left = np.zeros(len(rows)), np.ones(len(rows))
        late = edge.holds(rows, column) if edge else np.zeros(len(rows), bool)
        if edge:
            expected[late], share_left[late] = edge.at(rows[late], column)
        if not late.all():
            expected[~late], share_left[~late] = self._expected(column, surprises[rows[~late]])
        centred = np.nan_to_num(x - model.centre)
        known_part = centred[np.maximum(rows[:, None] - lags, first)] @ model.polynomial[lags]
        gap = _Gap(column, missing, rows, model.polynomial, len(x))
        x[missing] = model.centre + gap.solve(model.constant + model.scale * expected - known_part)
        return gap, model.scale * np.sqrt(share_left)

    def past_surprises(self, column: int, rows: Ints, draws: int) -> Floats:
        """Surprises from other dates, the same for every column so that they stay correlated."""
        seen = self._seen[:, column]
        pool = self._history[:, column].copy()
        pool[~seen] = np.resize(pool[seen], (~seen).sum()) if seen.any() else 1.0
        offsets = np.arange(draws) * len(pool) // draws
        return pool[(rows[:, None] + offsets) % len(pool)]

    def _expected(self, column: int, surprises: Floats) -> tuple[Floats, Floats]:
        """A column's surprises given those of its partners, and the share of variance left."""
        expected, share_left = np.zeros(len(surprises)), np.ones(len(surprises))
        history = self._history[self._seen[:, column]]
        norms = np.sqrt(np.einsum("ij,ij->j", history, history))
        if len(history) < 8 or norms[column] == 0:
            return expected, share_left
        norms[norms == 0] = np.inf
        correlations = history[:, column] @ history / (norms * norms[column])
        # Among d unrelated series the largest correlation is about this large.
        chance = np.sqrt(2 * np.log(len(norms) + 5) / len(history))
        own_gap = np.isnan(surprises[:, column])
        observed = ~np.isnan(surprises[own_gap]).all(axis=0)
        strength = np.abs(correlations) * observed
        partners = np.argsort(-strength)[: min(_MOST_PARTNERS, len(history) // 8)]
        partners = partners[strength[partners] > chance]
        scaled = history[:, partners] / norms[partners]
        between = scaled.T @ scaled + _RIDGE * np.eye(len(partners))
        available = ~np.isnan(surprises[:, partners])
        patterns = available @ (1 << np.arange(len(partners)))
        for pattern in np.unique(patterns[patterns > 0]):
            rows = np.flatnonzero(patterns == pattern)
            use = available[rows[0]]
            slopes = np.linalg.solve(between[np.ix_(use, use)], correlations[partners[use]])
            in_units = slopes * norms[column] / norms[partners[use]]
            expected[rows] = surprises[np.ix_(rows, partners[use])] @ in_units
            share_left[rows] = 1 - slopes @ correlations[partners[use]]
        return expected, share_left


@dataclass(frozen=True)
class Gaps:
    """Where values were filled, and how wrong they may be."""

    size: int
    pieces: tuple[tuple[_OneDirection, bool, _Gap, Floats], ...]

    def errors(self, weights: Floats) -> Floats:
        """Draws (N × M) of the error that filling leaves in ``X @ weights``."""
        draws = int(np.clip(_DRAW_CELLS // self.size, _FEWEST_DRAWS, _MOST_DRAWS))
        errors = np.zeros((self.size, draws))
        for model, backwards, gap, deviations in self.pieces:
            if weights[gap.column] != 0:
                shocks = deviations[:, None] * model.past_surprises(gap.column, gap.rows, draws)
                rows = self.size - 1 - gap.missing if backwards else gap.missing
                errors[rows] += weights[gap.column] * gap.solve(shocks)
        return errors


class FillingModel:
    """Learns from one set of indicators, and fills it or a revision of it.

    If `joint`, the last rows of all indicators are forecast together.
    """

    def __init__(self, training: Floats, season: int, joint: bool = False) -> None:
        self._training, self._season, self._joint = training, season, joint
        self.arguments = training, season, joint

    @cached_property
    def _forwards(self) -> _OneDirection:
        return _OneDirection(self._training, self._season)

    @cached_property
    def _backwards(self) -> _OneDirection:
        return _OneDirection(self._training[::-1], self._season)

    def fill(self, X: Floats) -> tuple[Floats, Gaps | None]:
        """X without NaN, and its gaps if it had any. Every column needs one known value."""
        if not np.isnan(X).any():
            return X, None
        filled = X.copy()
        gaps = Gaps(len(X), tuple(self._pieces(X, filled)))
        # A trend run on for long crosses zero, which a count or a price never does.
        least, most = np.fmin.reduce(X), np.fmax.reduce(X)
        floor, ceiling = (
            np.where(least >= 0, least / 2, -np.inf),
            np.where(most <= 0, most / 2, np.inf),
        )
        return np.clip(filled, floor, ceiling, out=filled), gaps

    def _pieces(
        self, X: Floats, filled: Floats
    ) -> Iterator[tuple[_OneDirection, bool, _Gap, Floats]]:
        for backwards in (False, True):
            given, target = (X[::-1], filled[::-1]) if backwards else (X, filled)
            known = ~np.isnan(target)
            columns = np.flatnonzero((np.maximum.accumulate(known) & ~known).any(axis=0))
            if columns.size:
                model = self._backwards if backwards else self._forwards
                surprises = model.surprises(given)
                joint = self._joint and not backwards
                edge = ragged_edge(model.history, surprises, known) if joint else None
                for column in columns.tolist():
                    yield model, backwards, *model.fill(target[:, column], column, surprises, edge)


def learn_and_fill(X: Floats, season: int, joint: bool) -> tuple[FillingModel, Floats, Gaps | None]:
    """The model of some indicators, those indicators filled, and their gaps."""
    if X.size > _MOST_REMEMBERED_CELLS or not np.isnan(X).any():
        model = FillingModel(X, season, joint)
        return model, *model.fill(X)
    model, filled, gaps = _remembered(X.tobytes(), X.shape[1], season, joint)
    return model, filled.copy(), gaps


@lru_cache(maxsize=1)
def _remembered(
    cells: bytes, width: int, season: int, joint: bool
) -> tuple[FillingModel, Floats, Gaps | None]:
    """Many series often share one X, whose filling is dearer than each fit."""
    X = np.frombuffer(cells).reshape(-1, width)
    model = FillingModel(X, season, joint)
    return model, *model.fill(X)
