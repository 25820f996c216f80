"""A fit carried over to new or revised data."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from sparsetd.core.aliases import Options
from sparsetd.core.errors import Message, Remedy, SparseTDError, counted
from sparsetd.core.estimate import Estimate
from sparsetd.core.labels import label_text
from sparsetd.core.problem import Problem
from sparsetd.fitting.runner import with_known_values
from sparsetd.inputs.given import Given
from sparsetd.inputs.prepare import Prepared, prepare_given
from sparsetd.results.fit import Fit, new_fit, periods_earlier
from sparsetd.results.through_days import DailyModel, summed_to

_HELD = "parameters-held"


def updated(old: Fit, given: Given) -> Fit:
    """The old parameters applied to the data."""
    before, model = old.prepared, old.estimate.model
    if isinstance(model, DailyModel):
        daily, months = (
            updated(Fit(model.prepared, model.estimate, {}), given),
            before.alignment.long,
        )
        assert months is not None
        return Fit(*summed_to(str(months.alias), daily.prepared, daily.estimate), old.settings)
    prepared = prepare_given(before.request, given, before.choices)
    problem, shift = prepared.problem, periods_earlier(prepared, before)
    if problem.aggregation.extent.start != before.problem.aggregation.extent.start + shift or len(
        problem.breaks
    ) != len(before.problem.breaks):
        raise SparseTDError(
            f"The totals now start in {problem.total_name(0)} or reach a break, which the held "
            "parameters know nothing of. Pass ",
            Remedy("refit", True, "Estimate the parameters again"),
            ".",
            code="needs-refit",
            argument="refit",
        )
    held = [note for note in old.estimate.notes if getattr(note, "code", "") == _HELD]
    held = held or [_held_note(before.problem)]
    return Fit(prepared, replace(_applied(old.estimate, problem), notes=(*held,)), old.settings)


def refitted(old: Fit, given: Given) -> Fit:
    """The same method and options on the data."""
    settings = deepcopy(old.settings)
    if any(np.ndim(settings.get(name, 0)) for name in ("weights", "totals_alterability")):
        settings |= _lengthened(settings, old.prepared, prepare_given(old.prepared.request, given))
    return new_fit(given, settings)


def _held_note(problem: Problem) -> Message:
    last = label_text(problem.total_labels[len(problem.aggregation.stops) - 1])
    totals = counted(len(problem.Y), "total")
    return Message(f"The parameters are held from a fit to {totals}, up to {last}.", code=_HELD)


def _applied(estimate: Estimate, problem: Problem) -> Estimate:
    values = estimate.model.series(problem)
    members = {
        name: member._replace(estimate=_applied(member.estimate, problem))
        for name, member in estimate.members.items()
    }
    return replace(
        estimate,
        values=with_known_values(values, problem) if estimate.binding else values,
        preliminary=estimate.model.preliminary(problem),
        members=members,
        warnings=(),
    )


def _lengthened(settings: Options, old: Prepared, new: Prepared) -> Options:
    """Weights are held beyond their ends, and further totals bind."""
    longer = {}
    if np.ndim(weights := settings.get("weights", 0)):
        rows = np.arange(len(new.problem.X)) - periods_earlier(new, old)
        longer["weights"] = np.take(weights, rows, mode="clip")
    if np.ndim(loose := settings.get("totals_alterability", 0)):
        more = max(new.problem.given_count - old.problem.given_count, 0)
        longer["totals_alterability"] = np.append(loose, np.zeros(more))
    return longer
