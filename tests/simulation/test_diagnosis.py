import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sparsetd import SparseTDError, TempDisaggDGP, disaggregate, simul_diagnosis

QUARTERS = pd.period_range("2001Q1", periods=8, freq="Q")


@pytest.mark.parametrize("labelled", [False, True])
def test_figures_are_those_computed_directly(labelled):
    data = TempDisaggDGP(16, 64, p=30, sparsity=0.8, rho=0.5, seed=1)
    X = pd.DataFrame(data.X).add_prefix("x") if labelled else data.X
    result = disaggregate(data.Y, X, method="spTD")
    values, beta = np.asarray(result.values), np.asarray(result.beta)
    lower, upper = np.asarray(result.interval(0.6)).T
    expected = {
        "mse": np.mean((values - data.y) ** 2),
        "rmse": np.linalg.norm(values - data.y) / 8,
        "mae": np.abs(values - data.y).mean(),
        "sd": stats.tstd(values),
        "kurtosis": stats.kurtosis(values, fisher=False),
        "coverage": np.mean((lower < data.y) & (data.y < upper)),
        "beta_rmse": np.sqrt(np.mean((beta - data.beta) ** 2)),
        "rho_error": result.rho - 0.5,
        "false_positives": np.count_nonzero(beta[data.beta == 0]),
        "false_negatives": np.count_nonzero(data.beta[beta == 0]),
    }
    assert min(expected["false_positives"], expected["false_negatives"]) > 0
    assert simul_diagnosis(result, data, level=0.6).to_dict() == pytest.approx(expected)


def test_bare_series_leaves_the_parameter_figures_nan():
    figures = simul_diagnosis(disaggregate([2.0, 6.0], None, "sum", 2, "uniform"), [0, 2, 3, 3])
    assert (figures["mse"], figures["mae"]) == pytest.approx((0.5, 0.5))
    assert figures["beta_rmse":].isna().all()


def test_value_fixed_by_its_total_counts_as_covered():
    data = TempDisaggDGP(20, 20, agg_ratio=1, seed=0)
    assert simul_diagnosis(disaggregate(data.Y, data.X, agg_ratio=1), data)["coverage"] == 1


@pytest.fixture
def dated():
    totals = pd.Series([4.0, 8.0], pd.period_range("2001", periods=2, freq="Y"))
    return disaggregate(totals, to="quarterly", method="uniform")


@pytest.mark.parametrize("stamps", [False, True])
def test_dated_truth_is_compared_where_both_have_a_value(dated, stamps):
    truth = pd.Series([1, np.nan, 2, 2, 2, 5, 99, 99], QUARTERS + 2)
    assert simul_diagnosis(dated, truth.to_timestamp() if stamps else truth)["mae"] == 3 / 5


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (np.ones(7), "8 periods and the truth 7"),
        (np.ones((4, 2)), "2 columns"),
        (pd.Series(1.0, QUARTERS + 8), "no value in any period"),
        (pd.Series(1.0, pd.period_range("2001-01", periods=8, freq="M")), "frequency"),
    ],
)
def test_truth_that_does_not_match_is_refused(dated, truth, message):
    with pytest.raises(SparseTDError, match=message):
        simul_diagnosis(dated, truth)


def test_swapped_arguments_are_refused(dated):
    with pytest.raises(SparseTDError, match="result of disaggregate first"):
        simul_diagnosis(TempDisaggDGP(2, 8), dated)
