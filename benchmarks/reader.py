"""Time `read_series` against `pandas.read_csv`, and against itself on a tenth of the rows."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from sparsetd.input.files import read_series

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


def best_seconds(read: Callable[[Path], pd.DataFrame], path: Path, repeats: int = 3) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        read(path)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def measure() -> list[tuple[str, float, float]]:
    """Each job with its measured ratio of times and the largest ratio allowed."""
    with tempfile.TemporaryDirectory() as folder:
        large = write_clean_file(Path(folder, "large.csv"), ROWS)
        small = write_clean_file(Path(folder, "small.csv"), ROWS // 10)
        baseline = best_seconds(pd.read_csv, large)
        whole, tenth = best_seconds(read_series, large), best_seconds(read_series, small)
    return [
        (f"read_series / pandas.read_csv, {ROWS:,} x {COLUMNS:,}", whole / baseline, 5.0),
        ("read_series, ten times the rows", whole / tenth, 15.0),
    ]


if __name__ == "__main__":
    for job, ratio, allowed in measure():
        print(f"{job}: {ratio:.1f} (at most {allowed:g})")
