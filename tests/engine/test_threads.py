import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sparsetd import disaggregate
from sparsetd.engine.threads import thread_count, thread_limit, thread_map
from tests import dense


@pytest.mark.parametrize("method", ["spTD", "adaptive-spTD"])
def test_result_is_identical_on_any_number_of_threads(method):
    Y, X, _ = dense.sample(0, 30, 120)

    def fit(threads):
        with thread_limit(threads):
            result = disaggregate(Y, X, method=method, intercept=True)
        return np.concatenate([result.values, result.path.bic])

    alone = fit(1)
    with ThreadPoolExecutor(4) as callers:
        assert all(np.array_equal(other, alone) for other in callers.map(fit, [2, 3, 7, 40]))


def test_pieces_run_at_the_same_time_and_come_back_in_order():
    together = threading.Barrier(3, timeout=30)

    def negated(item):
        together.wait()
        return -item

    with thread_limit(3):
        assert thread_map(negated, range(6)) == [0, -1, -2, -3, -4, -5]


def test_an_error_in_one_piece_reaches_the_caller():
    with thread_limit(3), pytest.raises(ZeroDivisionError):
        thread_map(lambda item: 1 / item, [3, 2, 0, 1])


def test_limit_ends_with_its_block():
    usual = thread_count()
    with thread_limit(usual + 1):
        assert thread_count() == usual + 1
    assert thread_count() == usual


def test_fits_run_in_a_thread_that_outlives_the_main_one():
    code = """
import threading, numpy as np, sparsetd

def fit():
    threading.main_thread().join()
    X = np.random.default_rng(0).normal(size=(40, 4))
    Y = sparsetd.aggregate(X[:, 0] + X[:, 1] ** 2)
    print(len(sparsetd.disaggregate(Y, X, method="bayes-spTD").interval()))
    print(len(sparsetd.disaggregate_many({"a": Y, "b": 2 * Y}, X, method="chow-lin")))

threading.Thread(target=fit).start()
"""
    environment = os.environ | {"NUMBA_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    run = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert run.stdout.split() == ["40", "2"], run.stderr
