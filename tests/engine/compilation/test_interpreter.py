import json
import os
import subprocess
import sys

import numpy as np
import pytest

from sparsetd.engine.compilation import Kernel, interpreter, kernel
from sparsetd.engine.compilation.interpreter import TooMuchWork, interpret

FITS = """
import json, sys, warnings, numpy as np, sparsetd
from sparsetd.engine import compilation
compilation._WORTH_LOADING = 10**9
warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
X = 10 + rng.normal(size=(50, 3)).cumsum(axis=0)
Y = sparsetd.aggregate(X[:48, 0] + rng.normal(size=48).cumsum())
fits = [sparsetd.disaggregate(Y, X[:, :1], agg_ratio=4, method="denton-cholette")]
for method in "chow-lin", "litterman", "dynamic-maxlog", "spTD", "adaptive-spTD":
    fits.append(sparsetd.disaggregate(Y, X, agg_ratio=4, method=method, intercept=True))
print(json.dumps(["numba" in sys.modules, [[*fit.values, *fit.se] for fit in fits]]))
"""


def python(code, **settings):
    environment = os.environ | {"SPARSETD_COMPILE": ""} | settings
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)


def test_interpreted_and_compiled_fits_agree():
    (loaded, plain), (forced, compiled) = (
        json.loads(python(FITS, SPARSETD_COMPILE=setting)) for setting in ("", "always")
    )
    assert (loaded, forced) == (False, True)
    np.testing.assert_allclose(plain, compiled, rtol=1e-12)


def test_small_command_loads_nothing_slow(tmp_path):
    years = "".join(f"{1980 + i},{100 + i + i % 3}\n" for i in range(36))
    quarters = "".join(f"{1980 + i // 4}Q{i % 4 + 1},{50 + i + i % 7}\n" for i in range(144))
    (tmp_path / "Y.csv").write_text("date,Y\n" + years)
    (tmp_path / "X.csv").write_text("date,X\n" + quarters)
    Y, X, output = (str(tmp_path / f"{name}.csv") for name in ("Y", "X", "output"))
    arguments = ["run", Y, X, "-m", "chow-lin", "-o", output]
    code = f"import sys, sparsetd.cli; sparsetd.cli.main({arguments}, standalone_mode=False)"
    loaded = python(f"{code}; print(*sys.modules)").split()
    slow = {f"scipy.{part}" for part in ("linalg", "optimize", "signal", "sparse", "stats")}
    assert "sparsetd.engine.filter" in loaded
    assert (slow | {"numba", "joblib", "tqdm"}).intersection(loaded) == set()


@kernel
def count_up(counts, rounds):
    for _ in range(rounds):
        for i in range(len(counts)):
            counts[i] += 1


@pytest.fixture
def new_process(monkeypatch):
    monkeypatch.setattr(interpreter, "_passes", 0)
    monkeypatch.setattr(Kernel, "always_compile", False)


def test_call_that_proves_too_long_leaves_its_arguments_as_they_were(new_process):
    counts = np.zeros(10)
    interpret(count_up.interpreted, (counts, 2), {}, allowance=200)
    with pytest.raises(TooMuchWork):
        interpret(count_up.interpreted, (counts, 50), {}, allowance=200)
    assert counts.tolist() == [2] * 10


def test_fits_after_one_that_needed_compiled_code_are_not_interpreted(new_process):
    count_up(np.zeros(10**7), 1)
    Kernel.before_a_fit()
    passes = interpreter._passes
    assert kernel(lambda x: x + 1)(1) == 2
    assert interpreter._passes == passes


def test_division_by_zero_gives_infinity_as_in_compiled_code(new_process):
    assert kernel(lambda x: 1.0 / x)(0.0) == np.inf
