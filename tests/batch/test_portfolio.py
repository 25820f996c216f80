"""Companies on their own calendars, from two long files."""

import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sparsetd import (
    SparseTDError,
    SparseTDWarning,
    aggregate,
    disaggregate,
    disaggregate_many,
    evaluate,
    read_panel,
)
from sparsetd.cli import main
from sparsetd.periods.frequency import MONTH_NAMES
from tests.portfolio import companies, write_long

TRUTH, Y, X = companies(12)
pytestmark = pytest.mark.filterwarnings("ignore:The sum holds")


@pytest.fixture(scope="module")
def batch():
    return disaggregate_many(Y, X, pool=True)


def error_of(batch):
    return np.mean([(batch[name].values / TRUTH[name] - 1).std() for name in TRUTH])


def test_each_company_gets_its_own_quarters_and_meets_its_fiscal_totals(batch):
    for name, result in batch.items():
        assert result.values.index.equals(TRUTH[name].index)
        assert_allclose(aggregate(result.values, to=Y[name].index), Y[name]["co2"])


def test_pooling_learns_the_leader_and_lowers_the_error_on_any_number_of_workers(batch):
    assert batch.pooled.index[0] == "sales"
    assert "sales" in batch.summary()
    assert error_of(batch) < 0.8 * error_of(disaggregate_many(Y, X))
    assert disaggregate_many(Y, X, pool=True, n_jobs=2).values.equals(batch.values)


def test_pooling_needs_the_default_and_says_so():
    with pytest.raises(SparseTDError, match='method="auto"'):
        disaggregate_many(Y, X, method="chow-lin", pool=True)


def test_each_measure_is_a_series_and_unmatched_entities_are_named():
    scopes = {name: own.assign(scope2=own["co2"] / 2) for name, own in list(Y.items())[:2]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = disaggregate_many(scopes, {"firm 0": X["firm 0"], "firm 1.": X["firm 1"]})
    assert result.keys() == ["firm 0, co2", "firm 0, scope2"]
    assert "Did you mean 'firm 1.'" in result.errors["firm 1, co2"]
    assert "no totals: 'firm 1.'. Did you mean 'firm 1'" in str(caught[0].message)


def test_known_values_and_breaks_go_to_their_own_series():
    known = {"firm 1": TRUTH["firm 1"][-8:]}
    result = disaggregate_many(Y, X, known=known, breaks={"firm 2": [TRUTH["firm 2"].index[9]]})
    assert_allclose(result["firm 1"].values[-8:], known["firm 1"])
    assert ["Break" in result[name].summary() for name in ("firm 1", "firm 2")] == [False, True]


def test_intensity_divides_the_band_and_adds_up_a_finer_denominator(batch):
    ratio = batch.per("sales").loc["firm 3"]
    assert_allclose(ratio, batch["firm 3"].to_frame().div(X["firm 3"]["sales"], axis=0))
    monthly = {name: disaggregate(own["sales"], to="M").values for name, own in X.items()}
    assert_allclose(batch.per(monthly), batch.per("sales"))
    with pytest.raises(SparseTDError, match="Did you mean 'sales'"):
        batch.per("sale")


def test_sum_counts_its_series_and_does_not_take_them_as_independent(batch):
    with pytest.warns(SparseTDWarning, match="The sum holds from"):
        total = batch.sum()
    assert_allclose(total["value"], batch.values.sum(axis=1))
    assert total["count"].equals(batch.values.notna().sum(axis=1))
    se, full = batch.to_frame()["se"].unstack(0), total["count"] > 5
    assert (total["se"] > 1.2 * np.sqrt((se**2).sum(axis=1)))[full].all()
    assert (total["se"] < 1.05 * se.sum(axis=1))[full].all()
    weighted = batch.sum(weights={"firm 0": 0.5})
    assert_allclose(
        weighted[["value", "lower"]],
        0.5 * batch["firm 0"].to_frame()[["value", "lower"]],
        rtol=0.02,
    )


def test_workbook_report_and_plots_keep_names_as_text(tmp_path):
    names = {"firm 0": "=1+1", "firm 1": "<script>"}
    odd = disaggregate_many(*({names[old]: own[old] for old in names} for own in (Y, X)))
    book = openpyxl.load_workbook(odd.to_excel(tmp_path / "a.xlsx"))
    assert book.sheetnames == ["values", "bands", "totals", "coefficients", "notes"]
    assert (book["values"]["B1"].value, book["values"]["B1"].data_type) == ("=1+1", "s")
    assert_allclose(pd.read_excel(tmp_path / "a.xlsx", "bands").iloc[:, 2:], odd.to_frame())
    page = odd.report(tmp_path / "a.html").read_text("utf-8")
    assert page.count("<script>") == 1
    assert (
        set(re.findall('href="#(series-.)"', page))
        == set(re.findall('id="(series-.)"', page))
        == {"series-1", "series-2"}
    )
    assert_allclose(odd.plot("sum", Figure().subplots()).lines[0].get_ydata(), odd.sum()["value"])
    assert len(odd.plot("series", Figure().subplots()).lines) == 2
    single = odd["=1+1"].to_excel(tmp_path / "b.xlsx")
    assert_allclose(pd.read_excel(single, "totals")["total"], Y["firm 0"]["co2"])


def test_evaluate_scores_a_panel_a_table_and_a_series(batch):
    table = evaluate(TRUTH, X, methods=["auto"], pool=True)
    assert table.index.tolist() == ["auto", "interpolation"]
    assert (table["series"].tolist(), table["relative_rmse"]["interpolation"]) == ([12, 12], 1)
    truth, x = TRUTH["firm 0"], X["firm 0"]["sales"]
    one = evaluate(truth, x, methods=["denton-cholette"], by_series=True)["rmse"][
        "denton-cholette"
    ].item()
    errors = (disaggregate(aggregate(truth), x, method="denton-cholette").values - truth)[
        aggregate(truth, to="Y").index[0].asfreq("Q", "S") :
    ][: 4 * len(aggregate(truth))]
    assert one == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert evaluate(np.column_stack([truth, 2 * truth]), x.to_numpy())["series"].tolist() == [2] * 4


def run(words):
    outcome = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    return outcome


def test_one_command_does_the_whole_job(batch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_long(Y, "emissions.csv", "year_end")
    write_long(X, "activity.csv", "quarter_end")
    run(
        "run emissions.csv activity.csv --by company --pool --per sales -o out.csv "
        "--sum sum.csv --report out.html --save m.sptd"
    )
    table = pd.read_csv("out.csv", index_col=[0, 1])
    assert table.index.names == ["series", "period"]
    assert_allclose(table.iloc[:, :4], batch.to_frame(), rtol=1e-6)
    assert_allclose(table["intensity_upper"], batch.per("sales")["upper"], rtol=1e-6)
    assert_allclose(pd.read_csv("sum.csv")["value"], batch.sum()["value"], rtol=1e-6)
    write_long({"firm 0": X["firm 0"][-1:].shift(1, freq="Q")}, "new.csv", "quarter_end")
    assert "sales (released)" in run("update m.sptd new.csv").stderr
    write_long(
        {name: own.to_frame("co2") for name, own in TRUTH.items()}, "truth.csv", "quarter_end"
    )
    assert (
        run("evaluate truth.csv activity.csv --by company -m auto")
        .stdout.splitlines()[1]
        .startswith("auto,")
    )


def test_wide_files_pair_by_heading_and_a_file_without_entities_is_shared(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = pd.DataFrame(
        {name: X["firm 0"]["sales"] ** power for name, power in (("a", 1), ("b", 0.5))}
    )
    aggregate(2 * own + 1).to_csv("y.csv")
    own.to_csv("x.csv")
    assert "pass --by" in run("run y.csv x.csv").stderr
    paired = run("run y.csv x.csv --by industry -m chow-lin --intercept --wide -o out.csv")
    assert "Warning" not in paired.stderr
    assert_allclose(pd.read_csv("out.csv", index_col=0), 2 * own + 1)
    write_long(Y, "emissions.csv", "year_end")
    pd.Series(
        np.arange(100.0) + 50, pd.period_range("2000Q1", periods=100, freq="Q"), name="gdp"
    ).to_csv("gdp.csv")
    run("run emissions.csv gdp.csv --by company -o out.csv")
    assert pd.read_csv("out.csv").groupby("series").size().to_dict() == {
        name: len(own) for name, own in TRUTH.items()
    }


@pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")
@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize("seed", range(12))
def test_every_total_comes_back_in_its_own_period(seed, layout, tmp_path):
    rng, rows, expected = np.random.default_rng(seed), [], {}
    for name in "ABCDE":
        years = pd.period_range(
            str(rng.integers(2005, 2015)),
            periods=rng.integers(3, 10),
            freq=f"Y-{rng.choice(MONTH_NAMES)}",
        )
        ends = years.end_time.normalize()
        if (kind := rng.integers(3)) > 0:  # the last or the nearest of some weekday
            ends -= pd.to_timedelta(
                (ends.day_of_week - rng.integers(7) + 3 * (kind - 1)) % 7 - 3 * (kind - 1), "D"
            )
        expected[name] = pd.Series(rng.integers(100, 999, len(years)).astype(float), years)
        rows += zip([name] * len(ends), ends.date, expected[name], strict=True)
    table = pd.DataFrame(rows, columns=["company", "date", "co2"]).sample(frac=1, random_state=seed)
    table = (
        table.pivot(index="date", columns="company", values="co2").reset_index()
        if layout == "wide"
        else table
    )
    table.to_csv(tmp_path / "a.csv", index=False)
    for name, frame in read_panel(tmp_path / "a.csv").items():
        assert frame.iloc[:, 0].to_dict() == expected.pop(name).to_dict()
    assert not expected
