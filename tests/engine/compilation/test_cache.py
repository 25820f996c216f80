import os
import shutil
from pathlib import Path

import numba
import pytest

from sparsetd.engine.compilation import cache, sources
from sparsetd.engine.compilation.cache import KernelCache


def double(x):
    return 2 * x


def is_loaded(digest="source"):
    """Run a kernel as a new process would, and say whether it came from the cache."""
    compiled = numba.njit(double)
    compiled._cache = KernelCache("double", digest, lambda: None)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "PACKAGE", tmp_path / "package")
    numba.config.reload_config()
    yield tmp_path / "cache" / "sparsetd-kernels"
    monkeypatch.undo()
    numba.config.reload_config()


def test_kernel_is_loaded_only_for_the_same_source(folder):
    assert [is_loaded(digest) for digest in "aaba"] == [False, True, False, True]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda good: good[:-9], lambda good: good[:900] + b"\0\1\2" + good[903:]],
)
def test_damaged_file_is_replaced(folder, damage):
    is_loaded()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_full_disk_leaves_nothing_behind(folder, monkeypatch):
    def write_a_part(path, content):
        path.write_text("part")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_a_part)
    assert not is_loaded()
    assert list(folder.iterdir()) == []


def test_read_only_folder_is_read_and_the_next_one_is_written(folder, monkeypatch):
    is_loaded("built into the image")
    monkeypatch.setattr(os, "access", lambda path, mode: path != folder)
    assert is_loaded("built into the image")
    assert [is_loaded("new"), is_loaded("new")] == [False, True]
    assert len(list(folder.iterdir())) == 1


def test_files_used_longest_ago_make_room(folder, monkeypatch):
    for time, digest in enumerate("ab"):
        is_loaded(digest)
        newest = max(folder.iterdir(), key=os.path.getmtime)
        os.utime(newest, (time, time))
    monkeypatch.setattr(cache, "_MOST_BYTES", 2.5 * newest.stat().st_size)
    assert [is_loaded(digest) for digest in "acab"] == [True, False, True, False]


@pytest.mark.parametrize(
    ("edited", "matters"),
    [
        ("engine/selection.py", True),
        ("engine/filter.py", True),
        ("engine/smoother.py", True),  # by way of `from sparsetd.engine import smoother`
        ("engine/compilation/__init__.py", True),
        ("engine/sampler.py", False),
    ],
)
def test_digest_follows_imported_content_but_not_paths(tmp_path, monkeypatch, edited, matters):
    def digest_of_copy(name, addition):
        package = tmp_path / name
        shutil.copytree(original, package, ignore=shutil.ignore_patterns("__pycache__"))
        with (package / edited).open("a") as file:
            file.write(addition)
        monkeypatch.setattr(sources, "PACKAGE", package)
        return sources.source_digest(package / "engine/selection.py")

    original = sources.PACKAGE
    digest = sources.source_digest(original / "engine/selection.py")
    assert digest_of_copy("same", "") == digest
    assert (digest_of_copy("edited", "LIMIT = 2\n") != digest) == matters
