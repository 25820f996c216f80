import pandas as pd
import pytest

from sparsetd import read_series


@pytest.mark.parametrize("version", [114, 118])
def test_stata_quarters_and_single_precision(tmp_path, version):
    frame = pd.DataFrame(
        {"date": pd.date_range("2020", periods=5, freq="QS"), "gdp": [0.1, 2, 3, 4, 5]}
    )
    frame.astype({"gdp": "float32"}).to_stata(
        tmp_path / "a.dta", convert_dates={"date": "tq"}, write_index=False, version=version
    )
    assert read_series(tmp_path / "a.dta")["gdp"].to_dict() == dict(
        zip(frame["date"].dt.to_period("Q"), frame["gdp"], strict=True)
    )
