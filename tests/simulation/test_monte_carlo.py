import numpy as np
import pandas as pd
import pytest

from sparsetd import (
    SparseTDError,
    SparseTDWarning,
    disaggregate,
    monte_carlo,
    monte_carlo_summary,
    simul_diagnosis,
)

DESIGN = {"n_l": 12, "n": 48, "p": 3, "rho": 0.5}


def test_grid_gives_one_row_for_each_design_method_and_replication():
    runs = monte_carlo(DESIGN | {"p": [2, 3], "rho": (0, 0.5)}, ["ols", "chow-lin"], 3)
    assert runs[["p", "rho", "method", "replication"]].to_numpy().tolist() == [
        [p, rho, method, replication]
        for p in (2, 3)
        for rho in (0, 0.5)
        for method in ("ols", "chow-lin")
        for replication in range(3)
    ]
    assert runs["design"].unique().tolist() == [0, 1, 2, 3]
    assert runs.query("method == 'ols'")["mse"].is_unique
    assert (runs["time"] > 0).all()


def test_named_designs_keep_their_names_and_their_own_method():
    designs = {"walk": DESIGN | {"method": "Fernandez"}, "wide": DESIGN | {"p": [4, 5]}}
    runs = monte_carlo(designs, "ols", 1)
    assert runs["design"].tolist() == ["walk", "wide: p=4", "wide: p=5"]
    assert runs.loc[0, ["dgp_method", "method"]].tolist() == ["Fernandez", "ols"]


def test_figures_are_the_diagnosis_of_a_fit_to_the_same_data():
    seen = []
    methods = {
        "truth": lambda data: seen.append(data) or data.y,
        "sparse": {"method": "spTD", "rho": 0.3},
    }
    design = DESIGN | {"p": 20, "sparsity": 0.8, "agg_mat": "average", "agg_ratio": 3}
    runs = monte_carlo(design, methods, 2, level=0.5).set_index(["method", "replication"])
    fit = disaggregate(seen[1].Y, seen[1].X, "average", 3, "spTD", rho=0.3)
    expected = simul_diagnosis(fit, seen[1], level=0.5)
    np.testing.assert_allclose(runs.loc[("sparse", 1), expected.index].astype(float), expected)
    assert runs.loc[("truth", 1), ["mse", "sd"]].tolist() == [0, np.std(seen[1].y, ddof=1)]


def test_data_depend_only_on_seed_settings_and_replication():
    def spoil(data):
        data.X[:] = 0
        return data.y

    small = monte_carlo(DESIGN, ["ols"], 2, seed=5)
    reordered = dict(reversed(DESIGN.items())) | {"p": [2, np.float64(3)]}
    large = monte_carlo(reordered, [spoil, "ols"], 3, seed=5)
    same = large.query("p == 3 and method == 'ols' and replication < 2")
    assert same["mse"].tolist() == small["mse"].tolist()
    assert not set(monte_carlo(DESIGN, ["ols"], 3, seed=6)["mse"]) & set(small["mse"])


def test_failed_fits_are_rows_with_a_reason():
    methods = {"chow-lin": {}, "short": lambda data: data.Y, "broken": lambda data: 1 / 0}
    with pytest.warns(SparseTDWarning, match="10 of 12 fits failed, by short, broken, chow-lin"):
        runs = monte_carlo(DESIGN | {"p": [3, 30]}, methods, 2)
    assert runs["mse"].isna().equals(runs["error"] != "")
    reasons = runs.groupby("method")["error"].last()
    assert "30 columns" in reasons["chow-lin"]
    assert "12 numbers for 48 periods" in reasons["short"]
    assert reasons["broken"] == "ZeroDivisionError: division by zero"
    counts = monte_carlo_summary(runs).xs("chow-lin", level="method")
    assert counts[["replications", "failures"]].to_numpy().tolist() == [[2, 0], [0, 2]]


def test_warnings_of_fits_are_kept_in_their_rows():
    runs = monte_carlo(DESIGN | {"mean_X": 50}, ["spTD", "ols"], 1)
    assert "Pass intercept=True" in runs.loc[0, "warning"]
    assert runs.loc[1, "warning"] == ""


def test_summary_has_means_and_their_standard_errors(tmp_path):
    runs = monte_carlo(DESIGN | {"rho": [0.9, 0]}, ["ols", "interpolation"], 5)
    summary = monte_carlo_summary(runs)
    assert list(summary.index) == [(d, m) for d in (0, 1) for m in ("ols", "interpolation")]
    errors = runs.query("design == 1 and method == 'ols'")["mse"].to_numpy()
    np.testing.assert_allclose(
        summary.loc[(1, "ols"), ["rho", "replications", "mse", "mse_se"]],
        [0, 5, errors.mean(), errors.std(ddof=1) / np.sqrt(5)],
    )
    runs.to_csv(tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(monte_carlo_summary(pd.read_csv(tmp_path / "runs.csv")), summary)
    with pytest.raises(SparseTDError, match="Pass the result of monte_carlo"):
        monte_carlo_summary(summary)


def test_progress_goes_to_standard_error_when_asked_for(capsys):
    monte_carlo(DESIGN, "ols", 2)
    assert capsys.readouterr() == ("", "")
    monte_carlo(DESIGN, "ols", 2, progress=True)
    assert "/2 " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"designs": []}, "is not understood"),
        ({"designs": "large"}, "is not understood"),
        ({"designs": {"p": 3}}, "needs n_l and n"),
        ({"designs": DESIGN | {"p": []}}, "no value for p"),
        ({"designs": DESIGN | {"rho": [0, 2]}}, "Design 1 cannot be simulated. rho=2"),
        ({"designs": DESIGN | {"sparsety": 0.5}}, "Did you mean 'sparsity'"),
        ({"designs": DESIGN | {"seed": 1}}, "Pass seed to monte_carlo"),
        ({"methods": []}, "is empty"),
        ({"methods": ["ols", "ols"]}, "names one twice"),
        ({"methods": ["sptdd"]}, "Did you mean 'spTD'"),
        ({"methods": {"ols": {"h": 1}}}, "no option 'h'"),
        ({"methods": {"ols": 1}}, "Pass a mapping of options"),
        ({"replications": 0}, "replications=0"),
        ({"seed": None}, "seed=None"),
        ({"level": 90}, "level=90"),
    ],
)
def test_bad_settings_are_refused_before_any_work(arguments, message, tmp_path):
    settings = {"designs": DESIGN, "methods": "ols", "replications": 1} | arguments
    with pytest.raises(SparseTDError, match=message):
        monte_carlo(**settings, checkpoint=tmp_path / "run.jsonl")
    assert not (tmp_path / "run.jsonl").exists()


def test_summary_keeps_the_designs_of_concatenated_studies_apart():
    designs = DESIGN, DESIGN | {"rho": 0.9}, DESIGN | {"sd_e": 3}
    studies = [monte_carlo(design, ["ols"], 3) for design in designs]
    summary = monte_carlo_summary(pd.concat(studies))
    assert summary["rho"].tolist() == [0.5, 0.9, 0.5]
    np.testing.assert_allclose(summary["mse"], [runs["mse"].mean() for runs in studies])


def test_methods_take_the_spelling_of_disaggregate_ts():
    methods = {
        "theirs": {"method": "Denton", "Denton": "additive-second-diff"},
        "ours": {"method": "denton", "criterion": "additive", "h": 2},
    }
    runs = monte_carlo({"n_l": 12, "n": 48, "method": "Denton"}, methods, 1)
    assert runs["mse"][0] == runs["mse"][1]


def test_function_that_returns_a_matrix_is_not_scored():
    with pytest.warns(SparseTDWarning, match="returned 12 columns"):
        runs = monte_carlo(DESIGN, {"mine": lambda data: data.y.reshape(-1, 4).T}, 1)
    assert runs["mse"].isna().all()
