"""Bounds: the closest series that meets them and the totals."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space, toeplitz
from scipy.optimize import nnls

from sparsetd import SparseTDError, aggregate, disaggregate
from sparsetd.fitting.dispatch import METHOD_NAMES, options_of

DIP = np.array([100.0, 1.0, 1.0, 100.0])
RNG = np.random.default_rng(0)
X = np.exp(RNG.normal(0, 0.1, (52, 1)))
SPIKES = np.array([90.0, 1, 0, 100, 80, 2, 1, 95, 0, 0, 70, 3])


def assert_meets(values, Y, ratio, bounds, rule="sum"):
    assert_allclose(aggregate(values, rule, ratio)[: len(Y)], Y, rtol=1e-9)
    assert bounds[0] <= values.min()
    assert bounds[1] is None or values.max() <= bounds[1]


def test_dip_goes_negative_without_bounds_and_not_with_them():
    Y = pd.Series(DIP, pd.period_range("2020", periods=4, freq="Y"))
    assert disaggregate(Y, method="denton-cholette", to="monthly").values.min() < 0
    result = disaggregate(Y, method="denton-cholette", to="monthly", bounds=(0, None))
    assert_meets(result.values, Y, 12, (0, None))
    assert any("broke the bounds" in note for note in result.notes)


@pytest.mark.parametrize("bounds", [(0, np.inf), (0, 9.0), (-np.inf, 9.0)])
@pytest.mark.parametrize("method", ["denton-cholette", "chow-lin-fixed"])
def test_series_meets_the_conditions_for_the_closest(method, bounds):
    options = {"rho": 0.9} if method == "chow-lin-fixed" else {}
    free = disaggregate(DIP, None, "sum", 12, method, **options).values
    values = disaggregate(DIP, None, "sum", 12, method, bounds=bounds, **options).values
    times = np.arange(48)
    covariance = toeplitz(0.9**times) if options else np.minimum.outer(times, times) + 1.0
    # Along changes that keep the totals, the gradient is a positive mix of the binding bounds.
    keeping = null_space(np.kron(np.eye(4), np.ones(12))).T
    gradient = keeping @ np.linalg.solve(covariance, values - free)
    signs = 1.0 * (values < bounds[0] + 1e-7) - (values > bounds[1] - 1e-7)
    assert nnls(keeping * signs, gradient)[1] < 1e-6 * np.linalg.norm(gradient)
    assert_meets(values, DIP, 12, bounds)


@pytest.mark.parametrize("method", [name for name in METHOD_NAMES if name != "grp"])  # a total is 0
def test_every_method_and_its_interval_keep_to_two_bounds(method):
    options = {"intercept": True} if "intercept" in options_of(method) else {}
    options |= {"bias": "estimate"} if "bias" in options_of(method) else {}
    result = disaggregate(SPIKES, X, "sum", 4, method, bounds=(0, 25), **options)
    assert_meets(result.values, SPIKES, 4, (0, 25))
    assert_array_equal(result.values[8:12], 0)
    assert_allclose(result.values[12:16], 25, rtol=1e-12)
    lower, upper = result.interval().T
    assert ((lower >= 0) & (lower <= upper) & (upper <= 25)).all()


@pytest.mark.parametrize("rule", ["sum", "average", "first", "last"])
@pytest.mark.parametrize("h", [1, 2, 3])
def test_totals_of_very_different_sizes_are_each_met(rule, h):
    Y = 10 ** np.random.default_rng(h).uniform(-4, 4, 12) * (SPIKES > 0)
    result = disaggregate(Y, None, rule, 30, "denton-cholette", h=h, bounds=(0, None))
    assert_meets(result.values, Y, 30, (0, None), rule)


@pytest.mark.parametrize("scale", [1e-9, 1e9, -1.0])
def test_units_do_not_matter(scale):
    expected = disaggregate(DIP, agg_ratio=12, bounds=(0, 9)).values
    result = disaggregate(scale * DIP, agg_ratio=12, bounds=tuple(sorted([0, 9 * scale])))
    assert_allclose(result.values / scale, expected, atol=1e-7)


@pytest.mark.parametrize("far", [1e3, 1e5, 1e300])
def test_far_bound_changes_nothing(far):
    one_sided, two_sided = (
        disaggregate(SPIKES, None, "sum", 12, "denton-cholette", h=2, bounds=(0, upper)).values
        for upper in (None, far)
    )
    assert_allclose(two_sided, one_sided, atol=1e-7)


def test_unknown_totals_stay_within_the_bounds():
    Y = [100.0, 40.0, 5.0, np.nan, np.nan]
    result = disaggregate(Y, None, "sum", 4, "denton-cholette", h=2, bounds=(0, None))
    assert_meets(result.values, Y[:3], 4, (0, None))
    assert (result.nowcast()[["value", "lower"]] >= 0).all(axis=None)


def test_bounds_that_do_not_bind_change_nothing_and_import_nothing():
    script = (
        "import sys, sparsetd\n"
        "free = sparsetd.disaggregate([10, 12, 11]).values\n"
        "bounded = sparsetd.disaggregate([10, 12, 11], bounds=(0, 9)).values\n"
        "print((free == bounded).all(), 'cvxpy' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["True", "False"]


@pytest.mark.parametrize(
    ("rule", "bounds", "period"),
    [("sum", (0, 8), "2020"), ("sum", (0.1, None), "2021"), ("last", (None, 99), "2020")],
)
def test_total_that_cannot_be_met_is_named(rule, bounds, period):
    Y = pd.Series(DIP, pd.period_range("2020", periods=4, freq="Y"))
    with pytest.raises(SparseTDError, match=f"total of {period} is"):
        disaggregate(Y, None, rule, to="monthly", bounds=bounds)


@pytest.mark.parametrize("bounds", [0, (1, 0), (0,), ("0", None), (np.nan, 1)])
def test_malformed_bounds_are_refused(bounds):
    with pytest.raises(SparseTDError, match="not a pair"):
        disaggregate(DIP, bounds=bounds)


def test_twenty_years_of_days_need_memory_in_proportion():
    def peak_bytes(years):
        Y = pd.Series(np.resize(DIP, years), pd.period_range("2000", periods=years, freq="Y"))
        tracemalloc.start()
        values = disaggregate(Y, to="daily", bounds=(0, None)).values
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert_meets(values, Y, None, (0, None))
        assert (values < 1e-9).sum() > 50 * years
        return peak

    disaggregate(DIP, bounds=(0, None))  # so that the import of cvxpy is not counted
    assert peak_bytes(20) < 1.5 * 5 * peak_bytes(4)
