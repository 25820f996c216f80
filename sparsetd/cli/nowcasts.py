"""The tables of `sparsetd nowcast` and `sparsetd update`."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from sparsetd.core.errors import counted
from sparsetd.results.disaggregation import Disaggregation

if TYPE_CHECKING:
    from sparsetd.batch.results import Disaggregations

_MOST_CAUSES = 10


def each_series(
    result: "Disaggregation | Disaggregations",
) -> Iterator[tuple[Hashable, Disaggregation]]:
    """The members of a batch by name, or one result under None."""
    return iter([(None, result)]) if isinstance(result, Disaggregation) else result.items()


def horizon_for(result: Disaggregation, horizon: int | None) -> int:
    """By default none further, unless that would leave nothing to nowcast."""
    from sparsetd.inputs.horizon import horizon_of
    from sparsetd.results.fit import fit_of

    return (
        int(not horizon_of(fit_of(result).prepared).unknown.any()) if horizon is None else horizon
    )


def explained(nowcast: pd.DataFrame, causes: pd.DataFrame) -> Iterator[str]:
    """Each nowcast and its largest causes, as lines of text. `causes` are split by kind."""
    for (period, row), (_, own) in zip(nowcast.iterrows(), causes.iterrows(), strict=True):
        band = f"{row['lower']:.6g} to {row['upper']:.6g}"
        yield f"{period}: {row['value']:.6g} ({band}), revised by {own.sum():+.4g}"
        ranked = own[own != 0].sort_values(key=abs, ascending=False)
        for (kind, name), size in zip(ranked.index[:_MOST_CAUSES], ranked, strict=False):
            yield f"  {size:+12.4g}  {name}{'' if kind == 'other' else f' ({kind})'}"
        if len(rest := ranked.iloc[_MOST_CAUSES:]):
            yield f"  {rest.sum():+12.4g}  {counted(len(rest), 'other cause')}"
