"""The monthly routine: nowcast, update and explain."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, SparseTDWarning, aggregate, backtest, compare, disaggregate
from sparsetd.inputs.gaps.filling import FillingModel

MONTHS = pd.period_range("2005-01", periods=186, freq="M")
RNG = np.random.default_rng(0)
STEPS = RNG.standard_normal((186, 1)) + 0.6 * RNG.standard_normal((186, 3))
X = pd.DataFrame(100 * np.exp(0.01 * STEPS.cumsum(axis=0)), MONTHS, ["a", "b", "c"])
TRUTH = (X["a"] + X["b"]) * np.exp(0.004 * RNG.standard_normal(186).cumsum())
Y = aggregate(TRUTH, to="Q").rename("y")
RAGGED = X[:182].mask((MONTHS[:182] == "2020-02")[:, None] & np.array([False, True, True]))
METHODS = ["auto", "bayes-spTD", "chow-lin", "dynamic-maxlog", "adl", "two-step", "ensemble"]


@pytest.fixture(scope="module", params=METHODS)
def old(request):
    return disaggregate(Y[:60], RAGGED, method=request.param)


def test_total_given_as_nan_is_estimated_however_far_and_horizon_adds_more():
    unknown = Y[:60].reindex(pd.period_range("2005Q1", "2020Q4", freq="Q"))
    result = disaggregate(unknown, X[:180])
    assert result.nowcast().index.equals(unknown.index[60:])
    table = result.nowcast(horizon=2)
    assert table.index[-1] == pd.Period("2021Q2")
    assert table["se"].is_monotonic_increasing
    assert_allclose(disaggregate(Y[:60], X[:180]).nowcast(horizon=6), table)
    undated = disaggregate(unknown.to_numpy(), X[:180].to_numpy(), agg_ratio=3, method="chow-lin")
    assert undated.nowcast(horizon=1).index.tolist() == [60, 61, 62, 63, 64]


def test_months_of_an_unknown_quarter_add_up_to_its_nowcast(old):
    result = old.update(X=X[:183])
    assert result.nowcast()["value"].item() == pytest.approx(result.values[-3:].sum(), rel=1e-12)


def test_growth_is_that_of_the_levels_with_a_band_around_it(old):
    levels, growth = old.nowcast(horizon=1), old.nowcast(horizon=1, growth=True)
    assert_allclose(
        growth["value"], 100 * (levels["value"] / [Y.iloc[59], levels["value"].iloc[0]] - 1)
    )
    assert growth["upper"].iloc[0] == pytest.approx(
        100 * (levels["upper"].iloc[0] / Y.iloc[59] - 1)
    )
    assert growth["lower"].iloc[1] < growth["value"].iloc[1] < growth["upper"].iloc[1]


def test_update_holds_the_parameters_and_meets_the_new_total(old):
    new = old.update(Y[60:61], X[181:184])
    assert_allclose(new.beta, old.beta)
    assert_allclose(aggregate(new.values, to="Q"), Y[:61])
    assert len(new.values) == 184 == len(old.values) + 2
    assert_allclose(old.update(X=RAGGED[-3:]).values, old.values)


def test_refit_is_a_fit_to_all_the_data(old):
    fresh = disaggregate(
        Y[:61], X[:184], method=old.method if old.method != "bayes-elasticity" else "auto"
    )
    assert_allclose(old.update(Y[60:61], X[181:184], refit=True).to_frame(), fresh.to_frame())


@pytest.mark.parametrize("refit", [False, True])
def test_explanation_adds_up_without_a_remainder(old, refit):
    new = old.update(Y[59:61] * 1.001, X[178:184].assign(a=X["a"] + 0.2), refit=refit)
    causes = new.explain(old)
    assert causes.columns.tolist() == ["a", "b", "c", "totals", "parameters", "remainder"]
    revision = new.nowcast()["value"] - old.nowcast(horizon=1)["value"]
    assert_allclose(causes.sum(axis=1), revision.dropna(), atol=1e-9)
    assert causes["totals"].all() or old.method == "two-step"  # whose residuals do not carry on
    assert causes["parameters"].any() == refit
    assert_allclose(causes["remainder"], 0, atol=1e-9)


def test_one_release_gets_the_whole_revision_and_is_told_from_revised_data(old):
    released = old.update(X=X[["b"]][181:182])
    causes = released.explain(old, split=True).iloc[0]
    assert causes[causes != 0].index.tolist() == [("released", "b")]
    assert causes.sum() == pytest.approx((released.nowcast() - old.nowcast())["value"].item())
    causes = old.update(X=X[["a"]][180:181] + 1).explain(old, split=True).iloc[0]
    assert causes[causes != 0].index.tolist() == [("revised", "a")]


def test_groups_and_the_path_over_vintages():
    first = disaggregate(Y[:60], X[:180])
    second = first.update(X=X[180:181])
    third = second.update(X=X[181:182])
    path = third.explain([first, second], groups={"real": ["a", "b"]})
    assert path.equals(third.explain([first, second], groups={"a": "real", "b": "real"}))
    assert_allclose(path["real"].iloc[1], third.explain(second)[["a", "b"]].sum(axis=1))
    drawn = path.plot(Figure().subplots()).lines[0].get_ydata()
    assert_allclose(
        drawn, [own.nowcast(horizon=1)["value"].iloc[0] for own in (first, second, third)]
    )


def test_logs_leave_a_small_remainder():
    old = disaggregate(Y[:60], np.log(RAGGED), method="chow-lin", intercept=True, log=True)
    new = old.update(Y[60:61], np.log(X[181:184]))
    causes = new.explain(old).iloc[0]
    assert causes.sum() == pytest.approx(
        new.nowcast()["value"].item() - old.nowcast(horizon=1)["value"].iloc[1]
    )
    assert abs(causes["remainder"]) < 0.05 * causes.abs().sum()


def test_earlier_totals_need_a_refit_which_works():
    old = disaggregate(Y[4:60], X, method="chow-lin")
    with pytest.raises(SparseTDError, match="refit=True"):
        old.update(Y[:4])
    assert_allclose(aggregate(old.update(Y[:4], refit=True).values, to="Q")[:60], Y[:60])


def test_misspelt_indicator_is_not_lost_in_silence():
    old = disaggregate(Y[:60], RAGGED, method="chow-lin")
    with pytest.warns(SparseTDWarning, match="no indicator named 'aa'. Did you mean 'a'"):
        old.update(X=X[182:].rename(columns={"a": "aa"}))
    with pytest.raises(SparseTDError, match="another frequency"):
        old.update(X=aggregate(X, to="Q"))


def test_joint_filling_uses_an_indicator_that_leads():
    rng, errors = np.random.default_rng(1), {False: [], True: []}
    for _ in range(20):
        shocks = rng.standard_normal(201)
        steps = np.column_stack([shocks[1:], shocks[:-1] + 0.3 * rng.standard_normal(200)])
        levels = 100 + steps.cumsum(axis=0)
        given = np.vstack([levels[:-1], [np.nan, np.nan]])
        for joint, own in errors.items():
            own.append(FillingModel(given, 1, joint).fill(given)[0][-1, 1] - levels[-1, 1])
    assert np.std(errors[True]) < 0.6 * np.std(errors[False])


def test_coarse_indicator_is_interpolated_with_a_note_and_a_wider_band():
    survey, years = aggregate(X["b"], "average", to="Q"), aggregate(TRUTH)
    coarse = disaggregate(years, {"a": X["a"], "survey": survey}, to="M", method="chow-lin")
    assert any("first made monthly" in note for note in coarse.notes)
    smooth = disaggregate(survey, None, "average", to="M").values
    as_if_known = disaggregate(years, {"a": X["a"], "survey": smooth}, method="chow-lin")
    assert_allclose(coarse.values, as_if_known.values)
    assert (coarse.se > as_if_known.se).all()


def test_result_left_coarse_by_one_indicator_is_announced_and_the_remedy_works():
    mixed = {"a": X["a"], "survey": aggregate(X["b"], "average", to="Q")}
    with pytest.warns(SparseTDWarning, match="no finer than the totals") as caught:
        disaggregate(Y, mixed)
    assert disaggregate(Y, mixed, to=caught[0].message.remedies[0].value).values.index.equals(
        MONTHS
    )


def test_backtest_scores_each_vintage_and_workers_change_nothing():
    options = {"method": "chow-lin", "start": -20, "vintages": [-2, 0]}
    table = backtest(Y, X, **options)
    assert table.equals(backtest(Y, X, n_jobs=2, **options))
    by_vintage = table["growth_error"].groupby("vintage").std()
    assert by_vintage[0] < by_vintage[-2]
    assert_allclose(
        table["error"].xs(0, level=1), backtest(Y, X, method="chow-lin", start=-20)["error"]
    )
    assert_allclose(
        table["growth_error"].xs(0, level=1), 100 * table["error"].xs(0, level=1) / Y.shift()[-20:]
    )


def test_seasonal_forecast_is_listed_only_for_seasonal_totals():
    assert "seasonal" not in compare(Y, X, methods=["ols"], start=-4).index
    errors = compare(Y * np.resize([1, 1.2, 0.9, 1.1], len(Y)), X, methods=["ols"], start=-4)[
        "rmse"
    ]
    assert errors["seasonal"] < 0.3 * errors["constant-growth"]
