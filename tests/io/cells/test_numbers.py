import numpy as np
import pytest

from sparsetd import SparseTDError, SparseTDWarning


def column(*cells):
    return "year;a\n" + "".join(f"{2000 + at};{cell}\n" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1 234,567", 1234.567),
        ("1\u00a0234", 1234),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("(12)", -12),
        ("($1,200.50)", -1200.5),
        ("−12", -12),
        ("12-", -12),
        ("+0.5", 0.5),
        (".5", 0.5),
        ("1.5e3", 1500),
        ("-1.50E+03", -1500),
        ("1,5E-02", 0.015),
        ("4.5%", 4.5),
        ("-4,5 %", -4.5),
        ("-$12", -12),
        ("12,50 €", 12.5),
        ("CHF 12", 12),
        ("１２", 12),
        ("12.5 p", 12.5),
        ("12.5 bep", 12.5),
        ("12.5E", 12.5),
        ("12.5(r)", 12.5),
        ("12.5*", 12.5),
        ("12²", 12),
    ],
)
def test_number_is_read(read, cell, value):
    assert read(column("7", cell))["a"].tolist() == [7, value]


MARKS = "|NA|n/a|n.a.|NaN|null|.|..|...|…|:|: c|#N/A|(NA)|#N/A N/A|Not Available"


@pytest.mark.parametrize("mark", MARKS.split("|"))
def test_usual_mark_is_missing_without_a_warning(read, mark):
    np.testing.assert_array_equal(read(column("1", mark, "3"))["a"], [1, np.nan, 3])


@pytest.mark.parametrize("dash", ["-", "–", "—", "$ -"])
def test_dash_is_missing_with_a_warning(read, dash):
    with pytest.warns(SparseTDWarning, match='row 3, column 2.*dash="zero"'):
        np.testing.assert_array_equal(read(column("1", dash))["a"], [1, np.nan])


@pytest.mark.parametrize(("dash", "value"), [("zero", 0), ("missing", np.nan)])
def test_dash_option_settles_it(read, dash, value):
    np.testing.assert_array_equal(read(column("1", "-"), dash=dash)["a"], [1, value])


@pytest.mark.parametrize("word", ["x", "#DIV/0!", "withheld"])
def test_unknown_word_is_missing_with_a_warning(read, word):
    with pytest.warns(SparseTDWarning, match="2 cells of 'a'.* row 3, column 2"):
        np.testing.assert_array_equal(read(column("1", word, word))["a"], [1, np.nan, np.nan])


@pytest.mark.parametrize("cell", ["about 12", "1O5", "12mm", "1.2m", ">5", "1.2.3", "inf", "1e999"])
def test_damaged_number_is_refused(read, cell):
    with pytest.raises(SparseTDError, match="row 3, column 2 is not a finite number"):
        read(column("1", cell, "3"))


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_mark_before_three_digits_is_ambiguous(read, cell):
    with pytest.raises(SparseTDError, match=r'row 3, column 2 .*decimal=","'):
        read(column("7", cell))


@pytest.mark.parametrize(("decimal", "value"), [(",", -1.234), (".", -1234)])
def test_decimal_option_settles_it(read, decimal, value):
    assert read(column("-1,234"), decimal=decimal)["a"].tolist() == [value]


@pytest.mark.parametrize(("other", "value"), [("2,5", 1.234), ("2.5", 1234), ("1,000,000", 1234)])
def test_another_cell_settles_it(read, other, value):
    assert read(column("1,234", other))["a"].iloc[0] == value
    assert read(f"year;a;b\n2020;1,234;{other}\n", columns="a")["a"].iloc[0] == value


def test_point_is_decimal_between_commas(read):
    assert read("year,a\n2020,1.234\n")["a"].tolist() == [1.234]


def test_quoted_comma_is_ambiguous_between_commas(read):
    with pytest.raises(SparseTDError, match="decimal="):
        read('year,a\n2020,"1,234"\n2021,"2,345"\n')


def test_series_with_both_marks_is_refused(read):
    with pytest.raises(SparseTDError, match=r"'1\.5' in row 2.*'2,5' in row 3"):
        read(column("1.5", "2,5"))


def test_decimal_option_that_contradicts_the_file_is_refused(read):
    with pytest.raises(SparseTDError, match="'2,5' in row 2, column 2 is not a number"):
        read(column("2,5"), decimal=".")


def test_faults_in_other_series_do_not_matter(contents):
    text = "year;good;dash;broken;unclear\n2020;1;-;1O5;1,234\n2021;2;3;4;5\n2021;2;3;4;6\n"
    assert contents(text, columns=["good"]) == {"good": {"2020": 1, "2021": 2}}


def test_floats_survive_to_the_last_digit(read):
    values = np.random.default_rng(0).normal(size=50) * 10.0 ** np.arange(-25, 25)
    assert read(column(*map(repr, values.tolist())))["a"].tolist() == values.tolist()


def test_number_that_may_stand_for_missing_is_announced(read):
    with pytest.warns(SparseTDWarning, match="'-99.99' in row 3, column 2.*code for missing"):
        assert read(column("1.5", "-99.99"))["a"].tolist() == [1.5, -99.99]
    assert read(column("-80", "-99", "12"))["a"].tolist() == [-80, -99, 12]
