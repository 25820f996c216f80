"""What a release offered, returned and stored still holds.

release-0.1.0.json records the names, parameters, flags and numbers of that release. The other
files beside it were written by the release that brought in their format version.
"""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import sparsetd
from sparsetd.cli import main

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "release-0.1.0.json").read_text())
STUDY = {"n_l": 20, "n": 80, "p": 4, "rho": [0.2, 0.8]}, ["chow-lin", "spTD"], 3
CHECKPOINT = (HERE / "checkpoint-1.jsonl").read_bytes().splitlines(keepends=True)


def test_every_flag_remains():
    flags = {
        f"sparsetd {name} {flag}"
        for name in main.list_commands(None)
        for option in main.get_command(None, name).params
        for flag in option.opts + option.secondary_opts
    }
    assert {name for name in RELEASED["surface"] if " " in name} <= flags


def test_every_name_remains_with_its_parameters():
    for name, old in RELEASED["surface"].items():
        if " " in name:
            continue
        head, _, member = name.partition(".")
        assert head in sparsetd.__all__
        thing = getattr(sparsetd, head)
        thing = inspect.getattr_static(thing, member) if member else thing
        if old:
            new = [
                [p.name, p.kind.name, "" if p.default is p.empty else repr(p.default)]
                for p in inspect.signature(thing).parameters.values()
            ]
            in_order = [p for p in old if p[1] == "POSITIONAL_OR_KEYWORD"]
            assert new[: len(in_order)] == in_order, name
            assert all(p in new for p in old), name


@pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")
@pytest.mark.parametrize("case", RELEASED["numbers"])
def test_named_method_keeps_its_numbers(case):
    method, log = case.split()
    gdp, X = sparsetd.datasets.load_us_macro()
    Y, X = gdp["2010":"2019"], X["2010":"2019"].iloc[:, :12]
    values = sparsetd.disaggregate(Y, X, "average", method=method, log=log == "True").values
    # A sampler's path may differ between processors, so it is held to its Monte Carlo error.
    tolerance = 2e-4 if "bayes" in method else 1e-7
    np.testing.assert_allclose(values, RELEASED["numbers"][case], tolerance)


def resumed(folder, lines):
    path = folder / "study.jsonl"
    path.write_bytes(b"".join(lines))
    runs = sparsetd.monte_carlo(*STUDY, seed=1, checkpoint=path)
    np.testing.assert_allclose(runs.mse, RELEASED["study"], 1e-5)
    assert runs.time.iloc[0] == RELEASED["time"]
    return path.read_bytes()


def test_finished_checkpoint_opens_whole_and_silently(tmp_path):
    assert resumed(tmp_path, CHECKPOINT) == b"".join(CHECKPOINT)


def test_unfinished_checkpoint_resumes_with_a_warning_of_the_other_version(tmp_path):
    with pytest.warns(sparsetd.SparseTDWarning, match=r"begun by sparsetd 0\.1\.0.* 4 rep"):
        assert resumed(tmp_path, CHECKPOINT[:3]).startswith(b"".join(CHECKPOINT[:3]))


def test_json_output_keeps_every_field_of_version_1(tmp_path, monkeypatch):
    def assert_holds(old, new):
        if isinstance(old, dict):
            for key in old:
                assert_holds(old[key], new[key])
        elif isinstance(old, list):
            for pair in zip(old, new, strict=True):
                assert_holds(*pair)
        else:
            assert new == pytest.approx(old)

    monkeypatch.chdir(tmp_path)
    Path("totals.csv").write_text("year,sales\n2019,100\n2020,112\n2021,108\n2022,125\n")
    run = CliRunner().invoke(main, "run totals.csv --to quarterly -m denton-cholette -o out.json")
    assert run.exit_code == 0, run.output
    old = json.loads((HERE / "output-1.json").read_text())
    del old["sparsetd_version"]
    assert_holds(old, json.loads(Path("out.json").read_text()))
