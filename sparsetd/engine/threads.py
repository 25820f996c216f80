"""Independent pieces of work on threads; the kernels release the GIL.

Python threads are used because numba's own pool is not safe across forks, nor when the caller
already runs on several threads.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from threading import Lock
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """Threads to use: the limit in force, else NUMBA_NUM_THREADS, else one for each core."""
    return _limit.get() or int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Use `count` threads for the fits that this thread starts within the block."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


class _OneBlasThread:
    """Holds BLAS to one thread while any fit needs it to; the setting is the whole process's."""

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0
        self._limits: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limits = blas_libraries().limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limits.restore_original_limits()


# BLAS rounds differently on each number of threads, and its idle ones spin beside the engine's.
one_blas_thread = _OneBlasThread()


@cache
def blas_libraries() -> Any:
    """The controller of the loaded BLAS libraries, which is slow to make."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="sparsetd")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def thread_map(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """`function` of each item, in order, with the calling thread taking its share."""
    queue = iter(range(len(items)))
    outcomes: dict[int, Outcome] = {}

    def work() -> None:
        try:
            for position in queue:
                outcomes[position] = function(items[position])
        finally:
            list(queue)  # after an error or Ctrl-C, leave nothing for the others to start

    helpers = [_pool().submit(work) for _ in range(min(thread_count(), len(items)) - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [outcomes[position] for position in range(len(items))]
