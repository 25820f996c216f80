"""What holds for every method, on seeded random data."""

import numpy as np
import pytest

from sparsetd import aggregate, disaggregate
from sparsetd.fitting.registry import METHODS
from tests import dense
from tests.dense import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")

NAMES = [*METHODS, "auto", "ensemble"]
# Fewer draws than by default: these properties hold for any number.
QUICK_SAMPLER = {"seed": 0, "chains": 1, "draws": 40}


def known_options(method):
    return METHODS[method].options if method in METHODS else ()


def width(method):
    """As many indicators as the method is meant for."""
    options = known_options(method)
    return (
        1
        if "weights" in options or method in ("grp", "spline", "three-rule")
        else 25
        if "keep" in options
        else 3
    )


def fit(method, Y, X, conversion="sum", ratio=4, **options):
    options |= {k: v for k, v in QUICK_SAMPLER.items() if k in known_options(method)}
    if method == "ensemble":
        options["members"] = ["interpolation", "chow-lin", "fernandez"]
    return disaggregate(Y, X, conversion, ratio, method, **options)


@pytest.mark.parametrize("method", NAMES)
def test_totals_are_met_with_unequal_periods_and_unknown_totals(method):
    for seed, conversion in enumerate(dense.CONVERSIONS):
        rng = np.random.default_rng(seed)
        lengths = rng.integers(1, 9, 18).tolist()
        C = dense.aggregation_matrix(conversion, lengths, after=3)
        X = np.exp(0.1 * rng.standard_normal((C.shape[1], width(method))).cumsum(axis=0))
        Y = C @ (5 + X[:, 0] + rng.random(len(X)))
        Y[rng.choice(18, 3)] = np.nan
        known = ~np.isnan(Y)
        values = fit(method, Y, X, conversion, lengths).values
        np.testing.assert_allclose(C[known] @ values, Y[known], rtol=1e-9)


@pytest.mark.parametrize("method", NAMES)
def test_scaling_the_data_scales_the_result(method):
    for seed, conversion in enumerate(dense.CONVERSIONS):
        Y, X, _ = dense.sample(seed, 16, width(method), conversion, after=2)
        options = {"intercept": True} if seed % 2 and "intercept" in known_options(method) else {}
        plain = fit(method, Y, X, conversion, **options)
        for unit in (1e-9, 1e9):
            scaled = fit(method, unit * Y, unit * X, conversion, **options)
            assert_close(scaled.values / unit, plain.values, 1e-8)
            assert_close(scaled.se / unit, plain.se, 1e-6)
            assert scaled.selected == plain.selected


@pytest.mark.parametrize(
    "method", [name for name in NAMES if width(name) > 1 and "seed" not in known_options(name)]
)
def test_order_of_the_columns_changes_no_value(method):
    for seed, conversion in enumerate(dense.CONVERSIONS):
        Y, X, _ = dense.sample(seed, 16, width(method), conversion, after=2)
        order = np.roll(np.arange(X.shape[1])[::-1], seed)
        plain, reordered = fit(method, Y, X, conversion), fit(method, Y, X[:, order], conversion)
        assert_close(reordered.values, plain.values, 1e-8)
        assert_close(reordered.beta, plain.beta[order], 1e-6)


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize("level", [0.0, 12.0])
def test_constant_totals_give_finite_values(method, level):
    level = level or 1.0 * (method == "grp")  # which needs positive totals
    _, X, _ = dense.sample(0, 12, width(method))
    result = fit(method, np.full(12, level), X)
    assert aggregate(result.values) == pytest.approx(level, abs=1e-9)
    assert np.isfinite(result.to_frame()).all(axis=None)


@pytest.mark.parametrize(
    "method", [name for name in NAMES if name not in ("interpolation", "dynamic-fixed")]
)
def test_perfect_fit_gives_back_the_series(method):
    X = np.random.default_rng(0).normal(0, 5, (80, width(method)))
    X = np.abs(X) if method in ("grp", "spline") else X
    result = fit(method, aggregate(X[:, 0]), X)
    assert np.isfinite(result.to_frame()).all(axis=None)
    assert_close(result.values, X[:, 0], 1e-2 if "seed" in known_options(method) else 1e-9)


@pytest.mark.parametrize(
    "method", ["auto", *(name for name in METHODS if width(name) != 3), "interpolation"]
)
def test_single_total_gives_finite_values(method):
    Y, X, _ = dense.sample(0, 1, width(method), after=2)
    values = fit(method, Y, X).values
    assert np.isfinite(values).all()
    assert values[:4].sum() == pytest.approx(Y[0], rel=1e-9)
