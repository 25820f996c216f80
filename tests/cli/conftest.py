import io
import shlex
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from sparsetd import aggregate
from sparsetd.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in an empty folder, expecting an exit status."""
    monkeypatch.chdir(tmp_path)

    def invoke(words, status=0):
        outcome = CliRunner().invoke(main, shlex.split(words), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.stderr
        return outcome

    return invoke


@pytest.fixture
def table(cli):
    """The CSV that a command prints."""
    return lambda words: pd.read_csv(io.StringIO(cli(words).stdout), index_col=0, dtype={0: str})


@pytest.fixture
def refusal(cli):
    """The one line with which a command refuses."""

    def message(words):
        outcome = cli(f"{words} -q", status=2)
        (line,) = outcome.stderr.splitlines()
        assert (outcome.stdout, line[:7]) == ("", "Error: ")
        return line

    return message


@pytest.fixture
def data(cli):
    """Totals in y.csv, indicators in x.csv, and two regions with their sum in nation.csv."""
    rng = np.random.default_rng(0)
    quarters = pd.period_range("2000Q1", periods=48, freq="Q", name="period")
    X = pd.DataFrame(rng.normal(10, 2, (48, 2)), quarters, ["exports", "orders"])
    regions = pd.DataFrame({"north": X @ [2, 1], "=south": X @ [1, 3]}) + rng.normal(size=(48, 2))
    files = {"y": aggregate(regions["north"]), "x": X, "regions": aggregate(regions)}
    files["nation"] = regions.sum(axis=1).rename("nation")
    for name, frame in files.items():
        frame.to_csv(f"{name}.csv")
    return SimpleNamespace(**files)
