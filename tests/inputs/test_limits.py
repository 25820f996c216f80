"""What is too large is refused before it is allocated."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from sparsetd import SparseTDError, disaggregate
from sparsetd.core.limits import check_size

YEARS = pd.Series([1.0, 2.0, 3.0], pd.period_range("2019", periods=3, freq="Y"))


@pytest.mark.parametrize(
    ("Y", "options", "size"),
    [
        (YEARS, {"to": "ns"}, "94,694,400,000,000,000 periods"),
        (YEARS.to_timestamp().tz_localize("UTC"), {"to": "second"}, "94,694,400 periods"),
        (YEARS, {"agg_ratio": 10**30}, "periods"),
        ([1, 2, 3], {"to": 10**9}, "3,000,000,000 periods"),
        ([1, 2], {"agg_ratio": [10**19, 1]}, "10,000,000,000,000,000,001 periods"),
        (YEARS, {"X": np.broadcast_to(1.0, (10**6, 10**3))}, "1,000,000,000 values"),
    ],
)
def test_oversized_request_is_refused_by_its_size_without_allocating(Y, options, size):
    tracemalloc.start()
    try:
        with pytest.raises(SparseTDError, match=f"{size}, and the limit is"):
            disaggregate(Y, **options)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_limits_are_those_of_the_manual():
    check_size(20_000_000, 12)
    with pytest.raises(SparseTDError, match="limit is 20,000,000"):
        check_size(20_000_001)
    with pytest.raises(SparseTDError, match="limit is 250,000,000"):
        check_size(20_000_000, 13)


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_magnitudes_whose_squares_leave_the_floats_are_refused(scale):
    X = np.arange(1.0, 13)
    with pytest.raises(SparseTDError, match=r"in Y .* Rescale"):
        disaggregate(YEARS * scale, X)
    with pytest.raises(SparseTDError, match=r"in column 0 of X .* Rescale"):
        disaggregate(YEARS, -X * scale)
