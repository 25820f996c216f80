"""The method names of Python tempdisagg, and the spellings of DisaggregateTS."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sparsetd import TempDisaggDGP, TempDisaggModel, aggregate, disaggregate


@pytest.mark.parametrize(
    ("name", "method", "options"),
    [
        ("chow-lin-opt", "chow-lin-maxlog", {}),
        ("litterman-opt", "litterman-minrss", {}),
        ("chow-lin-ecotrim", "chow-lin-fixed", {"rho": 0.75}),
        ("chow-lin-quilis", "chow-lin-fixed", {"rho": 0.15}),
        # Names that R has too keep R's meaning.
        ("chow-lin", "chow-lin-maxlog", {}),
        ("litterman", "litterman-maxlog", {}),
        ("fast", "chow-lin-fixed", {"rho": 0.99999}),
        ("ols", "chow-lin-fixed", {"rho": 0}),
        ("uniform", "denton", {"criterion": "additive", "h": 0}),
    ],
)
def test_python_name_has_its_meaning_whatever_the_units(table, Y, X, name, method, options):
    expected = disaggregate(Y, X[:, 0], method=method, **options)
    model = TempDisaggModel(name).fit(table.assign(y=1e6 * table["y"], X=1e6 * table["X"]))
    assert_allclose(model.predict() / 1e6, expected.values, rtol=1e-6)
    assert_allclose(model.rho_, expected.rho, atol=1e-5)
    assert_allclose(aggregate(model.predict()), 1e6 * Y)


@pytest.mark.parametrize(
    "method",
    ["Chow-Lin", "Fernandez", "Litterman", "Denton", "Denton-Cholette", "spTD", "adaptive-spTD"],
)
def test_disaggregatets_calls_run_as_written(method):
    theirs = TempDisaggDGP(12, 38, aggRatio=3, aggMat="last", method=method, seed=1)
    ours = TempDisaggDGP(12, 38, agg_ratio=3, agg_mat="last", method=method, seed=1)
    assert_array_equal(theirs.Y_Gen, ours.y[2:36:3])
    result = disaggregate(theirs.Y_Gen, theirs.X_Gen, aggMat="last", aggRatio=3, method=method)
    assert_array_equal(result.y_Est, disaggregate(ours.Y, ours.X, "last", 3, method.lower()).values)
    assert_allclose(result.y_Est[2:36:3], theirs.Y_Gen)
    assert len(result.y_Est) == 38


@pytest.mark.parametrize(
    ("string", "criterion", "h"),
    [
        ("simple-diff", "additive", 0),
        ("additive-first-diff", "additive", 1),
        ("additive-second-diff", "additive", 2),
        ("proportional-first-diff", "proportional", 1),
        ("proportional-second-diff", "proportional", 2),
    ],
)
def test_denton_string_sets_criterion_and_h(Y, X, string, criterion, h):
    expected = disaggregate(Y, X[:, 0], method="denton", criterion=criterion, h=h).values
    assert_array_equal(disaggregate(Y, X[:, 0], method="Denton", Denton=string).y_Est, expected)
    simulated = TempDisaggDGP(3, 12, method="Denton", Denton=string, seed=0)
    assert_array_equal(simulated.y_Gen, TempDisaggDGP(3, 12, method="Denton", seed=0).y)
