import numpy as np
import pandas as pd
import pytest

from sparsetd import aggregate


@pytest.fixture
def data():
    """Twelve annual totals, and quarterly and monthly indicators that run half a year longer."""
    rng = np.random.default_rng(3)
    quarters = pd.period_range("2000Q1", periods=50, freq="Q")
    exports, imports = 100 + np.cumsum(rng.normal(1, 3, (2, 50)), axis=1)
    sales = pd.Series(20 + 2 * exports + 0.5 * imports + np.cumsum(rng.normal(size=50)), quarters)
    months = pd.period_range("2000-01", periods=150, freq="M")
    return {
        "sales.a": aggregate(sales),
        "exports.q": pd.Series(exports, quarters),
        "imports.q": pd.Series(imports, quarters),
        "orders.m": pd.Series(np.repeat(exports, 3) + rng.normal(size=150), months),
    }


@pytest.fixture
def Y(data):
    return data["sales.a"].to_numpy(copy=True)


@pytest.fixture
def X(data):
    return np.column_stack([data["exports.q"], data["imports.q"]])[:48]


@pytest.fixture
def table(Y, X):
    """The twelve whole years in long format, with the second indicator as Z."""
    grid = {"Index": np.repeat(np.arange(2000, 2012), 4), "Grain": np.tile([1, 2, 3, 4], 12)}
    return pd.DataFrame(grid | {"y": np.repeat(Y, 4), "X": X[:, 0], "Z": X[:, 1]})
