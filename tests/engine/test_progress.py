import io
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from sparsetd import disaggregate, disaggregate_many
from sparsetd.engine import progress, sampler, threads
from sparsetd.engine.progress import Cancelled, Monitor, progress_bar
from tests import dense

Y, X, _ = dense.sample(0, 20, 30)
LONG_WORK = {
    "draws": lambda: disaggregate(Y, X, method="bayes-spTD", draws=10**9),
    "rho": lambda: disaggregate(Y, X, method="spTD", rho_grid=np.linspace(0, 0.9, 100_000)),
    "series": lambda: disaggregate_many(pd.DataFrame(np.tile(Y[:, None], 500)), X, method="spTD"),
}


@pytest.fixture
def terminal(monkeypatch):
    def attach(is_terminal=True):
        stream = io.StringIO()
        stream.isatty = lambda: is_terminal
        monkeypatch.setattr("sys.stderr", stream)
        return stream

    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    return attach


@pytest.mark.parametrize("label", LONG_WORK)
def test_another_thread_follows_and_cancels_long_work(label):
    monitor = Monitor()
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(monitor.watching()(LONG_WORK[label]))
        while not work.done() and not ((seen := monitor.progress) and seen.done):
            time.sleep(0.001)
        monitor.cancel()
    assert isinstance(work.exception(), Cancelled)
    assert (seen.label, monitor.progress) == (label, None)
    assert 0 < seen.done < seen.total


@pytest.mark.parametrize("is_terminal", [True, False])
def test_sampler_shows_progress_only_on_a_terminal(terminal, is_terminal):
    stream = terminal(is_terminal)
    disaggregate(Y, X, method="bayes-spTD", draws=600, chains=2)
    assert ("draws" in stream.getvalue()) == is_terminal


def test_work_within_other_work_draws_no_bar(terminal):
    stream = terminal()
    with progress_bar(2, "outer"), progress_bar(2, "inner"):
        pass
    assert "outer" in stream.getvalue()
    assert "inner" not in stream.getvalue()


@pytest.mark.parametrize("method", ["bayes-spTD", "spTD", "chow-lin"])
def test_pauses_do_not_change_the_result(method, monkeypatch):
    def fit():
        return disaggregate(Y, X[:, :5], method=method, intercept=True).values

    usual = fit()
    monkeypatch.setattr(threads, "_WORTH_A_THREAD", 0)
    for module in threads, sampler:
        monkeypatch.setattr(module, "WORK_BETWEEN_PAUSES", 1)
    np.testing.assert_array_equal(fit(), usual)
