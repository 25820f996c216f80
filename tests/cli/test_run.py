import hashlib
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsetd import aggregate, disaggregate, disaggregate_many, read_series
from sparsetd.cli import main
from sparsetd.fitting.dispatch import METHOD_NAMES, options_of


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_the_table_goes_to_standard_output_and_the_summary_to_standard_error(cli, table, data):
    expected, outcome = disaggregate(data.y, data.x), cli("run y.csv x.csv")
    assert outcome.stdout.startswith("period,value,se,lower,upper\n2000Q1,")
    assert str(expected.summary()) in outcome.stderr
    assert_same(table("run y.csv x.csv --level 0.5"), expected.to_frame(0.5))
    assert cli("run y.csv x.csv -q").stderr == ""


@pytest.mark.external_data
def test_swiss_sales_match_r(table, shared_data):
    swiss = shared_data / "swiss"
    files = shlex.join(str(swiss / name) for name in ("sales_annual.csv", "exports_quarterly.csv"))
    found = table(f"run {files} -m chow-lin --intercept")["value"]
    expected = pd.read_csv(swiss / "expected_sales_chow_lin_quarterly.csv")["sales"]
    assert (found.index[0], found.index[-1]) == ("1972Q1", "2011Q2")
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--agg average --seed 4 --no-intercept", {"agg_mat": "mean", "seed": 4, "intercept": 0}),
        ("-m chow-lin --rho 0.4", {"method": "chow-lin", "rho": 0.4}),
        ("-m Fernandez --log", {"method": "fernandez", "log": True}),
        ("--lower 20 --upper 36", {"bounds": (20, 36)}),
        (
            "-m sptd --intercept --rho-grid 0.2,0.7 --keep orders",
            {"method": "spTD", "intercept": True, "rho_grid": [0.2, 0.7], "keep": ["orders"]},
        ),
        (
            "-m ensemble --members ols --members fernandez --folds 2",
            {"method": "ensemble", "members": ["ols", "fernandez"], "folds": 2},
        ),
    ],
)
def test_flags_reach_the_method(table, data, flags, arguments):
    found = table(f"run y.csv x.csv {flags}")["value"]
    assert_same(found, disaggregate(data.y, data.x, **arguments).values)
    assert not np.allclose(found, disaggregate(data.y, data.x).values)


def test_every_option_of_every_method_has_a_flag():
    flags = {parameter.name for parameter in main.commands["run"].params}
    assert {option for name in METHOD_NAMES for option in options_of(name)} <= flags


def test_without_indicators_the_frequency_is_a_word_or_a_ratio(table, data):
    assert_same(table("run y.csv --to monthly")["value"], disaggregate(data.y, to="M").values)
    expected = disaggregate(data.y, to="Q", method="denton-cholette", h=2, weights=data.nation)
    found = table("run y.csv --to 4 -m denton-cholette --h 2 --weights nation.csv")
    assert_same(found["value"], expected.values)


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.XLSX", "out.parquet"])
def test_each_table_format_reads_back(cli, data, name):
    outcome = cli(f"run y.csv x.csv -o {name}")
    assert (outcome.stdout, outcome.stderr.splitlines()[-1]) == ("", f"Wrote {name}")
    expected = disaggregate(data.y, data.x).to_frame()
    pd.testing.assert_frame_equal(read_series(name), expected, check_names=False, rtol=1e-9)
    assert f"Replaced {name}" in cli(f"run y.csv x.csv -o {name}").stderr


def test_json_has_the_fit_beside_the_series(cli, data):
    cli("run y.csv x.csv -o out.json")
    document, result = json.loads(Path("out.json").read_text()), disaggregate(data.y, data.x)
    assert [document[key] for key in ("format_version", "name", "method")] == [
        1,
        "north",
        "bayes-elasticity",
    ]
    assert_same([row["beta"] for row in document["coefficients"]], result.beta)
    assert_same(pd.DataFrame(document["data"]).set_index("period"), result.to_frame())


def test_the_report_has_the_command_the_files_and_the_reader_s_warning(cli, data):
    Path("y.csv").write_text("year,sales\n2000,10\n2001,-\n2002,14\n2003,13\n")
    command = "run y.csv --to quarterly --report r.html --title 'A B' --plot p.png"
    assert "Warning: " in cli(f"{command} -q").stderr
    page = Path("r.html").read_text("utf-8").replace("&#39;", "'")
    assert f"sparsetd {command}" in page
    assert hashlib.sha256(Path("y.csv").read_bytes()).hexdigest() in page
    assert "Pass --dash zero" in page
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("y.csv", "Pass --to monthly or another frequency, or --ratio."),
        ("x.csv y.csv --columns orders", "If TARGET and INDICATORS are swapped"),
        ("y.cvs", "There is no file y.cvs. Did you mean 'y.csv'?"),
        ("y.csv x.csv -m chowlim", "--method chowlim is not known. Did you mean 'chow-lin'?"),
        ("y.csv x.csv -m ols --rho-min 0", "no option --rho-min. Its options are: --intercept."),
        ("y.csv x.csv --level 90", "--level 90.0 is not allowed"),
        ("y.csv x.csv --lower 2 --upper 1", "with --lower below --upper"),
        ("y.csv x.csv -o ./x.csv", "would replace an input"),
        ("y.csv x.csv --report y.csv", "would replace an input"),
        ("regions.csv x.csv --total nation.csv -o nation.csv", "would replace an input"),
        ("y.csv x.csv -o out.doc", "Use one of: .csv, .tsv, .xlsx, .parquet, .json."),
        ("y.csv x.csv -o absent/out.csv", "there is no folder absent"),
        ("y.csv x.csv -o .", "is a folder"),
        ("y.csv x.csv --total nation.csv", "--total needs several series"),
        ("regions.csv x.csv --total x.csv", "Pick one with --read x.csv columns=VALUE."),
        ("regions.csv x.csv -m ols --rho 0", "has no option --rho."),
    ],
)
def test_a_mistake_gets_one_message_and_changes_no_file(refusal, data, words, message):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    assert message in refusal(f"run {words}")
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_a_link_to_an_input_is_not_written(refusal, data):
    Path("other.csv").hardlink_to("y.csv")
    assert "would replace an input" in refusal("run y.csv x.csv -o other.csv")


def test_names_cannot_steer_the_terminal(cli, data):
    data.x.rename(columns={"orders": "\x1b]0;a\x07[bold]b"}).to_csv("x.csv")
    shown = cli("run y.csv x.csv").stderr + cli("run y.csv x.csv --x-columns c", 2).stderr
    assert "[bold]b" in shown
    assert shown.replace("\n", "").isprintable()


def test_several_targets_give_a_long_table(table, data):
    found = table("run regions.csv x.csv")
    assert list(found) == ["series", "value", "se", "lower", "upper"]
    assert found["series"].tolist() == ["north"] * 48 + ["'=south"] * 48
    assert_same(found.iloc[:, 1:], disaggregate_many(data.regions, data.x).to_frame())


def test_several_targets_meet_a_total_and_share_a_report(table, data):
    found = table("run regions.csv x.csv --total nation.csv --jobs 1 --wide --report r.html")
    assert_same(found.sum(axis=1), data.nation)
    assert_same(aggregate(found), data.regions)
    page = Path("r.html").read_text("utf-8")
    assert page.count("<article") == 2
    assert "total=total" in page


def test_a_failed_target_is_named_and_loses_no_other(cli, data):
    data.regions.assign(west=-1.0, east=-2.0).to_csv("regions.csv")
    data.x[["exports"]].to_csv("a.csv")
    data.x[["orders"]].to_csv("b.csv")
    shown = cli("run regions.csv a.csv b.csv --log -o out.json").stderr
    assert "For 'west': --log needs positive totals" in shown
    assert "For 'east': --log needs positive totals" in shown
    document = json.loads(Path("out.json").read_text())
    assert list(document["errors"]) == ["west", "east"]
    assert [fit["name"] for fit in document["series"]] == ["north", "=south"]
    assert document["series"][0]["selected"] == ["exports", "orders"]


@pytest.mark.parametrize("value", ["nan", "inf", "-inf"])
def test_a_number_in_words_is_quoted_as_typed(refusal, data, value):
    assert f"--rho {value} is not allowed" in refusal(f"run y.csv x.csv -m chow-lin --rho {value}")


def test_members_may_be_listed_with_commas(cli, data):
    start = "run y.csv x.csv -m ensemble --members chow-lin"
    assert cli(f"{start},fernandez").stdout == cli(f"{start} --members fernandez").stdout
