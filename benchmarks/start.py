"""How soon a small job on the command line is done, and how soon Ctrl-C ends a long one."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.speed import classical_data
from benchmarks.timing import Comparison, best_seconds

_LONG_FIT = """
import signal, numpy as np, sparsetd
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).normal(size=(4 * {n}, {d} + 1))
Y, X = sparsetd.aggregate(X[:, :10].sum(axis=1)), X[:, 1:]
sparsetd.disaggregate(Y[:30], X[:120, :100], method="{method}")
print(flush=True)
sparsetd.disaggregate(Y, X, method="{method}", {options})
"""


def python(*arguments: str, **settings: str) -> None:
    """Run a new process, which keeps its bytecode as an installed package does."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | settings
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)


def write_small_job(folder: Path) -> list[str]:
    """Files of 36 annual totals and a quarterly indicator, and the arguments that run them."""
    Y, X = classical_data(36, 4)
    totals, indicator, output = (str(folder / f"{name}.csv") for name in ("Y", "X", "y"))
    pd.Series(Y, pd.period_range("1975", periods=len(Y), freq="Y"), name="Y").to_csv(totals)
    pd.Series(X[:, 0], pd.period_range("1975", periods=len(X), freq="Q"), name="X").to_csv(
        indicator
    )
    return ["-m", "sparsetd", "run", totals, indicator, "-o", output]


def with_empty_cache(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        python(*arguments, NUMBA_CACHE_DIR=cache)


def seconds_to_stop(method: str, n: int, d: int, options: str = "") -> float:
    code = _LONG_FIT.format(method=method, n=n, d=d, options=options)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        child.stdout.readline()
        time.sleep(1.5)
        child.send_signal(signal.SIGINT)
        start = time.perf_counter()
        assert child.wait() == -signal.SIGINT, "the fit ended before it was interrupted"
        return time.perf_counter() - start


def measure() -> Iterator[Comparison]:
    pandas = "`import pandas`", best_seconds(python, "-c", "import pandas", repeats=5)
    with tempfile.TemporaryDirectory() as folder:
        job = write_small_job(Path(folder))
        for method, cache, run, repeats, most in (
            ("chow-lin", "warm", python, 5, 2.3),
            ("chow-lin", "empty cache", with_empty_cache, 2, 5),
            ("bayes-spTD", "empty cache", with_empty_cache, 1, 22),
        ):
            ours = best_seconds(run, *job, "-m", method, repeats=repeats)
            yield Comparison(f"`sparsetd run -m {method}`, {cache}", ours, *pandas, 1 / most)
    if sys.platform != "win32":  # where one process cannot send Ctrl-C to another alone
        for fit in ("bayes-spTD", 60, 120, "draws=10**7"), ("spTD", 600, 1000):
            job = "Ctrl-C in {}, {} × {:,}".format(*fit)
            yield Comparison(job, seconds_to_stop(*fit), "one second", 1.0, 1)
