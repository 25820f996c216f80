"""The largest problems accepted, checked before anything of that size is allocated."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from sparsetd.core.errors import Message, Option, SparseTDError
from sparsetd.engine.arrays import Floats

MAX_PERIODS = 20_000_000
MAX_CELLS = 250_000_000
# Beyond this factor from one, products of squares leave the range of floats.
MAX_MAGNITUDE = 1e100
# Where Linux states a container's memory, under each version of control groups.
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
# Less than this is not worth the time that asking takes.
_FEW_BYTES = 50_000_000


def check_size(periods: float, indicators: int = 0) -> None:
    """Refuse more periods, or periods × indicators, than the limits."""
    if periods > MAX_PERIODS:
        raise SparseTDError(
            f"The result would have {round(periods):,} periods, and the limit is {MAX_PERIODS:,}. "
            "Choose a coarser frequency, or split the totals into shorter spans."
        )
    if periods * indicators > MAX_CELLS:
        raise SparseTDError(
            Option("X"),
            f" would have {round(periods):,} periods × {indicators:,} indicators = "
            f"{round(periods) * indicators:,} values, and the limit is {MAX_CELLS:,}. Use fewer "
            "indicators or a coarser frequency.",
        )


@contextmanager
def enough_memory(needed: int, job: str, advice: Message) -> Iterator[None]:
    """Refuse a job at once if the `needed` bytes cannot be had, or as soon as memory runs out."""
    try:
        if needed > _FEW_BYTES:
            _reserve(needed)
        yield
    except MemoryError:
        raise SparseTDError(
            f"{job} needs about {needed / 1e9:.2g} GB of memory, more than is available. ",
            advice,
            code="out-of-memory",
        ) from None


def _reserve(needed: int) -> None:
    """Ask for pages without touching them. A container would grant them, and kill us later."""
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            if needed > int(Path(file).read_text()):
                raise MemoryError
    np.empty(needed, np.uint8)


def check_magnitudes(columns: Floats, name_of: Callable[[int], str]) -> None:
    """Refuse a column whose largest value is too large or too small to compute with."""
    largest = np.fmax(np.fmax.reduce(columns), -np.fmin.reduce(columns))
    extreme = (largest > MAX_MAGNITUDE) | ((largest > 0) & (largest < 1 / MAX_MAGNITUDE))
    if extreme.any():
        column = int(extreme.argmax())
        raise SparseTDError(
            f"The largest value in {name_of(column)} is of size {largest[column]:.3g}, and only "
            f"{1 / MAX_MAGNITUDE:g} to {MAX_MAGNITUDE:g} is safe to compute with. Rescale it."
        )
