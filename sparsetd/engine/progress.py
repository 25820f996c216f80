"""How far long work has come, for a terminal or another thread, and how that thread stops it."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

# Work that ends sooner draws no bar unless one was asked for.
_QUIET_SECONDS = 1.0


class Cancelled(BaseException):
    """Ends work whose monitor was cancelled. Like Ctrl-C, it is not the failure of one series."""


class Progress:
    """`done` of `total` steps of the work named `label`. Any thread may update it."""

    def __init__(self, total: int, label: str, done: int, draw_after: float) -> None:
        self.total, self.label, self.done = total, label, done
        self._draw_at, self._lock = time.monotonic() + draw_after, Lock()
        self._bar: tqdm | None = None

    def update(self, steps: int = 1) -> None:
        """Count finished steps, and stop here if the work was cancelled."""
        stop_if_cancelled()
        with self._lock:
            self.done += steps
            if self._bar is not None:
                self._bar.total = self.total
                self._bar.update(steps)
            elif time.monotonic() >= self._draw_at:
                from tqdm import tqdm

                self._bar = tqdm(desc=self.label, total=self.total, initial=self.done, leave=False)

    def close(self) -> None:
        """Take the bar off the terminal."""
        if self._bar is not None:
            self._bar.close()


class Monitor:
    """Lets other threads follow and stop the work within `watching`, which then draws no bar.

    `progress` is that of the outermost work that counts its steps, or None while there is none.
    """

    def __init__(self) -> None:
        self.progress: Progress | None = None
        self.cancelled = False

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next step or kernel."""
        self.cancelled = True

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Follow what the calling thread does within the block."""
        token = _monitors.set((*_monitors.get(), self))
        try:
            yield
        finally:
            _monitors.reset(token)


_monitors: ContextVar[tuple[Monitor, ...]] = ContextVar("monitors", default=())


def stop_if_cancelled() -> None:
    """Raise `Cancelled` if a monitor of this work asks for it."""
    for monitor in _monitors.get():
        if monitor.cancelled:
            raise Cancelled


@contextmanager
def progress_bar(
    total: int, label: str, show: bool | None = None, done: int = 0
) -> Iterator[Progress]:
    """Count the steps of some work, with a bar on standard error that leaves no trace.

    With ``show=None`` the bar appears only on a terminal, after a second, and not for work within
    other work.
    """
    monitors = _monitors.get()
    unasked = show is None and not monitors and sys.stderr is not None and sys.stderr.isatty()
    delay = 0.0 if show else _QUIET_SECONDS if unasked else float("inf")
    progress = Progress(total, label, done, delay)
    idle = [monitor for monitor in monitors if monitor.progress is None]
    for monitor in idle:
        monitor.progress = progress
    try:
        with Monitor().watching():
            progress.update(0)
            yield progress
    finally:
        progress.close()
        for monitor in idle:
            monitor.progress = None
