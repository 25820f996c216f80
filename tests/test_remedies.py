"""Each setting that a message advises is followed, and must give a right result."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import (
    SparseTDError,
    SparseTDWarning,
    TempDisaggDGP,
    aggregate,
    backtest,
    disaggregate,
    disaggregate_many,
    read_panel,
    read_series,
    reconcile,
)

RNG = np.random.default_rng(0)
QUARTERS = pd.period_range("2010Q1", periods=48, freq="Q")
WIDE = pd.DataFrame(100 + RNG.standard_normal((48, 14)).cumsum(axis=0), QUARTERS).add_prefix("x")
X, TWO = WIDE["x0"], WIDE[["x0", "x1"]]
Y = aggregate(X + 0.3 * RNG.standard_normal(48))
MONTHS = pd.Series(np.arange(144.0) + 100, pd.period_range("2010-01", periods=144, freq="M"))
NO_2012 = X.where(X.index.year != 2012, 0)


def followed(call, arguments, own_values):
    """The outcome under each remedy of the call's complaint, which must then be gone."""
    with warnings.catch_warnings(action="error", category=SparseTDWarning):
        warnings.filterwarnings("ignore", ".* is read as a year with a footnote")  # as was asked
        warnings.filterwarnings("ignore", ".* a large seasonal pattern")  # another matter
        with pytest.raises((SparseTDError, SparseTDWarning)) as caught:
            call(**arguments)
        assert caught.value.remedies, caught.value
        return [
            call(**arguments | {own.option: own_values.get(own.option, own.value)})
            for own in caught.value.remedies
        ]


FITS = {
    "ensemble on two totals": {"Y": Y[:2], "X": X[:8], "method": "ensemble"},
    "spline with a break": {"method": "spline", "breaks": "2015Q1"},
    "option of another method": {"method": "fernandez", "criterion": "additive"},
    "no target frequency": {"X": None},
    "one bound": {"bounds": 0},
    "gap that is refused": {
        "X": TWO.mask(np.eye(48, 2, -9, bool) & [False, True]),
        "missing": "raise",
    },
    "coarse indicator": {"X": {"x": X, "annual": aggregate(WIDE["x1"])}},
    "denton on two": {"X": TWO, "method": "denton"},
    "grp on two": {"X": TWO, "method": "grp"},
    "grp in logs": {"X": np.log(X), "method": "grp", "log": True},
    "grp on a negative indicator": {"X": X - X.mean(), "method": "grp"},
    "grp on a negative total": {"Y": Y - Y.mean(), "method": "grp"},
    "biased indicator": {"X": X / 10, "method": "cholette-dagum"},
    "wide adl": {"X": WIDE, "method": "adl"},
    "wide two-step": {"X": WIDE, "method": "two-step"},
    "wide chow-lin": {"X": WIDE, "method": "chow-lin"},
    "year of zeros": {"X": NO_2012, "method": "denton-cholette"},
    "mixed scales": {"X": TWO * [1, 1e6], "method": "spTD", "intercept": True},
    "no constant": {"X": TWO - TWO.mean(), "method": "spTD"},
    "late totals": {"Y": Y[8:], "method": "dynamic-fixed", "rho": 0.9},
}


@pytest.mark.parametrize("case", FITS)
def test_fit_meets_its_totals(case):
    arguments = {"Y": Y, "X": X} | FITS[case]
    for result in followed(disaggregate, arguments, {}):
        totals = arguments["Y"]
        assert_allclose(aggregate(result.values)[totals.index], totals, atol=1e-7)
        assert len(result.values) >= 4 * len(totals)
        assert result.values.abs().max() < totals.abs().max()


BATCHES = {
    "pooling another method": ({"pool": True, "method": "chow-lin"}, {}),
    "total of finer periods": ({"Y": {"a": aggregate(MONTHS)}, "total": MONTHS}, {"to": "monthly"}),
}


@pytest.mark.parametrize("case", BATCHES)
def test_batch_meets_its_totals(case):
    arguments = {"Y": {"a": Y, "b": 2 * Y}, "X": X} | BATCHES[case][0]
    for batch in followed(disaggregate_many, arguments, BATCHES[case][1]):
        assert_allclose(aggregate(batch.values), pd.DataFrame(arguments["Y"]))


def test_fewer_decimals_still_add_up():
    given = {"series": {"a": [1e12 / 3], "b": [2e12 / 3], "all": [1e12 + 5]}, "decimals": 9}
    [result] = followed(partial(reconcile, constraints="all = a + b"), given, {})
    assert result.values.eval("all - a - b").abs().max() < 1e-3


def test_later_start_gives_a_backtest():
    call = partial(backtest, Y, WIDE.iloc[:, :6], method="chow-lin")
    by_default, later = followed(call, {"start": "2016"}, {"start": "2019"})
    assert_allclose(by_default["predicted"], Y["2016":], rtol=0.05)
    assert_allclose(later["predicted"], Y["2019":], rtol=0.05)


def test_simulator_has_one_indicator_for_denton():
    [data] = followed(partial(TempDisaggDGP, 5, 20, method="Denton"), {"p": 3}, {})
    assert data.X.shape == (20, 1)


def rows(*dates):
    return "date,v\n" + "".join(f"{date},{at + 1}\n" for at, date in enumerate(dates))


MIXED = "date,v\n2020,10\n2021,14\n2020Q1,1\n2020Q2,2\n2020Q3,3\n"
NUMBERS = "year;v\n2020;1,234\n2021;2,345\n"
# The file, the options, the values that only the user knows, and the first cell under each remedy.
FILES = {
    "day or month": (
        rows("01/02/2020", "01/03/2020", "01/04/2020", "05/04/2020"),
        {},
        {},
        ["2020-02-01 1", "2020-01-02 1"],
    ),
    "wrong order": (rows("13/01/2020", "14/01/2020"), {"dayfirst": False}, {}, ["2020-01-13 1"]),
    "month or quarter": (rows("2020-1", "2020-2", "2020-3"), {}, {}, ["2020-01 1", "2020-01 1"]),
    "fiscal year": (rows("2019/20", "2020/21"), {}, {}, ["2019-04 1"]),
    "footnote": (rows("2019", "2020", "2021 3"), {}, {}, ["2019-01 1"]),
    "bills": (
        rows("2022-01-19", "2022-02-21", "2022-03-20", "2022-04-22"),
        {},
        {},
        ["2022-01-19 1", "2021-12 1", "2022-01 1"],
    ),
    "sundays": (
        rows("2021-01-03", "2021-01-10", "2021-01-17"),
        {},
        {},
        ["2021-01-03 1", "2020-12-28 1"],
    ),
    "two frequencies": (MIXED, {}, {}, ["2020-01 10"]),
    "one of each": (
        "date,u,v\n2020,10,\n2021,14,\n2020Q1,,1\n2020Q2,,2\n",
        {},
        {"columns": "v"},
        ["2020-01 10", "2020-01 1"],
    ),
    "absent frequency": (rows("2020", "2021"), {"freq": "monthly"}, {"freq": None}, ["2020-01 1"]),
    "mark": (NUMBERS, {}, {}, ["2020-01 1234", "2020-01 1.234"]),
    "wrong mark": ("year;v\n2020;1,5\n2021;2,25\n", {"decimal": "."}, {}, ["2020-01 1.5"]),
    "dash": ("year,v\n2020,-\n2021,2\n2022,3\n", {}, {}, ["2020-01 0", "2020-01 nan"]),
    "damaged number": (
        "year,u,v\n2020,about 3,1\n2021,4,2\n2022,5,3\n",
        {},
        {"columns": "v"},
        ["2020-01 1"],
    ),
    "sheet of a text": (rows("2020", "2021"), {"sheet": "Data"}, {"sheet": None}, ["2020-01 1"]),
    "wrong encoding": ("year,é\n2020,1\n2021,2\n", {"encoding": "utf-8"}, {}, ["2020-01 1"]),
}


@pytest.mark.parametrize("case", FILES)
def test_file_is_read_as_advised(case, tmp_path):
    text, options, own_values, expected = FILES[case]
    (path := tmp_path / "file.csv").write_text(text, "cp1252")
    frames = followed(partial(read_series, path), options, own_values)
    for frame, own in zip(frames, expected, strict=True):
        first, (day, value) = frame.index[0], own.split()
        start = (
            first.left if isinstance(first, pd.Interval) else getattr(first, "start_time", first)
        )
        assert str(start).startswith(day)
        assert_allclose(frame.iloc[0, 0], float(value))


def test_sheet_and_column_of_entities_are_picked_as_advised(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, value in ("old", 1), ("new", 2):
            table = {"firm": ["A", "A", "B", "B"], "year": [2020, 2021] * 2, "v": value}
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    for options in {}, {"sheet": "neu"}, {"sheet": "new", "by": "frim"}:
        [panel] = followed(partial(read_panel, path), options, {"sheet": "new", "by": "firm"})
        assert panel["B"]["v"].tolist() == [2, 2]
