"""The examples of the other packages' papers and manuals, line by line.

Figures with more digits than the papers print are the output of R's tempdisagg 1.2.0.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sparsetd import TempDisaggModel, datasets, disaggregate, ta, td

FILES = {
    "sales.a": "sales_annual",
    "sales.q": "sales_quarterly",
    "exports.q": "exports_quarterly",
    "exports.m": "exports_monthly",
    "imports.q": "imports_quarterly",
    "gdp.q": "gdp_quarterly",
    "spi.d": "spi_daily",
    "quarterly": "expected_sales_chow_lin_quarterly",
    "monthly": "expected_sales_chow_lin_monthly",
    "daily": "expected_gdp_chow_lin_daily",
}


@pytest.fixture(scope="module")
def swiss(shared_data):
    return {
        name: pd.read_csv(
            shared_data / "swiss" / f"{file}.csv", index_col=0, parse_dates=True
        ).squeeze()
        for name, file in FILES.items()
    }


@pytest.mark.external_data
class TestSwissExamples:
    def test_chow_lin_prints_the_summary_of_sax_and_steiner(self, swiss):
        m3 = td("sales.a ~ exports.q", swiss)
        table = m3.summary().coefficients
        assert [f"{x:.3e}" for x in table["estimate"]] == ["1.241e+01", "1.339e-02"]
        assert [f"{x:.3e}" for x in table["se"]] == ["1.493e+00", "1.672e-04"]
        assert_allclose(table["t"], [8.311, 80.111], atol=5e-4)
        assert f"{table['p'].iloc[0]:.2e}" == "1.06e-09"
        quartiles = np.quantile(m3.residuals, [0, 0.25, 0.5, 0.75, 1])
        assert_allclose(quartiles, [-77.892, -7.711, -4.628, 9.647, 36.448], atol=5e-4)
        assert (round(m3.adj_r_squared, 4), m3.rho, m3.truncated) == (0.9946, 0, True)
        assert "36 totals converted to 158 periods" in m3.summary()
        assert_allclose(m3.predict(), swiss["quarterly"], rtol=1e-9)

    def test_information_criteria_convert_to_those_of_r(self, swiss):
        m3 = td("sales.a ~ exports.q", swiss)
        assert_allclose([m3.loglik, m3.rss, m3.df_resid], [-159.4555, 3707.023, 34], rtol=1e-6)
        penalties = np.array([m3.aic, m3.bic]) + 2 * m3.loglik
        assert_allclose(np.log(m3.rss / 36) + penalties / 36, [4.745577, 4.833550], rtol=1e-6)

    @pytest.mark.parametrize(
        ("right", "arguments", "length", "head"),
        [
            ("1", {"to": "quarterly", "method": "denton-cholette"}, 144, [33.38718, 33.70254]),
            ("0 + exports.q", {"method": "denton-cholette"}, 158, [27.69661, 28.16546]),
            ("1", {"to": "quarterly", "method": "uniform"}, 144, [34.17558, 34.17558]),
            ("0", {"to": "quarterly", "method": "uniform"}, 144, [34.17558, 34.17558]),
            ("0 + exports.q", {}, 158, [21.65688, 22.21974]),
            ("imports.q + exports.q", {}, 158, [30.92086, 31.23889]),
            ("exports.q", {"method": "dynamic-maxlog"}, 158, [31.59454, 31.91932]),
            ("exports.q", {"truncated_rho": -1}, 158, [31.52815, 31.85339]),
            ("exports.q + I(exports.q^2)", {}, 158, [27.91457, 28.28102]),
            ("exports.q * imports.q", {}, 158, [28.15815, 28.51162]),
        ],
    )
    def test_model_gives_the_series_of_r(self, swiss, right, arguments, length, head):
        values = td(f"sales.a ~ {right}", swiss, **arguments).predict()
        assert len(values) == length
        assert_allclose(values[:2], head, atol=1e-5)
        assert_allclose(ta(values, conversion="sum", to="annual")["1975":], swiss["sales.a"])

    @pytest.mark.parametrize(
        ("right", "arguments", "coefficients", "rho"),
        [
            ("0 + exports.q", {}, [0.01416008082], 0.8619861),
            ("exports.q + imports.q", {}, [11.6858545, 0.011257508454, 0.003934288236], 0),
            ("exports.q", {"method": "dynamic-maxlog"}, [12.40887614252, 0.01339183677], 0),
            ("log(exports.q)", {}, [-635.01935028, 87.29570748], 0.9748024),
            ("exports.q", {"start": 1980, "end": 2000}, [9.644003219, 0.01394568172], 0.8852326),
            ("exports.q", {"start": 1980.5, "end": 2000.75}, [9.663023379, 0.0139435], 0.8846612),
        ],
    )
    def test_model_gives_the_coefficients_of_r(self, swiss, right, arguments, coefficients, rho):
        result = td(f"sales.a ~ {right}", swiss, **arguments)
        assert_allclose(result.summary().coefficients["estimate"], coefficients, rtol=1e-6)
        assert result.rho == pytest.approx(rho, abs=1e-6)
        assert result.truncated == (rho == 0)

    def test_quarterly_sales_add_up_to_annual_sales(self, swiss):
        assert_allclose(ta(swiss["sales.q"], conversion="sum", to="annual"), swiss["sales.a"])

    def test_monthly_indicator_gives_months(self, swiss):
        assert_allclose(td("sales.a ~ exports.m", swiss).predict(), swiss["monthly"], rtol=1e-9)

    def test_series_from_2000_on_give_the_fit_of_that_window(self, swiss):
        recent = {f"{name}.xts": swiss[name]["2000":] for name in ("sales.a", "exports.q")}
        mod1b = td("sales.a.xts ~ 0 + exports.q.xts", recent)
        assert mod1b.predict().index.equals(recent["exports.q.xts"].index)
        assert_allclose(mod1b.beta, td("sales.a ~ 0 + exports.q", swiss, start=2000).beta)

    def test_quarters_become_days(self, swiss):
        smooth = td("gdp.q ~ 1", swiss, to="daily", method="fast").predict()
        assert_allclose(smooth.resample("QS").sum(), swiss["gdp.q"])
        stocks = td("gdp.q ~ spi.d", swiss, method="chow-lin-fixed", fixed_rho=0.9).predict()
        assert_allclose(stocks, swiss["daily"], rtol=1e-8)


@pytest.mark.parametrize(
    ("criterion", "h", "first_years"),
    [
        ("additive", 0, [75, 125, 175, 125, 50, 100, 150, 100]),
        ("additive", 1, [67, 127, 180, 126, 65, 105, 145, 85]),
        ("additive", 2, [62, 125, 182, 130, 70, 106, 142, 81]),
        ("additive", 3, [59, 123, 184, 134, 74, 107, 141, 78]),
        ("proportional", 0, [56, 122, 200, 122, 50, 100, 150, 100]),
        ("proportional", 1, [57, 124, 194, 125, 58, 107, 146, 89]),
        ("proportional", 2, [55, 122, 194, 129, 61, 109, 145, 85]),
        ("proportional", 3, [54, 120, 195, 132, 62, 111, 144, 83]),
    ],
)
def test_dentons_table_of_1971(criterion, h, first_years):
    data = {"d.q": [50, 100, 150, 100] * 5, "d.a": [500, 400, 300, 400, 500]}
    result = td("d.a ~ 0 + d.q", data, method="denton", criterion=criterion, h=h)
    assert_array_equal(result.predict()[:8].round(), first_years)


def test_decades_become_years():
    decades = pd.Series([4.0, 6.0, 9.0], pd.period_range("1790", periods=3, freq="10Y"))
    years = td("people ~ 1", {"people": decades}, "mean", to="year", method="fast").predict()
    assert years.index.equals(pd.period_range("1790", "1819", freq="Y"))
    assert_allclose(years.to_numpy().reshape(3, 10).mean(axis=1), decades)


def test_annual_gdp_with_quarterly_consumption_in_long_format():
    gdp, indicators = datasets.load_us_macro()
    gdp = gdp["1959":"2008"]
    consumption = ta(indicators["DPCERA3M086SBEA"], "average", "quarterly")["1959":"2008"]
    table = pd.DataFrame({"Index": gdp.index.year, "Grain": gdp.index.quarter, "X": consumption})
    table["y"] = gdp.groupby(gdp.index.year).transform("mean")

    model = TempDisaggModel(method="chow-lin-opt", conversion="average").fit(table)

    expected = disaggregate(ta(gdp, "average"), consumption, "average", method="chow-lin-opt")
    assert_allclose(model.predict(), expected.values, rtol=1e-8)
    assert_allclose(model.predict(), gdp, rtol=0.02)
