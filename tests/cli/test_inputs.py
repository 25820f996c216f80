from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsetd import disaggregate


def assert_values(found, Y, X):
    np.testing.assert_allclose(found["value"], disaggregate(Y, X).values, rtol=1e-9)


def test_another_locale_and_layout_give_the_same_series(table, data):
    newest_first = data.y[::-1].rename("Umsätze").to_csv(sep=";", decimal=",")
    Path("y.csv").write_text(f"Statistik\n\n{newest_first}Quelle: Amt\n", "cp1252")
    data.x.T.to_csv("x.csv", sep="\t", encoding="utf-16")
    assert_values(table("run y.csv x.csv"), data.y, data.x)


def test_one_workbook_can_hold_both_by_sheet_name_or_position(table, data):
    with pd.ExcelWriter("book.xlsx") as book:
        data.x.rename(index=str).to_excel(book, sheet_name="1")
        data.regions.rename(index=str).to_excel(book, sheet_name="totals")
    flags = "--sheet totals --columns north --x-columns orders --x-sheet"
    for sheet in ("1", "0"):
        found = table(f"run book.xlsx book.xlsx {flags} {sheet}")
        assert_values(found, data.y, data.x["orders"])


def test_files_of_two_frequencies_with_one_heading_are_told_apart(cli, table, data):
    months = pd.period_range("2000-01", periods=144, freq="M")
    pd.Series(data.x["orders"].to_numpy().repeat(3), months, name="value").to_csv("b.csv")
    data.x["exports"].rename("value").to_csv("a.csv")
    assert_values(table("run y.csv a.csv b.csv"), data.y, data.x)
    shown = cli("run y.csv a.csv b.csv").stderr
    assert "value (b)" in shown
    assert "- b.csv was averaged from monthly to quarterly." in shown


def test_indicators_are_picked_across_files_or_from_one(table, refusal, data):
    X = data.x[["orders"]].assign(nation=data.nation)
    files = "run y.csv x.csv nation.csv"
    assert_values(table(f"{files} --x-columns nation --x-columns orders"), data.y, X)
    assert_values(table(f"{files} --read x.csv columns=orders"), data.y, X)
    assert "has a series 'order'" in refusal(f"{files} --x-columns order")
    assert "nation.csv has none of the series" in refusal(f"{files} --x-columns orders")


@pytest.mark.parametrize(
    ("content", "hint", "flags", "first"),
    [
        ("2000;1,500\n2001;2,500", 'Pass --decimal "." or', "--decimal ,", ("2000", 1.5)),
        (
            "01/02/2020;1\n01/03/2020;2\n02/03/2020;4",
            "Pass --dayfirst or --monthfirst.",
            "--monthfirst",
            ("2020-01-02", 1),
        ),
        ("2000;3\n2000Q1;1\n2000Q2;2", "as in --freq annual", "--freq quarterly", ("2000Q1", 1)),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(table, refusal, content, hint, flags, first):
    Path("a.csv").write_text(f"date;v\n{content}\n")
    assert hint in refusal("aggregate a.csv")
    found = table(f"aggregate a.csv --ratio 1 {flags}")
    assert (found.index[0], found["v"].iloc[0]) == first


def test_a_flag_that_is_wrong_for_one_file_points_to_read(table, refusal, data):
    data.y.to_csv("y.csv", sep=";", decimal=",")
    assert 'pass --read x.csv decimal="."' in refusal("run y.csv x.csv --decimal ,")
    assert_values(table("run y.csv x.csv --decimal , --read x.csv decimal=."), data.y, data.x)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("x.csv --read z.csv decimal=,", "--read names z.csv, which is not one of y.csv, x.csv."),
        ("x.csv --read x.csv colour=red", "The options are: columns, sheet, freq"),
        ("x.csv --x-sheet 1", "Omit --x-sheet."),
        ("x.csv x.csv", "x.csv is given twice"),
        ("y.csv", "y.csv is both TARGET and INDICATORS"),
        ("x.csv --decimal ,", 'with --decimal ",". Correct it, or pass --read y.csv decimal="."'),
        ("x.csv --encoding klingon", "Error: --encoding klingon is not a known encoding"),
        ("x.csv --x-columns exports,orders", "Give each name separately."),
        ("x.csv nation.csv --x-columns exports,nation", "repeat it for each name."),
        ("--freq monthly", "To convert, use --to."),
        ("--x-columns orders", "Name their file after TARGET."),
    ],
)
def test_a_reading_flag_that_cannot_apply_is_refused(refusal, data, words, message):
    assert message in refusal(f"run y.csv {words}")


@pytest.mark.parametrize("flag", ["--decimal", "--dash"])
def test_an_unknown_choice_is_not_blamed_on_a_file(cli, data, flag):
    assert f"'{flag}': 'x' is not one of" in cli(f"run y.csv x.csv {flag} x", status=2).stderr
