"""Time a month's update of a stored nowcast against a new fit, on the bundled indicators."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Comparison, best_seconds
from sparsetd import datasets, disaggregate, load


def measure() -> Iterator[Comparison]:
    gdp, indicators = datasets.load_us_macro()
    Y, X = gdp["2000":"2019Q3"], indicators["2000":"2019-11"]
    with tempfile.TemporaryDirectory() as folder:
        path = disaggregate(Y, X[:-1], "average").save(Path(folder, "gdp.sptd"))

        def routine() -> None:
            earlier = load(path)
            earlier.update(X=X[-1:]).explain(earlier)

        ours, fit = best_seconds(routine), best_seconds(disaggregate, Y, X, "average")
    yield Comparison("Load, update and explain, 117 indicators", ours, "a fit", fit, 1)
