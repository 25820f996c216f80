"""Every speed target, as a ratio of times in one run. Names such as `sparse` run only those."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from benchmarks import batch, peers, reader
from benchmarks.timing import Comparison, best_seconds, duration
from sparsetd import aggregate, disaggregate

_SMALL_FIT = "import sparsetd; sparsetd.disaggregate([10., 26, 20, 31], range(16), method='{}')"
_PEAK = """
import resource, sys, numpy as np, sparsetd
x, e = np.random.default_rng(0).normal(size=(2, 10**6))
sparsetd.disaggregate(sparsetd.aggregate(x + e), x, method="chow-lin", intercept=True).se
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
"""


def sparse_data(n: int, d: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(1)
    X = rng.normal(size=(4 * n, d))
    return aggregate(5 * X[:, :10].sum(axis=1) + rng.normal(size=len(X))), X


def classical_data(n: int, ratio: int) -> tuple[np.ndarray, np.ndarray]:
    x, shocks = np.random.default_rng(1).normal(size=(2, n * ratio))
    y = 10 + 2 * x.cumsum() + lfilter([1], [1, -0.8], shocks)
    return aggregate(y, "sum", ratio), x.cumsum()[:, None]


def fit(Y: np.ndarray, X: np.ndarray, method: str) -> np.ndarray:
    options = {"intercept": True} if method == "chow-lin" else {}
    return disaggregate(Y, X, "sum", len(X) // len(Y), method, **options).values


def python(code: str, **environment: str) -> str:
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.check_output(command, text=True, env=os.environ | environment)


def sparse() -> Iterator[Comparison]:
    for n, d, least in (17, 100, 50), (100, 150, 50), (100, 1000, 25):
        job, data = f"spTD, {n} × {d:,}", sparse_data(n, d)
        np.testing.assert_allclose(fit(*data, "spTD"), peers.sptd_by_scikit_learn(*data), atol=1e-6)
        ours = best_seconds(fit, *data, "spTD")
        theirs = best_seconds(peers.sptd_by_scikit_learn, *data, repeats=2)
        yield Comparison(job, ours, "scikit-learn", theirs, least)
        if theirs := peers.sptd_seconds_in_r(*data):
            yield Comparison(job, ours, "R DisaggregateTS", theirs, 100)


def classical() -> Iterator[Comparison]:
    for n, ratio, repeats, least in (36, 4, 50, 3), (300, 12, 1, 1000):
        data = classical_data(n, ratio)
        if theirs := peers.chow_lin_seconds_in_gretl(*data, repeats):
            ours = best_seconds(fit, *data, "chow-lin")
            yield Comparison(f"Chow-Lin, {n} totals of {ratio}", ours, "gretl", theirs, least)
    small, large = (best_seconds(fit, *classical_data(n, 4), "chow-lin") for n in (25_000, 250_000))
    yield Comparison("Chow-Lin, 10⁶ points", large, "10⁵ points", small, 1 / 15)


def bayes() -> Iterator[Comparison]:
    data = sparse_data(60, 120)
    ours, theirs = best_seconds(fit, *data, "auto"), best_seconds(peers.sptd_by_scikit_learn, *data)
    yield Comparison("bayes-spTD, 60 × 120", ours, "spTD by scikit-learn", theirs, 2)
    wide = best_seconds(fit, *sparse_data(60, 1200), "auto")
    yield Comparison("bayes-spTD, 60 × 1,200", wide, "60 × 120", ours, 1 / 15)


def start() -> Iterator[Comparison]:
    ours = best_seconds(python, _SMALL_FIT.format("chow-lin"), repeats=5)
    theirs = best_seconds(python, "import pandas, scipy.linalg, numba", repeats=5)
    beside = "importing pandas, scipy.linalg and numba"
    yield Comparison("A new process with one fit", ours, beside, theirs, 1 / 2.5)


def compilation_seconds(method: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        code = f"import time; t = time.time(); {_SMALL_FIT.format(method)}; print(time.time() - t)"
        return float(python(code, NUMBA_CACHE_DIR=cache))


def main(names: list[str]) -> int:
    groups = {"sparse": sparse, "classical": classical, "bayes": bayes, "start": start}
    groups |= {"reader": reader.measure, "batch": batch.measure}
    peak = None if names else float(python(_PEAK))  # first, as a child inherits our own peak
    print("| Job | Time | Beside | Its time | Ratio | Target |\n" + "|---" * 6 + "|")
    met = True
    for name in names or groups:
        for comparison in groups[name]():
            print(comparison.row(), flush=True)
            met &= comparison.met
    if peak is not None:
        met &= peak < 500
        print(f"\nPeak memory of Chow-Lin on 10⁶ points: {peak:.0f} MB (target: under 500)")
        for method in "chow-lin", "spTD", "bayes-spTD":
            print(f"First {method} fit, with compilation: {duration(compilation_seconds(method))}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
