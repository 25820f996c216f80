"""Time `reconcile` and the methods of official statistics."""

from functools import partial

import numpy as np
import pandas as pd

from sparsetd import aggregate, reconcile


def table_job(rows: int, columns: int, periods: int, freq: str, **options: float) -> partial:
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
    return partial(reconcile, given, constraints, totals=totals, alterability=fixed, **options)


if __name__ == "__main__":
    import resource
    import time

    for a, o in (
        ((1, 20, 120, "M"), {}),
        ((1, 20, 120, "M"), {"rho": 0.9}),
        ((50, 40, 8, "Q"), {}),
        ((50, 40, 80, "Q"), {}),
        ((50, 40, 8, "Q"), {"rho": 0.729}),
        ((50, 40, 80, "Q"), {"rho": 0.729}),
    ):
        job = table_job(*a, **o)
        ts = []
        for _ in range(10 if a[0] == 1 else 1):
            t = time.process_time()
            job()
            ts.append(time.process_time() - t)
        print(a, o, min(ts), resource.getrusage(0).ru_maxrss / 1e6, flush=True)
