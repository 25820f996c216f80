"""Progress of long runs, on standard error."""

import sys

from tqdm import tqdm


def progress_bar(total: int, label: str, show: bool | None) -> tqdm:
    """A bar that leaves no trace; with ``show=None`` it appears only on a terminal."""
    hidden = None if show is None else not show
    return tqdm(total=total, desc=label, disable=hidden, leave=False, file=sys.stderr)
