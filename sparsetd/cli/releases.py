"""The files of a new release, sorted into totals and indicators by the names that a model knows."""

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sparsetd.cli.console import Mistake
from sparsetd.cli.inputs import Inputs
from sparsetd.cli.nowcasts import each_series
from sparsetd.core.errors import listing
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import Table
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of

if TYPE_CHECKING:
    from sparsetd.batch.results import Disaggregations


def news_for(model: "Disaggregation | Disaggregations", inputs: Inputs) -> dict[str, Any]:
    """The arguments of ``update`` that the files hold."""
    from sparsetd.batch.results import parts_of

    entities = {} if isinstance(model, Disaggregation) else parts_of(model).entities
    Y: dict[Hashable, pd.Series] = {}
    X: dict[Hashable, dict[Hashable, pd.Series]] = {}
    used: set[Path] = set()
    for name, result in each_series(model):
        given, (entity, measure) = (
            fit_of(result).prepared.alignment.given,
            entities.get(name, (None, None)),
        )
        assert given is not None
        for table in (given.totals[0], *given.indicators):
            is_total = table is given.totals[0]
            for path in inputs.paths:
                frame = inputs.release(path, _alias(table), entity)
                wanted = [measure] if is_total and entity is not None else table.names
                for column in wanted if frame is not None else ():
                    heading = str(column).removesuffix(f" ({path.stem})")
                    if frame is not None and heading in frame and frame[heading].notna().any():
                        used.add(path)
                        own, key = (Y, name) if is_total else (X.setdefault(name, {}), column)
                        own[key] = (
                            frame[heading].combine_first(own[key]) if key in own else frame[heading]
                        )
    for path in [path for path in inputs.paths if path not in used][:1]:
        given = fit_of(next(each_series(model))[1]).prepared.alignment.given
        assert given is not None
        names = listing(
            repr(own) for table in (*given.totals, *given.indicators) for own in table.names
        )
        inputs.release(path, None, None, strict=True)
        raise Mistake(
            f"{path} has none of the model's series at their frequency. They are: {names}."
        )
    if isinstance(model, Disaggregation):
        return {"Y": Y.get(None), "X": X.get(None)}
    return {"Y": Y or None, "X": X or None}


def _alias(table: Table) -> str | None:
    table = table.with_years_as_dates()
    if not table.dated:
        raise Mistake(
            "The model was fitted without dates, so files cannot be lined up with it. "
            "Update it in Python."
        )
    return on_timeline(table, [])[0].alias
