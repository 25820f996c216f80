"""Each example runs as a script in an empty folder, and what it writes is right."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDWarning, aggregate, datasets, read_series
from tests.portfolio import companies, write_long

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
    revision = (script["later"].nowcast() - script["earlier"].nowcast(horizon=1))["value"].iloc[0]
    assert script["causes"].sum() == pytest.approx(revision)


def test_emissions_without_files_are_simulated_and_say_so(run):
    script, printed = run("emissions.py")
    assert "these companies are simulated" in printed
    for name, result in script["batch"].items():
        np.testing.assert_allclose(aggregate(result.values), script["emissions"][name])
        np.testing.assert_allclose(
            script["intensity"].loc[name, "value"],
            result.values / script["accounts"][name]["sales"],
        )
    assert Path("emissions.xlsx").exists()
    assert Path("emissions.html").exists()


def test_emissions_from_files_give_each_company_its_own_quarters(run):
    truth, totals, indicators = companies(4)
    write_long(totals, "emissions.csv", "year_end")
    write_long(indicators, "accounts.csv", "quarter_end")
    with pytest.warns(SparseTDWarning, match="The sum holds from 1 to 4 series"):
        script, printed = run("emissions.py", "emissions.csv", "accounts.csv")
    assert "simulated" not in printed
    for name, result in script["batch"].items():
        np.testing.assert_allclose(result.values, truth[name], rtol=0.1)


def test_comparison_has_twenty_lines_and_sparse_methods_beat_interpolation(run):
    script, _ = run("compare_methods.py")
    errors = script["summary"]["mse"].unstack()
    assert (errors["spTD"] < errors["interpolation"] / 2).all()
    assert len(pd.read_csv("comparison.csv")) == 2 * 4 * 20
    assert len((EXAMPLES / "compare_methods.py").read_text().splitlines()) <= 20
