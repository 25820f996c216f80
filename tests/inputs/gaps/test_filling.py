"""Unknown totals, and indicators with gaps."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from benchmarks.nowcasting import filling_errors
from sparsetd import SparseTDError, SparseTDWarning, aggregate, disaggregate
from sparsetd.datasets import load_us_macro
from sparsetd.inputs.gaps.filling import FillingModel

RNG = np.random.default_rng(0)
MONTHS = pd.period_range("2010-01", periods=123, freq="M")
X = pd.DataFrame(100 + RNG.normal(size=(123, 3)).cumsum(axis=0), MONTHS, ["a", "b", "c"])
Y = aggregate((X @ [2.0, 1.0, 0.0] + RNG.normal(0, 0.2, 123))[:120], to="Q")


def filled(complete, rows, season=12):
    """The values that the model gives to some rows of the first column."""
    masked = np.asarray(complete, float).reshape(len(complete), -1).copy()
    masked[rows, 0] = np.nan
    return FillingModel(masked, season).fill(masked)[0][rows, 0]


def with_gap(rows, column="a"):
    masked = X.copy()
    masked.loc[MONTHS[rows], column] = np.nan
    return masked


@pytest.mark.parametrize("position", [0, 17, 39])
@pytest.mark.parametrize("method", ["chow-lin", "fernandez", "interpolation"])
def test_unknown_total_is_free_and_less_certain(position, method):
    label = Y.index[position]
    known = disaggregate(Y, X, method=method)
    result = disaggregate(Y.mask(Y.index == label), X, method=method)
    totals = aggregate(result.values[:120], to="Q")
    assert_allclose(totals.drop(label), Y.drop(label), rtol=1e-12)
    width = [
        fit.interval().diff(axis=1)["upper"][MONTHS.asfreq("Q") == label] for fit in (result, known)
    ]
    assert (width[0] > width[1]).all()
    assert any(f"without a constraint: {label}" in note for note in result.notes)
    # Told its own estimate, a fit with the same errors learns nothing new.
    rho = {"rho": result.rho} if method == "chow-lin" else {}
    assert_allclose(disaggregate(totals, X, method=method, **rho).values, result.values, rtol=1e-9)


@pytest.mark.parametrize("rows", [slice(-3, None), slice(0, 3), slice(60, 63)])
class TestEarlyEndLateStartAndHole:
    def test_straight_line_is_continued(self, rows):
        line = 50 + 0.5 * np.arange(120)
        assert_allclose(filled(line, rows), line[rows], rtol=1e-9)

    def test_seasonal_pattern_is_continued(self, rows):
        rng = np.random.default_rng(1)
        x = np.tile(rng.normal(0, 10, 12), 10) + rng.normal(0, 0.1, 120).cumsum()
        assert_allclose(filled(x, rows), x[rows], atol=1.0)

    def test_related_indicator_shows_the_way(self, rows):
        rng = np.random.default_rng(2)
        common = rng.normal(size=(20, 120)).cumsum(axis=1)
        twins = common + rng.normal(0, 0.1, common.shape).cumsum(axis=1)
        alone = [filled(x, rows) - x[rows] for x in common]
        helped = [filled(np.c_[x, z], rows) - x[rows] for x, z in zip(common, twins, strict=True)]
        assert np.std(helped) < 0.3 * np.std(alone)

    def test_units_do_not_matter(self, rows):
        rescaled = X.to_numpy() * [1e9, 1e-9, -1]
        assert_allclose(filled(rescaled, rows), 1e9 * filled(X, rows), rtol=1e-8)

    def test_totals_hold_and_intervals_widen(self, rows):
        complete, result = disaggregate(Y, X), disaggregate(Y, with_gap(rows))
        assert_allclose(aggregate(result.values[:120], to="Q"), Y, rtol=1e-12)
        assert result.se.iloc[rows].mean() > 2 * complete.se.iloc[rows].mean()
        assert "Filled 3 missing values of X: 'a' (3)." in result.notes


def test_gap_in_an_indicator_without_effect_widens_nothing():
    result = disaggregate(Y, with_gap(slice(-3, None), "c"))
    assert_allclose(result.se, disaggregate(Y, X).se, rtol=0.05)


def test_stationary_indicator_returns_to_its_mean():
    x = 10 + lfilter([1], [1, -0.5], np.random.default_rng(3).normal(size=2000))
    x[-4] = 13
    assert_allclose(filled(x, slice(-3, None)), 10 + 3 * 0.5 ** np.arange(1, 4), atol=0.15)


def test_positive_indicator_stays_positive():
    growing = np.exp(0.03 * np.arange(120))
    assert (filled(growing + np.arange(120) % 2, slice(0, 55)) > 0).all()
    assert (filled(np.arange(-50.0, 70), slice(0, 55)) > 0).all()


@pytest.mark.parametrize("known", [1, 2, 5])
def test_very_short_indicator_is_carried_forward(known):
    x = [3.0, 5.0, 4.0, 6.0, 5.5, 7.0][: known + 1]
    assert_allclose(filled(x, slice(-1, None)), x[-2])


def test_intervals_cover_the_truth_at_a_ragged_edge():
    rng, covered = np.random.default_rng(4), []
    for _ in range(150):
        x = rng.normal(size=(123, 2)).cumsum(axis=0)
        y = x @ [2.0, 1.0] + rng.normal(0, 0.3, 123)
        x[-2:, 0] = np.nan
        lower, upper = disaggregate(aggregate(y[:120], "sum", 3), x, "sum", 3, "ols").interval()[-1]
        covered.append(lower < y[-1] < upper)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.07)  # three standard errors


def test_mostly_missing_indicator_is_dropped_with_a_note():
    result = disaggregate(Y, with_gap(slice(70), "c"))
    assert_allclose(result.values, disaggregate(Y, X[["a", "b"]]).values, rtol=1e-12)
    assert result.beta["c"] == 0
    assert any("mostly missing" in note and "'c'" in note for note in result.notes)


def test_gaps_can_drop_the_column_or_raise():
    gap = with_gap(slice(5, 6), "c")
    dropped = disaggregate(Y, gap, missing="drop")
    assert_allclose(dropped.values, disaggregate(Y, X[["a", "b"]]).values, rtol=1e-12)
    with pytest.raises(SparseTDError, match="2010-06 in column 'c'"):
        disaggregate(Y, gap, missing="raise")
    with pytest.warns(SparseTDWarning, match="No indicator is left"):
        disaggregate(Y, gap["c"], missing="drop")


@pytest.mark.parametrize("months", [1, 2, 3])
def test_filling_beats_carrying_forward_on_the_bundled_data(months):
    edges = pd.PeriodIndex(["1990-02", "1995-07", "2000-12", "2004-04"], freq="M")
    assert filling_errors(load_us_macro().indicators, edges, months, groups=2).median() < 1


def test_indicators_shared_by_several_fits_are_modelled_once(monkeypatch):
    gap = with_gap(slice(7, 8))
    first = disaggregate(Y, gap)
    monkeypatch.delattr("sparsetd.inputs.gaps.filling.fit_dynamics")
    assert_allclose(disaggregate(2 * Y, gap.copy()).values, 2 * first.values, rtol=1e-7)
