import base64
import html
import io
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import sparsetd
from sparsetd import SparseTDError, aggregate, disaggregate
from sparsetd.views import page as page_parts

SCRIPT = "<script>"
CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), ""
)

# The report allows no script, so a second page holds it in a frame of each width and looks in.
PROBE = """<!DOCTYPE html><body>
<iframe src="report.html" width="1200"></iframe><iframe src="report.html" width="360"></iframe>
<script>
function inked(image) {
  const pen = Object.assign(document.createElement("canvas"), {width: 400, height: 300})
    .getContext("2d");
  pen.drawImage(image, 0, 0, 400, 300);
  const pixels = pen.getImageData(0, 0, 400, 300).data;
  return pixels.filter((red, at) => at % 4 == 0 && Math.abs(pixels[at + 2] - red) > 60).length;
}
onload = () => document.body.textContent = JSON.stringify([...Array(2).keys()].map(at => {
  const page = frames[at].document, root = page.documentElement;
  return {
    coloured: [...page.images].map(inked),
    shape: page.images[0].width / page.images[0].height,
    overflow: root.scrollWidth - root.clientWidth,
    hidden: [...page.images].filter(image => !image.offsetHeight).length,
    scripts: page.scripts.length,
    heading: page.querySelector("h1").innerText,
    cells: [...page.querySelectorAll("#summary th")].map(cell => cell.innerText),
  };
}));
</script>"""


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    quarters = pd.period_range("2000Q1", periods=44, freq="Q")
    X = pd.DataFrame(rng.normal(size=(44, 2)), quarters, [SCRIPT, "日本 & co"])
    y = (X @ [3, -2] + 50 + rng.normal(size=44)).rename("</title><script>alert(1)</script>")
    return aggregate(y[:40]), X.assign(**{"<img src=x>": 0.0})


@pytest.fixture(scope="module")
def result(data):
    return disaggregate(*data, method="chow-lin", rho=0.3, bounds=(0, None))


@pytest.fixture(scope="module")
def path(result, tmp_path_factory):
    return result.report(tmp_path_factory.mktemp("report") / "report.html", level=0.8)


def section(path, name):
    return re.search(f'<section id="{name}".*?</section>', path.read_text("utf-8"), re.S)[0]


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")
def test_a_browser_draws_the_figures_and_shows_names_as_text(data, path):
    probe = path.with_name("probe.html")
    probe.write_text(PROBE)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--allow-file-access-from-files", f"--user-data-dir={path.with_name('profile')}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    page = subprocess.run(
        [CHROMIUM, *flags, "--dump-dom", probe.as_uri()],
        capture_output=True,
        check=True,
        encoding="utf-8",
        timeout=120,
    ).stdout
    desktop, phone = json.loads(html.unescape(re.search("<body>(.*)</body>", page, re.S)[1]))
    for seen in (desktop, phone):
        assert len(seen["coloured"]) == 6
        assert min(seen["coloured"]) > 200
        assert (seen["scripts"], seen["overflow"], seen["hidden"]) == (0, 0, 0)
        assert seen["heading"] == f"{data[0].name}, quarterly"
        assert SCRIPT in seen["cells"]
    assert desktop["shape"] > 2 > phone["shape"]


def test_the_page_refers_to_nothing_outside_itself_and_escapes_names(path):
    page = path.read_text("utf-8")
    addresses = re.findall(r'<[^>]*\b(?:src|srcset|href)="?(.{5})', page)
    assert set(addresses) == {"data:"}
    assert not re.search(r"<script|url\(|@import", page)
    assert "&lt;img src=x&gt;" in section(path, "notes")


def test_the_tables_hold_the_series_and_the_unknown_total(result, path):
    cells = re.findall("<td>(.*?)</td>", section(path, "data"))
    np.testing.assert_allclose(np.array(cells, float), result.to_frame(0.8).stack(), atol=5e-4)
    saved = base64.b64decode(re.search('base64,(.*?)"', section(path, "data"))[1])
    table = pd.read_csv(io.BytesIO(saved), index_col="period")
    np.testing.assert_allclose(table, result.to_frame(0.8), rtol=1e-14)
    total = result.values["2010"].sum()
    assert f"<th>2010</th><td>{total:.3f}</td>" in section(path, "unknown")


def test_the_call_on_the_page_repeats_the_run(data, result, path):
    settings = section(path, "settings")
    call = html.unescape(re.search("<pre>(.*?)</pre>", settings)[1])
    again = eval(call, {"sparsetd": sparsetd, "Y": data[0], "X": data[1]})
    pd.testing.assert_series_equal(again.values, result.values, check_exact=True)
    assert f"<dt>sparsetd</dt><dd>{sparsetd.__version__}</dd>" in settings
    assert f"<dt>numpy</dt><dd>{np.__version__}</dd>" in settings


def test_a_long_table_says_that_it_is_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(page_parts, "MOST_ROWS", 5)
    path = disaggregate([1, 2, 4]).report(str(tmp_path / "a.html"), title="A & B")
    assert "first 5 of 12 rows" in section(path, "data")
    assert "<h1>A &amp; B</h1>" in path.read_text("utf-8")


def test_a_notebook_gets_one_plot_and_the_summary_and_no_open_figure(result):
    before = pyplot.get_fignums()
    shown = result._repr_html_()
    assert shown.count('<img src="data:image/svg+xml') == 1
    assert result.summary()._repr_html_() in shown
    assert SCRIPT not in shown
    assert pyplot.get_fignums() == before


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(SparseTDError, match=r"cannot be written .* Check that its folder exists"):
        disaggregate([1, 2, 4]).report(tmp_path / "absent" / "a.html")
