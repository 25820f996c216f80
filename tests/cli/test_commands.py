import re
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparsetd
from sparsetd import aggregate, compare, disaggregate, read_series
from sparsetd.cli import main
from sparsetd.cli.flags import flags_of, spelt
from sparsetd.core.errors import InPython, Message, Option, Remedy, worded
from sparsetd.engine.compilation import kernel


def test_help_as_a_module_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "sparsetd", "run", "--help"]
    root = Path(sparsetd.__file__).parents[1]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, cwd=root)
    assert shown.stdout.startswith("Usage: sparsetd run [OPTIONS] TARGET [INDICATORS]...")
    assert "click" in shown.stderr
    assert not re.search("numba|numpy|pandas|matplotlib", shown.stderr)


@pytest.mark.parametrize("name", main.commands)
def test_the_examples_in_the_help_are_valid(cli, name):
    examples = re.findall(f"^    sparsetd {name} (.*)", cli(f"{name} --help").stdout, re.M)
    assert examples
    for example in examples:
        assert main.commands[name].make_context(name, shlex.split(example)).params


def test_version(cli):
    assert cli("--version").stdout == f"sparsetd {sparsetd.__version__}\n"


def test_compilation_is_announced_once_on_standard_error(cli, data, monkeypatch):
    def compiling(*args, **options):
        for _ in range(2):  # without source on disk, a kernel is never found in the cache
            kernel(eval("lambda rng: 1"))(np.random.default_rng())
        return aggregate(*args, **options)

    monkeypatch.setattr(sparsetd, "aggregate", compiling)
    outcome = cli("aggregate x.csv")
    assert outcome.stderr.count("Compiling") == 1
    assert outcome.stdout.startswith("period,exports,orders\n")


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            Message("Use ", Remedy("bounds", (0, None)), " or ", Remedy("log", True)),
            "Use --lower 0 or --log",
        ),
        (Message(Option("X"), " has 'to=4 X'; see X.csv."), "INDICATORS has 'to=4 X'; see X.csv."),
        (Message(Option("X['a b.csv']"), " lacks ", Option("agg_ratio")), "a b.csv lacks --ratio"),
        (
            Message(InPython("Use a PeriodIndex", Message("Use ", Remedy("freq", "Y-MAR")))),
            "Use --freq Y-MAR",
        ),
    ],
)
def test_messages_name_flags_and_leave_the_user_s_words(message, expected):
    assert worded(message, partial(spelt, flags_of(main.commands["run"]))) == expected


def test_compare_passes_its_flags_on(table, refusal, data):
    found = table("compare y.csv x.csv -m ols,fernandez --start 2008 --lags 1 --lags orders=2")
    lags = {"exports": 1, "orders": 2}
    expected = compare(data.y, data.x, methods=["ols", "fernandez"], start=2008, lags=lags)
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert "--method osl is not known" in refusal("compare y.csv x.csv -m osl")
    assert "Pick one with --columns." in refusal("compare regions.csv x.csv")


def test_compare_saves_its_plot(cli, data):
    cli("compare y.csv x.csv -m ols --plot methods.svg")
    assert ">no-change</text>" in Path("methods.svg").read_text("utf-8")


def test_aggregate_undoes_run(cli, table, data):
    cli("run y.csv x.csv --agg average -o quarters.csv")
    found = table("aggregate quarters.csv --columns value --agg average")
    np.testing.assert_allclose(found["value"], data.y, rtol=1e-9)


@pytest.mark.parametrize("ratio", [3, 4, 7, 12, 24])
def test_simulated_files_hold_the_simulator_s_data_and_line_up(cli, table, ratio):
    cli(f"simulate -o a --totals 9 --indicators 2 --ratio {ratio} --extra 2 --rho 0.3 --seed 7")
    expected = sparsetd.TempDisaggDGP(9, 9 * ratio + 2, ratio, p=2, sparsity=0, rho=0.3, seed=7)
    np.testing.assert_allclose(read_series("a/truth.csv")["y"], expected.y)
    np.testing.assert_array_equal(pd.read_csv("a/coefficients.csv")["beta"], expected.beta)
    found = table("run a/totals.csv a/indicators.csv")["value"]
    undated = disaggregate(expected.Y, expected.X, agg_ratio=ratio)
    np.testing.assert_allclose(found, undated.values, atol=1e-6)


def test_simulate_prints_a_seed_that_repeats_it_and_replaces_nothing_unasked(cli, refusal):
    seed = re.search(r"The seed was (\d+)", cli("simulate").stderr)[1]
    cli(f"simulate --seed {seed}")
    first, second = (Path(f"sparsetd-simulation{end}/totals.csv") for end in ("", "-2"))
    assert first.read_text() == second.read_text()
    assert "add --force" in refusal("simulate -o sparsetd-simulation")
    cli("simulate -o sparsetd-simulation --force --totals 2")
    assert len(read_series(first)) == 2


def test_demo_reports_true_errors_and_keeps_an_existing_file(cli):
    Path("sparsetd-demo.html").write_text("mine")
    shown = cli("demo --plot demo.png").stdout

    data = sparsetd.datasets.load_us_macro()
    truth, X = data.gdp["2000":"2019"], data.indicators["2000":"2019"]
    annual = aggregate(truth, "average")
    ours = disaggregate(annual, X, "average", to="quarterly")
    smooth = disaggregate(annual, None, "average", method="denton-cholette", to="quarterly")
    for name, fit in ((ours.method, ours), ("interpolation", smooth)):
        assert re.search(f"{name} +{np.sqrt(np.mean((fit.values - truth) ** 2)):.1f} ", shown)
    weight = (ours.beta * X.std()).abs() if ours.inclusion is None else ours.inclusion
    assert f" {weight.idxmax()} " in shown.splitlines()[3]
    assert shown.splitlines()[3].endswith(data.descriptions[weight.idxmax()])

    assert Path("sparsetd-demo.html").read_text() == "mine"
    assert f"Wrote {Path('sparsetd-demo-2.html').absolute()}" in shown
    assert "80 values, 2000Q1 to 2019Q4" in Path("sparsetd-demo-2.html").read_text("utf-8")
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")


def test_simulate_takes_a_tilde_for_the_home_folder(cli, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    cli("simulate -o ~/trial")
    assert (tmp_path / "home" / "trial" / "totals.csv").exists()
    assert not (tmp_path / "~").exists()
