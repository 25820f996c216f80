"""A batch as what is stored of it, and carried over to new data."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from sparsetd.batch.assembly import BatchParts, announce, assembled
from sparsetd.batch.fitting import SeriesFit
from sparsetd.batch.panel import news_by_series
from sparsetd.batch.timelines import read_total
from sparsetd.constraints.reconciliation import unreconciled
from sparsetd.core.errors import Message, SparseTDError
from sparsetd.engine.progress import progress_bar
from sparsetd.inputs.given import Given
from sparsetd.inputs.merging import merged
from sparsetd.parallel.workers import isolated
from sparsetd.results.saving import restored, stored
from sparsetd.results.updating import refitted, updated

_SHARED = ("errors", "total", "decimals", "prior", "notes", "shares", "summed", "entities")


def stored_batch(parts: BatchParts) -> dict[str, object]:
    """What `restored_batch` needs."""
    series = [
        stored(parts.fit(name)) | {"warnings": fit.warnings} for name, fit in parts.fits.items()
    ]
    return {"names": parts.values.columns, "series": series} | {
        name: getattr(parts, name) for name in _SHARED
    }


def restored_batch(contents: dict[str, Any]) -> BatchParts:
    """The batch, with nothing estimated or balanced anew."""
    pairs = zip(contents["names"], contents["series"], strict=True)
    fits = {name: SeriesFit.of(restored(own), own["warnings"], False) for name, own in pairs}
    return replace(
        assembled(contents["names"], fits, {}), **{name: contents[name] for name in _SHARED}
    )


def updated_batch(
    old: BatchParts, Y: object, X: object, known: object, total: object, refit: bool
) -> BatchParts:
    """Each series with its own news, balanced and rounded as before."""
    news = news_by_series(list(old.fits), old.entities, Y, X, known)
    known_total = old.total if total is None else read_total(total)
    if old.total is not None and total is not None:
        known_total = merged(Given([old.total], [], []), total, None, None).totals[0]
    balancing = known_total is not None or old.decimals is not None
    fits: dict[Hashable, SeriesFit] = {}
    failures = []
    with isolated(), progress_bar(len(old.fits), "series") as bar:
        for name in old.fits:
            before = old.fit(name)
            before, given = (
                before._replace(estimate=unreconciled(before.estimate)),
                before.prepared.alignment.given,
            )
            assert given is not None
            with isolated() as heard:
                try:
                    fit = (refitted if refit else updated)(before, merged(given, *news[name]))
                except SparseTDError as error:
                    failures.append(error)
                    heard.append(Message("It was not updated. ", error.message))
                    fit = updated(before, given)
                fits[name] = SeriesFit.of(fit, heard, balancing)
            bar.update()
    if len(failures) == len(fits):
        raise failures[0]
    parts = assembled(
        old.values.columns, fits, {}, None, known_total, old.decimals, open_ended=True
    )
    announce(parts)
    return replace(parts, prior=old.prior, errors=old.errors, entities=old.entities)
