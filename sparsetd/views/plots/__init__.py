"""Plots of a result, by kind."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes

from sparsetd.core.errors import Option, SparseTDError, listing
from sparsetd.core.estimate import Estimate
from sparsetd.inputs import arguments
from sparsetd.views.plots import checks, indicators, series
from sparsetd.views.plots.canvas import axes_for
from sparsetd.views.record import Record


class _Drawing(NamedTuple):
    draw: Callable[[Record, Axes, float], None]
    applies: Callable[[Estimate], bool] = lambda estimate: True


def _searched(estimate: Estimate) -> bool:
    return estimate.search is not None


def _takes_indicators(estimate: Estimate) -> bool:
    selects = _searched(estimate) or estimate.inclusion is not None or bool(estimate.members)
    return bool(estimate.beta.any() or (selects and estimate.beta.size))


def _has_inclusion(estimate: Estimate) -> bool:
    return estimate.inclusion is not None and estimate.inclusion.size > 0


_KINDS = {
    "series": _Drawing(series.draw_series),
    "growth": _Drawing(checks.draw_growth),
    "ratio": _Drawing(checks.draw_ratio),
    "revision": _Drawing(checks.draw_revision),
    "coefficients": _Drawing(indicators.draw_coefficients, _takes_indicators),
    "inclusion": _Drawing(indicators.draw_inclusion, _has_inclusion),
    "contributions": _Drawing(indicators.draw_contributions, _takes_indicators),
    "fit": _Drawing(series.draw_fit),
    "residuals": _Drawing(series.draw_residuals),
    "bic": _Drawing(indicators.draw_bic, _searched),
    "path": _Drawing(indicators.draw_path, _searched),
    "members": _Drawing(series.draw_members, lambda estimate: bool(estimate.members)),
}


def kinds_of(record: Record) -> list[str]:
    """The plots that a result has."""
    kinds = [name for name, kind in _KINDS.items() if kind.applies(record.estimate)]
    return [name for name in kinds if name != "revision" or record.earlier is not None]


def draw(record: Record, kind: str = "series", ax: Axes | None = None, level: float = 0.9) -> Axes:
    """Draw one kind of plot on `ax`, or on a new figure."""
    available = kinds_of(record)
    kind = arguments.choice("kind", kind, _KINDS)
    if kind == "revision" and kind not in available:
        raise SparseTDError(
            "A revision is drawn against an earlier result. Pass it as ",
            Option("earlier"),
            ".",
            argument="earlier",
        )
    if kind not in available:
        raise SparseTDError(
            f"This result of {record.estimate.method} has no {kind!r} plot. "
            f"Use one of: {listing(available, most=len(_KINDS))}.",
            code="no-such-plot",
            argument="kind",
        )
    level = arguments.number("level", level, 0, 1, ends=False)
    ax = axes_for(ax)
    _KINDS[kind].draw(record, ax, level)
    return ax
