"""Redraw the manual's pictures: those of the tutorials, the demo and the page."""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import matplotlib

DOCS = Path(__file__).parent
BLOCK = re.compile(r"^ *```python\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
COMMAND = [sys.executable, "-m", "sparsetd"]


def run_blocks(page: Path) -> dict[str, object]:
    """Run the Python blocks of a page in turn, and return the names that they define."""
    names: dict[str, object] = {"__name__": "__main__"}
    for number, block in enumerate(BLOCK.findall(page.read_text("utf-8")), 1):
        exec(compile(textwrap.dedent(block), f"{page.name}, block {number}", "exec"), names)
    return names


def photograph_page(chromium: str) -> None:
    """Save the page with the example fitted."""
    from playwright.sync_api import sync_playwright

    command = [*COMMAND, "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=chromium)
                page = browser.new_page(viewport={"width": 1280, "height": 960})
                page.goto(server.stdout.readline().split()[-1])
                page.get_by_text("Nothing is loaded").wait_for()
                page.click("#example")
                page.get_by_text("Indicators: indicators.csv").wait_for()
                page.click("#fit")
                page.locator("#result img").first.wait_for(timeout=120_000)
                page.evaluate("scrollTo(0, 0)")
                page.screenshot(path="app.png", animations="disabled")
        finally:
            server.terminate()


if __name__ == "__main__":
    matplotlib.use("Agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for tutorial in sorted(DOCS.glob("tutorials/*.md")):
            run_blocks(tutorial)
        subprocess.run([*COMMAND, "demo", "--plot", "demo.png"], check=True)
        if chromium := shutil.which("chromium"):
            photograph_page(chromium)
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "images")
