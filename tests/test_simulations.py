"""The simulation commands write their table and figure, and reproduce what is cheap to."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from simulations import co2, support_recovery, table1
from sparsetd import read_series


def run(module, folder, *arguments):
    name = module.__name__.partition(".")[2]
    flags = ["--output", str(folder / "new"), *map(str, arguments)]
    outcome = CliRunner().invoke(module.main, flags, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    assert (folder / "new" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "new" / f"{name}.md").read_text("utf-8") in outcome.output
    return pd.read_csv(folder / "new" / f"{name}.csv"), outcome.output


def test_interpolation_of_the_paper_runs_through_last_quarters():
    data = SimpleNamespace(Y=np.array([4.0, 20.0]), y=np.zeros(8), agg_ratio=4)
    assert table1.interpolated(data).tolist() == [1, 1, 1, 1, 2, 3, 4, 5]


def test_classical_column_of_table_1_is_reproduced():
    table = table1.beside_paper(table1.run("classical", table1.SERIES[:3], replications=300))
    assert len(table) == 10
    assert (table["z"].abs() < 3).all(), table


def test_table_1_sets_the_paper_beside_ours(tmp_path):
    flags = "--replications", 2, "--jobs", 1, "--checkpoints", tmp_path / "kept"
    table, printed = run(table1, tmp_path, *flags)
    assert len((tmp_path / "kept" / "table1-classical.jsonl").read_bytes().splitlines()) == 1 + 2
    errors = table[table["statistic"] == "mse"].set_index(["setting", "series"])
    assert errors["paper"].dropna().tolist() == [2.405, 5.158, 104.463, 86.095]
    assert (errors.xs("bayes-spTD", level="series")["ours"] > 0).tolist() == [True, True]
    assert "/ 2.405 (0.055)" in printed


def test_support_recovery_finds_the_ten_true_indicators(tmp_path):
    flags = "--replications", 2, "--jobs", 1, "--indicators", "correlated", "--width", 30
    table, printed = run(support_recovery, tmp_path, *flags)
    assert table.groupby("method")["rho"].agg(list).to_dict() == {
        method: [0.2, 0.5, 0.8] for method in support_recovery.METHODS
    }
    assert (table.query("method in ['spTD', 'adaptive-spTD']")["false_negatives"] == 0).all()
    assert (table["beta_rmse"] < 0.5).all()
    assert (table.query("method == 'chow-lin'")["false_positives"] == 20).all()
    assert printed.count("| correlated | 30 |") == 3


def test_co2_study_scores_against_interpolation(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.uniform(1, 2, (288, 2)), pd.period_range("2001", periods=288, freq="M"))
    X = X.add_prefix("x").assign(twin=lambda frame: 2 * frame["x0"])
    (X["x0"] + rng.normal(0, 0.01, 288)).to_frame("coal").to_csv(tmp_path / "y.csv")
    X.to_csv(tmp_path / "x.csv")
    table, _ = run(co2, tmp_path, tmp_path / "y.csv", tmp_path / "x.csv")
    assert table["indicators"].tolist() == [2, 2]
    assert (table["relative_rmse"] < 0.1).all()


@pytest.mark.external_data
def test_indicators_beat_interpolation_on_us_coal_emissions(shared_data):
    emissions, indicators = (
        read_series(shared_data / "panels" / f"us_{name}_monthly.csv").loc[co2.YEARS]
        for name in ("co2", "energy")
    )
    table, _ = co2.evaluate(emissions[["coal"]], indicators)
    assert (table["relative_rmse"] < 0.5).all()
