"""Time `read_series` against `pandas.read_csv`, and against itself on a tenth of the rows."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Comparison, best_seconds
from sparsetd import read_series

ROWS, COLUMNS = 5000, 1000


def write_clean_file(path: Path, rows: int) -> Path:
    # Short numbers are the harder case: pandas reads them fastest.
    values = np.random.default_rng(0).normal(100, 20, (rows, COLUMNS))
    days = pd.period_range("2000-01-01", periods=rows, freq="D")
    line = ",".join(["%s"] + ["%.3f"] * COLUMNS)
    header = ",".join(["date", *(f"x{column}" for column in range(COLUMNS))])
    lines = (line % (day, *row) for day, row in zip(days, values.tolist(), strict=True))
    path.write_text("\n".join([header, *lines, ""]), encoding="utf-8")
    return path


def measure() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        large = write_clean_file(Path(folder, "large.csv"), ROWS)
        small = write_clean_file(Path(folder, "small.csv"), ROWS // 10)
        baseline = best_seconds(pd.read_csv, large)
        whole, tenth = best_seconds(read_series, large), best_seconds(read_series, small)
    job = f"`read_series`, {ROWS:,} × {COLUMNS:,}"
    yield Comparison(job, whole, "`pandas.read_csv`", baseline, 1 / 5)
    yield Comparison(job, whole, "a tenth of the rows", tenth, 1 / 15)
