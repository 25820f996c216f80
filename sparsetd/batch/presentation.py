"""What is said and shown of a batch as a whole."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import pandas as pd

from sparsetd.batch.assembly import BatchParts
from sparsetd.batch.sums import summed
from sparsetd.core.errors import listing
from sparsetd.engine.progress import progress_bar
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.presentation import record_of
from sparsetd.views.record import BatchRecord, Record


def pooled_shares(parts: BatchParts) -> pd.Series | None:
    """The share of the series that each indicator leads, if they were pooled."""
    if (prior := parts.prior) is None:
        return None
    names = pd.Index([*prior.names, "(all together)", "(none)"], tupleize_cols=False)
    return pd.Series(prior.shares, names, name="share").sort_values(ascending=False, kind="stable")


def notes_of(parts: BatchParts) -> tuple[str, ...]:
    """What was learnt or done across the series."""
    if (shares := pooled_shares(parts)) is None or not shares.any():
        return parts.notes
    leaders = listing(
        f"{name} {share:.0%}" for name, share in shares.head(4).items() if share >= 0.005
    )
    learnt = f"The panel learnt which indicator leads, as a share of its series: {leaders}."
    return learnt, *parts.notes


def batch_record(parts: BatchParts) -> BatchRecord:
    """A batch as the views take it."""

    def records() -> Iterator[Record]:
        with progress_bar(len(parts.fits), "tables") as bar:
            for name, fit in parts.fits.items():
                record = record_of(Disaggregation(*parts.fit(name)))
                yield replace(record, name=str(name), warnings=fit.warnings)
                bar.update()

    more = ["total=total"] * (parts.total is not None) + ["pool=True"] * (parts.prior is not None)
    return BatchRecord(
        values=parts.values,
        records=records,
        sum=cache(partial(summed, parts, dict.fromkeys(parts.fits, 1.0))),
        errors={str(name): error for name, error in parts.errors.items()},
        notes=notes_of(parts),
        arguments=(*more, *[f"decimals={parts.decimals}"] * (parts.decimals is not None)),
    )
