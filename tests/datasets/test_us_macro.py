import numpy as np
import pandas as pd
import pytest

from sparsetd import aggregate, disaggregate
from sparsetd.datasets import load_us_macro


def test_data_covers_every_period_since_1959():
    gdp, indicators = load_us_macro()
    assert gdp.index.equals(pd.period_range("1959Q1", "2026Q2", freq="Q"))
    assert indicators.index.equals(pd.period_range("1959-01", "2026-07", freq="M"))
    assert indicators.shape[1] == 117
    assert indicators.loc["2020-04", "UNRATE"] == 14.8
    assert gdp.pct_change().idxmin() == pd.Period("2020Q2")


def test_every_series_has_a_description():
    data = load_us_macro()
    assert sorted(data.descriptions.dropna().index) == sorted([data.gdp.name, *data.indicators])
    assert "unemployment" in data.descriptions["UNRATE"].lower()


def test_each_load_is_a_fresh_copy():
    first = load_us_macro().gdp
    first.iloc[0] = 0
    assert load_us_macro().gdp.iloc[0] > 3000


def test_consumption_and_production_beat_interpolation_for_gdp():
    gdp, indicators = load_us_macro()
    truth, X = gdp["2000":"2024"], indicators.loc["2000":"2024", ["DPCERA3M086SBEA", "INDPRO"]]
    fits = [disaggregate(aggregate(truth, "average"), x, "average", to="Q") for x in (X, None)]
    with_indicators, without = (np.linalg.norm(fit.values - truth) for fit in fits)
    assert with_indicators < without / 2


@pytest.mark.external_data
def test_gdp_agrees_with_the_file_of_fred(shared_data):
    published = pd.read_csv(shared_data / "agency" / "fred_GDPC1.csv", index_col=0).iloc[:, 0]
    published.index = pd.PeriodIndex(published.index, freq="Q")
    # Later vintages revise only the recent years.
    np.testing.assert_allclose(load_us_macro().gdp[:"2015"], published["1959":"2015"], rtol=1e-6)
