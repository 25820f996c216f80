"""Kernels as machine code. Importing this module loads numba."""

from collections.abc import Callable
from pathlib import Path
from types import FunctionType

import numba
from numba.core import event

from sparsetd.engine.compilation.cache import KernelCache
from sparsetd.engine.compilation.sources import source_digest
from sparsetd.engine.progress import stop_if_cancelled


class CompiledKernel:
    """A function that is compiled on first use, after a call of `announce`, and kept on disk."""

    def __init__(self, function: FunctionType, announce: Callable[[], None]) -> None:
        # No fastmath: each inlined copy of a kernel would round in its own way, and which copy
        # runs depends on the order in which a process loaded them.
        compiler = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        digest = source_digest(Path(function.__code__.co_filename))
        self.dispatcher = compiler(function)
        self._cache = self.dispatcher._cache = KernelCache(function.__name__, digest, announce)

    def is_stored(self) -> bool:
        """Whether an earlier process is likely to have left it compiled."""
        return self._cache.has_any


class _Cancellation(event.Listener):
    """Lets a cancelled fit stop between two passes of the compiler."""

    def on_start(self, event: event.Event) -> None:
        stop_if_cancelled()

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:run_pass", _Cancellation())
