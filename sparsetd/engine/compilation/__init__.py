"""When a kernel runs as plain Python, and when it is compiled.

Loading numba takes longer than a small job, and compiling far longer. So kernels run from their
own source until the process has spent about as much on that as the alternative would cost.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import TYPE_CHECKING, TypeVar, cast

from sparsetd.engine.compilation.interpreter import TooMuchWork, interpret, plain_function
from sparsetd.engine.progress import stop_if_cancelled

if TYPE_CHECKING:
    from sparsetd.engine.compilation.compiler import CompiledKernel

Function = TypeVar("Function", bound=Callable[..., object])

# In passes through a loop, each of which takes Python about half a microsecond.
_WORTH_LOADING, _WORTH_COMPILING = 400_000, 3_000_000

_announcements: list[Callable[[], None]] = []


class Kernel:
    """A numerical loop with one source, which gives the same result interpreted and compiled."""

    always_compile = os.environ.get("SPARSETD_COMPILE") == "always"
    _numba_is_loaded = _any_ran_compiled = False

    def __init__(self, function: FunctionType) -> None:
        update_wrapper(self, function)
        self._function, self._use_compiled = function, False

    def __call__(self, *arguments: object, **named: object) -> object:
        """Run the kernel in the way that is likely to be quicker."""
        stop_if_cancelled()
        while not (self._use_compiled or Kernel.always_compile):
            last_chance = Kernel._numba_is_loaded
            if last_chance and self._compiled.is_stored():
                break
            try:
                allowance = _WORTH_COMPILING if last_chance else _WORTH_LOADING
                return interpret(self.interpreted, arguments, named, allowance)
            except TooMuchWork:
                Kernel._numba_is_loaded = True
                if last_chance:
                    break
        self._use_compiled = Kernel._any_ran_compiled = True
        return self._compiled.call(arguments, named)

    @classmethod
    def before_a_fit(cls) -> None:
        """After one fit that needed compiled code, more are likely: run them all at full speed."""
        cls.always_compile |= cls._any_ran_compiled

    @cached_property
    def interpreted(self) -> Callable[..., object]:
        """The source as a function that counts its work."""
        return plain_function(self._function)

    @cached_property
    def _compiled(self) -> "CompiledKernel":
        from sparsetd.engine.compilation.compiler import CompiledKernel

        return CompiledKernel(self._function, _announce)

    @property
    def _numba_type_(self) -> object:
        """What numba takes this for, where another kernel calls it."""
        return self._compiled.dispatcher._numba_type_

    def __reduce__(self) -> str:
        return self._function.__qualname__


def kernel(function: Function) -> Function:
    """Mark a function of arrays and numbers, written as loops over `range`, as a `Kernel`."""
    return cast(Function, Kernel(cast(FunctionType, function)))


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if any kernel has to be compiled within the block."""
    _announcements.append(announce)
    try:
        yield
    finally:
        with suppress(ValueError):
            _announcements.remove(announce)


def _announce() -> None:
    while _announcements:
        _announcements.pop()()
