"""Time a batch of spTD fits on two workers against one thread; `--dask` adds a local cluster."""

import sys
import time
from collections.abc import Iterator
from functools import partial

import joblib
import numpy as np
import pandas as pd

from benchmarks.timing import Comparison
from sparsetd import aggregate, disaggregate_many

SERIES, TOTALS, INDICATORS, WORKERS = 2000, 17, 100, 2


def portfolio(series: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Annual totals that each follow three of the shared quarterly indicators."""
    rng = np.random.default_rng(0)
    quarters = pd.period_range("2005Q1", periods=4 * TOTALS, freq="Q")
    X = rng.standard_normal((len(quarters), INDICATORS))
    y = 3 * X[:, rng.integers(INDICATORS, size=(series, 3))].sum(axis=2)
    y += rng.standard_normal(y.shape)
    return aggregate(pd.DataFrame(y, quarters)), pd.DataFrame(X, quarters)


def timed(n_jobs: int, series: int) -> tuple[float, pd.DataFrame]:
    """One run, once the workers have started and loaded the kernels."""
    Y, X = portfolio(series)
    disaggregate_many(Y.iloc[:, :200], X, method="spTD", n_jobs=n_jobs, progress=False)
    start = time.perf_counter()
    batch = disaggregate_many(Y, X, method="spTD", n_jobs=n_jobs, progress=False)
    return time.perf_counter() - start, batch.values


def timed_on_dask(series: int) -> tuple[float, pd.DataFrame]:
    from distributed import Client, LocalCluster

    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=WORKERS, **settings) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        return timed(-1, series)


def seconds_by_backend(series: int = SERIES, dask: bool = False) -> dict[str, float]:
    """The best of three rounds; the backends take turns, so that they meet the same load."""
    backends = {"one thread": partial(timed, 1), f"{WORKERS} workers": partial(timed, WORKERS)}
    if dask:
        backends[f"{WORKERS} Dask workers"] = timed_on_dask
    runs = [(name, *run(series)) for _ in range(3) for name, run in backends.items()]
    for _, _, values in runs:
        pd.testing.assert_frame_equal(values, runs[0][2], check_exact=True)
    return {name: min(seconds for own, seconds, _ in runs if own == name) for name in backends}


def measure() -> Iterator[Comparison]:
    serial, parallel = seconds_by_backend().values()
    yield Comparison(
        f"{SERIES:,} spTD fits, {WORKERS} workers", parallel, "one thread", serial, 1.6
    )


if __name__ == "__main__":
    times = seconds_by_backend(dask="--dask" in sys.argv)
    print(f"{SERIES:,} spTD fits, {TOTALS} totals, {INDICATORS} indicators; results are identical")
    for name, seconds in times.items():
        speed = times["one thread"] / seconds
        print(f"{name}: {seconds:.1f} s, {1000 * seconds / SERIES:.2f} ms a series, {speed:.2f}×")
