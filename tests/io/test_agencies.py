"""Publishers' own files; the values are those listed in the README beside them."""

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning
from sparsetd.io import read_series

pytestmark = pytest.mark.external_data

SWISS_BEDS = "A,BEDPL,NR,I551,CH"


@pytest.mark.parametrize(
    ("name", "options", "period", "value"),
    [
        ("fred_GDPC1.csv", {}, "2025Q2", 23685.287),
        ("ons_MGSX.csv", {"freq": "annual"}, "2024", 4.3),
        ("ons_MGSX.csv", {"freq": "quarterly"}, "2024Q1", 4.3),
        ("ons_MGSX.csv", {"freq": "monthly", "columns": ["MGSX"]}, "2024-01", 4.2),
        ("destatis_61111-0002.csv", {"columns": ["Consumer price index"]}, "1991-02", 64.3),
        ("eia_MER_T08_01.csv", {"freq": "monthly", "columns": ["NUETPUS"]}, "2024-01", 69080),
        ("eia_MER_T08_01.csv", {"freq": "annual", "columns": ["NUETPUS"]}, "2024", 781865),
        ("estat_tour_cap_nat.tsv", {"columns": [SWISS_BEDS]}, "2002", 259004),
        ("estat_tour_cap_nat.tsv", {"columns": [SWISS_BEDS]}, "2003", np.nan),
    ],
)
def test_published_value_is_read(shared_data, name, options, period, value):
    frame = read_series(shared_data / "agency" / name, **options)
    assert frame.index.freq == pd.Period(period).freq
    np.testing.assert_array_equal(frame.loc[pd.Period(period)], [value])


def test_dashes_in_rates_of_change_are_announced(shared_data):
    with pytest.warns(SparseTDWarning, match="dash="):
        assert read_series(shared_data / "agency" / "destatis_61111-0002.csv").shape == (372, 3)


@pytest.mark.parametrize("name", ["ons_MGSX.csv", "eia_MER_T08_01.csv"])
def test_mixed_frequencies_are_listed(shared_data, name):
    with pytest.raises(SparseTDError, match=r"annual.*monthly"):
        read_series(shared_data / "agency" / name)


@pytest.mark.parametrize("name", ["panels/us_macro_monthly.csv", "swiss/spi_daily.csv"])
def test_clean_file_agrees_with_pandas(shared_data, name):
    expected = pd.read_csv(shared_data / name, index_col=0, dtype=str).astype(float)
    frame = read_series(shared_data / name)
    assert list(frame) == list(expected)
    np.testing.assert_array_equal(frame, expected)
