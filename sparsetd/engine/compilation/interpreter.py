"""Kernels as plain Python, given up without a trace once they prove too long for it."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from types import FunctionType, ModuleType

import numpy as np

# Saving and scanning this many cells of the arguments counts as one pass through a loop.
_CELLS_PER_PASS = 20

_passes = 0  # by the whole process
_allowance: ContextVar[int] = ContextVar("allowance")


class TooMuchWork(Exception):
    """The call is one for compiled code. Its arguments are as they were."""


def interpret(
    function: Callable[..., object],
    arguments: tuple[object, ...],
    named: dict[str, object],
    allowance: int,
) -> object:
    """Call a `plain_function`, unless the process's passes through loops exceed the allowance."""
    values = list(_flattened([*arguments, *named.values()]))
    arrays = [value for value in values if isinstance(value, np.ndarray)]
    cells = sum(array.size for array in arrays)
    # A sampler is never a small job, and its generator could not be wound back.
    if any(type(value).__name__ == "Generator" for value in values):
        raise TooMuchWork
    token, saved = _allowance.set(allowance), []
    try:
        _count(1 + cells // _CELLS_PER_PASS, ahead=cells)
        saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
        with np.errstate(all="ignore"):
            return _as_numba_returns(function(*arguments, **named))
    except (TooMuchWork, ArithmeticError):  # Python's floats raise where compiled ones give inf
        for array, before in saved:
            array[...] = before
        raise TooMuchWork from None
    finally:
        _allowance.reset(token)


def plain_function(function: FunctionType) -> Callable[..., object]:
    """A copy of a kernel that counts its loops, and calls such copies of other kernels."""
    names: dict[str, object] = {"range": _counted_range}
    for name in function.__globals__.keys() & function.__code__.co_names:
        value = function.__globals__[name]
        names[name] = _NUMPY if value is np else getattr(value, "interpreted", value)
    scope = function.__globals__ | names
    return FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)


def _count(passes: int, ahead: int = 0) -> None:
    global _passes
    _passes += passes
    if _passes + ahead > _allowance.get():
        raise TooMuchWork


def _counted_range(*limits: int) -> range:
    steps = range(*limits)
    _count(len(steps) + 1)
    return steps


def _flattened(values: Iterable[object]) -> Iterator[object]:
    for value in values:
        yield from _flattened(value) if isinstance(value, tuple) else [value]


def _as_numba_returns(value: object) -> object:
    if type(value) is tuple:
        return tuple(map(_as_numba_returns, value))
    return value.item() if isinstance(value, np.generic) else value


def _from_c_library(name: str) -> Callable[[float], float]:
    exact, general = getattr(math, name), getattr(np, name)

    def function(value: float) -> float:
        try:
            return np.float64(exact(value)) if isinstance(value, float | int) else general(value)
        except (ValueError, OverflowError):
            return general(value)

    return function


# On some processors numpy's own functions round otherwise than the C library's, which numba
# calls. The search for ρ would magnify that, and a result would depend on what ran before it.
_NUMPY = ModuleType("numpy")
vars(_NUMPY).update(vars(np))
vars(_NUMPY).update({name: _from_c_library(name) for name in ("log", "log1p", "exp", "expm1")})
