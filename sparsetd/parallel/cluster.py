"""What joblib's Dask backend needs in order to outlive its workers."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any


@contextmanager
def published(client: Any, name: str, payload: bytes) -> Iterator[None]:
    """Keep the payload on the scheduler, for each worker to `fetch` once.

    As an argument of the tasks it would be scattered: lost with the last worker that holds it,
    and sent again whenever Dask's memory manager has dropped an idle worker's copy.
    """
    client.publish_dataset(payload, name=name)
    try:
        yield
    finally:
        client.unpublish_dataset(name)


def fetch(name: str) -> bytes:
    """On a worker, the payload that was published under this name."""
    from distributed import get_client

    return get_client().get_dataset(name)


def reporting_backend(backend: Any) -> Any:
    """A backend on the same cluster that hands back the scheduler's errors as outcomes."""

    class Reporting(type(backend)):  # type: ignore[misc]
        def effective_n_jobs(self, n_jobs: int | None) -> int:
            # Told of a single worker, joblib would do the work in the client instead.
            return max(super().effective_n_jobs(n_jobs), 2)

        def submit(self, func: Any, callback: Callable[[Any], None]) -> Future:
            # joblib never hears of a task that Dask gave up on, and would wait for it for ever.
            def report(done: Future) -> None:
                if done.exception() is not None:
                    callback([done.exception()])

            future = super().submit(func, callback)
            future.add_done_callback(report)
            return future

    return Reporting(
        client=backend.client,
        wait_for_workers_timeout=backend.wait_for_workers_timeout,
        **backend.submit_kwargs,
    )
