"""Row labels in messages."""

import pandas as pd


def label_text(label: object) -> str:
    """A row label as people write it, without the midnight of a date."""
    if isinstance(label, pd.Timestamp) and _starts_its_day(label):
        return label.date().isoformat()
    if isinstance(label, pd.Interval):
        return f"{label_text(label.left)}/{label_text(label.right)}"
    return "/".join(map(label_text, label)) if isinstance(label, tuple) else str(label)


def _starts_its_day(stamp: pd.Timestamp) -> bool:
    """Where the clock skips midnight, the day starts an hour later."""
    return stamp.date() != (stamp - pd.Timedelta(1, stamp.unit)).date()
