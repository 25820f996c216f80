"""Time `reconcile` and the methods of official statistics."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.memory import Footprint, peak_megabytes
from benchmarks.release import at_first_release
from benchmarks.timing import Comparison, best_seconds
from sparsetd import aggregate, disaggregate, reconcile

_STEP_OF_TOTAL = """
from sparsetd.studies import batch
rng, step, seen = np.random.default_rng(0), batch.reconcile, []
y = np.exp(rng.normal(4, 1, 20) + 0.02 * rng.standard_normal((120, 20)).cumsum(axis=0))
batch.reconcile = lambda *parts: seen.append(parts) or step(*parts)
sparsetd.disaggregate_many(sparsetd.aggregate(y, "sum", 12), None, "sum", 12, total=y.sum(axis=1))
job = lambda: step(*seen[0])
"""


def table_job(rows: int, columns: int, periods: int, freq: str) -> partial:
    """Noisy cells with their true annual totals and margins; one row has only its own sum."""
    rng = np.random.default_rng(0)
    steps = 0.02 * rng.standard_normal((periods, rows, columns))
    cells = np.exp(rng.normal(4, 1, (rows, columns)) + steps.cumsum(axis=0))
    names = np.array([[f"c{i}_{j}" for j in range(columns)] for i in range(rows)])
    index = pd.period_range("2000", periods=periods, freq=freq)
    truth = pd.DataFrame(cells.reshape(periods, -1), index, names.ravel())
    parts = {f"row{i}": names[i] for i in range(rows)}
    parts |= {f"column{j}": names[:, j] for j in range(columns if rows > 1 else 0)}
    margins = pd.DataFrame({name: truth[own].sum(axis=1) for name, own in parts.items()})
    given = pd.concat([truth * np.exp(0.03 * rng.standard_normal(truth.shape)), margins], axis=1)
    constraints = [f"{name} = {' + '.join(own)}" for name, own in parts.items()]
    fixed = dict.fromkeys(parts, 0)
    totals = aggregate(truth)
    return partial(reconcile, given, constraints, totals=totals, alterability=fixed)


def measure() -> Iterator[Comparison | Footprint]:
    if before := at_first_release(_STEP_OF_TOTAL):
        ours = best_seconds(table_job(1, 20, 120, "M"))
        yield Comparison("`reconcile`, 20 × 120", ours, "that step of `total=` in 0.1.0", before, 6)
    small, large = (best_seconds(table_job(50, 40, periods, "Q")) for periods in (8, 80))
    yield Comparison("`reconcile`, 50 × 40 × 80", large, "8 quarters", small, 1 / 15)
    x, noise = 100 * np.exp(0.01 * np.random.default_rng(0).normal(size=(2, 300)).cumsum(axis=1))
    fit = partial(disaggregate, aggregate(x * noise / 100, "sum", 12), x, "sum", 12)
    denton = "Denton-Cholette", best_seconds(fit, "denton-cholette")
    for method, most in ("cholette-dagum", 1.5), ("grp", 20):
        yield Comparison(f"`{method}`, 300 months", best_seconds(fit, method), *denton, 1 / most)
    code = "from benchmarks.official import table_job; table_job(50, 40, 80, 'Q')()"
    yield Footprint("`reconcile`, 50 × 40 × 80", peak_megabytes("-c", code), 2000)
