import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from sparsetd import SparseTDError, SparseTDWarning
from sparsetd.io import read_series
from sparsetd.io.cells import grid

ROWS = [["date", "a"], *([dt.date(2020, month, 1), month + 0.125] for month in (1, 2, 3))]
EXPECTED = pd.DataFrame(
    {"a": [1.125, 2.125, 3.125]}, pd.period_range("2020-01", periods=3, freq="M", name="period")
)


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_spreadsheet_dates_and_numbers_are_read(tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(str(path), index=False, startrow=2, startcol=1)
    pd.testing.assert_frame_equal(read_series(path), EXPECTED)


def test_xls_is_read_whatever_its_extension(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for at, (date, value) in enumerate(ROWS):
        sheet.write(at, 0, date, xlwt.easyxf(num_format_str="mmm-yy"))
        sheet.write(at, 1, value)
    book.save(tmp_path / "book.csv")
    pd.testing.assert_frame_equal(read_series(tmp_path / "book.csv"), EXPECTED)


def test_decimal_option_concerns_only_text(workbook):
    path = workbook(data=[["year", "a"], [2020, 1.234], [2021, "1.234"]])
    assert read_series(path, decimal=",")["a"].tolist() == [1.234, 1234]


def test_sheet_of_notes_is_passed_over(workbook):
    path = workbook(empty=[], notes=[["Released", dt.date(2024, 1, 5)], ["Tables", 1]], data=ROWS)
    pd.testing.assert_frame_equal(read_series(path), EXPECTED)


def test_other_sheets_with_series_are_announced(workbook):
    with pytest.warns(SparseTDWarning, match="'one' is read.*'two'.*sheet="):
        read_series(workbook(one=ROWS, two=ROWS))


@pytest.mark.parametrize("option", [{"sheet": "Two"}, {"sheet": 1}, {"columns": "b"}])
def test_sheet_is_chosen(workbook, option):
    path = workbook(one=ROWS, two=[["year", "b"], [2020, 5], [2021, 6]])
    assert read_series(path, **option)["b"].tolist() == [5, 6]


def test_unknown_sheet_is_refused(workbook):
    with pytest.raises(SparseTDError, match="Did you mean 'data'"):
        read_series(workbook(data=ROWS), sheet="dta")


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=B2*2", "uncalculated")])
def test_cell_without_a_result_is_announced(workbook, cell, shown):
    path = workbook(data=[["year", "a"], [2020, 1], [2021, "#N/A"], [2022, cell]])
    with pytest.warns(SparseTDWarning, match=f"1 cell of 'a', first '{shown}.* row 4, column 2"):
        np.testing.assert_array_equal(read_series(path)["a"], [1, np.nan, np.nan])


def test_error_cell_in_xls_is_announced(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, column, cell in [(0, 0, "year"), (0, 1, "a"), (1, 0, 2020), (1, 1, 5), (2, 0, 2021)]:
        sheet.write(row, column, cell)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "book.xls")
    with pytest.warns(SparseTDWarning, match="'#DIV/0!' in row 3, column 2"):
        read_series(tmp_path / "book.xls")


def test_error_cell_in_ods_is_announced(tmp_path):
    plain, path = tmp_path / "plain.ods", tmp_path / "book.ods"
    pd.DataFrame({"year": [2020, 2021], "a": [5, "#DIV/0!"]}).to_excel(str(plain), index=False)
    as_libreoffice_writes = b'office:string-value="" calcext:value-type="error"'
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            cells = old.read(name).replace(b'office:value="#DIV/0!"', b"")
            new.writestr(
                name, cells.replace(b'office:string-value="#DIV/0!"', as_libreoffice_writes)
            )
        assert b"calcext" in new.read("content.xml")
    with pytest.warns(SparseTDWarning, match="'#DIV/0!' in row 3, column 2"):
        read_series(path)


def test_size_limit_counts_the_unpacked_workbook(workbook, monkeypatch):
    path = workbook(data=ROWS * 500)
    monkeypatch.setattr(grid, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(SparseTDError, match="more than the limit"):
        read_series(path)


def test_far_cell_cannot_inflate_the_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD10000"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(SparseTDError, match="10,000 rows by 16,384 columns"):
        read_series(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "arrange",
    [
        lambda frame: frame,
        lambda frame: frame.to_timestamp(),
        lambda frame: frame.to_timestamp().tz_localize("Asia/Tokyo").reset_index(),
        lambda frame: frame.rename(index=str).reset_index(),
        lambda frame: frame.rename(index=str).reset_index().set_axis([4, 7, 9]),
    ],
)
def test_parquet_is_read(tmp_path, arrange):
    arrange(EXPECTED).to_parquet(tmp_path / "data.parquet")
    pd.testing.assert_frame_equal(read_series(tmp_path / "data.parquet"), EXPECTED)


def test_parquet_keeps_the_end_of_its_years(tmp_path):
    frame = EXPECTED.set_axis(pd.period_range("2020", periods=3, freq="Y-JUN", name="period"))
    frame.to_parquet(tmp_path / "data.parquet")
    pd.testing.assert_frame_equal(read_series(tmp_path / "data.parquet"), frame)


def test_list_of_contents_is_passed_over(workbook):
    listed = [["Dimension", "Position", "Label"], ["Time", 1, "2020-Q1"], ["Time", 2, "2020-Q2"]]
    pd.testing.assert_frame_equal(read_series(workbook(Structure=listed, Data=ROWS)), EXPECTED)


def test_accents_written_in_two_ways_name_one_series(workbook):
    names = ["Per\u00fa", "Peru\u0301", "Chile", "Chile"]
    rows = [[name, 2020 + at % 2, at] for at, name in enumerate(names)]
    frame = read_series(workbook(data=[["geo", "year", "x"], *rows]))
    assert frame.to_dict("list") == {"Per\u00fa": [0, 1], "Chile": [2, 3]}


def test_size_limit_counts_the_filled_cells_that_ods_repeats(tmp_path):
    def with_repeated(value):
        plain, path = tmp_path / "plain.ods", tmp_path / "book.ods"
        pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(str(plain), index=False)
        end = (
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
            f'table:number-columns-repeated="90" {value}/></table:table-row></table:table>'
        )
        with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(b"</table:table>", end.encode()))
        return path

    pd.testing.assert_frame_equal(read_series(with_repeated("")), EXPECTED)
    with pytest.raises(SparseTDError, match="more than the limit"):
        read_series(with_repeated('office:value-type="float" office:value="1"'))
