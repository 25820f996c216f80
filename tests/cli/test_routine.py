"""The commands of a monthly routine, and the flags of compilers."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import aggregate, disaggregate, load, read_series, reconcile

MONTHS = pd.period_range("2015-01", periods=72, freq="M", name="month")
RNG = np.random.default_rng(0)
X = pd.DataFrame(100 + RNG.standard_normal((72, 2)).cumsum(axis=0), MONTHS, ["jobs", "sales"])
Y = aggregate(X.sum(axis=1) + RNG.standard_normal(72), to="Q").rename("gdp")


@pytest.fixture
def model(cli):
    Y[:20].to_csv("gdp.csv")
    X[:60].to_csv("x.csv")
    cli("run gdp.csv x.csv -m chow-lin --save gdp.sptd")
    return Path("gdp.sptd")


def test_a_year_of_monthly_updates_in_new_processes_is_explained_in_full(model):
    for month in range(60, 72):
        X[month : month + 1].assign(sales=np.nan).combine_first(X[month - 1 : month] + 0.1).to_csv(
            "new.csv"
        )
        files = ["new.csv"]
        if month % 3 == 1:
            Y[: month // 3].tail(1).to_csv("total.csv")
            files.append("total.csv")
        before = load(model).nowcast(horizon=2)["value"].rename(str)
        command = [sys.executable, "-m", "sparsetd", "update", model, *files]
        shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        table = pd.read_csv(io.StringIO(shown), index_col=0)
        assert_allclose(table["value"], load(model).nowcast()["value"])
        assert_allclose(
            table.loc[:, "jobs":].sum(axis=1), table["value"] - before[table.index], atol=1e-9
        )
        assert not table["remainder"].any()
    assert len(load(model).values) == 72


def test_nowcast_of_files_and_of_a_saved_model_agree(table, refusal, model):
    expected = disaggregate(Y[:20], X[:60], method="chow-lin").nowcast(horizon=1, growth=True)
    assert_allclose(table("nowcast gdp.csv x.csv -m chow-lin --growth"), expected)
    assert_allclose(table("nowcast gdp.sptd --growth"), expected)
    assert "use sparsetd update" in refusal("nowcast gdp.sptd x.csv")


@pytest.mark.parametrize("content", ["month,other\n2020-01,1\n", "month,jobs\n2020-01,1e999\n", ""])
def test_failed_update_leaves_the_file_intact(refusal, model, content):
    before = model.read_bytes()
    X[60:61].to_csv("good.csv")
    Path("bad.csv").write_text(content)
    assert "bad.csv" in refusal("update gdp.sptd good.csv bad.csv")
    assert model.read_bytes() == before


def test_growth_known_values_and_events_have_their_flags(table, model):
    known = (X.sum(axis=1)[57:59]).rename("gdp")
    known.to_csv("known.csv")
    found = table(
        "run gdp.csv x.csv --growth --known known.csv --breaks 2017-05 --outliers 2016Q2 "
        "--seasonal none"
    )
    result = disaggregate(
        Y[:20], X[:60], known=known, breaks="2017-05", outliers="2016Q2", seasonal="none"
    )
    assert_allclose(found["value"], result.values)
    assert_allclose(found.loc[:, "growth":], result.growth(), atol=1e-7)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "cholette-dagum --bias estimate --power 0 --totals-alterability 2",
            {"bias": "estimate", "power": 0, "totals_alterability": 2},
        ),
        ("grp --objective log --breaks 2017-05=9", {"objective": "log", "breaks": {"2017-05": 9}}),
        (
            "adl --trend --restriction no-lag --diffuse",
            {"trend": True, "restriction": "no-lag", "diffuse": True},
        ),
        (
            "two-step --intercept --differences --coefficients jobs=1 --estimation 2016Q1 2019Q2",
            {
                "intercept": True,
                "differences": True,
                "coefficients": {"jobs": 1},
                "estimation": ("2016Q1", "2019Q2"),
            },
        ),
        ("three-rule --ratio-step 0.1", {"ratio_step": 0.1}),
    ],
)
def test_official_methods_take_their_flags(table, model, flags, options):
    expected = disaggregate(Y[:20], X["jobs"][:60], method=flags.split()[0], **options)
    assert_allclose(table(f"run gdp.csv x.csv --x-columns jobs -m {flags}"), expected.to_frame())


def test_our_output_is_its_value_wherever_it_is_given_back(cli, table, model):
    cli("run gdp.csv x.csv --growth -o out.csv")
    totals = table("aggregate out.csv --to quarterly")
    assert totals.columns.tolist() == ["value"]
    assert_allclose(totals["value"], Y[:20])
    assert_allclose(
        table("run gdp.csv out.csv -m denton-cholette")["value"],
        table("run gdp.csv x.csv")["value"],
    )


def test_sums_in_every_third_row_are_questioned_and_the_remedy_works(cli, table, model):
    Y[:20].set_axis(MONTHS[2:60:3]).reindex(MONTHS[:60]).to_csv("rows.csv")
    assert "--freq quarterly" in cli("run rows.csv x.csv -m ols").stderr
    assert_allclose(
        table("run rows.csv x.csv -m ols --freq quarterly"), table("run gdp.csv x.csv -m ols")
    )


def test_reconcile_reads_one_constraint_a_line(table, refusal):
    given = X.assign(**{"all #1": X.sum(axis=1) + 1})
    given.to_csv("parts.csv")
    aggregate(X + 0.5).to_csv("years.csv")
    Path("rules.txt").write_text("# the parts\n`all #1` = jobs + sales  # and no more\n\n")
    found = table(
        "reconcile parts.csv --constraints rules.txt --totals years.csv --fix 'all #1' --rho 0.9"
    )
    expected = reconcile(
        given,
        "`all #1` = jobs + sales",
        totals=aggregate(X + 0.5),
        alterability={"all #1": 0},
        rho=0.9,
    )
    assert_allclose(found, expected.values)
    assert "2015-01" in refusal(
        "reconcile parts.csv --constraints rules.txt --fix 'all #1' --fix jobs --fix sales"
    )


FREQUENCIES = [
    "Y",
    "Y-MAR",
    "Y-JAN",
    "2Y",
    "2Q",
    "2Q-MAR",
    "Q",
    "Q-MAR",
    "Q-JAN",
    "4M",
    "2M",
    "M",
    "W",
    "W-WED",
    "2W",
    "D",
]


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "parquet", "json"])
@pytest.mark.parametrize("to", FREQUENCIES)
def test_every_frequency_that_we_write_is_read_back_as_written(cli, to, ending):
    size = 30 if to == "D" else 2600
    days = pd.Series(
        RNG.integers(1, 9, size), pd.period_range("2015-03-07", periods=size, freq="D"), name="v"
    )
    days.to_csv("days.csv")
    cli(f"aggregate days.csv --to {to} -o out.{ending}")
    pd.testing.assert_series_equal(
        read_series(f"out.{ending}")["v"], aggregate(days, to=to), check_names=False
    )
