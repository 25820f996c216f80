"""The speed of single fits, beside other programs and beside smaller fits."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.signal import lfilter

import sparsetd
from benchmarks import peers
from benchmarks.memory import Footprint, peak_megabytes
from benchmarks.release import at_first_release
from benchmarks.timing import Comparison, best_seconds
from sparsetd import aggregate, disaggregate

_MILLION_POINTS = """
import numpy as np, sparsetd
x, e = np.random.default_rng(0).normal(size=(2, 10**6))
sparsetd.disaggregate(sparsetd.aggregate(x + e), x, method="chow-lin", intercept=True).se
"""
_DEFAULT_WITH_BAND = """
rng = np.random.default_rng(1)
X = 100 * np.exp(0.02 * rng.normal(size=(4 * {}, {})).cumsum(axis=0))
Y = sparsetd.aggregate(X[:, :2].sum(axis=1) + rng.normal(size=len(X)))
job = lambda: sparsetd.disaggregate(Y, X).interval()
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
    ours = best_seconds(fit, *data, "bayes-spTD")
    theirs = best_seconds(peers.sptd_by_scikit_learn, *data)
    yield Comparison("bayes-spTD, 60 × 120", ours, "spTD by scikit-learn", theirs, 2)
    wide = best_seconds(fit, *sparse_data(60, 1200), "bayes-spTD")
    yield Comparison("bayes-spTD, 60 × 1,200", wide, "60 × 120", ours, 1 / 15)


def default() -> Iterator[Comparison]:
    for n, d, least in (8, 3, 5), (60, 120, 1):
        setup, names = _DEFAULT_WITH_BAND.format(n, d), {"np": np, "sparsetd": sparsetd}
        if before := at_first_release(setup):
            exec(setup, names)
            ours = best_seconds(names["job"], repeats=10)
            yield Comparison(f"Default with band, {n} × {d}", ours, "0.1.0", before, least)


def measure() -> Iterator[Comparison | Footprint]:
    yield from chain(sparse(), classical(), bayes(), default())
    yield Footprint("Chow-Lin, 10⁶ points", peak_megabytes("-c", _MILLION_POINTS), 500)
