"""How much memory bayes-spTD needs, so that a fit too large is refused before it starts."""

from contextlib import AbstractContextManager

from sparsetd.core.errors import Message, Remedy
from sparsetd.core.limits import enough_memory
from sparsetd.core.problem import Problem
from sparsetd.engine.threads import thread_count
from sparsetd.methods.bayes import prior


def room_for(problem: Problem) -> AbstractContextManager[None]:
    """A block within which lack of memory is an error that names a leaner method."""
    n, (periods, d) = len(problem.Y), problem.X.shape
    advice = Message(
        "Use fewer indicators, or pass ",
        Remedy("method", "spTD", "Select indicators by the lasso, which needs far less memory"),
        ".",
    )
    job = f"bayes-spTD on {n:,} totals and {d:,} indicators"
    return enough_memory(peak_bytes(n, periods, d), job, advice)


def peak_bytes(n: int, periods: int, d: int) -> int:
    """An estimate of the peak, which comes while the threads reduce the settings."""
    errors, timings, rank = len(prior.ERRORS), len(prior.TIMINGS), min(n, d)
    held = errors * timings * rank + timings * n + 3 * periods
    by_each_thread = 2 * timings * (n + rank)
    return 8 * (d + 2) * (held + min(thread_count(), errors) * by_each_thread)
