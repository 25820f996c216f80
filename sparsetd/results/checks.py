"""The checks that a compiler makes before publishing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc, stdtr

from sparsetd.constraints.events import holding_outliers
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.gls import column_squares, project_out
from sparsetd.results.fit import Fit, periods_earlier

_SIGNIFICANT = 0.01
_SUSPECTS = 10  # the totals with the largest surprises, among which events are sought
_FEWEST_TOTALS = 6
_WEAK_CORRELATION, _LARGE_DRIFT, _LARGE_REVISION = 0.3, 25.0, 5.0
_ROUNDING = 1e-10


class Check(NamedTuple):
    """One row of `diagnostics`."""

    test: str
    statistic: float = np.nan
    p: float = np.nan
    flagged: bool = False
    period: str = ""
    finding: str = "Cannot be judged from these data."


def guide(fit: Fit) -> tuple[Floats, str]:
    """What the series is compared with, and its name: its one indicator, or the preliminary."""
    problem = fit.prepared.problem
    if problem.X.shape[1] == 1 and not problem.log:
        return problem.X[:, 0], "the indicator"
    return _in_levels(fit), "the indicators' estimate"


def ratios(fit: Fit) -> Floats:
    """The series over its guide; and each known total over the guide's, in all its periods."""
    x, main = guide(fit)[0], fit.prepared.problem.aggregation.layers[0]
    count = len(main.stops)
    totals = main.repeat(_divided(fit.prepared.problem.Y[:count], main.apply(x)))
    totals[main.repeat(np.ones(count)) == 0] = np.nan
    return np.column_stack([_divided(fit.estimate.values, x), totals])


def earlier_values(fit: Fit, earlier: Fit) -> Floats:
    """An earlier series on the periods of a later one, NaN where it had none."""
    rows = np.arange(len(fit.estimate.values)) + periods_earlier(earlier.prepared, fit.prepared)
    old = earlier.estimate.values
    return np.where((rows >= 0) & (rows < len(old)), old.take(rows, mode="clip"), np.nan)


def diagnostics(fit: Fit, earlier: Fit | None = None) -> pd.DataFrame:
    """A row for each check."""
    checks = [_drift(fit), _growth(fit), _steps(fit), *_residual_checks(fit)]
    checks += [] if earlier is None else [_revision(fit, earlier)]
    return pd.DataFrame(checks).set_index("test")


def _in_levels(fit: Fit) -> Floats:
    preliminary = fit.estimate.preliminary
    return np.exp(preliminary) if fit.prepared.problem.log else preliminary


def _divided(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.full(len(above), np.nan), where=below != 0)


def _drift(fit: Fit) -> Check:
    (x, name), problem = guide(fit), fit.prepared.problem
    main = problem.aggregation.layers[0]
    sums = main.apply(x)
    if len(sums) < 2 or not problem.X.size or not ((sums > 0).all() and (problem.Y > 0).all()):
        return Check("ratio")
    ratio = problem.Y[: len(sums)] / sums
    changes = 100 * (ratio[1:] / ratio[:-1] - 1)
    at = int(np.abs(changes).argmax())
    where, change = problem.total_name(at + 1), float(changes[at])
    finding = f"The ratio of the totals to {name} moves most in {where}, by {change:+.1f}%."
    return Check("ratio", change, np.nan, abs(change) > _LARGE_DRIFT, where, finding)


def _growth(fit: Fit) -> Check:
    (x, name), y = guide(fit), fit.estimate.values
    x, y = (np.diff(np.log(own) if min(x.min(), y.min()) > 0 else own) for own in (x, y))
    if (
        len(x) < 3
        or not fit.prepared.problem.X.size
        or any(own.std() <= _ROUNDING * np.abs(own).max() for own in (x, y))
    ):
        return Check("growth")
    correlation, opposite = float(np.corrcoef(x, y)[0, 1]), np.mean(x * y < 0)
    finding = (
        f"The series' growth has a correlation of {correlation:.2f} with that of {name}, and the "
        f"opposite sign in {opposite:.0%} of the periods."
    )
    return Check("growth", correlation, np.nan, abs(correlation) < _WEAK_CORRELATION, "", finding)


def _steps(fit: Fit) -> Check:
    """Whether what the indicators do not explain jumps from one total to the next."""
    problem, values, x = fit.prepared.problem, fit.estimate.values, guide(fit)[0]
    preliminary = _in_levels(fit)
    scale = fit.estimate.model.errors(problem).scale
    left = values - preliminary if scale is None else _divided(values - preliminary, scale)
    changes = np.diff(left, prepend=np.nan)
    changes[[own.period for own in problem.breaks]] = np.nan
    for start, stop, _ in problem.outliers:
        changes[start : stop + 1] = np.nan
    main, first = problem.aggregation.layers[0], np.zeros(len(x), bool)
    first[main.starts[1:]] = True
    usable = (main.repeat(np.ones(len(main.stops))) > 0) & ~np.isnan(changes)
    between, within = changes[usable & first], changes[usable & ~first]
    if (
        min(len(between), len(within)) < 2
        or np.abs(values - preliminary).max() <= _ROUNDING * np.abs(values).max()
    ):
        return Check("steps")
    ratio = float(np.mean(between**2) / max(np.mean(within**2), _ROUNDING**2 * np.mean(between**2)))
    p = float(fdtrc(len(between), len(within), ratio))
    where = problem.period_name(int(np.argmax(np.abs(np.nan_to_num(changes)) * first)))
    size = f"{np.sqrt(ratio):.1f} times" if ratio < 1e4 else "over 100 times"
    finding = f"Steps from one total to the next are {size} those within a total."
    # A step matters only if it shows beside the series' own movement.
    own = np.diff(values if scale is None else _divided(values, scale), prepend=np.nan)
    shows = 4 * np.mean(between**2) > np.nanvar(own[usable & ~first])
    flagged = bool(p < _SIGNIFICANT and ratio > 4 and shows)
    return Check("steps", float(np.sqrt(ratio)), p, flagged, where, finding)


def _residual_checks(fit: Fit) -> Iterator[Check]:
    """Tests on the surprises of the totals under the fit's own errors."""
    problem, estimate = fit.prepared.problem, fit.estimate
    errors, preliminary = estimate.model.errors(problem), _in_levels(fit)
    scale = np.ones(len(preliminary)) if errors.scale is None else np.abs(errors.scale)
    scale = np.maximum(scale, 1e-6 * scale.max())
    ordinary = (problem.given_rows >= 0) & ~holding_outliers(problem)
    if ordinary.sum() >= _FEWEST_TOTALS:
        problem = problem.with_totals(ordinary)
        totals, covariance = (
            problem.aggregation,
            Covariance(replace(errors, scale=scale), problem.aggregation),
        )
        known = totals.apply(
            np.column_stack([scale, preliminary, problem.steps() * scale[:, None]])
        )

        def unexplained(columns: Floats) -> Floats:
            white = np.ascontiguousarray(covariance.whiten(np.column_stack([known, columns])))
            project_out(white, known.shape[1], column_squares(white))
            return white[:, known.shape[1] :]

        surprises = unexplained(problem.Y)[:, 0]
        if np.abs(surprises).max() > _ROUNDING * np.abs(covariance.whiten(problem.Y)).max():
            yield _autocorrelation(surprises)
            largest = np.argsort(-np.abs(surprises))[:_SUSPECTS]
            suspects = np.unique(np.clip([largest, largest - 1], 0, None))
            rows, size = np.arange(len(surprises))[:, None], totals.apply(scale)[:, None]
            steps = suspects[(suspects > 0) & (suspects < len(surprises) - 1)]
            dof = len(surprises) - known.shape[1] - 1
            found = [
                _event(
                    "break", problem, steps, unexplained(size * (rows >= steps)), surprises, dof
                ),
                _event(
                    "outlier",
                    problem,
                    suspects,
                    unexplained(size * (rows == suspects)),
                    surprises,
                    dof,
                ),
            ]
            # One event tends to show as both, so only the better explanation is flagged.
            best = min(found, key=lambda check: np.nan_to_num(check.p, nan=1.0))
            yield from (
                check._replace(flagged=check is best and check.p < _SIGNIFICANT) for check in found
            )
            return
    yield from map(Check, ("autocorrelation", "break", "outlier"))


def _autocorrelation(surprises: Floats) -> Check:
    n, centred = len(surprises), surprises - surprises.mean()
    correlation = float(centred[1:] @ centred[:-1] / (centred @ centred))
    p = float(chdtrc(1, n * (n + 2) * correlation**2 / (n - 1)))  # Ljung and Box
    finding = f"The model's surprises in successive totals have a correlation of {correlation:.2f}."
    return Check("autocorrelation", correlation, p, p < _SIGNIFICANT, "", finding)


def _event(
    kind: str, problem: Problem, totals: np.ndarray, shapes: Floats, surprises: Floats, dof: int
) -> Check:
    """The largest t ratio of a dummy, with Bonferroni's allowance for the search."""
    lengths = np.linalg.norm(shapes, axis=0)
    if dof < 1 or not lengths.any():
        return Check(kind)
    explained = surprises @ shapes / np.where(lengths > _ROUNDING * lengths.max(), lengths, np.inf)
    best = int(np.abs(explained).argmax())
    left = max(surprises @ surprises - explained[best] ** 2, _ROUNDING * explained[best] ** 2)
    t = float(explained[best] / np.sqrt(left / dof))
    p, total = float(min(2 * len(surprises) * stdtr(dof, -abs(t)), 1.0)), int(totals[best])
    name, seems = problem.total_name(total), "seems to" if p < _SIGNIFICANT else "does not clearly"
    if kind == "outlier":
        return Check(
            kind,
            t,
            p,
            False,
            name,
            f"The most unusual total, {name}, {seems} hold a one-off event.",
        )
    where = problem.period_name(int(problem.aggregation.starts[total]))
    return Check(
        kind,
        t,
        p,
        False,
        where,
        f"The level {seems} {'jump' if t > 0 else 'drop'} in {name}, the likeliest place.",
    )


def _revision(fit: Fit, earlier: Fit) -> Check:
    old = earlier_values(fit, earlier)
    changes = np.abs(fit.estimate.values - old)
    if np.isnan(changes).all() or not (level := np.nanmean(np.abs(old))):
        return Check("revision")
    at = int(np.nanargmax(changes))
    where, mean, most = (
        fit.prepared.problem.period_name(at),
        100 * np.nanmean(changes) / level,
        100 * changes[at] / level,
    )
    finding = f"Revisions average {mean:.2f}% of the level, and reach {most:.2f}% in {where}."
    return Check("revision", float(mean), np.nan, bool(most > _LARGE_REVISION), where, finding)
