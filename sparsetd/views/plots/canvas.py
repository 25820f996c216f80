"""What all plots share: the axes, the colours, and names kept as plain text."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import offset_copy

from sparsetd.core.errors import SparseTDError, warn
from sparsetd.views.plots.amounts import AmountFormatter
from sparsetd.views.summary import plain

# Okabe and Ito's colours, which stay apart for the colour-blind.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, ORANGE = PALETTE[:2]
INK, GREY, FAINT = "#222222", "#8A8F98", "#C9CDD3"

# For every text that may hold a user's name, or "US$ 5$" would be set as a formula.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALL = 9
_NO_GLYPH = "Glyph .* missing|Matplotlib currently does not"
_MOST_ROWS, _NAME_SHARE = 15, 0.42
_LETTER_WIDTH = 0.56 * SMALL  # in points, on average


def axes_for(ax: Axes | None) -> Axes:
    """The given axes or new ones, in the common style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(8, 4.5), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise SparseTDError(
            f"ax is a {type(ax).__name__}. Pass one matplotlib Axes, or None for a new figure.",
            code="not-axes",
            argument="ax",
        )
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=SMALL, color=GREY)
    ax.set_axisbelow(True)
    return ax


def offscreen(width: float, height: float) -> Figure:
    """A figure that pyplot does not know of, so that no window or notebook shows it."""
    return Figure((width, height), layout="constrained")


def rendered(figure: Figure, file_format: str) -> bytes:
    """A figure as PNG, PDF or SVG; the same figure gives the same bytes."""
    content = io.BytesIO()
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "sparsetd", "savefig.bbox": None}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(content, format=file_format, dpi=150, metadata=undated.get(file_format))
    others = [each for each in caught if not re.match(_NO_GLYPH, str(each.message))]
    for each in others:
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    # The text of an SVG is set by the browser, which has more fonts.
    if len(others) < len(caught) and file_format != "svg":
        warn(
            "The plot's font lacks some letters of the names, which are drawn as boxes. Save it "
            "as .svg, or set font.family in matplotlibrc to a font that has them.",
            code="missing-letters",
        )
    return content.getvalue()


def letters_across(ax: Axes, share: float = 1.0) -> int:
    """About how many small letters fit in a share of the room that the axes have."""
    figure: Any = ax.figure
    place = ax.get_subplotspec()
    fraction = ax.get_position().width
    if place is not None:
        fraction = len(place.colspan) / place.get_gridspec().ncols
    return max(int(share * fraction * figure.bbox.width / figure.dpi * 72 / _LETTER_WIDTH), 12)


def short(name: object, most: int) -> str:
    """A name on one line, without its middle if it is too long: names often differ at the end."""
    text = plain(name)
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def caption(ax: Axes, title: str, x: str = "", y: str = "", values: str = "y") -> None:
    """Set the title and the axis labels, and rule the axis of the `values`."""
    ax.set_title(short(title, letters_across(ax, 0.8)), loc="left", fontsize=11, **VERBATIM)
    ax.set_xlabel(x, fontsize=SMALL, **VERBATIM)
    ax.set_ylabel(y, fontsize=SMALL, **VERBATIM)
    axis = ax.yaxis if values == "y" else ax.xaxis
    axis.grid(True, color=FAINT, linewidth=0.5, alpha=0.6)
    if isinstance(axis.get_major_formatter(), ScalarFormatter):
        # Labels side by side have less room than those one above another.
        axis.set_major_formatter(AmountFormatter(in_full_below=1e6 if values == "y" else 1e4))


def legend(ax: Axes, entries: Sequence[tuple[Artist, object]]) -> None:
    """Name the artists: under the axes if the figure's layout makes room, and else inside."""
    figure: Any = ax.figure
    room = letters_across(ax, 0.88)
    labels = [short(name, min(room - 6, 48)) for _, name in entries]
    place: dict[str, Any] = {"loc": "best", "framealpha": 0.8, "edgecolor": "none"}
    if figure.figure.get_layout_engine() is not None:
        widths = [len(label) + 5 for label in labels]
        drop = 34 if ax.get_xlabel() else 30 if ax.xaxis.have_units() else 22
        place = {
            "loc": "upper left",
            "bbox_to_anchor": (0, 0),
            "bbox_transform": offset_copy(ax.transAxes, figure.figure, y=-drop, units="points"),
            "ncols": _columns_that_fit(widths, room),
            "frameon": False,
            "borderpad": 0,
            "borderaxespad": 0,
        }
    # The names go in afterwards, since matplotlib skips a label that starts with an underscore.
    box = ax.legend(
        [artist for artist, _ in entries],
        ["name"] * len(entries),
        fontsize=SMALL,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.2,
        labelspacing=0.3,
        **place,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **VERBATIM)
    for sample in box.get_lines():
        sample.set_linewidth(max(sample.get_linewidth(), 1.5))


def _columns_that_fit(widths: Sequence[int], room: int) -> int:
    """A legend fills column by column, and each is as wide as its own longest entry."""

    def fits(count: int) -> bool:
        return sum(column.max() for column in np.array_split(widths, count)) <= room

    return max(filter(fits, range(1, len(widths) + 1)), default=1)


def rows_that_fit(ax: Axes, names: Sequence[object]) -> int:
    """How many of the first names to show: fewer if they are long, so that each gets two lines."""
    if all(len(plain(name)) <= letters_across(ax, _NAME_SHARE) for name in names[:_MOST_ROWS]):
        return min(len(names), _MOST_ROWS)
    return min(len(names), _MOST_ROWS, max(_two_line_rows(ax), 5))


def _two_line_rows(ax: Axes) -> int:
    return int(ax.bbox.height / ax.figure.dpi * 72 / (2.2 * SMALL))


def name_rows(ax: Axes, names: Sequence[object], figures: Sequence[str]) -> None:
    """Label horizontal bars from the top: a name on the left and a figure on the right."""
    most = letters_across(ax, _NAME_SHARE)
    fitted = _on_two_lines if len(names) <= _two_line_rows(ax) else short
    labels = [fitted(name, most) for name in names]
    ax.set_yticks(range(len(names)), labels, linespacing=0.95, **VERBATIM)
    spare = max(5 - len(names), 0) / 2  # a lone bar should not fill the plot
    ax.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=4)
    for row, figure in enumerate(figures):
        ax.annotate(
            figure,
            (1, row),
            (4, 0),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            va="center",
            fontsize=SMALL,
            **VERBATIM,
        )


def _on_two_lines(name: object, most: int) -> str:
    first, *rest = textwrap.wrap(plain(name), most) or [""]
    return f"{first}\n{short(' '.join(rest), most)}" if rest else first


def say_empty(ax: Axes, title: str, message: str) -> None:
    """Say why there is nothing to draw."""
    ax.set_title(title, loc="left", fontsize=11)
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])


def percent(level: float) -> str:
    """A probability as in "90%"."""
    return f"{100 * level:.6g}%"
