"""Row labels in messages."""

import pandas as pd


def label_text(label: object) -> str:
    """A row label as people write it, without the midnight of a date."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.date().isoformat()
    if isinstance(label, pd.Interval):
        return f"{label_text(label.left)}/{label_text(label.right)}"
    return "/".join(map(label_text, label)) if isinstance(label, tuple) else str(label)
