"""Plots of the indicators: their effects, and how they were chosen."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import stdtrit

from sparsetd.core.errors import counted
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
from sparsetd.views.record import Record

_NONE_SELECTED = "No indicator was selected."
_EFFECT = "Effect of 1 s.d."


def _top(title: str, shown: int, count: int) -> str:
    return title if shown == count else f"{title}: top {shown} of {count:,}"


def draw_coefficients(record: Record, ax: Axes, level: float) -> None:
    """Bars on a common scale, since units differ, with each coefficient as a figure."""
    used = record.ranking()
    if not used.size:
        return say_empty(ax, "Coefficients", _NONE_SELECTED)
    shown = used[: rows_that_fit(ax, record.named(used))]
    sizes, rows = record.effects[shown], np.arange(len(shown))
    se = (record.estimate.beta_se * record.X.std(axis=0))[shown]
    freedom = np.nan_to_num(record.estimate.statistics.df_resid, nan=np.inf)
    reach = se * stdtrit(freedom, (1 + level) / 2)
    ax.barh(rows, sizes, 0.7, color=np.where(sizes < 0, ORANGE, BLUE).tolist(), alpha=0.75)
    label = _EFFECT + (" on the log" if record.log else "")
    if (reach > 0).any():
        ax.hlines(rows, sizes - reach, sizes + reach, color=INK, linewidth=1)
        label += f", {'≈' if np.isinf(freedom) else ''}{percent(level)} interval"
    ax.axvline(0, color=INK, linewidth=0.7)
    caption(ax, _top("Coefficients", len(shown), len(used)), x=label, values="x")
    figures = [f"β = {amount(beta)}" for beta in record.estimate.beta[shown]]
    name_rows(ax, record.named(shown), figures)


def draw_inclusion(record: Record, ax: Axes, level: float) -> None:
    """The likeliest indicators; those from one half on count as selected."""
    inclusion = record.estimate.inclusion
    assert inclusion is not None
    ranked = record.ranking(by_inclusion=True)
    shown = ranked[: rows_that_fit(ax, record.named(ranked))]
    chances = inclusion[shown]
    ax.barh(range(len(shown)), chances, 0.7, color=BLUE, alpha=0.75)
    # Where the evidence is spread thinly, a scale up to 1 would show nothing.
    ax.set_xlim(0, 1 if chances[0] >= 0.4 else max(1.15 * chances[0], 0.01))
    if chances[0] >= 0.4:
        ax.axvline(0.5, color=GREY, linewidth=0.8, linestyle="--")
    title = _top("Inclusion", len(shown), len(inclusion))
    caption(ax, title, x="Probability of a large effect", values="x")
    figures = [f"{chance:.{2 if chances[0] >= 0.1 else 3}f}" for chance in chances]
    name_rows(ax, record.named(shown), figures)


def draw_contributions(record: Record, ax: Axes, level: float) -> None:
    """The largest shares of the preliminary series, centred so that their movements compare."""
    used = record.ranking()
    if not used.size:
        return say_empty(ax, "Contributions", _NONE_SELECTED)
    shares = record.contributions()[:, used]
    shares -= shares.mean(axis=0)
    named = len(used) if len(used) <= len(PALETTE) else len(PALETTE) - 1
    time = periods_axis(record, ax)
    entries = [
        (time.line(shares[:, rank], PALETTE[rank], 0.8, zorder=3 - rank / 10), name)
        for rank, name in enumerate(record.named(used[:named]))
    ]
    if named < len(used):
        rest = time.line(shares[:, named:].sum(axis=1), GREY, 0.8)
        entries.append((rest, f"{counted(len(used) - named, 'other')} together"))
    logs = " to the log" if record.log else ""
    caption(ax, f"Contributions{logs}", y="Difference from own mean")
    ax.margins(x=0.01)
    legend(ax, entries)


def draw_bic(record: Record, ax: Axes, level: float) -> None:
    """The best BIC at each ρ of the grid."""
    search = record.estimate.search
    assert search is not None
    bic = pd.Series(search.bic, search.rhos).sort_index()
    bic = bic[np.isfinite(bic)]
    if bic.empty:
        return say_empty(ax, "BIC over ρ", "Too few totals to compute a BIC.")
    (curve,) = ax.plot(bic.index, bic.to_numpy(), color=BLUE, marker="." if len(bic) < 30 else "")
    (best,) = ax.plot(bic.index[int(bic.argmin())], bic.min(), "o", color=ORANGE)
    caption(ax, "BIC over ρ", x="ρ", y="BIC")
    legend(ax, [(curve, "Best model at each ρ"), (best, f"Chosen: ρ = {bic.idxmin():.3g}")])


def draw_path(record: Record, ax: Axes, level: float) -> None:
    """The refitted coefficients along the LARS path; the largest chosen ones are named."""
    assert record.estimate.search is not None
    path = record.estimate.search.knots
    entered = pd.unique(np.concatenate(path.supports))
    if not entered.size:
        return say_empty(ax, "LARS path", "No indicator entered the path.")
    refits = np.zeros((len(path.supports), len(record.indicators)))
    for row, support, refit in zip(refits, path.supports, path.refits, strict=True):
        row[support] = refit
    sizes = (refits * record.X.std(axis=0))[:, entered]
    knots, chosen = np.arange(len(sizes)), int(np.argmin(path.bic))
    order = np.argsort(-np.abs(sizes[chosen if sizes[chosen].any() else -1]), kind="stable")
    named = len(order) if len(order) <= len(PALETTE) else len(PALETTE) - 1
    entries: list[tuple[Artist, str]] = [
        (ax.plot(knots, sizes[:, j], color=colour, linewidth=1.4, zorder=3)[0], name)
        for j, colour, name in zip(
            order[:named], PALETTE, record.named(entered[order]), strict=False
        )
    ]
    if named < len(order):
        rest = ax.plot(knots, sizes[:, order[named:]], color=FAINT, linewidth=0.7)
        entries.append((rest[0], counted(len(rest), "other")))
    entries.append((ax.axvline(chosen, color=INK, linewidth=0.9, linestyle="--"), "Lowest BIC"))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    caption(ax, f"LARS path at ρ = {record.estimate.rho:.3g}", x="Knot", y=f"{_EFFECT}, refitted")
    legend(ax, entries)
