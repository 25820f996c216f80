from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.stats import kurtosis

from sparsetd import (
    SparseTDError,
    TempDisaggDGP,
    aggregate,
    disaggregate,
    monte_carlo,
    monte_carlo_summary,
)


def heavy(rng):
    X = rng.standard_normal((48, 2))
    y = X @ [2, 0] + rng.standard_t(3, 48)
    return {"Y": aggregate(y), "X": X, "y": y, "beta": [2, 0]}


def as_object(rng):
    return SimpleNamespace(**heavy(rng) | {"beta": None})


def with_band(data):
    result = disaggregate(data.Y, data.X, agg_ratio=data.agg_ratio, method="ols")
    lower, upper = result.interval().T
    return {"values": result.values, "lower": lower, "upper": upper, "beta": result.beta}


def test_functions_are_designs_and_own_estimators_are_scored_like_ours(tmp_path):
    designs, methods = (
        {"heavy": heavy, "object": as_object, "usual": {"n_l": 12, "n": 48}},
        {"ols": {}, "mine": with_band},
    )
    runs = monte_carlo(designs, methods, 4, checkpoint=tmp_path / "run.jsonl")
    ours, mine = (runs[runs["method"] == name].loc[:, "mse":"beta_rmse"] for name in methods)
    assert_allclose(mine, ours)
    assert runs.groupby("design")["beta_rmse"].count().to_dict() == {
        "heavy": 8,
        "object": 0,
        "usual": 8,
    }
    assert_allclose(monte_carlo(designs, methods, 4, n_jobs=2)["mse"], runs["mse"])
    assert len(monte_carlo_summary(runs)) == 6
    drawn = runs.plot(Figure().subplots()).lines[0].get_xdata()
    assert_allclose(drawn, runs[runs["method"] == "ols"].groupby("design")["rmse"].median())


def test_process_without_a_truth_is_refused_before_the_run():
    with pytest.raises(SparseTDError, match="without y"):
        monte_carlo(lambda rng: {"Y": [1.0, 2.0]}, ["ols"], 100)


def test_simulator_takes_own_indicators_coefficients_and_heavy_tails():
    X = np.random.default_rng(0).uniform(size=(40_000, 2))
    data = TempDisaggDGP(10, len(X), X=X, beta=[3, 0], df_e=6, sd_e=2, seed=0)
    assert_allclose(data.y - data.e, 3 * X[:, 0], atol=1e-12)
    assert data.e.std() == pytest.approx(2, rel=0.03)
    assert kurtosis(data.e) > 1.5
    runs = monte_carlo({"n_l": 10, "X": X[:40], "beta": [3, 0], "rho": [0, 0.5]}, ["ols"], 2)
    assert monte_carlo_summary(runs)["replications"].tolist() == [2, 2]
    with pytest.raises(SparseTDError, match="do not agree"):
        TempDisaggDGP(10, 40, X=X[:40], beta=[1, 2, 3])
