"""Each example runs as a script in an empty folder, and what it writes is right."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDWarning, aggregate, datasets, read_series

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run_script(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(EXAMPLES / name), run_name="__main__"), capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    return run_script


def test_monthly_gdp_averages_to_its_quarters_and_the_next_is_nowcast(run):
    script, printed = run("nowcast_gdp.py")
    gdp, months = datasets.load_us_macro().gdp["2012":], read_series("monthly_gdp.csv")
    np.testing.assert_allclose(aggregate(months["value"], "average", to="quarterly"), gdp)
    assert Path("monthly_gdp.png").read_bytes().startswith(b"\x89PNG")

    nowcast = script["nowcast"].loc[gdp.index[-1] + 1]
    assert nowcast["lower"] < nowcast["value"] < nowcast["upper"]
    assert nowcast["value"] == pytest.approx(gdp.iloc[-1], rel=0.02)
    assert f"Nowcast of {gdp.index[-1] + 1}" in printed
    assert script["past"]["actual"].tolist() == gdp.iloc[-4:].tolist()
    assert np.isfinite(script["news"]).all()
    assert script["news"].abs().sum() > 0


def test_emissions_without_files_are_simulated_and_say_so(run):
    script, printed = run("emissions.py")
    assert "these companies are simulated" in printed
    assert printed.count("near-duplicates dropped: 1\n") == 3
    annual, financials = script["simulated"]()
    for name, table in pd.read_csv("quarterly_emissions.csv").groupby("company"):
        np.testing.assert_allclose(aggregate(table["emissions"].to_numpy()), annual[name])
        np.testing.assert_allclose(
            table[["intensity", "intensity_lower", "intensity_upper"]],
            table[["emissions", "lower", "upper"]] / financials[name][["sales"]].to_numpy(),
        )


def test_emissions_from_files_are_never_negative_and_survive_a_missing_file(run):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.uniform(1, 2, (48, 2)), pd.period_range("2010Q1", periods=48, freq="Q"))
    X.columns = ["revenue", "staff"]
    annual = aggregate(X["revenue"]) * ([1] * 6 + [0.001] + [1] * 5)
    X.iloc[-1, 0] = 0
    Path("firms").mkdir()
    X.to_csv("firms/acme.csv")
    pd.DataFrame({"acme": annual, "absent": annual}).to_csv("annual.csv")

    with pytest.warns(SparseTDWarning, match="no entry for 'absent'"):
        _, printed = run("emissions.py", "annual.csv", "firms", "--sales", "revenue")
    table = pd.read_csv("quarterly_emissions.csv")
    assert "simulated" not in printed
    np.testing.assert_allclose(aggregate(table["emissions"].to_numpy()), annual)
    assert table["emissions"].min() >= table["lower"].min() == 0
    assert table["intensity"].isna().tolist() == [False] * 47 + [True]

    with pytest.raises(SystemExit, match=r"No file in \. is named after a column"):
        run("emissions.py", "annual.csv", ".")


def test_comparison_has_twenty_lines_and_sparse_methods_beat_interpolation(run):
    script, _ = run("compare_methods.py")
    errors = script["summary"]["mse"].unstack()
    assert (errors["spTD"] < errors["interpolation"] / 2).all()
    assert len(pd.read_csv("comparison.csv")) == 2 * 4 * 20
    assert len((EXAMPLES / "compare_methods.py").read_text().splitlines()) <= 20
