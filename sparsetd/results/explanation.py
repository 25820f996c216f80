"""Why nowcasts moved: from an earlier fit to a later one, changing one thing at a time.

Under the earlier parameters, first come the revised values of the indicators, then their new
releases, then the totals. What the later fit adds to that is due to its parameters.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Groups
from sparsetd.core.errors import Option, SparseTDError, listing, suggestion
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs.horizon import horizon_of, padded_with_nan, run_on
from sparsetd.inputs.prepare import Prepared
from sparsetd.results.fit import Fit, periods_earlier
from sparsetd.results.unknown_totals import series_on
from sparsetd.views.tables import ExplanationTable

OTHER_CAUSES = ("totals", "parameters", "remainder")
_ROUNDING = 1e-12


def explanation(
    vintages: Sequence[Fit], groups: Groups | None, further: int, split: bool, several: bool
) -> pd.DataFrame:
    """The causes of each step between the vintages, for the unknown totals of the last."""
    final = vintages[-1].prepared
    horizon = horizon_of(final, further)
    labels = horizon.labels[horizon.unknown].rename("period")
    names = list(dict.fromkeys(name for own in vintages for name in _names(own.prepared)))
    members = _members(groups, names)
    steps = [_step(old, new, final, horizon.targets, names) for old, new in pairwise(vintages)]
    starts, revised, released, others = (np.vstack(part) for part in zip(*steps, strict=True))
    if split:
        cells = np.hstack([released @ members.to_numpy(), revised @ members.to_numpy(), others])
        pairs = [(kind, name) for kind in ("released", "revised") for name in members.columns]
        columns: pd.Index = pd.MultiIndex.from_tuples(
            [*pairs, *(("other", c) for c in OTHER_CAUSES)]
        )
    else:
        cells = np.hstack([(released + revised) @ members.to_numpy(), others])
        own = [f"{name}_" if name in OTHER_CAUSES else name for name in members.columns]
        columns = pd.Index([*own, *OTHER_CAUSES], tupleize_cols=False)
    vintage = pd.RangeIndex(1, len(steps) + 1, name="vintage")
    index = pd.MultiIndex.from_product([vintage, labels]) if several else labels
    table = ExplanationTable(cells + 0.0, index, columns)
    table.attrs["first"] = dict(
        zip(map(str, labels), starts[: len(labels), 0].tolist(), strict=True)
    )
    return table


def _names(prepared: Prepared) -> list[Hashable]:
    return prepared.alignment.indicators.table.names


def _members(groups: Groups | None, names: list[Hashable]) -> pd.DataFrame:
    """Indicators × groups, one where it belongs. An indicator in no group is its own."""
    group_of: dict[Hashable, Hashable] = {}
    if groups is not None and not isinstance(groups, Mapping | pd.Series):
        raise SparseTDError(
            Option("groups"),
            ' must be a mapping, such as {"labour": ["jobs", "hours"]} or {"jobs": "labour"}.',
            argument="groups",
        )
    for key, value in () if groups is None else groups.items():
        listed = isinstance(value, Iterable) and not isinstance(value, str)
        group_of |= dict.fromkeys(value, key) if listed else {key: value}  # type: ignore[arg-type]
    strange = [name for name in group_of if name not in names]
    if strange and (len(strange) == len(group_of) or not isinstance(groups, pd.Series)):
        raise SparseTDError(
            Option("groups"),
            f" names {strange[0]!r}, which is not an indicator.{suggestion(strange[0], names)} "
            f"The indicators are: {listing(names)}.",
            code="unknown-column",
            argument="groups",
        )
    codes, found = pd.factorize(pd.Index([group_of.get(n, n) for n in names], tupleize_cols=False))
    return pd.DataFrame(np.eye(len(found))[codes], columns=found)


def _step(
    old: Fit, new: Fit, final: Prepared, targets: Aggregation, names: list[Hashable]
) -> tuple[Floats, Floats, Floats, Floats]:
    """The earlier nowcasts, the effects of revisions and of releases, and the other causes."""
    wanted, later = (_seen_from(own.prepared, final, targets) for own in (old, new))
    shift = periods_earlier(old.prepared, new.prepared)
    size = max(wanted.size, len(new.estimate.values) + shift)
    wanted, model = wanted.padded(0, size - wanted.size), old.estimate.model
    earlier_X = padded_with_nan(old.prepared.given, size)
    newer_X = _laid_over(earlier_X, old.prepared, new.prepared, shift)
    problem = run_on(old.prepared, size)
    level = first = wanted.apply(series_on(problem, old.estimate))
    X, effects, left = earlier_X, [], np.zeros(len(first))
    for next_X in (np.where(np.isnan(earlier_X), np.nan, newer_X), newer_X):
        changed = ((next_X != X) & ~(np.isnan(X) & np.isnan(next_X))).any(axis=0)
        own = np.zeros((len(first), len(names)))
        if changed.any():
            before, problem, X = problem, old.prepared.extended(next_X), next_X
            columns = [names.index(name) for name in problem.names]
            caused = _caused(wanted.apply(model.effects(before, problem)), changed, before, problem)
            np.add.at(own.T, columns, caused.T)
            previous, level = level, wanted.apply(model.series(problem))
            left += level - previous - caused.sum(axis=1)
        effects.append(own)
    held = level
    if shift >= 0 and (revised := _with_totals(problem, new.prepared.problem, shift)):
        held = wanted.apply(model.series(revised))
    last = later.apply(series_on(run_on(new.prepared, later.size), new.estimate))
    others = np.column_stack([held - level, last - held, left])
    others[np.abs(others) <= _ROUNDING * np.abs(last)[:, None]] = 0.0
    return first[:, None], effects[0], effects[1], others


def _seen_from(own: Prepared, final: Prepared, targets: Aggregation) -> Aggregation:
    """The targets on the periods of another fit, run on as far as they need."""
    shift = periods_earlier(own, final)
    if targets.starts.min(initial=-shift) + shift < 0:
        raise SparseTDError(
            "An unknown total lies before the first period of ",
            Option("earlier"),
            ". Pass an earlier result for the same series and span.",
            argument="earlier",
        )
    size = max(targets.size + shift, len(own.problem.X))
    weights = np.zeros(size)
    weights[max(shift, 0) : targets.size + shift] = targets.weights[max(-shift, 0) :]
    return Aggregation(targets.starts + shift, targets.stops + shift, weights)


def _laid_over(X: Floats, old: Prepared, new: Prepared, shift: int) -> Floats:
    """The old columns, with the later values wherever the later fit has that column and row."""
    values, newer = new.alignment.indicators.table.values[max(-shift, 0) :], X.copy()
    position = {name: j for j, name in enumerate(_names(new))}
    for column, name in enumerate(old.problem.names):
        if name in position and not np.isnan(values[:, position[name]]).all():
            newer[max(shift, 0) :][: len(values), column] = values[:, position[name]]
    return newer


def _caused(effects: Floats, changed: Flags, before: Problem, after: Problem) -> Floats:
    """The effects, with those of merely refilled columns passed to the ones that moved them.

    Each gets a share by the size of its own news and its correlation with the refilled column.
    """
    refilled = ~changed & effects.any(axis=0)
    steps = np.diff(before.X, axis=0)
    steps -= steps.mean(axis=0)
    sizes = np.linalg.norm(steps, axis=0) + np.finfo(float).tiny
    news = np.linalg.norm(after.X - before.X, axis=0)[changed] / sizes[changed]
    links = np.abs((steps / sizes)[:, refilled].T @ (steps / sizes)[:, changed]) * news + 1e-300
    caused = effects * changed
    caused[:, changed] += effects[:, refilled] @ (links / links.sum(axis=1, keepdims=True))
    return caused


def _with_totals(problem: Problem, newer: Problem, shift: int) -> Problem | None:
    """The problem with the later totals, or None if they are the same."""
    if np.array_equal(problem.Y, newer.Y):
        return None
    aggregation = newer.padded(shift, len(problem.X)).aggregation
    labels, rows = newer.total_labels, newer.given_rows
    return replace(
        problem, Y=newer.Y, aggregation=aggregation, total_labels=labels, given_rows=rows
    )
