"""A fit as what is stored of it: the data as given, the settings, and the parameters."""

import warnings
from dataclasses import replace
from typing import Any

from sparsetd.core.errors import SparseTDWarning
from sparsetd.inputs.gaps.filling import FillingModel
from sparsetd.inputs.prepare import Choices, prepare_given
from sparsetd.results.fit import Fit
from sparsetd.results.through_days import DailyModel, summed_to


def stored(fit: Fit) -> dict[str, object]:
    """What `restored` needs."""
    prepared, estimate, settings = fit
    if isinstance(estimate.model, DailyModel):
        assert prepared.alignment.long is not None
        daily = Fit(estimate.model.prepared, estimate.model.estimate, settings)
        return stored(daily) | {"summed to": prepared.alignment.long.alias}
    return {
        "data": prepared.alignment.given,
        "settings": settings,
        "request": prepared.request,
        "usable": prepared.usable,
        "dropped": prepared.problem.dropped,
        "filling": prepared.filling.arguments,
        "notes": prepared.notes,
        "estimated totals": prepared.estimated_totals,
        "estimate": estimate,
    }


def restored(parts: dict[str, Any]) -> Fit:
    """The fit, with its data lined up again but nothing estimated anew."""
    held = Choices(parts["usable"], parts["dropped"], FillingModel(*parts["filling"]))
    with warnings.catch_warnings(action="ignore", category=SparseTDWarning):  # they were heard once
        prepared = prepare_given(parts["request"], parts["data"], held)
    prepared = replace(prepared, notes=parts["notes"], estimated_totals=parts["estimated totals"])
    estimate = parts["estimate"]
    if (len(estimate.values), len(estimate.beta)) != prepared.problem.X.shape:
        raise ValueError("its estimate does not fit its data")
    if "summed to" in parts:
        prepared, estimate = summed_to(parts["summed to"], prepared, estimate)
    return Fit(prepared, estimate, parts["settings"])
