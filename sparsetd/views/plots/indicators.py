"""Plots of the indicators: their effects, and how they were chosen."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import stdtrit

from sparsetd.core.errors import counted
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.labels import display_names
from sparsetd.views.plots.amounts import amount
from sparsetd.views.plots.canvas import (
    BLUE,
    FAINT,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    caption,
    legend,
    name_rows,
    percent,
    rows_that_fit,
    say_empty,
)
from sparsetd.views.plots.series import periods_axis

if TYPE_CHECKING:
    from sparsetd.results.disaggregation import Disaggregation

_NONE_SELECTED = "No indicator was selected."
_EFFECT = "Effect of 1 s.d."


def effects(result: "Disaggregation") -> Floats:
    """How far one standard deviation of each usable indicator moves the series."""
    return result._estimate.beta * _deviations(result)


def ranking(result: "Disaggregation", by_inclusion: bool = False) -> Ints:
    """Positions among the usable indicators of those in use, the most important first."""
    estimate = result._estimate
    if by_inclusion and estimate.inclusion is not None:
        return np.argsort(-estimate.inclusion, kind="stable")
    used = np.flatnonzero(estimate.beta)
    return used[np.argsort(-np.abs(effects(result)[used]), kind="stable")]


def _deviations(result: "Disaggregation") -> Floats:
    return result._prepared.problem.X.std(axis=0)


def _names(result: "Disaggregation") -> np.ndarray:
    return np.array(display_names(result._prepared), object)[result._prepared.usable]


def _top(title: str, shown: int, count: int) -> str:
    return title if shown == count else f"{title}: top {shown} of {count:,}"


def draw_coefficients(result: "Disaggregation", ax: Axes, level: float) -> None:
    """Bars on a common scale, since units differ, with each coefficient as a figure."""
    used = ranking(result)
    if not used.size:
        return say_empty(ax, "Coefficients", _NONE_SELECTED)
    shown = used[: rows_that_fit(ax, _names(result)[used].tolist())]
    sizes, rows = effects(result)[shown], np.arange(len(shown))
    se = (np.asarray(result.beta_se)[result._prepared.usable] * _deviations(result))[shown]
    freedom = np.inf if np.isnan(result.df_resid) else result.df_resid
    reach = se * stdtrit(freedom, (1 + level) / 2)
    ax.barh(rows, sizes, 0.7, color=np.where(sizes < 0, ORANGE, BLUE).tolist(), alpha=0.75)
    label = _EFFECT + (" on the log" if result._prepared.problem.log else "")
    if (reach > 0).any():
        ax.hlines(rows, sizes - reach, sizes + reach, color=INK, linewidth=1)
        label += f", {'≈' if np.isinf(freedom) else ''}{percent(level)} interval"
    ax.axvline(0, color=INK, linewidth=0.7)
    caption(ax, _top("Coefficients", len(shown), len(used)), x=label, values="x")
    figures = [f"β = {amount(beta)}" for beta in result._estimate.beta[shown]]
    name_rows(ax, _names(result)[shown].tolist(), figures)


def draw_inclusion(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The likeliest indicators; those from one half on count as selected."""
    inclusion = result._estimate.inclusion
    assert inclusion is not None
    ranked = ranking(result, by_inclusion=True)
    shown = ranked[: rows_that_fit(ax, _names(result)[ranked].tolist())]
    chances = inclusion[shown]
    ax.barh(range(len(shown)), chances, 0.7, color=BLUE, alpha=0.75)
    # Where the evidence is spread thinly, a scale up to 1 would show nothing.
    ax.set_xlim(0, 1 if chances[0] >= 0.4 else max(1.15 * chances[0], 0.01))
    if chances[0] >= 0.4:
        ax.axvline(0.5, color=GREY, linewidth=0.8, linestyle="--")
    title = _top("Inclusion", len(shown), len(inclusion))
    caption(ax, title, x="Probability of a large effect", values="x")
    figures = [f"{chance:.{2 if chances[0] >= 0.1 else 3}f}" for chance in chances]
    name_rows(ax, _names(result)[shown].tolist(), figures)


def draw_contributions(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The largest shares of the preliminary series, centred so that their movements compare."""
    used = ranking(result)
    if not used.size:
        return say_empty(ax, "Contributions", _NONE_SELECTED)
    shares = result._estimate.model.contributions(result._prepared.problem)[:, used]
    shares -= shares.mean(axis=0)
    named = len(used) if len(used) <= len(PALETTE) else len(PALETTE) - 1
    time = periods_axis(result, ax)
    entries = [
        (time.line(shares[:, rank], PALETTE[rank], 0.8, zorder=3 - rank / 10), name)
        for rank, name in enumerate(_names(result)[used[:named]])
    ]
    if named < len(used):
        rest = time.line(shares[:, named:].sum(axis=1), GREY, 0.8)
        entries.append((rest, f"{counted(len(used) - named, 'other')} together"))
    logs = " to the log" if result._prepared.problem.log else ""
    caption(ax, f"Contributions{logs}", y="Difference from own mean")
    ax.margins(x=0.01)
    legend(ax, entries)


def draw_bic(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The best BIC at each ρ of the grid."""
    assert result.path is not None
    bic = result.path.bic.sort_index()
    bic = bic[np.isfinite(bic)]
    if bic.empty:
        return say_empty(ax, "BIC over ρ", "Too few totals to compute a BIC.")
    (curve,) = ax.plot(bic.index, bic.to_numpy(), color=BLUE, marker="." if len(bic) < 30 else "")
    (best,) = ax.plot(bic.idxmin(), bic.min(), "o", color=ORANGE)
    caption(ax, "BIC over ρ", x="ρ", y="BIC")
    legend(ax, [(curve, "Best model at each ρ"), (best, f"Chosen: ρ = {bic.idxmin():.3g}")])


def draw_path(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The refitted coefficients along the LARS path; the largest chosen ones are named."""
    path, search = result.path, result._estimate.search
    assert path is not None
    assert search is not None
    entered = pd.unique(np.concatenate(search.knots.supports))
    if not entered.size:
        return say_empty(ax, "LARS path", "No indicator entered the path.")
    sizes = path.coefficients.to_numpy() * _deviations(result)[entered]
    knots, chosen = np.arange(len(sizes)), int(np.argmin(path.knots["bic"]))
    order = np.argsort(-np.abs(sizes[chosen if sizes[chosen].any() else -1]), kind="stable")
    named = len(order) if len(order) <= len(PALETTE) else len(PALETTE) - 1
    entries: list[Any] = [
        (ax.plot(knots, sizes[:, j], color=colour, linewidth=1.4, zorder=3)[0], name)
        for j, colour, name in zip(
            order[:named], PALETTE, _names(result)[entered[order]], strict=False
        )
    ]
    if named < len(order):
        rest = ax.plot(knots, sizes[:, order[named:]], color=FAINT, linewidth=0.7)
        entries.append((rest[0], counted(len(rest), "other")))
    entries.append((ax.axvline(chosen, color=INK, linewidth=0.9, linestyle="--"), "Lowest BIC"))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    caption(ax, f"LARS path at ρ = {result.rho:.3g}", x="Knot", y=f"{_EFFECT}, refitted")
    legend(ax, entries)
