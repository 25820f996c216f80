"""Results follow the units of the data, up to the largest and smallest that are accepted."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sparsetd import aggregate, disaggregate
from sparsetd.fitting.dispatch import METHOD_NAMES

pytestmark = pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")

RNG = np.random.default_rng(0)
X = np.exp(0.05 * RNG.standard_normal(62).cumsum())
Y = aggregate(X * np.exp(0.02 * RNG.standard_normal(62).cumsum()))
# These take the indicator to be in the units of the series.
SAME_UNITS = ("denton", "uniform")


@pytest.mark.parametrize("method", METHOD_NAMES)
@pytest.mark.parametrize(("of_y", "of_x"), [(-320, 320), (320, -320), (320, 320), (-320, -320)])
def test_values_bands_and_draws_in_extreme_units(method, of_y, of_x):
    options = {"bias": "estimate"} if method == "cholette-dagum" else {}
    of_y, of_x = 2.0**of_y, 2.0 ** (of_y if method in SAME_UNITS else of_x)
    usual = disaggregate(Y, X, "sum", 4, method, **options)
    extreme = disaggregate(Y * of_y, X * of_x, "sum", 4, method, **options)
    assert_allclose(extreme.to_frame() / of_y, usual.to_frame(), rtol=1e-5)
    assert_allclose(extreme.nowcast() / of_y, usual.nowcast(), rtol=1e-5)
    assert_allclose(extreme.sample(3) / of_y, usual.sample(3), rtol=1e-5)
