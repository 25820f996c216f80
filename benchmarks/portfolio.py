"""Time a pooled portfolio from its two files, at two sizes."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.memory import Footprint, peak_megabytes
from benchmarks.timing import Comparison

YEARS, ACCOUNTS = 10, ["sales", "costs", "capex", "assets", "staff"]


def write_files(folder: Path, companies: int) -> list[str]:
    """Emissions that follow sales, in fiscal years that end in any quarter."""
    rng, size = np.random.default_rng(0), 4 * YEARS
    X = 100 * np.exp(0.03 * rng.standard_normal((companies, size, len(ACCOUNTS))).cumsum(axis=1))
    y = X[..., 0] * np.exp(0.01 * rng.standard_normal((companies, size)).cumsum(axis=1))
    numbers = np.arange(companies)[:, None]
    ends = pd.date_range("2010", periods=size + 3, freq="QE")[(numbers % 4 + range(size)).ravel()]
    rows = pd.DataFrame({"company": [f"c{at}" for at in numbers.repeat(size)], "date": ends})
    paths = [str(folder / name) for name in ("emissions.csv", "activity.csv")]
    rows[3::4].assign(co2=y.reshape(-1, 4).sum(axis=1)).to_csv(paths[0], index=False)
    rows.assign(**dict(zip(ACCOUNTS, X.reshape(len(rows), -1).T, strict=True))).to_csv(
        paths[1], index=False
    )
    return paths


def seconds_and_megabytes(companies: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "-m",
            "sparsetd",
            "run",
            *write_files(Path(folder), companies),
            "--by",
            "company",
        ]
        command += ["--pool", "--per", "sales", "-o", f"{folder}/y.csv", "--sum", f"{folder}/s.csv"]
        start = time.perf_counter()
        peak = peak_megabytes(*command)
        return time.perf_counter() - start, peak


def measure() -> Iterator[Comparison | Footprint]:
    (small, _), (large, peak) = map(seconds_and_megabytes, (500, 5000))
    job = "`sparsetd run --pool`, 5,000 companies"
    yield Comparison(job, large, "500 companies", small, 1 / 15)
    yield Footprint(job, peak, 2000)
