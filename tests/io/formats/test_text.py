import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning
from sparsetd.io import read_series
from sparsetd.io.cells import grid

CLEAN = "year,Umsätze\n2020,1.5\n2021,2.5\n"
EXPECTED = {"Umsätze": {"2020": 1.5, "2021": 2.5}}


def test_frame_is_sorted_floats_on_periods_with_text_names(read):
    frame = read("year,7,b\n2021,3,4\n2020,1,2\n")
    index = pd.period_range("2020", periods=2, freq="Y", name="period")
    pd.testing.assert_frame_equal(frame, pd.DataFrame({"7": [1.0, 3.0], "b": [2.0, 4.0]}, index))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encoding_is_detected(contents, encoding):
    assert contents(CLEAN.encode(encoding)) == EXPECTED


def test_estimated_code_page_is_announced(read):
    content = "год;Валовой внутренний продукт в текущих ценах\n2020;1,5\n".encode("cp1251")
    with pytest.warns(SparseTDWarning, match="read as cp1251.*encoding="):
        assert list(read(content)) == ["Валовой внутренний продукт в текущих ценах"]


def test_east_asian_code_page_is_not_taken_for_western(read):
    with pytest.warns(SparseTDWarning, match="encoding="):
        read("year,国内生产总值\n2020,1\n".encode("gbk"))


def test_stray_byte_in_utf8_is_located(read):
    with pytest.raises(SparseTDError, match="not valid utf-8 in row 4"):
        read(CLEAN.encode() + b"\xff")


def test_accents_are_composed(contents):
    assert contents(CLEAN.replace("ä", "a\u0308")) == EXPECTED


def test_named_encoding_is_used(read):
    assert list(read("rok;Sprzedaż\n2020;1\n".encode("cp1250"), encoding="cp1250")) == ["Sprzedaż"]


@pytest.mark.parametrize(
    ("encoding", "message"), [("utf-8", "not valid utf-8 in row 1"), ("utf-9", "not a known")]
)
def test_wrong_encoding_is_refused(read, encoding, message):
    with pytest.raises(SparseTDError, match=message):
        read(CLEAN.encode("cp1252"), encoding=encoding)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "   ", ", "])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_separator_and_line_end_are_detected(contents, separator, line_end):
    assert contents(CLEAN.replace(",", separator).replace("\n", line_end)) == EXPECTED


def test_excel_separator_line_is_obeyed(contents):
    assert contents("sep=~\n" + CLEAN.replace(",", "~")) == EXPECTED


def test_quoted_name_may_hold_separators_and_line_ends(read):
    assert list(read('year,"sales, net\nof tax"\n2020,1\n2021,2\n')) == ["sales, net of tax"]


def test_gzip_and_zip_are_unpacked(contents):
    assert contents(zipped("data/gdp.csv")) == EXPECTED
    assert contents(gzip.compress(CLEAN.encode())) == EXPECTED


def test_open_quote_is_refused(read):
    with pytest.raises(SparseTDError, match="row 3 is never closed"):
        read('year,a,note\n2019,1,\n2020,2,"new\n2021,3,\n')


def test_row_that_ends_early_is_announced(read):
    with pytest.warns(SparseTDWarning, match="ends early.*row 3, column 3"):
        assert np.isnan(read("year,a,b\n2020,1,2\n2021,3").loc["2021", "b"])


def test_numbers_split_by_the_separator_are_announced(read):
    with pytest.warns(SparseTDWarning, match="'column 3' has numbers but no heading"):
        read("year,a\n2020,1,5\n2021,2,5\n")


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, CLEAN)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(b"", "is empty", id="empty"),
        pytest.param(b",,\n,,\n", "is empty", id="separators"),
        pytest.param(b"year,sales\n", "no rows of numbers", id="header"),
        pytest.param(b"name,age\nAnn,31\nBo,45\n", "no column or row of dates", id="undated"),
        pytest.param(np.random.default_rng(0).bytes(5000), "binary", id="junk"),
        pytest.param(b"<!DOCTYPE html><p>Not found</p>", "HTML", id="html"),
        pytest.param(b'CHARSET="ANSI";\nDATA=\n1901 5\n1902 6\n;', "PC-Axis", id="px"),
        pytest.param(b"PK\x03\x04 cut short", "as a workbook", id="xlsx"),
        pytest.param(b"\xd0\xcf\x11\xe0" + bytes(600), "as a workbook", id="xls"),
        pytest.param(b"PAR1 cut short", "as Parquet", id="parquet"),
        pytest.param(gzip.compress(CLEAN.encode())[:-9], "cannot be read", id="gzip"),
        pytest.param(zipped("gdp.pdf"), "archive of gdp.pdf", id="zip"),
    ],
)
def test_unusable_content_is_refused(read, content, message):
    with pytest.raises(SparseTDError, match=message):
        read(content)


def test_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "sales.csv").touch()
    with pytest.raises(SparseTDError, match=r"no file .*Did you mean 'sales\.csv'"):
        read_series(tmp_path / "sale.csv")


def test_folder_is_refused(tmp_path):
    with pytest.raises(SparseTDError, match="is a folder"):
        read_series(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_file_past_the_size_limit_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(grid, "MAX_BYTES", 1000)
    with pytest.raises(SparseTDError, match="more than the limit"):
        read(pack(b"2020,1\n" * 200))


def test_one_long_row_cannot_inflate_the_table(read):
    with pytest.raises(SparseTDError, match="limit of 60,000,000 cells"):
        read("," * 100_000 + "\n" + "2020,1\n" * 1000)


@pytest.mark.parametrize(
    "option",
    [{"dash": "nil"}, {"decimal": ";"}, {"dayfirst": "yes"}, {"columns": []}, {"sheet": 0}],
)
def test_bad_option_is_named(read, option):
    with pytest.raises(SparseTDError, match=f"{next(iter(option))}="):
        read(CLEAN, **option)


def test_reader_does_not_load_numba():
    code = "import sys, sparsetd.io; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
