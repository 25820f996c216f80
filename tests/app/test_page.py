"""The page, driven in a browser."""

import http.client
import io
import re
import shlex
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from sparsetd import aggregate, load
from sparsetd.app.serving import MAX_UPLOAD
from sparsetd.cli import main
from tests.portfolio import companies, write_long

SCRIPT = "<script>alert(1)</script>"


def write_files():
    """Totals, and indicators whose dates may have the day or the month first."""
    rng, months = np.random.default_rng(0), pd.period_range("2010-01", periods=102, freq="M")
    X = pd.DataFrame(100 + rng.standard_normal((102, 2)).cumsum(axis=0), months, [SCRIPT, "orders"])
    aggregate(X.sum(axis=1) + rng.standard_normal(102)).rename("sales").to_csv("sales.csv")
    X.to_csv("x.csv")
    Path("unclear.csv").write_text(
        "date,sales\n01/02/2011,5\n02/03/2011,6\n05/04/2011,8\n03/05/2011,7\n"
    )


def upload(page, control, *files):
    page.set_input_files(f"#{control}", files)
    expect(page.locator("#reading")).to_contain_text(files[-1])


def fit(page):
    page.click("#fit")
    expect(page.locator("#workbook")).to_have_attribute("href", re.compile("session"))


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(f"#{button}")
    download.value.save_as(download.value.suggested_filename)
    return download.value.suggested_filename


def assert_repeats(page):
    """The workbook, the model, the command and the call all give the same numbers."""
    bands = pd.read_excel(downloaded(page, "workbook"), "bands").iloc[:, 2:]
    assert_allclose(load(downloaded(page, "model")).to_frame(), bands)
    outcome = CliRunner().invoke(main, shlex.split(page.text_content("#command"))[1:])
    assert_allclose(pd.read_csv(io.StringIO(outcome.stdout))[bands.columns], bands)
    exec(page.text_content("#python"), names := {})
    assert_allclose(names["result"].to_frame(), bands)


def test_files_are_shown_fitted_and_downloaded_with_names_as_text(visit):
    write_files()
    upload(page := visit(), "totals", "sales.csv")
    upload(page, "indicators", "x.csv")
    expect(page.locator("#reading")).to_contain_text(
        f"102 monthly rows, 2010-01 to 2018-06, of {SCRIPT}"
    )
    page.select_option("#to", "quarterly")
    page.fill("#lower", "0")
    page.locator("#lower").blur()
    fit(page)
    assert "--lower=0" in page.text_content("#command")
    assert_repeats(page)
    assert "2018Q2" in Path(downloaded(page, "report")).read_text("utf-8")
    page.get_by_role("tab", name="Indicators").click()
    expect(page.locator(".sparsetd-summary")).to_contain_text(SCRIPT)
    page.get_by_role("tab", name="Methods").click()
    page.click("#compare")
    expect(page.locator("#comparison table")).to_contain_text("constant-growth")


@pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")
def test_ambiguous_date_becomes_a_choice(visit):
    write_files()
    upload(page := visit(), "totals", "unclear.csv")
    page.locator(".mistake button").first.click()
    expect(page.locator("#reading")).to_contain_text("Read with dayfirst")
    page.select_option("#to", "daily")
    fit(page)
    assert "dayfirst=" in page.text_content("#command")
    assert_repeats(page)


def test_mistakes_stand_beside_their_controls(visit):
    write_files()
    Path("damaged.xlsx").write_bytes(b"PK\x03\x04 and no more")
    upload(page := visit(), "totals", "damaged.xlsx")
    expect(page.locator("#reading .mistake")).to_contain_text("cannot be opened")
    upload(page, "totals", "sales.csv")
    page.click("#fit")
    expect(page.locator("#mistake_to")).to_contain_text("target frequency is unknown")
    page.locator("#mistake_to button").click()
    expect(page.locator("#result h2")).to_contain_text("96 values")
    assert "Traceback" not in page.content()


def test_portfolio_opens_on_its_overview(visit):
    _, Y, X = companies(5)
    write_long(Y, "emissions.csv", "year_end")
    write_long(X, "activity.csv", "quarter_end")
    upload(page := visit(), "totals", "emissions.csv")
    page.fill(".mistake input", "company")
    page.locator(".mistake button").click()
    upload(page, "indicators", "activity.csv")
    page.check("#pool")
    fit(page)
    overview = page.frame_locator("iframe")
    overview.get_by_role("button", name="Series").dblclick()
    expect(overview.locator("#overview tbody th").first).to_have_text("firm 4")
    overview.locator("#overview").get_by_text("firm 2").click()
    expect(overview.locator("#series-3")).to_be_visible()
    assert_repeats(page)


def test_long_fit_shows_progress_and_can_be_cancelled(visit):
    rng, quarters = np.random.default_rng(0), pd.period_range("2000Q1", periods=80, freq="Q")
    aggregate(pd.DataFrame(rng.uniform(1, 2, (80, 2000)), quarters).add_prefix("y")).to_csv("y.csv")
    pd.DataFrame(rng.uniform(1, 2, (80, 20)), quarters).add_prefix("x").to_csv("x.csv")
    upload(page := visit(), "totals", "y.csv")
    upload(page, "indicators", "x.csv")
    page.click("#fit")
    expect(page.locator("#progress")).to_contain_text("of 2,000")
    page.click("#cancel")
    expect(page.locator("#progress")).to_be_empty(timeout=20_000)
    expect(page.locator("#result")).to_be_empty()


def test_visits_are_apart_and_their_files_are_deleted(visit, server):
    Path("secret.csv").write_text("year,y\n2020,1\n2021,2\n")
    upload(first := visit(), "totals", "secret.csv")
    assert "secret" not in visit().content()
    assert list(server.folder.rglob("secret.csv"))
    first.close()
    deadline = time.monotonic() + 30
    while list(server.folder.rglob("secret.csv")) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not list(server.folder.rglob("secret.csv"))


SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "other.test"}, 403),
        ("/", {"Origin": "http://other.test"}, 403),
        ("/", {"Content-Length": str(MAX_UPLOAD + 1)}, 413),
        ("/websocket/", SOCKET, 101),
        ("/websocket/", SOCKET | {"Origin": "http://other.test"}, 403),
    ],
)
def test_server_answers_only_its_own_page(server, path, headers, status):
    address = urlsplit(server.address)
    assert address.hostname == "127.0.0.1"
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_without_the_extra_the_command_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    assert 'pip install "sparsetd[app]"' in CliRunner().invoke(main, ["app"]).stderr
