import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sparsetd import SparseTDError, SparseTDWarning, TempDisaggModel, disaggregate


def test_fit_and_predict_equal_disaggregate(X, Y):
    expected, model = disaggregate(Y, X), TempDisaggModel().fit(X, Y)
    assert_array_equal(model.predict(), expected.values)
    assert_array_equal(model.predict(X), expected.values)
    assert_array_equal(model.coef_, expected.beta)
    assert (model.intercept_, model.rho_) == (expected.intercept, expected.rho)
    assert model.n_features_in_ == 2
    assert_array_equal(TempDisaggModel().fit(X=X, y=Y).predict(), expected.values)
    assert not hasattr(model, "feature_names_in_")


def test_predict_extends_dated_indicators(data):
    X = data["exports.q"].to_frame("exports")
    model = TempDisaggModel("chow-lin", "average").fit(X.iloc[:48], data["sales.a"])
    expected = disaggregate(data["sales.a"], X, "average", method="chow-lin").values
    assert_allclose(model.predict(X), expected, rtol=1e-8)
    assert model.predict(X).index.equals(X.index)
    assert list(model.feature_names_in_) == ["exports"]


def test_fit_without_indicators(Y):
    assert_allclose(TempDisaggModel("uniform", to=3).fit(None, Y).predict(), np.repeat(Y / 3, 3))


def test_options_are_parameters_that_survive_clone(X, Y):
    model = TempDisaggModel("chow-lin-fixed", rho=0.3, bounds=(0, None)).fit(X, Y)
    copy = clone(model)
    assert copy.get_params() == model.get_params()
    assert copy.get_params()["rho"] == copy.rho == 0.3
    assert not hasattr(copy, "result_")
    assert repr(copy) == "TempDisaggModel(bounds=(0, None), method='chow-lin-fixed', rho=0.3)"

    copy.set_params(rho=0.8, intercept=True, conversion="last")
    expected = disaggregate(Y, X, "last", method="chow-lin", rho=0.8, intercept=True)
    assert_allclose(clone(copy).fit(X, Y).predict(), expected.values)
    assert model.get_params()["rho"] == 0.3
    assert copy.set_params(method="ols", rho=None).fit(X, Y).rho_ == 0


def test_misspelt_parameter_is_refused(X, Y):
    with pytest.raises(ValueError, match="Invalid parameter 'intercep'"):
        TempDisaggModel().set_params(intercep=True)
    with pytest.raises(SparseTDError, match="Did you mean 'intercept'"):
        TempDisaggModel("ols", intercep=True, fallback_method="fast").fit(X, Y)


def test_pickle_keeps_the_fit(table):
    model = TempDisaggModel("chow-lin", intercept=True).fit(table.iloc[:-1])
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.predict(full=False), model.predict()[:-1])
    assert copy.get_params() == model.get_params()


def test_last_step_of_a_pipeline(X, Y):
    pipeline = make_pipeline(StandardScaler(), TempDisaggModel("fernandez"))
    pipeline.set_params(tempdisaggmodel__intercept=True)
    expected = disaggregate(Y, X, method="fernandez", intercept=True)
    assert_allclose(clone(pipeline).fit(X, Y).predict(X), expected.values)


def test_pipeline_in_long_format(table):
    pipeline = make_pipeline(FunctionTransformer(), TempDisaggModel()).fit(table)
    assert_array_equal(pipeline.predict(table), TempDisaggModel().fit(table).predict())


@pytest.mark.parametrize("call", ["predict", "adjust_output", "summary", "plot", "to_dict"])
def test_unfitted_model_says_so(call):
    with pytest.raises(NotFittedError, match="Call fit first") as caught:
        getattr(TempDisaggModel(), call)()
    assert isinstance(caught.value, SparseTDError)


def test_limits_of_rho_apply_where_the_method_has_them(table):
    limits = {"rho_min": -0.9, "rho_max": 0.2}
    assert TempDisaggModel("chow-lin-opt", **limits).fit(table).rho_ == pytest.approx(0.2)
    assert "rho_min=-0.9 was ignored" in TempDisaggModel("ols", **limits).fit(table).summary()


def test_fallback_runs_only_when_asked_and_warns(table):
    one_year = table.iloc[:4]
    with pytest.raises(SparseTDError, match="fewer regressors"):
        TempDisaggModel("chow-lin").fit(one_year)
    with pytest.warns(SparseTDWarning, match="fallback_method denton-cholette ran"):
        model = TempDisaggModel("chow-lin", fallback_method="denton-cholette").fit(one_year)
    assert_allclose(model.predict(), one_year["y"] * one_year["X"] / one_year["X"].sum())


def test_methods_names_the_members_of_the_ensemble(table):
    model = TempDisaggModel("ensemble").fit(table, methods=["ols", "chow-lin-opt"])
    weights = model.to_dict()["weights"]
    assert list(weights) == ["ols", "chow-lin-opt"]
    parts = [
        weight * TempDisaggModel(name).fit(table).predict() for name, weight in weights.items()
    ]
    assert_allclose(model.predict(), sum(parts))


def test_summary_shows_the_fit_and_the_chosen_error(table):
    model = TempDisaggModel("ols").fit(table)
    assert "12 totals converted to 48 periods" in model.summary()
    error = np.abs(table["y"][::4].to_numpy() - table.groupby("Index")["X"].sum() * model.coef_[0])
    assert f"MAE of the fitted totals: {error.mean():.4g}." in model.summary(metric="mae")


@pytest.mark.parametrize("use_adjusted", [False, True])
def test_plot_draws_the_series(table, use_adjusted):
    table.loc[:3, "y"] = 4.0
    model = TempDisaggModel(X_col=None, method="denton-cholette").fit(table)
    assert model.predict().min() < 0
    ax = model.plot(ax=Figure().subplots(), use_adjusted=use_adjusted)
    expected = model.adjust_output() if use_adjusted else model.predict()
    assert any(np.array_equal(line.get_ydata(), expected) for line in ax.lines)


def test_to_dict_is_strict_json(table):
    table.loc[44:, "y"] = np.nan
    model = TempDisaggModel("denton-cholette", "mean").fit(table)
    stored = json.loads(json.dumps(model.to_dict(), allow_nan=False))
    assert (stored["version"], stored["conversion"]) == (1, "average")
    assert stored["y_hat"] == model.predict().tolist()
    assert stored["beta"] == {"X": model.coef_[0]}
    assert stored["totals"] == [*table["y"][:44:4], None]


def test_verbose_prints_the_notes(table, capsys):
    TempDisaggModel().fit(table.iloc[:-1])
    assert capsys.readouterr().out == ""
    TempDisaggModel(verbose=True).fit(table.iloc[:-1])
    assert "2011, was padded" in capsys.readouterr().out
