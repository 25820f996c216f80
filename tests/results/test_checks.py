import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sparsetd import aggregate, disaggregate
from sparsetd.fitting.dispatch import METHOD_NAMES

pytestmark = pytest.mark.filterwarnings("ignore:The totals are far from zero")

QUARTERS = pd.period_range("2000Q1", periods=82, freq="Q")
RNG = np.random.default_rng(0)
X = pd.Series(100 * np.exp(0.02 * RNG.standard_normal(82).cumsum()), QUARTERS, name="x")
TRUTH = X + 0.3 * RNG.standard_normal(82)
Y = aggregate(TRUTH)


def flagged(result, earlier=None):
    table = result.diagnostics(earlier)
    return table.loc[table["flagged"], "period"].to_dict()


def test_ratios_at_both_frequencies():
    result = disaggregate(Y, X, method="denton-cholette")
    assert_allclose(result.ratios["series"], result.values / X)
    assert_allclose(
        result.ratios["totals"], np.append(np.repeat(Y / aggregate(X), 4), [np.nan] * 2)
    )
    assert_allclose(
        result.plot("ratio", Figure().subplots()).lines[0].get_ydata(), result.values / X
    )


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_no_event_is_suspected_in_a_clean_series(method):
    assert not {"break", "outlier"} & set(flagged(disaggregate(Y, X, method=method)))


@pytest.mark.parametrize("method", ["auto", "chow-lin", "denton-cholette"])
def test_break_and_outlier_are_found_and_cleared_by_naming_them(method):
    shifted, spiked = Y + 60 * (Y.index >= "2011"), Y + 60 * (Y.index == "2011")
    assert flagged(disaggregate(shifted, X, method=method))["break"] == "2011Q1"
    assert flagged(disaggregate(spiked, X, method=method))["outlier"] == "2011"
    assert "break" not in flagged(disaggregate(shifted, X, method=method, breaks="2011Q1"))
    assert "outlier" not in flagged(disaggregate(spiked, X, method=method, outliers="2011"))


def test_pro_rata_has_steps_and_ols_on_a_drift_has_autocorrelation():
    drifting = Y * np.linspace(1, 1.3, len(Y))
    assert {"steps", "autocorrelation"} <= set(flagged(disaggregate(drifting, X, method="ols")))
    assert "steps" not in flagged(disaggregate(drifting, X, method="denton-cholette"))


def test_revision_is_measured_and_drawn(tmp_path):
    old = disaggregate(Y[:-1], X[4:-2], method="denton-cholette")
    new = disaggregate(Y + 50 * (Y.index == "2019"), X, method="denton-cholette")
    change = new.values - old.values
    assert flagged(new, old)["revision"] == str(change.abs().idxmax())
    assert_allclose(
        new.plot("revision", Figure().subplots(), earlier=old).lines[0].get_ydata(), change
    )
    assert "Revisions average" in new.report(tmp_path / "a.html", earlier=old).read_text("utf-8")


def test_steps_that_are_lost_in_the_movement_of_the_series_are_not_flagged():
    result = disaggregate(
        aggregate(X) * (1 + 1e-6 * (-1) ** np.arange(len(Y))), X, method="uniform"
    )
    steps = result.diagnostics().loc["steps"]
    assert steps["statistic"] > 2
    assert not steps["flagged"]
