"""`reconcile` on random tables, against a dense solution, and with bad input."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, SparseTDWarning, aggregate, reconcile


def random_table(seed, rows=3, columns=3, years=3, unit=1.0):
    """True cells with both margins, a noisy version of them, and the constraints."""
    rng = np.random.default_rng(seed)
    index = pd.period_range("2010", periods=4 * years, freq="Q")
    cells = unit * np.exp(rng.normal(3, 1.5, (rows, columns)))
    cells = cells * np.exp(0.05 * rng.normal(size=(len(index), rows, columns)).cumsum(axis=0))
    truth = {f"c{i}_{j}": cells[:, i, j] for i in range(rows) for j in range(columns)}
    parts = {f"row{i}": [f"c{i}_{j}" for j in range(columns)] for i in range(rows)}
    parts |= {f"col{j}": [f"c{i}_{j}" for i in range(rows)] for j in range(columns)}
    truth = pd.DataFrame(truth | {n: sum(truth[p] for p in ps) for n, ps in parts.items()}, index)
    given = truth * np.exp(0.03 * rng.normal(size=truth.shape))
    given[list(parts)] = truth[list(parts)]
    return truth, given, parts


def arguments(truth, parts):
    constraints = [f"{name} = {' + '.join(terms)}" for name, terms in parts.items()]
    return constraints, {"totals": aggregate(truth), "alterability": dict.fromkeys(parts, 0)}


def dense_solution(given, parts, totals, rho, power, more=lambda y: []):
    e = cp.Variable(given.shape)
    scale = given.abs() ** power * [name not in parts for name in given]
    values = given.to_numpy() + cp.multiply(scale.to_numpy(), e)
    y = {name: values[:, j] for j, name in enumerate(given)}
    C = np.kron(np.eye(len(totals)), np.ones(4))
    rules = [y[name] == sum(y[p] for p in terms) for name, terms in parts.items()]
    rules += [C @ y[name] == totals[name].to_numpy() for name in totals if name not in parts]
    cost = (1 - rho**2) * cp.sum_squares(e[0]) + cp.sum_squares(e[1:] - rho * e[:-1])
    cp.Problem(cp.Minimize(cost), rules + more(y)).solve(cp.CLARABEL, tol_gap_rel=1e-12)
    return values.value


@pytest.mark.filterwarnings("ignore:.*had no negative value")
@pytest.mark.parametrize("seed", range(12))
def test_every_constraint_holds_in_any_order_and_nothing_moves_twice(seed):
    rho, power, unit = (0, 0.729, 1)[seed % 3], (0, 0.5, 1, 0.5)[seed % 4], 10.0 ** (3 * seed - 15)
    truth, given, parts = random_table(seed, 2 + seed % 3, 2 + seed % 2, unit=unit)
    constraints, options = arguments(truth, parts)
    options |= {"rho": rho, "power": power}
    result = reconcile(given, constraints, **options)
    for name, terms in parts.items():
        assert_allclose(result.values[terms].sum(axis=1), truth[name], rtol=1e-9)
    assert_allclose(aggregate(result.values), options["totals"], rtol=1e-9)
    assert_allclose(result.changes, result.values - given)

    assert not reconcile(truth, constraints, **options).changes.to_numpy().any()
    shuffled = given.sample(frac=1, axis=1, random_state=seed)
    again = reconcile(shuffled, constraints[::-1], **options).values
    assert list(again) == list(shuffled)
    assert_allclose(again[list(given)], result.values, rtol=1e-8)


@pytest.mark.parametrize(("rho", "power"), [(0, 0.5), (0.9, 1), (1, 0.5)])
def test_the_change_is_the_least_possible(rho, power):
    truth, given, parts = random_table(1)
    constraints, options = arguments(truth, parts)
    result = reconcile(given, constraints, rho=rho, power=power, **options)
    assert_allclose(
        result.values, dense_solution(given, parts, options["totals"], rho, power), 1e-6
    )


def test_a_table_too_large_to_factorise_whole_gives_the_same(monkeypatch):
    truth, given, parts = random_table(2)
    constraints, options = arguments(truth, parts)
    direct = reconcile(given, constraints, rho=0.9, **options).values
    monkeypatch.setattr("sparsetd.constraints.balance.solve._FEW_FIGURES", 0)
    assert_allclose(reconcile(given, constraints, rho=0.9, **options).values, direct, rtol=1e-8)


def test_an_inequality_that_binds_is_met_exactly_and_at_least_cost():
    truth, given, parts = random_table(3)
    constraints, options = arguments(truth, parts)
    most = float(truth["c0_0"].max())
    given.loc["2010Q2", "c0_0"] = 1.5 * most
    result = reconcile(given, [*constraints, f"0 <= c0_0 <= {most!r}"], rho=0.5, **options)
    assert result.values["c0_0"].max() == pytest.approx(most, rel=1e-10)
    expected = dense_solution(
        given, parts, options["totals"], 0.5, 0.5, lambda y: [y["c0_0"] <= most]
    )
    assert_allclose(result.values, expected, rtol=1e-5)


def test_rounded_figures_add_up_in_every_direction():
    truth, given, parts = random_table(4, unit=100.0)
    constraints, options = arguments(truth, parts)
    given[list(parts)] = given[list(parts)].round()
    options["totals"] = options["totals"].drop(columns=list(parts)).round()
    result = reconcile(given, constraints, decimals=0, **options)
    assert (result.values == result.values.round()).all(axis=None)
    for name, terms in parts.items():
        assert (result.values[terms].sum(axis=1) == result.values[name]).all()
    assert (aggregate(result.values)[list(options["totals"])] - options["totals"]).abs().max(
        axis=None
    ) <= 1
    assert any("rounding explains" in note for note in result.notes)


QUARTERS = pd.period_range("2020", periods=8, freq="Q")
SMALL = pd.DataFrame({"a": 10.0, "b c": 30.0, "total": np.arange(41.5, 49)}, QUARTERS)
SUM, FIXED = "total = a + `b c`", {"total": 0}


def test_a_contradiction_names_its_period_and_constraints():
    totals = pd.DataFrame({"a": [43.0, 47], "b c": [129.0, 171]}, [2020, 2021])
    with pytest.raises(SparseTDError, match=r"hold in 2021, by 30\b.*'total = a.*total of 'a'"):
        reconcile(SMALL, SUM, totals=totals, alterability=FIXED)
    loose = reconcile(SMALL, SUM, totals=totals, alterability=FIXED, totals_alterability=1)
    assert loose.totals["a"]["2021"] + loose.totals["b c"]["2021"] == pytest.approx(188)
    assert "do not bind" in loose.notes[-1]


def test_inequalities_that_cannot_hold_are_named():
    with pytest.raises(SparseTDError, match=r"2021Q4.*a <= 18") as raised:
        reconcile(SMALL, [SUM, "a <= 18", "`b c` <= 30"], alterability=FIXED)
    assert raised.value.code == "contradictory-constraints"


def test_series_may_have_their_own_calendars():
    fiscal = pd.Series([50.0], pd.PeriodIndex(["2021"], freq="Y-MAR"))
    values = reconcile(SMALL, SUM, totals={"a": fiscal}, alterability=FIXED).values
    assert values["a"]["2020Q2":"2021Q1"].sum() == pytest.approx(50)


def test_alterability_by_period_freezes_published_quarters():
    published = pd.Series(0.0, QUARTERS[:3])
    changes = reconcile(SMALL, SUM, alterability=FIXED | {"a": published}).changes
    assert (changes["a"] != 0).tolist() == [False] * 3 + [True] * 5


def test_a_missing_value_stays_missing_with_a_warning():
    given = SMALL.copy()
    given.iloc[1, 0] = np.nan
    with pytest.warns(SparseTDWarning, match="2020Q2"):
        values = reconcile(given, SUM).values
    assert values.iloc[1].tolist()[1:] == [30, 42.5]
    assert values.isna().sum(axis=None).sum() == 1


def test_the_constraint_advised_against_negative_values_works():
    given = SMALL.assign(total=10.0)
    with pytest.warns(SparseTDWarning, match="`a` >= 0"):
        reconcile(given, SUM, power=0, alterability=FIXED)
    values = reconcile(given, [SUM, "`a` >= 0"], power=0, alterability=FIXED).values
    assert_allclose(values.iloc[0], [0, 10, 10], atol=1e-9)


def test_each_remedy_for_loose_totals_under_rho_one_works():
    options = {"totals": {"a": [44.0, 48], "b c": [128.0, 140]}, "rho": 1, "totals_alterability": 1}
    with pytest.raises(SparseTDError) as raised:
        reconcile(SMALL, SUM, **options)
    for remedy in raised.value.remedies:
        result = reconcile(SMALL, SUM, **options | {remedy.option: remedy.value})
        assert_allclose(result.values["a"] + result.values["b c"], result.values["total"])
    assert len(raised.value.remedies) == 2


@pytest.mark.parametrize(
    "text",
    ["a + `b c` - total = 0", "2*(a + `b c`)/2 == total", "# a remark\n\n-total = -a − `b c`"],
)
def test_spellings_of_one_constraint_agree(text):
    assert_allclose(reconcile(SMALL, text).values, reconcile(SMALL, SUM).values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("totl = a", "Did you mean 'total'"),
        ("total = a * a", "not linear"),
        ("total = a / 0", "not linear"),
        ("total + a", "ends where"),
        ("total < a", "has '<' where"),
        ("a = a", "leaves no series"),
        ("a = print('x')", "not a series"),
        ("a = " + "(" * 999, "nested"),
        ([], "no constraints"),
        ([3], "not text"),
    ],
)
def test_a_bad_constraint_is_explained(text, message):
    with pytest.raises(SparseTDError, match=message):
        reconcile(SMALL, text)


def test_summary_lists_the_series_that_moved():
    lines = repr(reconcile(SMALL, SUM, alterability=FIXED)).splitlines()
    assert lines[0] == "Reconciled 3 series over 8 periods"
    assert sorted(line[0] for line in lines[3:]) == ["a", "b"]
