"""Stored outputs of the two R packages; tests/data/README.md gives their origin."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsetd import disaggregate
from tests.dense import assert_close

DATA = Path(__file__).parents[1] / "data"
FILES = [
    json.loads((DATA / f"{name}.json").read_text()) for name in ("disaggregatets", "tempdisagg")
]
CASES = [
    pytest.param(
        case,
        file["inputs"][case["input"]],
        id="-".join(
            map(str, [case["method"], case["input"], case["agg_mat"], *case["options"].values()])
        ),
    )
    for file in FILES
    for case in file["cases"]
]
MEMBERS = {
    "se": lambda result: result.summary().coefficients["se"],
    "logl": lambda result: result.loglik,
    "rss": lambda result: result.rss,
    "bic": lambda result: result.bic,
    "r_squared": lambda result: result.r_squared,
    "adj_r_squared": lambda result: result.adj_r_squared,
    "coefficients": lambda result: (
        result.summary().coefficients["estimate"] if result.intercept else result.beta
    ),
}


def test_no_case_is_missing():
    assert len(CASES) == 131


@pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")
@pytest.mark.parametrize(("case", "data"), CASES)
def test_result_equals_that_of_r(case, data):
    Y, expected = data["Y"][case["agg_mat"]], dict(case["expected"])
    fit = partial(disaggregate, Y, data["X"], case["agg_mat"], data["agg_ratio"], case["method"])
    result = fit(**case["options"])
    assert_close(result.values, expected.pop("values"), 1e-6)
    if (rho := expected.pop("rho", None)) is not None:
        assert result.rho == pytest.approx(rho, abs=1e-6)
        if result.rho != rho:
            # R finds ρ to about 1e-8, and a truncation remainder grows as 1/ρ: compare at its ρ.
            result = fit(**case["options"], rho=rho)
    for name, value in expected.items():
        assert_close(MEMBERS[name](result), value, 1e-7)


@pytest.fixture
def swiss(shared_data):
    def read(name):
        path = shared_data / "swiss" / f"{name}.csv"
        return pd.read_csv(path, index_col="date", parse_dates=True).iloc[:, 0]

    return read


@pytest.mark.external_data
@pytest.mark.parametrize(
    ("totals", "indicator", "options", "expected"),
    [
        ("sales_annual", "exports_quarterly", {}, "sales_chow_lin_quarterly"),
        ("sales_annual", "exports_monthly", {}, "sales_chow_lin_monthly"),
        ("gdp_quarterly", "spi_daily", {"rho": 0.9}, "gdp_chow_lin_daily"),
    ],
)
def test_swiss_series_equal_those_of_r(swiss, totals, indicator, options, expected):
    method = "chow-lin-fixed" if options else "chow-lin-maxlog"
    result = disaggregate(swiss(totals), swiss(indicator), method=method, intercept=True, **options)
    expected = swiss(f"expected_{expected}")
    assert result.values.index.equals(expected.index)
    np.testing.assert_allclose(result.values, expected, rtol=1e-6)


@pytest.mark.external_data
def test_swiss_summary_has_the_figures_of_r(swiss):
    text = " ".join(
        disaggregate(
            swiss("sales_annual"), swiss("exports_quarterly"), method="chow-lin", intercept=True
        )
        .summary()
        .split()
    )
    for figures in (
        "36 totals converted to 158 periods",
        "(Intercept) 12.41 1.493",
        "exports 0.01339 0.0001672",
        "Adjusted R-squared: 0.9946",
        "rho: 0 (truncated)",
    ):
        assert figures in text
