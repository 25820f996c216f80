"""Timing, and the row that each benchmark reports."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Comparison(NamedTuple):
    """Our time beside another in the same run. `least` is the target for theirs over ours."""

    job: str
    ours: float
    beside: str
    theirs: float
    least: float

    @property
    def met(self) -> bool:
        """Whether the target is reached."""
        return self.theirs / self.ours >= self.least

    def row(self) -> str:
        """A line of a Markdown table."""
        if self.least > 1:
            figures = f"{self.theirs / self.ours:,.1f}× faster | ≥ {self.least:g}×"
        else:
            figures = f"{self.ours / self.theirs:.1f}× the time | ≤ {1 / self.least:g}×"
        times = f"{duration(self.ours)} | {self.beside} | {duration(self.theirs)}"
        return f"| {self.job} | {times} | {figures}{'' if self.met else ', missed'} |"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def best_seconds(run: Callable[..., object], *arguments: object, repeats: int = 3) -> float:
    """The fastest of at least `repeats` runs; quick jobs repeat for half a second."""
    times: list[float] = []
    while len(times) < repeats or sum(times) < 0.5:
        start = time.perf_counter()
        run(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)
