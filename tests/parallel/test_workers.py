"""The same results in one process, on joblib's workers and on a Dask cluster."""

import logging
import os
import pickle
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import joblib
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

from sparsetd import SparseTDWarning, disaggregate_many, monte_carlo
from sparsetd.core.errors import warn
from sparsetd.engine.threads import thread_count
from sparsetd.parallel.workers import isolated, run_all

STUDY = {"n_l": 12, "n": 48, "p": 20, "rho": [0.2, 0.8]}, ["spTD", "auto"], 4


class Watched:
    """Indicators that note each process that unpacks them, and can end the first to read them."""

    def __init__(self, values, folder, fatal=False):
        self.values, self.folder, self.fatal, self.home = values, folder, fatal, os.getpid()

    def __setstate__(self, state):
        self.__dict__ = state
        if os.getpid() != self.home:
            with open(self.folder / "unpacked", "a") as log:
                print(os.getpid(), file=log)

    def __array__(self, dtype=None, copy=None):
        if self.fatal and os.getpid() != self.home:
            die_once(self.folder)
        return self.values

    def unpackings(self):
        return Counter((self.folder / "unpacked").read_text().split())


def die_once(folder):
    try:
        (folder / "died").touch(exist_ok=False)
    except FileExistsError:
        return
    os._exit(1)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(68, 100))
    Y = (X[:, :3] @ rng.normal(size=(3, 40)) + rng.normal(size=(68, 40))).reshape(17, 4, 40).sum(1)
    Y[:, 5] = np.nan
    Y[:, 6] += 1000
    return Y, X


def run_batch(Y, X, **options):
    with pytest.warns(SparseTDWarning) as caught:
        batch = disaggregate_many(Y, X, method="spTD", **options)
    messages = [str(warning.message) for warning in caught if warning.category is SparseTDWarning]
    return batch.values.to_numpy().tobytes(), batch.errors, messages, batch[9].se.tobytes()


@pytest.fixture(scope="module")
def serial(data):
    return run_batch(*data)


@pytest.fixture(scope="module")
def serial_runs():
    return monte_carlo(*STUDY).drop(columns="time")


def assert_same_runs(runs, expected):
    pd.testing.assert_frame_equal(runs.drop(columns="time"), expected, check_exact=True)


def test_processes_give_the_same_batch_and_unpack_shared_data_once(data, serial, tmp_path):
    X = Watched(data[1], tmp_path)
    assert run_batch(data[0], X, n_jobs=2) == serial
    assert set(X.unpackings().values()) == {1}


def test_processes_give_the_same_study_and_checkpoint(serial_runs, tmp_path):
    assert_same_runs(monte_carlo(*STUDY, n_jobs=2, checkpoint=tmp_path / "run"), serial_runs)
    assert len((tmp_path / "run").read_bytes().splitlines()) == 1 + 8


def test_threads_give_the_same_batch(data, serial):
    with joblib.parallel_config(backend="threading", n_jobs=3):
        assert run_batch(*data) == serial


def test_process_is_restored_when_the_first_thread_to_enter_is_not_the_last_to_leave():
    before = threadpool_info(), warnings.showwarning
    with ThreadPoolExecutor(1) as other_thread, ExitStack() as second:
        with isolated() as mine:
            theirs = other_thread.submit(second.enter_context, isolated()).result()
            warn("mine")
        other_thread.submit(warn, "theirs").result()
        other_thread.submit(second.close).result()
    assert (mine, theirs) == (["mine"], ["theirs"])
    assert (threadpool_info(), warnings.showwarning) == before


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_each_worker_uses_one_thread(n_jobs):
    def threads(item):
        with isolated():
            blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
            return thread_count(), max(blas, default=1)

    assert set(run_all(threads, range(3), n_jobs)) == {(1, 1)}


def test_items_are_read_only_a_little_ahead_of_the_workers():
    read = []
    items = (read.append(item) or 0.25 for item in range(1000))
    with joblib.parallel_config(backend="threading"), warnings.catch_warnings(action="ignore"):
        next(run_all(time.sleep, items, 2))
    assert len(read) < 20


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # else its status port is fixed
            local_directory=tmp_path_factory.mktemp("dask"),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def on_dask(client):
    with joblib.parallel_config(backend="dask"):
        yield client


def test_cluster_gives_the_same_results(on_dask, data, serial, serial_runs, tmp_path):
    on_dask.wait_for_workers(2, timeout=120)
    X = Watched(data[1], tmp_path)
    assert run_batch(data[0], X) == serial
    assert X.unpackings() == {str(pid): 1 for pid in on_dask.run(os.getpid).values()}
    assert_same_runs(monte_carlo(*STUDY), serial_runs)


def test_cluster_is_sent_shared_data_once_and_keeps_nothing(on_dask, monkeypatch):
    on_dask.wait_for_workers(2, timeout=120)
    scheduler, shared, fetched, task_sizes = on_dask.cluster.scheduler, np.ones(500_000), [], []
    get = scheduler.handlers["publish_get"]
    monkeypatch.setitem(
        scheduler.handlers, "publish_get", lambda **ask: fetched.append(ask) or get(**ask)
    )
    for outcome in run_all(lambda item: time.sleep(0.02) or shared[item], range(40), None):
        assert outcome == 1
        task_sizes += [len(pickle.dumps(task.run_spec)) for task in scheduler.tasks.copy().values()]
    assert len(fetched) == 2
    assert max(task_sizes) < shared.nbytes / 100
    assert not on_dask.list_datasets()
    deadline = time.monotonic() + 10
    while scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not scheduler.tasks


def test_batch_survives_the_death_of_a_worker(on_dask, data, serial, tmp_path):
    assert run_batch(data[0], Watched(data[1], tmp_path, fatal=True)) == serial
    assert (tmp_path / "died").exists()


def test_study_survives_a_worker_that_dies_after_some_replications(on_dask, tmp_path):
    path = tmp_path / "run.jsonl"

    def method(data):
        if path.exists() and path.read_bytes().count(b"\n") > 3:
            die_once(tmp_path)
        time.sleep(0.05)
        return data.e

    expected = monte_carlo(STUDY[0], [method], 10, n_jobs=1).drop(columns="time")
    assert_same_runs(monte_carlo(STUDY[0], [method], 10, checkpoint=path), expected)
    assert (tmp_path / "died").exists()
    assert path.read_bytes().count(b"\n") == 1 + 20


def test_task_that_the_cluster_gives_up_on_is_an_error_and_not_a_hang(on_dask, monkeypatch):
    from distributed import KilledWorker

    monkeypatch.setattr(on_dask.cluster.scheduler, "allowed_failures", 0)
    with pytest.raises(KilledWorker):
        list(run_all(os._exit, [1], None))
