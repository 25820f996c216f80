"""Independent pieces of work on threads; the kernels release the GIL.

Python threads are used because numba's own pool is not safe across forks, nor when the caller
already runs on several threads.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from threading import Lock, Thread
from typing import TYPE_CHECKING, TypeVar

from sparsetd.engine.progress import Monitor, progress_bar, stop_if_cancelled

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# In multiplications. Below the first, starting a thread costs more than it saves; the second takes
# about a tenth of a second, and compiled code cannot be interrupted.
_WORTH_A_THREAD, WORK_BETWEEN_PAUSES = 5_000_000, 50_000_000
# Several pieces a thread even out the load.
_PIECES_PER_THREAD = 4

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """Threads to use: the limit in force, else NUMBA_NUM_THREADS, else one for each core."""
    return _limit.get() or _usual_count()


@cache
def _usual_count() -> int:
    if (setting := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return max(int(setting), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
        self._limits = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limits.enter_context(blas_libraries().limit(limits=1))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limits.close()


# BLAS rounds differently on each number of threads, and its idle ones spin beside the engine's.
one_blas_thread = _OneBlasThread()


@cache
def blas_libraries() -> "ThreadpoolController":
    """The controller of the loaded BLAS libraries, which is slow to make."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def thread_map(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """`function` of each item, in order, with the calling thread taking its share.

    An error or Ctrl-C in one thread cancels the others.
    """
    if (count := min(thread_count(), len(items))) <= 1:
        return [function(item) for item in items]
    queue, monitor = iter(range(len(items))), Monitor()
    outcomes: dict[int, Outcome] = {}
    errors: list[BaseException] = []

    def work() -> None:
        try:
            for position in queue:
                stop_if_cancelled()
                outcomes[position] = function(items[position])
        except BaseException as error:
            errors.append(error)
            monitor.cancel()

    helpers = []
    try:
        with monitor.watching():
            with suppress(RuntimeError):  # no more threads, as while Python shuts down
                for _ in range(count - 1):
                    helper = Thread(target=copy_context().run, args=[work], name="sparsetd")
                    helper.start()
                    helpers.append(helper)
            work()
        for helper in helpers:
            helper.join()
    finally:
        monitor.cancel()
    if errors:
        raise errors[0]
    return [outcomes[position] for position in range(len(items))]


def in_pieces(
    function: Callable[[slice], Outcome], count: int, work: int, label: str
) -> list[Outcome]:
    """`function` of slices that cover `count` rows, each row costing `work` multiplications.

    Long work is shared among the threads, shows its progress and can be stopped between pieces.
    """
    if count * work <= _WORTH_A_THREAD:
        return [function(slice(count))]
    pieces = min(
        max(_PIECES_PER_THREAD * thread_count(), count * work // WORK_BETWEEN_PAUSES), count
    )
    with progress_bar(count, label) as progress:

        def one(piece: int) -> Outcome:
            start, stop = count * piece // pieces, count * (piece + 1) // pieces
            outcome = function(slice(start, stop))
            progress.update(stop - start)
            return outcome

        return thread_map(one, range(pieces))
