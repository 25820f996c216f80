"""Long work on a thread of its own, so that the page can follow and cancel it."""

import asyncio
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from shiny import reactive

from sparsetd.core.errors import Message, SparseTDError
from sparsetd.engine.progress import Cancelled, Monitor
from sparsetd.parallel.workers import describe_failure, isolated

Product = TypeVar("Product")


class Outcome(NamedTuple, Generic[Product]):
    """What was made or why nothing was, and the warnings on the way."""

    product: Product | None
    error: Message | None = None
    warnings: tuple[str, ...] = ()


class Work(Generic[Product]):
    """One piece of work at a time. `outcome` is reactive, and None until there is one."""

    def __init__(self) -> None:
        self.monitor, self.outcome = Monitor(), reactive.value[Outcome[Product] | None](None)
        self._task = reactive.extended_task(self._run)
        reactive.effect(self._collect)

    @property
    def running(self) -> bool:
        """Whether it is under way."""
        return self._task.status() == "running"

    def start(self, make: Callable[[], Product]) -> None:
        """Begin, in place of anything under way."""
        self.stop()
        self.monitor = Monitor()
        self._task.invoke(make, self.monitor)

    def stop(self) -> None:
        """Cancel what is under way, and forget the outcome."""
        self.monitor.cancel()
        self.outcome.set(None)

    async def _run(
        self, make: Callable[[], Product], monitor: Monitor
    ) -> tuple[Monitor, Outcome[Product]]:
        return monitor, await asyncio.to_thread(_attempt, make, monitor)

    def _collect(self) -> None:
        if self._task.status() == "success":
            monitor, outcome = self._task.result()
            if not monitor.cancelled:
                self.outcome.set(outcome)


def _attempt(make: Callable[[], Product], monitor: Monitor) -> Outcome[Product]:
    with monitor.watching(), isolated() as heard:
        try:
            return Outcome(make(), None, tuple(dict.fromkeys(heard)))
        except Cancelled:
            return Outcome(None)
        except SparseTDError as error:
            return Outcome(None, error.message)
        except Exception as error:  # the page shows no traceback
            return Outcome(None, Message("This failed unexpectedly. ", describe_failure(error)))
