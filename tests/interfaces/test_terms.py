import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, disaggregate, td


@pytest.mark.parametrize(
    ("right", "columns", "intercept"),
    [
        ("exports.q", lambda e, i: [e], True),
        ("1 + exports.q", lambda e, i: [e], True),
        ("0 + exports.q", lambda e, i: [e], False),
        ("exports.q - 1", lambda e, i: [e], False),
        ("-1 + exports.q", lambda e, i: [e], False),
        ("exports.q + imports.q", lambda e, i: [e, i], True),
        ("log(exports.q)", lambda e, i: [np.log(e)], True),
        ("log(exports.q, 10)", lambda e, i: [np.log10(e)], True),
        ("log(exports.q, imports.q)", lambda e, i: [np.log(e) / np.log(i)], True),
        ("I(exports.q.cummax().pow(2))", lambda e, i: [e.cummax() ** 2], True),
        ("np.sqrt(`exports.q`)", lambda e, i: [np.sqrt(e)], True),
        ("I(2 * exports.q^2 + imports.q)", lambda e, i: [2 * e**2 + i], True),
        ("exports.q * imports.q", lambda e, i: [e, i, e * i], True),
        ("exports.q.clip(upper=120)", lambda e, i: [e.clip(upper=120)], True),
        ("0 + scale(exports.q)", lambda e, i: [(e - e.mean()) / e.std()], False),
        ("poly(exports.q, 2, raw=True)", lambda e, i: [e, e**2], True),
        (". - orders.m", lambda e, i: [e, i], True),
        ("0 + . - orders.m - exports.q", lambda e, i: [i], False),
    ],
)
def test_formula_gives_its_regressors(data, right, columns, intercept):
    X = pd.concat(columns(data["exports.q"], data["imports.q"]), axis=1)
    expected = disaggregate(data["sales.a"], X, method="chow-lin", intercept=intercept)
    result = td(f"sales.a~{right}", data)
    assert_allclose(result.beta, expected.beta, rtol=1e-5)
    assert_allclose(result.values, expected.values, rtol=1e-6)
    assert result.values.index.equals(X.index)
    assert (result.intercept != 0) == intercept


def test_results_are_named_after_the_terms(data):
    result = td("sales.a ~ log(imports.q) + exports.q", data)
    assert list(result.beta.index) == ["log(imports.q)", "exports.q"]
    assert result.values.name == "sales.a"


def test_left_side_may_be_transformed(data):
    result = td("log(sales.a) ~ . - orders.m", data, conversion="mean")
    assert_allclose(result.totals, np.log(data["sales.a"]))
    assert list(result.beta.index) == ["exports.q", "imports.q"]


@pytest.mark.parametrize(
    ("left", "totals"),
    [
        ("sales.a - tax", lambda y, tax: y - tax),
        ("(`sales.a` + tax) / 1000", lambda y, tax: (y + tax) / 1000),
        ("sales.a - 1", lambda y, tax: y - 1),
        ("-sales.a^2", lambda y, tax: -(y**2)),
    ],
)
def test_left_side_is_arithmetic(data, left, totals):
    tax = np.sqrt(data["sales.a"])
    result = td(f"{left} ~ . - orders.m", data | ({"tax": tax} if "tax" in left else {}))
    assert_allclose(result.totals, totals(data["sales.a"], tax))
    assert list(result.beta.index) == ["exports.q", "imports.q"]


def test_table_is_not_paired_with_a_series_by_column_name(data):
    trade = pd.DataFrame({"out": data["exports.q"], "in": data["imports.q"]})
    price = np.sqrt(data["imports.q"])
    tables = {"y": data["sales.a"], "trade": trade, "price": price}
    for right in ("trade * price", "out + I(trade / price)"):
        with pytest.raises(SparseTDError, match="combines a table with a series"):
            td(f"y ~ {right}", tables)
    expected = td("y ~ real", tables | {"real": trade.div(price, axis=0)})
    assert_allclose(td("y ~ I(trade.div(price, axis=0))", tables).values, expected.values)


@pytest.mark.parametrize(
    ("right", "names"),
    [
        ("trade", ["out", "in"]),
        (".", ["out", "in"]),
        ("out", ["out"]),
        (". - out", ["in"]),
        ("trade - out", ["in"]),
        ("log(trade)", ["log(trade)[out]", "log(trade)[in]"]),
        ("trade + log(out)", ["out", "in", "log(out)"]),
    ],
)
def test_table_stands_for_its_columns(data, right, names):
    trade = pd.DataFrame({"out": data["exports.q"], "in": data["imports.q"]})
    assert list(td(f"y ~ {right}", {"y": data["sales.a"], "trade": trade}).beta.index) == names


def test_columns_that_share_a_name_are_told_apart(data):
    trade = pd.DataFrame({"a": data["exports.q"], "b": data["imports.q"]})
    tables = {"y": data["sales.a"], "one": trade, "two": np.log(trade).rename(columns={"b": "c"})}
    assert list(td("y ~ .", tables).beta.index) == ["one[a]", "b", "two[a]", "c"]
    with pytest.raises(SparseTDError, match="'a' is a column of one, two"):
        td("y ~ a", tables)
    assert_allclose(td("y ~ I(one['a'])", tables).values, td("sales.a ~ exports.q", data).values)


def test_names_in_the_data_are_never_evaluated(data):
    odd = ["I(1/0)", "a` + {1/0} + `b"]
    series = dict(zip(odd, [data["exports.q"], data["imports.q"]], strict=True))
    for indicators in (series, {"table": pd.DataFrame(series)}):
        assert list(td("y ~ .", {"y": data["sales.a"], **indicators}).beta.index) == odd


def test_series_may_be_named_like_a_function(data):
    result = td(
        "y ~ log(log) + exp",
        {"y": data["sales.a"], "log": data["exports.q"], "exp": data["imports.q"]},
    )
    assert_allclose(result.beta, td("sales.a ~ log(exports.q) + imports.q", data).beta)


def test_frequencies_that_meet_in_a_term_are_averaged_not_paired_by_stamp(data):
    stamped = {name: series.to_timestamp() for name, series in data.items()}
    orders = data["orders.m"].to_numpy().reshape(-1, 3).mean(axis=1)
    expected = td("sales.a ~ x", data | {"x": data["imports.q"] + orders})
    result = td("sales.a ~ I(imports.q + orders.m)", stamped)
    assert_allclose(result.values, expected.values)
    assert any("averaged from monthly to quarterly" in note for note in result.notes)


def test_tables_of_time_and_value_are_series(data):
    tidy = {name: x.to_timestamp().rename("value").reset_index() for name, x in data.items()}
    result = td("sales.a ~ log(exports.q)", tidy)
    assert_allclose(result.values, td("sales.a ~ log(exports.q)", data).values)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("sales.a ~ export.q", "'export.q', which is not in data. Did you mean 'exports.q'"),
        ("sales.a ~ log(export.q)", "'export.q', which is not in data"),
        ("sales.a ~ log(prices)", "'prices', which is not in data"),
        ("sales.a ~ . - order.m", "'order.m', which is not in data"),
        ("sales.a ~ lag(exports.q, -1)", r"write x.shift\(1\)"),
        ("sales.a ~ diff(exports.q)", r"write x.diff\(\)"),
        ("sales.a ~ sqrt(exports.q, imports.q)", "cannot be computed"),
        ("sales.a ~ log(-exports.q)", r"log\(-exports.q\) cannot be computed"),
        ("sales.a ~ log(exports.q", "cannot be read"),
        ("sales.a ~ exports.q +* 2", "cannot be read"),
        ("sales.a ~ exports.q | imports.q", "several parts"),
        ("sales.a", "0 tildes"),
        ("~ exports.q", "left side"),
        ("sales.a + imports.q ~ exports.q", "left side"),
        (None, "not text"),
    ],
)
def test_bad_formula_is_explained(data, formula, message):
    with pytest.raises(SparseTDError, match=message):
        td(formula, data)


def test_one_table_as_data_is_explained(table):
    with pytest.raises(SparseTDError, match="pass a mapping"):
        td("y ~ X", table)
