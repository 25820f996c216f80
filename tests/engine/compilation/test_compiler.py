import ctypes
import os
import signal
import sys
import threading

import numpy as np
import pytest

from sparsetd.engine.compilation import cache
from sparsetd.engine.compilation.compiler import CompiledKernel
from sparsetd.engine.progress import Cancelled, Monitor


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path])


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_within_a_kernel_that_returns_arrays_stays_a_keyboard_interrupt():
    def wait_for(flag, rng):
        total = 0.0
        while flag[0] == 0:
            total += rng.random()  # a call, so that the flag is read again
        return np.full(1, total), np.zeros(1)

    def interrupt():
        os.kill(os.getpid(), signal.SIGINT)
        flag[0] = 1

    compiled, flag = CompiledKernel(wait_for, lambda: None), np.zeros(1)
    rng = np.random.default_rng(0)
    compiled.call((np.ones(1), rng), {})
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.2, interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            compiled.call((flag, rng), {})
    finally:
        signal.signal(signal.SIGINT, usual)


def test_ctrl_c_in_a_callback_of_the_compiler_is_not_lost():
    @ctypes.CFUNCTYPE(None)
    def callback():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        CompiledKernel(lambda x: x + 1, callback).call((1,), {})


def test_cancelled_compilation_stops_and_can_be_repeated():
    monitor = Monitor()
    compiled = CompiledKernel(lambda x: x + 1, monitor.cancel)
    with monitor.watching(), pytest.raises(Cancelled):
        compiled.call((1,), {})
    assert compiled.call((1,), {}) == 2
