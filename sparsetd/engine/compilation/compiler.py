"""Kernels as machine code. Importing this module loads numba."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
        self.dispatcher.compile = _keeping_ctrl_c()(self.dispatcher.compile)
        self._cache = self.dispatcher._cache = KernelCache(function.__name__, digest, announce)

    def call(self, arguments: tuple[object, ...], named: dict[str, object]) -> object:
        """The function's result for these arguments."""
        try:
            return self.dispatcher(*arguments, **named)
        except SystemError as error:
            # Ctrl-C arrives while numba hands back the arrays, and it wraps that once for each.
            cause: BaseException = error
            while cause.__cause__ is not None:
                cause = cause.__cause__
            raise cause from None

    def is_stored(self) -> bool:
        """Whether an earlier process is likely to have left it compiled."""
        return self._cache.has_any


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """LLVM calls back into Python, where a KeyboardInterrupt would be printed and forgotten."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual, interrupts = sys.unraisablehook, []

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        if lost.exc_type is KeyboardInterrupt:
            interrupts.append(lost)
        else:
            usual(lost)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual
        if interrupts:
            raise KeyboardInterrupt


class _Cancellation(event.Listener):
    """Lets a cancelled fit stop between two passes of the compiler."""

    def on_start(self, event: event.Event) -> None:
        stop_if_cancelled()

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:run_pass", _Cancellation())
