"""Every Python block of the manual runs, page by page, as a reader would type it."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from docs.pictures import BLOCK, DOCS, run_blocks

PAGES = [
    page
    for page in [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_python_blocks_run_without_error_or_warning(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = run_blocks(page)
    plt.close("all")
    assert any(name in names for name in ("sparsetd", "disaggregate", "read_series", "td"))
    if page.parent.name == "tutorials":
        shown = re.findall(r"\(\.\./images/(.+?)\)", page.read_text("utf-8"))
        assert sorted(shown) == sorted(picture.name for picture in Path().glob("*.png")) != []
