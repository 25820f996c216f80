import pickle
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from matplotlib.figure import Figure
from scipy import stats

from sparsetd import SparseTDError, TempDisaggDGP, aggregate, backtest, compare, disaggregate
from sparsetd.core.errors import SparseTDWarning
from sparsetd.results.presentation import record_of
from sparsetd.views.plots import kinds_of
from sparsetd.views.plots.canvas import legend, offscreen, rendered

matplotlib.use("Agg")

NAMES = ["US$ 5$ a_b^", "_first", "$\\nonsense$"]
QUARTERS = pd.period_range("2000Q1", periods=50, freq="Q")


def axes():
    return Figure((4.7, 3.7), layout="constrained").add_subplot()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def rows_of(ax):
    names = [label.get_text().replace("\n", " ") for label in ax.get_yticklabels()]
    return dict(zip(names, (bar.get_width() for bar in ax.patches), strict=True))


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(50, 3)) * [1, 10, 1], QUARTERS, NAMES)
    y = (X @ [3, -0.5, 1] + 50 + 0.1 * rng.normal(size=50)).rename("$x$ sales")
    return aggregate(y), X


@pytest.fixture(scope="module")
def result(data):
    return disaggregate(*data, method="spTD", intercept=True, standardize=True)


@pytest.fixture(scope="module")
def crowded():
    data = TempDisaggDGP(40, 160, p=1000, sparsity=0.98, seed=1)
    names = [f"A long description of indicator number {j}" for j in range(1000)]
    X = pd.DataFrame(data.X, columns=names)
    return disaggregate(data.Y, X, agg_ratio=4, method="spTD", rho_grid=[0, 0.5])


def test_series_has_its_band_and_totals_per_period(data, result):
    ax = result.plot(ax=axes(), level=0.8)
    line, totals = ax.lines
    np.testing.assert_array_equal(line.get_ydata(), result.values)
    np.testing.assert_array_equal(line.get_xdata(), QUARTERS.to_timestamp())
    np.testing.assert_allclose(totals.get_ydata()[::3], data[0] / 4)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == set(result.interval(0.8).to_numpy().ravel())
    assert legend_of(ax) == ["Estimate", "80% band", "Totals per period"]


@pytest.mark.parametrize(("rule", "places"), [("first", [0, 6]), ("last", [2, 8])])
def test_known_values_are_dots_on_their_own_period(rule, places):
    dots = disaggregate([4, np.nan, 7], None, rule, 3).plot(ax=axes()).lines[1]
    assert dots.get_xydata().tolist() == [[places[0], 4], [places[1], 7]]


def test_totals_of_unequal_intervals_span_their_own_days():
    breaks = pd.to_datetime(["2020-01-01", "2020-01-11", "2020-01-31"])
    Y = pd.Series([10.0, 60.0], pd.IntervalIndex.from_breaks(breaks, closed="left"))
    result = disaggregate(Y, to="daily")
    strokes = result.plot(ax=axes()).lines[1].get_xydata().reshape(2, 3, 2)[:, :2]
    assert (strokes[..., 0] - dates.date2num(breaks[0])).tolist() == [[-0.5, 9.5], [9.5, 29.5]]
    assert strokes[..., 1].tolist() == [[1, 1], [3, 3]]
    np.testing.assert_array_equal(result.plot("fit", axes()).lines[0].get_xdata(), breaks[:2])


def test_without_axes_a_new_figure_is_made(result):
    ax = result.plot()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_coefficients_are_sorted_by_effect_and_carry_their_interval(data, result):
    ax = result.plot("coefficients", axes())
    deviations = data[1].std(ddof=0)
    assert rows_of(ax) == pytest.approx((result.beta * deviations).to_dict())
    assert list(rows_of(ax)) == [NAMES[1], NAMES[0], NAMES[2]]
    (low, _), (high, _) = ax.collections[0].get_segments()[0]
    reach = stats.t.ppf(0.95, result.df_resid) * (result.beta_se * deviations)[NAMES[1]]
    assert (high - low) / 2 == pytest.approx(reach)


def test_names_follow_their_columns_past_a_dropped_one(data):
    Y, X = data
    result = disaggregate(Y, X.assign(zero=0.0)[["zero", *NAMES]], method="chow-lin")
    assert list(rows_of(result.plot("coefficients", axes()))) == [NAMES[1], NAMES[0], NAMES[2]]


def test_inclusion_is_sorted_by_probability(result):
    estimate = replace(result._estimate, inclusion=np.array([0.2, 0.1, 0.9]))
    rows = rows_of(replace(result, _estimate=estimate).plot("inclusion", axes()))
    assert list(rows.items()) == [(NAMES[2], 0.9), (NAMES[0], 0.2), (NAMES[1], 0.1)]


def test_contributions_with_the_rest_add_up_to_the_preliminary_series(crowded):
    ax = crowded.plot("contributions", axes())
    assert legend_of(ax)[-1] == f"{len(crowded.selected) - 5} others together"
    centred = crowded.preliminary - crowded.preliminary.mean()
    np.testing.assert_allclose(sum(line.get_ydata() for line in ax.lines), centred, atol=1e-9)


def test_fit_and_residuals_show_the_totals(data, result):
    totals, fitted = result.plot("fit", axes()).lines
    np.testing.assert_array_equal(totals.get_ydata(), data[0])
    np.testing.assert_array_equal(fitted.get_ydata(), result.fitted)
    bars = result.plot("residuals", axes()).patches
    np.testing.assert_allclose([bar.get_height() for bar in bars], result.residuals)


def test_search_plots_mark_the_chosen_rho_and_knot(data, result):
    best = result.plot("bic", axes()).lines[1].get_xydata()[0]
    assert best == pytest.approx([result.rho, result.bic])
    *paths, chosen = result.plot("path", axes()).lines
    at_knot = [line.get_ydata()[chosen.get_xdata()[0]] for line in paths]
    assert sorted(at_knot) == pytest.approx(sorted(result.beta * data[1].std(ddof=0)))


def test_members_are_named_with_their_weights(data):
    result = disaggregate(*data, method="ensemble", members=["interpolation", "chow-lin"])
    ax = result.plot("members", axes())
    assert legend_of(ax)[:2] == ["ensemble", f"chow-lin ({result.weights['chow-lin']:.0%})"]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), result.members["chow-lin"].values)


def test_a_fit_that_selected_nothing_says_so(data):
    result = disaggregate(data[0] * 0 + 8, data[1], method="spTD", intercept=True, standardize=True)
    assert result.plot("coefficients", axes()).texts[0].get_text() == "No indicator was selected."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"kind": "bic"},
            "denton-cholette has no 'bic' plot. Use one of: series, growth, ratio, fit, residuals.",
        ),
        ({"kind": "residual"}, "Did you mean 'residuals'"),
        ({"level": 90}, "level=90 is not allowed"),
        ({"ax": Figure()}, "ax is a Figure"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_opens(arguments, message):
    before = pyplot.get_fignums()
    with pytest.raises(SparseTDError, match=message):
        disaggregate([1, 2, 4]).plot(**arguments)
    assert pyplot.get_fignums() == before


@pytest.mark.parametrize("kind", ["series", "coefficients", "contributions", "path"])
def test_names_are_drawn_as_they_are_written(result, kind):
    ax = result.plot(kind, axes())
    ax.figure.draw_without_rendering()  # as mathematics, two of the names would raise
    shown = [text for text in ax.findobj(matplotlib.text.Text) if "$" in text.get_text()]
    assert shown
    assert not any(text.get_parse_math() for text in shown)
    if kind == "contributions":
        assert set(legend_of(ax)) == set(NAMES)


def test_a_thousand_long_names_leave_room_for_each_plot(crowded):
    for kind in kinds_of(record_of(crowded)):
        ax = crowded.plot(kind, axes())
        ax.figure.draw_without_rendering()
        drawn, page = ax.get_tightbbox(), ax.figure.bbox.padded(1)
        assert page.contains(*drawn.min), kind
        assert page.contains(*drawn.max), kind
        assert min(ax.get_position().size) > 0.3, kind
        labels = [label.get_window_extent() for label in ax.get_yticklabels()]
        assert all(box.count_overlaps(labels) == 1 for box in labels), kind


def test_twenty_years_of_days_keep_every_value_and_the_ends_of_the_band():
    months = pd.period_range("2000-01", periods=240, freq="M")
    result = disaggregate(pd.Series(np.random.default_rng(0).normal(size=240), months), to="daily")
    ax = result.plot(ax=axes())
    band, interval = ax.collections[0].get_paths()[0].vertices[:, 1], result.interval()
    assert len(ax.lines[0].get_ydata()) == 7305
    assert len(band) < 4100
    assert (band.min(), band.max()) == (interval["lower"].min(), interval["upper"].max())
    assert 4 <= len(ax.get_xticks()) <= 8


def test_backtest_draws_itself_after_slicing_and_pickling(data):
    table = pickle.loads(pickle.dumps(backtest(*data, method="chow-lin"))).tail(4)
    ax = axes()
    assert table.plot(ax) is ax
    assert legend_of(ax) == ["Actual", "Predicted", "Interval"]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), table["predicted"])
    assert legend_of(table[["error"]].plot(ax=axes())) == ["error"]
    assert len(table.plot.bar(y="error", ax=axes()).patches) == 4


def test_comparison_has_a_bar_for_each_method(data):
    table = compare(*data, methods=["chow-lin"])
    ax = table.plot(ax=axes())
    assert rows_of(ax) == table["rmse"].to_dict()
    assert "× 1.00" in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("years", [["2020"], ["2020", "2021"]])
def test_very_few_totals_are_named_on_the_axis(years):
    totals = pd.Series([4.0, 8.0][: len(years)], pd.PeriodIndex(years, freq="Y"))
    ax = disaggregate(totals, to="quarterly").plot("residuals")
    assert [label.get_text() for label in ax.get_xticklabels()] == years


@pytest.mark.parametrize(("kind", "side"), [("series", "yaxis"), ("coefficients", "xaxis")])
def test_large_values_need_no_multiplier_in_a_corner(data, kind, side):
    ax = disaggregate(1e9 * data[0], data[1], method="chow-lin", intercept=True).plot(kind, axes())
    ax.figure.draw_without_rendering()
    axis = getattr(ax, side)
    assert axis.get_offset_text().get_text() == ""
    for place, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True):
        assert float(label.get_text().replace("−", "-").replace("bn", "e9")) == place


def test_one_long_name_does_not_stack_the_whole_legend():
    ax = offscreen(8, 4.5).add_subplot()
    legend(ax, [(ax.plot([0, 1])[0], name) for name in ["a", "b", "long " * 20, "c", "d", "e"]])
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.get_legend().get_texts()]
    assert len({round(box.y0 / 10) for box in boxes}) <= 2
    assert max(box.x1 for box in boxes) < ax.figure.bbox.x1


def test_letters_that_the_font_lacks_get_one_warning(data):
    ax = disaggregate(data[0].rename("国内総生産"), to="quarterly").plot(ax=axes())
    assert "国内総生産" in rendered(ax.figure, "svg").decode()
    with pytest.warns(SparseTDWarning, match="Save it as .svg") as caught:
        rendered(ax.figure, "png")
    assert len(caught) == 1
