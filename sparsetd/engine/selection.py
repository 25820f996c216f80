"""The choice of a support by BIC along the lasso path, for each error model on a grid."""

from typing import NamedTuple

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, Ints, as_columns
from sparsetd.engine.compilation import kernel
from sparsetd.engine.error_models import ErrorModel, stacked
from sparsetd.engine.filter import filter_gains, log_determinant, whiten
from sparsetd.engine.gls import (
    COLLINEAR,
    PERFECT_FIT,
    TINY,
    WHITE,
    column_squares,
    project_out,
    segments_of,
    whitened,
)
from sparsetd.engine.lars import Knots, lasso_knots
from sparsetd.engine.threads import in_pieces


class Rules(NamedTuple):
    """How supports are found and judged.

    The first `n_free` columns are unpenalised. ``surcharges[K]`` is added to the BIC of K
    penalised columns, and its length ends the path.
    """

    n_free: int
    surcharges: Floats
    adaptive: bool
    positive: bool


class LassoPath(NamedTuple):
    """The knots for one error model, with the support and its refit at each."""

    penalties: Floats
    rss: Floats
    bic: Floats
    supports: list[Ints]
    refits: list[Floats]


class Selector:
    """Selects among aggregated columns (n × k) to explain the totals Y."""

    def __init__(self, aggregation: Aggregation, columns: Floats, Y: Floats, rules: Rules) -> None:
        data = as_columns(np.column_stack([columns, Y]))
        self._aggregation, self._segments = aggregation, segments_of(aggregation)
        self._data, self._rules = data, rules
        self._work = aggregation.size + data.size * min(len(rules.surcharges), data.shape[1])

    def scan(self, models: list[ErrorModel]) -> Floats:
        """The smallest BIC under each model."""
        if self._aggregation.overlays:
            return np.array([self._under(model)[1].min() for model in models])
        roots, starts = stacked(models)

        def scan_piece(rows: slice) -> Floats:
            return _select(roots[rows], starts[rows], *self._segments, self._data, *self._rules)[0]

        return np.concatenate(in_pieces(scan_piece, len(models), self._work, "rho"))

    def path(self, model: ErrorModel, labels: Ints, units: Floats) -> LassoPath:
        """The knots under one model; for the adaptive lasso, those of its second stage.

        Supports hold the columns' `labels`, and refits are divided by the columns' `units`.
        """
        knots, bic, positions, scales = self._under(model)
        penalties, rss, sizes, supports, refits = knots
        members = [supports[knot, :size] for knot, size in enumerate(sizes.tolist())]
        own_labels, factors = labels[positions], scales / units[positions]
        return LassoPath(
            penalties,
            rss,
            bic,
            [own_labels[member] for member in members],
            [refits[knot, : len(member)] * factors[member] for knot, member in enumerate(members)],
        )

    def _under(self, model: ErrorModel) -> tuple[Knots, Floats, Ints, Floats]:
        errors, data, log_det = stacked([model]), self._data, 0.0
        if self._aggregation.overlays:
            errors, (data, log_det) = WHITE, whitened(model, self._aggregation, data)
        roots, starts = errors
        _, knots, bic, positions, scales = _select(
            roots, starts, *self._segments, data, *self._rules
        )
        return knots, bic + log_det, positions, scales


@kernel
def sparse_bic(rss: float, log_det: float, n_totals: int, n_selected: int) -> float:
    """BIC of a refitted support, with the variance estimated as RSS / (n − K)."""
    dof = n_totals - n_selected
    deviance = dof + n_totals * np.log(2 * np.pi * rss / dof) + log_det
    return deviance + n_selected * np.log(n_totals)


@kernel
def _judge(
    knots: Knots,
    n_totals: int,
    n_free: int,
    log_det: float,
    floor: float,
    surcharges: Floats,
    positive: bool,
) -> tuple[Floats, int]:
    """The BIC at each knot, infinite where it is no candidate, and the best knot."""
    _, rss, sizes, _, refits = knots
    bic = np.zeros(len(rss))
    best = 0
    for knot in range(len(rss)):
        size = sizes[knot]
        allowed = n_free + size < n_totals
        for k in range(size if positive else 0):
            allowed = allowed and refits[knot, k] > 0
        bic[knot] = np.inf
        if allowed:
            fit = sparse_bic(max(rss[knot], floor), log_det, n_totals, n_free + size)
            bic[knot] = fit + surcharges[size]
        if bic[knot] < bic[best]:
            best = knot
    return bic, best


@kernel
def _select(
    roots: Floats,
    start_variances: Floats,
    weights: Floats,
    shocks: Floats,
    stops: Ints,
    repeated: Flags,
    data: Floats,
    n_free: int,
    surcharges: Floats,
    adaptive: bool,
    positive: bool,
) -> tuple[Floats, Knots, Floats, Ints, Floats]:
    """The smallest BIC under each model, and the last model's path.

    The path's columns are those of `data` at the returned positions, times the returned scales.
    """
    n, last = data.shape[0], data.shape[1] - 1
    smallest = np.zeros(len(roots))
    white, y = np.zeros(data.shape), np.zeros(n)
    every_position, unit_scales = np.zeros(last, np.int64), np.zeros(last)
    for j in range(last):
        every_position[j], unit_scales[j] = j, 1.0
    m = 0
    while True:
        filtered = filter_gains(roots[m], start_variances[m], weights, shocks, stops, repeated)
        log_det = log_determinant(filtered[3])
        whiten(filtered, data, white)
        squares = column_squares(white)
        floor = PERFECT_FIT * squares[last] + TINY
        if n_free:
            project_out(white, n_free, squares)
            left = column_squares(white)
            for j in range(last):
                if j < n_free or left[j] <= COLLINEAR * COLLINEAR * squares[j]:
                    squares[j] = 0.0
        squares[last] = 0.0
        for i in range(n):
            y[i] = white[i, last]

        X, positions, scales = white, every_position, unit_scales
        stage = 0
        while True:
            knots = lasso_knots(X, y, squares, len(surcharges) - 1, floor, positive)
            bic, best = _judge(knots, n, n_free, log_det, floor, surcharges, positive)
            size = knots[2][best]
            if stage == 1 or not adaptive or size == 0:
                break
            stage = 1
            X, positions, scales = np.zeros((n, size)), np.zeros(size, np.int64), np.zeros(size)
            scaled_squares = np.zeros(size)
            for k in range(size):
                positions[k], scales[k] = knots[3][best, k], abs(knots[4][best, k])
                scaled_squares[k] = squares[positions[k]] * scales[k] * scales[k]
                for i in range(n):
                    X[i, k] = white[i, positions[k]] * scales[k]
            squares = scaled_squares
        smallest[m] = bic[best]
        m += 1
        if m == len(roots):
            return smallest, knots, bic, positions, scales
