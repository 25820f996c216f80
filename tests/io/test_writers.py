import csv
import io
import json
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sparsetd import SparseTDError
from sparsetd.io import writers

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "{=1+1}", "mailto:someone"]


@pytest.fixture
def named():
    return pd.DataFrame({"series": FORMULAS, "=B1": -1.5})


def test_csv_defuses_names_and_leaves_numbers(named):
    named.loc[len(named)] = ["a;=1\r\x1b[2J", np.nan]
    rows = list(csv.reader(io.StringIO(writers.as_csv(named).decode())))
    assert rows[0] == ["series", "'=B1"]
    assert rows[1:6] == [[f"'{text}", "-1.5"] for text in FORMULAS[:5]]
    assert rows[-1] == ["a;'=1  [2J", ""]
    assert named["series"][0] == "=1+1"


def test_workbook_holds_names_as_text_and_no_link(named):
    sheet = openpyxl.load_workbook(io.BytesIO(writers.encode_table(named, ".xlsx", {}))).active
    cells = [sheet["B1"], *sheet["A"][1:]]
    assert [cell.value for cell in cells] == ["=B1", *FORMULAS]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    assert sheet["B2"].value == -1.5


def test_a_table_too_long_for_a_sheet_is_refused():
    with pytest.raises(SparseTDError, match="1,048,576 rows"):
        writers.encode_table(pd.DataFrame({"a": np.zeros(2**20)}), ".xlsx", {})


def test_json_is_versioned_and_has_null_for_what_is_no_number():
    table = pd.DataFrame({"period": ["2020"], "se": [np.nan]})
    document = json.loads(writers.encode_table(table, ".json", {"bounds": (np.int64(0), np.inf)}))
    assert document["format_version"] == 1
    assert document["bounds"] == [0, None]
    assert document["data"] == [{"period": "2020", "se": None}]


def test_labels_of_hours_are_alike_and_take_no_column_s_name():
    frame = pd.DataFrame({"period": [1, 2]}, pd.date_range("2020-01-01", periods=2, freq="h"))
    assert writers.with_labels(frame).to_dict("list") == {
        "period_": ["2020-01-01 00:00:00", "2020-01-01 01:00:00"],
        "period": [1, 2],
    }


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = writers.write_file(tmp_path / "a.csv", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SparseTDError, match=r"a.csv cannot be written \(No space left"):
        writers.write_file(path, b"new")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"a.csv": b"old"}


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_replacing_follows_a_link_and_keeps_the_permissions(tmp_path):
    file, link = writers.write_file(tmp_path / "a.csv", b"old"), tmp_path / "link.csv"
    file.chmod(0o640)
    link.symlink_to(file)
    writers.write_file(link, b"new")
    assert (link.is_symlink(), file.read_bytes()) == (True, b"new")
    assert file.stat().st_mode & 0o777 == 0o640
