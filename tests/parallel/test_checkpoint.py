import json
import signal
import subprocess
import sys

import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning, monte_carlo

STUDY = {
    "designs": {"n_l": 12, "n": 48, "p": 3, "rho": [0.2, 0.8]},
    "methods": ["chow-lin", "interpolation"],
    "replications": 4,
    "seed": 3,
}

# At the limit on a file's size the kernel writes what fits, and then kills the process.
KILLED_WHILE_WRITING = f"""
import resource, signal, sys, sparsetd
sparsetd.monte_carlo(**{STUDY} | {{"replications": 1}})
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500))
sparsetd.monte_carlo(**{STUDY}, checkpoint=sys.argv[1])
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture(scope="module")
def uninterrupted():
    return monte_carlo(**STUDY).drop(columns="time")


def assert_resumes(path, uninterrupted):
    resumed = monte_carlo(**STUDY, checkpoint=path)
    pd.testing.assert_frame_equal(resumed.drop(columns="time"), uninterrupted, check_exact=True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_run_killed_in_the_middle_of_a_write_resumes_to_the_same_result(path, uninterrupted):
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, path], check=False)
    assert killed.returncode == -signal.SIGXFSZ
    left = path.read_bytes()
    finished = left[: left.rindex(b"\n") + 1]
    assert 1 < finished.count(b"\n") < 9

    assert_resumes(path, uninterrupted)
    assert path.read_bytes().startswith(finished)
    records = [json.loads(line) for line in path.read_bytes().splitlines()[1:]]
    assert len(records) == len({(line["design"], line["replication"]) for line in records}) == 8


@pytest.mark.parametrize("kept", [0, 10, 150, -1, -40])
def test_file_cut_anywhere_resumes(path, uninterrupted, kept):
    monte_carlo(**STUDY, checkpoint=path)
    path.write_bytes(path.read_bytes()[:kept])
    assert_resumes(path, uninterrupted)
    assert len([json.loads(line) for line in path.read_bytes().splitlines()]) == 9


def test_interrupted_run_repeats_no_finished_fit(path):
    calls = []

    def method(data):
        calls.append(data.y[0])
        if len(calls) == 4:
            raise KeyboardInterrupt
        return data.y

    study = STUDY | {"methods": [method], "checkpoint": path}
    with pytest.raises(KeyboardInterrupt):
        monte_carlo(**study)
    first = monte_carlo(**study)
    pd.testing.assert_frame_equal(monte_carlo(**study), first, check_exact=True)
    assert (len(calls), len(set(calls))) == (9, 8)


def test_damaged_line_is_done_again(path, uninterrupted):
    monte_carlo(**STUDY, checkpoint=path)
    lines = path.read_bytes().splitlines(keepends=True)
    lines[3], lines[5] = b"\0\xff\0\n", b'{"design": 0}\n'
    path.write_bytes(b"".join(lines))
    with pytest.warns(SparseTDWarning, match=r"2 damaged lines \(4, 6\)"):
        assert_resumes(path, uninterrupted)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 4},
        {"replications": 5},
        {"level": 0.5},
        {"methods": {"chow-lin": {"intercept": True}, "interpolation": {}}},
        {"designs": STUDY["designs"] | {"p": 4}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_checkpoint_from_other_settings_is_refused_and_kept(path, change):
    monte_carlo(**STUDY, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(SparseTDError, match=rf"other settings \({next(iter(change))}:"):
        monte_carlo(**STUDY | change, checkpoint=path)
    assert path.read_bytes() == before


def test_function_with_other_code_is_another_setting(path):
    monte_carlo(**STUDY | {"methods": {"mine": lambda data: data.y}}, checkpoint=path)
    with pytest.raises(SparseTDError, match=r"other settings \(methods"):
        monte_carlo(**STUDY | {"methods": {"mine": lambda data: data.e}}, checkpoint=path)


@pytest.mark.parametrize(
    "scaled",
    [lambda by: lambda data: by * data.y, lambda by: lambda data, factor=by: factor * data.y],
    ids=["closure", "default"],
)
def test_function_made_with_another_number_is_another_setting(path, scaled):
    first = monte_carlo(**STUDY | {"methods": {"mine": scaled(0.5)}}, checkpoint=path)
    assert monte_carlo(**STUDY | {"methods": {"mine": scaled(0.5)}}, checkpoint=path).equals(first)
    with pytest.raises(SparseTDError, match=r"other settings \(methods"):
        monte_carlo(**STUDY | {"methods": {"mine": scaled(0.9)}}, checkpoint=path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"year,sales\n2020,1\n", "is not a checkpoint"),
        (b"no newline", "is not a checkpoint"),
        (b"\x80\x04\x95", "is not a checkpoint"),
        (b'{"format": "sparsetd-monte-carlo", "version": 2}\n', "format version 2"),
    ],
)
def test_other_file_is_refused_and_kept(path, content, message):
    path.write_bytes(content)
    with pytest.raises(SparseTDError, match=message):
        monte_carlo(**STUDY, checkpoint=path)
    assert path.read_bytes() == content


def test_path_that_cannot_be_written_is_refused(tmp_path):
    for place in (tmp_path, tmp_path / "absent" / "run.jsonl"):
        with pytest.raises(SparseTDError, match="cannot be opened"):
            monte_carlo(**STUDY, checkpoint=place)
