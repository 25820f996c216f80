"""What joblib's Dask backend needs in order to outlive its workers."""

import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np


def recoverable(client: Any, payload: np.ndarray) -> Any:
    """The payload as the result of a task, which the scheduler can make again.

    joblib would scatter it, and scattered data is lost with the last worker that holds it.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_shared_data, payload, pure=False)


def _shared_data(payload: np.ndarray) -> np.ndarray:
    return payload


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
