import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from sparsetd import SparseTDWarning, TempDisaggModel, aggregate


def model_of(series, conversion, totals=None):
    """A fit whose series is the given one, since its indicator already meets the totals."""
    totals = aggregate(series, conversion) if totals is None else totals
    return TempDisaggModel("uniform", conversion, agg_ratio=4).fit(series, totals)


@pytest.mark.parametrize(
    ("conversion", "group", "expected"),
    [
        ("sum", [6, -2, 3, 1], [4.8, 0, 2.4, 0.8]),
        ("sum", [3, -2, -2, 1], [0, 0, 0, 0]),
        ("average", [6, -3, 4, 2], [5, 0, 3, 1]),
        ("average", [6, -3, 4, 0.5], [4.75, 0, 2.75, 0]),
        ("first", [5, -1, 3, 1], [5, 0, 2.25, 0.75]),
        ("first", [5, -4, 1, -1], [5, 0, 0, 0]),
        ("last", [1, 3, -1, 5], [0.75, 2.25, 0, 5]),
    ],
)
def test_each_aggregation_has_its_rule(conversion, group, expected):
    series = [*group, 1, 2, 3, 4]
    model = model_of(series, conversion)
    assert_allclose(model.adjust_output(), [*expected, 1, 2, 3, 4], atol=1e-12)
    assert_allclose(model.predict(), series)


def test_average_is_the_nearest_series_of_at_least_zero():
    series = np.array([7.3, -2.2, 0.4, 1.9])
    nearest = minimize(
        lambda y: np.sum((y - series) ** 2),
        np.ones(4),
        method="SLSQP",
        bounds=[(0, None)] * 4,
        constraints={"type": "eq", "fun": lambda y: y.mean() - series.mean()},
    )
    assert_allclose(model_of(series, "average").adjust_output(), nearest.x, atol=1e-6)


@pytest.mark.parametrize("conversion", ["sum", "average", "first", "last"])
def test_totals_are_kept(conversion):
    rng = np.random.default_rng(0)
    totals = rng.uniform(0, 1, 30)
    model = model_of(rng.normal(0, 5, 120), conversion, totals)
    assert model.predict().min() < -5
    assert model.adjust_output().min() == 0
    assert_allclose(aggregate(model.adjust_output(), conversion), totals)


@pytest.mark.parametrize("conversion", ["sum", "average", "first", "last"])
def test_negative_total_is_named_and_left_alone(table, conversion):
    table.loc[table["Index"] == 2003, "y"] = -50
    model = TempDisaggModel(conversion=conversion).fit(table)
    with pytest.warns(SparseTDWarning, match="1 negative total as they were: 2003"):
        adjusted = model.adjust_output()
    assert_array_equal(adjusted[12:16], model.predict()[12:16])
    assert np.delete(adjusted, np.s_[12:16]).min() >= 0


def test_periods_without_a_total_are_cut_at_zero():
    model = model_of([1, 2, 3, 4, -1, 5], "sum")
    assert_allclose(model.adjust_output(), [1, 2, 3, 4, 0, 5])
