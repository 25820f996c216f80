import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PATIENCE = 120_000  # milliseconds; the first fit may have to compile


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The page on a free port, with a temporary folder of its own."""
    folder = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-m", "sparsetd", "app", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(folder)}
    ) as process:
        yield SimpleNamespace(address=process.stdout.readline().split()[-1], folder=folder)
        process.terminate()


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("no Chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def visit(server, browser, tmp_path, monkeypatch):
    """Open the page anew. It may load nothing from elsewhere, and run no script from a file."""
    monkeypatch.chdir(tmp_path)
    pages, faults = [], []

    def opened():
        pages.append(page := browser.new_page())
        page.set_default_timeout(PATIENCE)
        page.on(
            "request",
            lambda own: own.url.startswith((server.address, "data:")) or faults.append(own.url),
        )
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(server.address)
        expect(page.locator("#reading")).to_contain_text("Nothing is loaded")
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []
