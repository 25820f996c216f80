import tracemalloc

import numpy as np
import pytest

from sparsetd import SparseTDError, disaggregate
from sparsetd.core import limits
from sparsetd.engine.threads import thread_limit
from sparsetd.methods.bayes.memory import peak_bytes
from tests import dense


@pytest.mark.filterwarnings("ignore:The 4 chains")
@pytest.mark.parametrize(("n", "d"), [(100, 100), (30, 300)])
def test_estimate_is_near_the_peak(n, d):
    Y, X, _ = dense.sample(0, n, d)
    disaggregate(Y[:10], X[:40, :5], method="bayes-spTD")
    tracemalloc.start()
    try:
        with thread_limit(1):
            disaggregate(Y, X, method="bayes-spTD", draws=10)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    with thread_limit(1):
        assert peak / 1.5 < peak_bytes(n, *X.shape) < peak * 1.5


@pytest.mark.filterwarnings("ignore:The totals are far from zero")
def test_fit_too_large_for_a_container_names_a_method_that_fits(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("60000000\n")
    monkeypatch.setattr(limits, "_CONTAINER_LIMITS", [tmp_path / "absent", tmp_path / "memory.max"])
    Y, X, _ = dense.sample(0, 60, 2500)
    with pytest.raises(SparseTDError, match="60 totals and 2,500 indicators needs") as raised:
        disaggregate(Y, X)
    (remedy,) = raised.value.remedies
    assert np.isfinite(disaggregate(Y, X, **{remedy.option: remedy.value}).values).all()


def test_memory_that_runs_out_later_gives_the_same_error(monkeypatch):
    monkeypatch.setattr(np.linalg, "eigh", lambda _: np.empty(2**62, np.uint8))
    with pytest.raises(SparseTDError) as raised:
        disaggregate(*dense.sample(0, 10, 5)[:2], method="bayes-spTD")
    assert raised.value.code == "out-of-memory"
