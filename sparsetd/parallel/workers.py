"""One job over many items, through joblib: in this process, on its cores, or on a Dask cluster."""

import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import Any, TypeVar
from uuid import uuid4

import numpy as np

from sparsetd.core.errors import Option, SparseTDError, SparseTDWarning
from sparsetd.engine.threads import blas_libraries, thread_limit
from sparsetd.parallel import cluster

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_unpacked: dict[str, Callable[[Any], Any]] = {}
_unpacking = threading.Lock()


def check_jobs(n_jobs: Any) -> None:
    """Refuse what is not a number of workers."""
    whole = isinstance(n_jobs, int | np.integer) and not isinstance(n_jobs, bool)
    if n_jobs is not None and not (whole and n_jobs != 0):
        raise SparseTDError(
            Option("n_jobs", n_jobs),
            " is not allowed. Pass a number of workers, or -1 for one per core.",
        )


def run_all(
    job: Callable[[Item], Outcome], items: Iterable[Item], n_jobs: int | None
) -> Iterator[Outcome]:
    """`job` of each item, in the order in which they finish.

    The job, with any data that it holds, reaches each worker once. Items are read only a few
    batches ahead of the workers. Each worker uses one thread, and so does ``n_jobs=1``.
    """
    # joblib is slow to import, and cannot be imported once the main thread has ended.
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return (_on_one_thread(job, item) if n_jobs else job(item) for item in items)
    return _through_joblib(job, items, n_jobs)


def _through_joblib(
    job: Callable[[Item], Outcome], items: Iterable[Item], n_jobs: int | None
) -> Iterator[Outcome]:
    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    on_dask = hasattr(backend, "client")
    if not on_dask and joblib.effective_n_jobs(n_jobs) == 1:
        alone = n_jobs is None and configured is None
        yield from (job(item) if alone else _on_one_thread(job, item) for item in items)
        return
    token = f"sparsetd-{uuid4().hex}"
    packed = pickle.dumps(joblib.wrap_non_picklable_objects(job, keep_wrapper=False))
    # joblib writes an array to shared memory once, however many tasks name it.
    payload = None if on_dask else np.frombuffer(packed, np.uint8)
    tasks = (joblib.delayed(_work)(token, payload, pickle.dumps(item)) for item in items)
    parallel = joblib.Parallel(
        n_jobs,
        backend=cluster.reporting_backend(backend) if on_dask else None,
        return_as="generator_unordered" if backend.supports_return_generator else "list",
        max_nbytes="16K",
    )
    with cluster.published(backend.client, token, packed) if on_dask else nullcontext():
        for outcome in parallel(tasks):
            if isinstance(outcome, BaseException):
                raise outcome
            yield pickle.loads(outcome)


def _work(token: str, payload: np.ndarray | None, item: bytes) -> bytes:
    """Items and outcomes travel as bytes, which neither joblib nor Dask looks into."""
    with _unpacking:
        if token not in _unpacked:
            _unpacked.clear()
            packed = cluster.fetch(token) if payload is None else payload.data
            _unpacked[token] = pickle.loads(packed)
        job = _unpacked[token]
    return pickle.dumps(_on_one_thread(job, pickle.loads(item)))


def _on_one_thread(job: Callable[[Item], Outcome], item: Item) -> Outcome:
    with thread_limit(1):
        return job(item)


@contextmanager
def _blas_limited_by_a_keeper() -> Iterator[None]:
    """Only the thread that limits OpenBLAS can lift the limit, and a caller may leave too early."""
    limited, released = threading.Event(), threading.Event()

    def keep() -> None:
        with ExitStack() as limit:
            try:
                limit.enter_context(blas_libraries().limit(limits=1))
            finally:
                limited.set()
            released.wait()

    keeper = threading.Thread(target=keep, name="sparsetd")
    keeper.start()
    try:
        limited.wait()
        yield
    finally:
        released.set()
        keeper.join()


class _Isolation:
    """Settings of the whole process, held from the first thread to enter until the last leaves."""

    def __init__(self) -> None:
        self._lock, self._stack = threading.Lock(), ExitStack()
        self._heard: dict[int, list[list[str]]] = {}

    @contextmanager
    def __call__(self) -> Iterator[list[str]]:
        thread, heard = threading.get_ident(), list[str]()
        with self._lock:
            if not self._heard:
                self._begin()
            self._heard.setdefault(thread, []).append(heard)
        try:
            # Again, for the libraries that keep a limit for each thread.
            with blas_libraries().limit(limits=1):
                yield heard
        finally:
            with self._lock:
                self._heard[thread].pop()
                if not self._heard[thread]:
                    del self._heard[thread]
                if not self._heard:
                    self._stack.close()

    def _begin(self) -> None:
        if any(pool["num_threads"] != 1 for pool in blas_libraries().info()):
            with suppress(RuntimeError):  # no more threads, as while Python shuts down
                self._stack.enter_context(_blas_limited_by_a_keeper())
        self._stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", SparseTDWarning)
        show = warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *place: Any) -> None:
            listeners = self._heard.get(threading.get_ident())
            if listeners and issubclass(category, SparseTDWarning):
                listeners[-1].append(getattr(message, "message", str(message)))
            else:
                show(message, category, *place)

        warnings.showwarning = route  # type: ignore[assignment]


_isolation = _Isolation()


def isolated() -> AbstractContextManager[list[str]]:
    """Collect this thread's `SparseTDWarning` messages in a list, and give BLAS one thread.

    Its sums depend on how many threads it has, and results must not depend on where they ran.
    Entering is cheaper within another such block, so loops hold one throughout.
    """
    return _isolation()


def describe_failure(error: Exception) -> str:
    """The message of an error, with its type unless it is one of ours."""
    return error.message if isinstance(error, SparseTDError) else f"{type(error).__name__}: {error}"
