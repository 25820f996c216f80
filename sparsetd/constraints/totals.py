"""What the totals fix, and how a series that is near them is brought to meet them."""

import numpy as np

from sparsetd.core.problem import Bounds
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, as_columns
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import differenced

ROUNDING = 1e-12
_MOST_ROUNDS = 500


def pinned_values(aggregation: Aggregation, Y: Floats) -> Floats:
    """The value of each period that the totals fix, and NaN in the others."""
    values = np.full(aggregation.size, np.nan)
    if aggregation.overlays:
        pinned = aggregation.pinned()
        values[pinned] = Covariance(differenced(0), aggregation).distribute(Y)[pinned]
    for layer, own in aggregation.by_layer(Y):  # as they were given, without rounding
        if (alone := layer.pinned()).any():
            values[alone] = layer.repeat(own)[alone] / layer.weights[alone]
    return values


def misses_totals(series: Floats, aggregation: Aggregation, Y: Floats) -> Flags:
    """Which columns are further from a total than rounding explains."""
    gaps = np.abs(aggregation.apply(series) - Y[:, None])
    return np.asarray((gaps > ROUNDING * aggregation.apply(np.abs(series))).any(axis=0))


def meet_totals(
    values: Floats, aggregation: Aggregation, Y: Floats, bounds: Bounds, held: Flags | None = None
) -> Floats:
    """Clip a series or columns of them, and close the gaps with the room that each period has.

    Layers of totals that share free periods take turns, which may leave gaps if room is scarce.
    """
    fixed = pinned_values(aggregation, Y)[:, None]
    series = np.clip(np.where(np.isnan(fixed), as_columns(values), fixed), *bounds)
    free = np.isnan(fixed[:, 0]) if held is None else np.isnan(fixed[:, 0]) & ~held
    layers = [(layer, own) for layer, own in aggregation.by_layer(Y) if layer.weights[free].any()]
    for _ in range(_MOST_ROUNDS):
        for layer, own in layers:
            series = _closed(series, layer, own, bounds, free)
        if len(layers) <= 1 or not misses_totals(series, aggregation, Y).any():
            break
    return series.reshape(values.shape)


def _closed(series: Floats, layer: Aggregation, Y: Floats, bounds: Bounds, free: Flags) -> Floats:
    gaps = Y[:, None] - layer.apply(series)
    lower, upper = bounds
    movable = (free & (layer.weights != 0))[:, None]
    rising = layer.repeat(gaps) > 0
    room = np.where(rising, upper - series, series - lower)
    if not np.isfinite(room).all():
        # Towards an open side, move in proportion to the distance from the closed one.
        distance = np.where(rising, series - lower, upper - series)
        room = np.where(np.isfinite(room), room, np.nan_to_num(distance, posinf=1.0))
        stuck = (layer.apply(room * movable) == 0) & np.isinf(np.where(gaps > 0, upper, lower))
        room += layer.repeat(stuck)
    room *= movable
    available = layer.apply(room)
    share = np.divide(gaps, available, out=np.zeros_like(gaps), where=available > 0)
    return np.clip(series + room * layer.repeat(share), lower, upper)
