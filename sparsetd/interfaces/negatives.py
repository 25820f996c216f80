"""Python tempdisagg's rules for removing negative values from a finished series."""

import numpy as np

from sparsetd.core.errors import counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.engine.aggregation import Conversion
from sparsetd.engine.arrays import Floats
from sparsetd.inputs.prepare import Prepared


def without_negatives(values: Floats, prepared: Prepared) -> Floats:
    """The series with no negative value and the same totals, where a total allows that."""
    problem, aggregation = prepared.problem, prepared.problem.aggregation
    # Outside the known totals there is nothing to keep, and zero is the nearest allowed value.
    adjusted = np.maximum(values, 0.0)
    for start, stop, total in zip(aggregation.starts, aggregation.stops, problem.Y, strict=True):
        group = values[start:stop]
        if total < 0:
            adjusted[start:stop] = group
        elif group.min() < 0:
            adjusted[start:stop] = _adjusted_group(group, total, prepared.conversion)
    if (negative := np.flatnonzero(problem.Y < 0)).size:
        names = listing(map(label_text, problem.total_labels[negative]))
        warn(
            f"Left the periods of {counted(len(negative), 'negative total')} as they were: "
            f"{names}. Values of at least zero cannot meet such a total; correct it if it is wrong."
        )
    return adjusted


def _adjusted_group(group: Floats, total: float, conversion: Conversion) -> Floats:
    if conversion == "sum":
        return _rescaled(group, total)
    if conversion == "average":
        return _projected(group, total * len(group))
    if conversion == "first":
        return np.append(total, _rescaled(group[1:], group[1:].sum()))
    return np.append(_rescaled(group[:-1], group[:-1].sum()), total)


def _rescaled(values: Floats, total: float) -> Floats:
    """The positive values scaled to the total, and zero for the others."""
    positive = np.maximum(values, 0.0)
    shares = positive if positive.any() else np.ones(len(values))
    return max(total, 0.0) * shares / shares.sum()


def _projected(values: Floats, total: float) -> Floats:
    """The nearest values of at least zero with that sum: all lowered alike, then cut at zero."""
    largest_first = np.sort(values)[::-1]
    cuts = (np.cumsum(largest_first) - total) / np.arange(1, len(values) + 1)
    return np.maximum(values - cuts.max(), 0.0)
