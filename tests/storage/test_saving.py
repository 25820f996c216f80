import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sparsetd import SparseTDError, aggregate, disaggregate, disaggregate_many, load
from sparsetd.fitting.dispatch import METHOD_NAMES
from sparsetd.storage import archive

RELEASED = Path(__file__).parents[1] / "released"
pytestmark = pytest.mark.filterwarnings("ignore:The totals are far from zero")

QUARTERS = pd.period_range("2000Q1", periods=68, freq="Q")
RNG = np.random.default_rng(0)
X = pd.DataFrame(
    100 * np.exp(0.02 * RNG.standard_normal((68, 2)).cumsum(axis=0)), QUARTERS, ["a", "b"]
)
TRUTH = (X["a"] + 0.3 * RNG.standard_normal(68)).rename("y")
Y = aggregate(TRUTH)
RAGGED = X[:62].mask(np.eye(62, 2, -60, bool))


def again(result, folder):
    return load(result.save(folder / "model.sptd"))


def assert_same(loaded, result):
    pd.testing.assert_frame_equal(loaded.to_frame(), result.to_frame(), check_exact=True)
    np.testing.assert_array_equal(loaded.sample(5), result.sample(5))
    assert (loaded.summary(), loaded.notes) == (result.summary(), result.notes)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_gives_the_same_bands_draws_and_updates(method, tmp_path):
    result = disaggregate(Y[:15], RAGGED[["a"]], method=method)
    loaded = again(result, tmp_path)
    assert_same(loaded, result)
    updated = result.update(Y[15:16], X[["a"]])
    assert_same(loaded.update(Y[15:16], X[["a"]]), updated)
    assert_same(again(updated, tmp_path), updated)


@pytest.mark.parametrize(
    "options",
    [
        {"log": True, "bounds": (50, None)},
        {"known": TRUTH[-8:-6], "breaks": [pd.Period("2008Q2")], "outliers": 2003},
        {"seasonal": "none", "seed": np.random.default_rng(1), "keep": {"a"}},
        {"method": "spTD", "intercept": True, "rho_grid": np.array([0.1, 0.5])},
        {"to": "monthly"},
    ],
    ids=lambda options: "-".join(options),
)
def test_settings_survive_and_a_refit_uses_them(options, tmp_path):
    result = disaggregate(Y[:15], RAGGED, **options)
    loaded = again(result, tmp_path)
    assert_same(loaded, result)
    assert_same(loaded.update(Y[15:16], X, refit=True), result.update(Y[15:16], X, refit=True))


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.Index(list("abcd")),
        pd.MultiIndex.from_product([["a"], range(4)]),
        pd.period_range("2019", periods=4, freq="Y-MAR"),
        pd.date_range("2019", periods=4, freq="YS", tz="Europe/Zurich"),
        pd.date_range("2019", periods=4, freq="YS", tz="+05:30"),
        pd.IntervalIndex.from_breaks(pd.date_range("2019", periods=5, freq="28D"), "left"),
    ],
    ids=lambda index: str(getattr(index, "dtype", None)),
)
def test_labels_survive(index, tmp_path):
    totals = [3.0, 5, 4, 8] if index is None else pd.Series([3.0, 5, 4, 8], index, name=("a", 1))
    result = disaggregate(
        totals, **({"to": "M"} if isinstance(index, pd.IntervalIndex) else {"agg_ratio": 4})
    )
    assert_same(again(result, tmp_path), result)


def test_batch_keeps_its_balance_failures_and_one_copy_of_shared_indicators(tmp_path):
    truth = pd.DataFrame({name: TRUTH * (1 + name) + RNG.standard_normal(68) for name in range(3)})
    batch = disaggregate_many(aggregate(truth)[:15], X[:60], total=truth.sum(axis=1), pool=True)
    loaded = again(batch, tmp_path)
    for view in (
        lambda own: own.to_frame(),
        lambda own: own.sum(),
        lambda own: own.pooled.to_frame(),
    ):
        pd.testing.assert_frame_equal(view(loaded), view(batch))
    updated = loaded.update(aggregate(truth)[15:], X)
    assert_allclose(updated.values, batch.update(aggregate(truth)[15:], X).values)
    assert_allclose(updated.values.sum(axis=1), truth.sum(axis=1))
    assert (tmp_path / "model.sptd").read_bytes().count(np.ascontiguousarray(X[:60]).tobytes()) == 1


@pytest.mark.parametrize("name", ["result", "batch"])
def test_files_of_version_1_open_whole(name):
    expected = json.loads((RELEASED / "model-1.json").read_text())[name]
    loaded = load(RELEASED / f"model-1-{name}.sptd")
    assert_allclose(loaded.to_frame(), expected["table"], rtol=1e-7)
    assert_allclose(loaded.update(X=X).values, expected["updated"], rtol=1e-7)


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, content in members.items():
            new.writestr(name, change(content) if name == member else content)


def flipped(path):
    content = bytearray(path.read_bytes())
    content[-400] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-50]), "is damaged"),
        (flipped, "is damaged"),
        (lambda path: path.write_text("year,y\n2020,1\n"), "not a file that sparsetd saved"),
        (
            lambda path: rewritten(
                path, "contents.json", lambda own: own.replace(b"LinearModel", b"Popen")
            ),
            "unknown kind of value, 'Popen'",
        ),
        (
            lambda path: rewritten(
                path, "header.json", lambda own: own.replace(b'version": 1', b'version": 2')
            ),
            "format version 2.* Upgrade",
        ),
        (Path.unlink, "There is no file"),
    ],
)
def test_bad_file_gets_a_clear_error(spoil, message, tmp_path):
    spoil(path := disaggregate(Y, X, method="chow-lin").save(tmp_path / "model.sptd"))
    with pytest.raises(SparseTDError, match=message):
        load(path)


def test_oversized_file_is_refused_and_a_failed_save_keeps_the_earlier_one(tmp_path, monkeypatch):
    path = disaggregate(Y, X, method="chow-lin").save(tmp_path / "model.sptd")
    before = path.read_bytes()
    monkeypatch.setattr(archive, "MAX_BYTES", 1000)
    for attempt in (load, disaggregate(Y, X, method="ols").save):
        with pytest.raises(SparseTDError, match="the limit is"):
            attempt(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
