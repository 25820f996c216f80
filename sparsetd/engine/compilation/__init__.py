"""How kernels are compiled and cached."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from sparsetd.engine.compilation.cache import KernelCache
from sparsetd.engine.compilation.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: each inlined copy of a kernel would round in its own way, and which copy runs
# depends on the order in which a process loaded them.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if digest := source_digest(Path(function.__code__.co_filename)):
        compiled._cache = KernelCache(function.__name__, digest)
    return cast(Function, compiled)


class _FirstCompilation(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, event: event.Event) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, event: event.Event) -> None:
        pass


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if any kernel has to be compiled within the block."""
    with event.install_listener("numba:compile", _FirstCompilation(announce)):
        yield
