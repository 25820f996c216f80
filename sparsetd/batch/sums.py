"""The sum of several series, with a band that allows for errors that they share."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd

from sparsetd.batch.assembly import BatchParts
from sparsetd.core.errors import Option, SparseTDError, suggestion, warn
from sparsetd.core.labels import label_text
from sparsetd.core.predictive import draws_for_a_band, summary_of_draws
from sparsetd.engine.arrays import Floats
from sparsetd.engine.progress import progress_bar
from sparsetd.inputs import arguments
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.draws import band_frame, joint_draws
from sparsetd.results.fit import Fit

_MOST_DRAWS, _MOST_COMPARED = 1000, 200
# Movement within the totals is shared too, above all by the seasons, and no total shows it.
_UNSEEN_CORRELATION = 0.2


def weights_of(parts: BatchParts, columns: object, weights: object) -> dict[Hashable, float]:
    """Each series to add up, with its weight."""
    by_name = dict(weights.items()) if isinstance(weights, Mapping | pd.Series) else None
    if columns is None:
        names = list(parts.fits if by_name is None else by_name)
    else:
        many = isinstance(columns, Iterable) and not isinstance(columns, str)
        many = many and not (isinstance(columns, tuple) and columns in parts.fits)
        names = list(columns) if many else [columns]  # type: ignore[call-overload]
    for name in [name for name in names if name not in parts.fits][:1]:
        why = parts.errors.get(name) or suggestion(name, parts.fits)
        raise SparseTDError(
            f"The batch has no series {name!r} to add. ", why.strip(), code="unknown-column"
        )
    if by_name is not None:
        given = [by_name.get(name) for name in names]
    else:
        given = [1.0] * len(names) if weights is None else np.ravel(np.asarray(weights)).tolist()
    if len(given) != len(names) or len(set(names)) < len(names) or not names:
        raise SparseTDError(
            f"There are {len(names):,} series to add and {len(given):,} ",
            Option("weights"),
            ". Name each series once, and give one weight for each.",
            argument="weights",
        )
    return {
        name: arguments.number(f"weights[{name!r}]", weight, -np.inf, np.inf, ends=False)
        for name, weight in zip(names, given, strict=True)
    }


def summed(parts: BatchParts, weights: dict[Hashable, float], level: float) -> pd.DataFrame:
    """The weighted sum in each period that any of the series has, and how many those are."""
    table = parts.values.to_numpy()[:, [name in weights for name in parts.fits]]
    values = np.nan_to_num(table) @ [weights[name] for name in parts.fits if name in weights]
    size, rng = min(draws_for_a_band(len(values)), _MOST_DRAWS), np.random.default_rng(0)
    # With a known total, every series counts: the others' errors must offset those of the chosen.
    names = list(parts.fits if parts.shares else weights)
    correlation = 0.0 if parts.shares else _correlation(parts, names)
    common, errors = rng.standard_normal((len(values), size)), np.zeros((len(values), size))
    offset = parts.summed * sum(
        weights.get(name, 0.0) * share for name, share in parts.shares.items()
    )
    with progress_bar(len(names), "sum") as bar:
        for name in names:
            fit, rows = parts.fit(name), parts.rows[name]
            own = np.sort(
                joint_draws(Disaggregation(*fit), size, rng) - fit.estimate.values[:, None]
            )
            left = np.sqrt(1 - parts.shares.get(name, 0.0) * parts.summed[rows])
            # Each series keeps its distribution, in the order of a score that they partly share.
            scores = np.sqrt(correlation) * common[rows] + np.sqrt(
                1 - correlation
            ) * rng.standard_normal(own.shape)
            own = np.take_along_axis(own, scores.argsort().argsort(), axis=1)
            factors = (weights.get(name, 0.0) - offset[rows]) / np.where(left > 0, left, np.inf)
            errors[rows] += np.where(np.abs(factors[:, None]) > 1e-12, own * factors[:, None], 0.0)
            bar.update()
    frame = band_frame(
        summary_of_draws(values, values[:, None] + errors, level), parts.values.index
    )
    frame["count"] = (~np.isnan(table)).sum(axis=1)
    return frame[frame["count"] > 0]


def warn_of_changing_sets(table: pd.DataFrame, count: int) -> None:
    """Say so if the periods of a sum do not all hold the same series."""
    if (whole := table["count"] == count).all():
        return
    complete = table.index[whole]
    where = (
        f"only from {label_text(complete[0])} to {label_text(complete[-1])}"
        if whole.any()
        else "in no period"
    )
    warn(
        f"The sum holds from {table['count'].min():,} to {table['count'].max():,} series, and all "
        f"{count:,} {where}. Its column count gives the number; compare only "
        "periods that hold the same.",
        code="changing-sets",
    )


def _correlation(parts: BatchParts, names: list[Hashable]) -> float:
    """The mean correlation between two series' errors, from the changes in their residuals."""
    sums, squares, counts = np.zeros((3, len(parts.values)))
    for name in names[:: len(names) // _MOST_COMPARED + 1]:
        changes, rows = _residual_changes(parts.fit(name)), parts.rows[name][1:]
        sums[rows] += changes
        squares[rows] += changes**2
        counts[rows] += changes != 0
    pairs = np.sum(counts * (counts - 1))
    seen = float(np.clip(np.sum(sums**2 - squares) / pairs, 0, 1)) if pairs else 0.0
    return _UNSEEN_CORRELATION + (1 - _UNSEEN_CORRELATION) * seen


def _residual_changes(fit: Fit) -> Floats:
    problem, estimate = fit.prepared.problem, fit.estimate
    changes = np.diff(
        (np.log(estimate.values) if problem.log else estimate.values) - estimate.preliminary
    )
    inside = np.zeros(len(changes), bool)
    inside[problem.aggregation.extent.start : problem.aggregation.extent.stop - 1] = True
    if not inside.any() or not changes[inside].std():
        return 0 * changes
    return inside * (changes - changes[inside].mean()) / changes[inside].std()
