import numpy as np
import pytest
from scipy import stats

from sparsetd.core.predictive import Spread


@pytest.mark.parametrize("probability", [0.0005, 0.05, 0.5, 0.95])
@pytest.mark.parametrize("disparity", [0.3, 3.0])
def test_quantile_of_a_mixture_has_its_probability(probability, disparity):
    rng = np.random.default_rng(0)
    offsets, scales = rng.normal(0, 2, (200, 3)), np.exp(rng.normal(0, disparity, (200, 3)))
    dofs, weights = np.array([2, 15, np.inf]), np.array([0.1, 0.6, 0.3])
    quantile = Spread(offsets, scales, dofs, weights).quantile(probability)
    reached = stats.t.cdf((quantile[:, None] - offsets) / scales, dofs) @ weights
    assert reached == pytest.approx(probability, abs=1e-6)


def test_component_without_uncertainty_holds_its_share_at_one_point():
    spread = Spread(np.zeros((1, 2)), np.array([[0, 1e6]]), np.full(2, 5.0), np.array([0.99, 0.01]))
    assert spread.band(np.array([7.0]), 0.9, False)[0] == pytest.approx([7, 7], abs=1e-2)


def test_standard_error_counts_the_distance_between_components():
    parts = [Spread.single(np.array([3.0]), 9).shifted(np.array([shift])) for shift in (-4, 4)]
    assert Spread.mixture(parts, np.array([0.5, 0.5])).standard_error() == pytest.approx([5])


def test_equal_certain_and_unknown_components_give_their_own_quantile():
    scales = np.array([[2, 2], [0, 0], [1, np.nan]])
    spread = Spread(np.ones((3, 2)), scales, np.full(2, np.inf), np.array([0.3, 0.7]))
    for probability in (0.1, 0.9):
        expected = [stats.norm.ppf(probability, 1, 2), 1, np.nan]
        assert spread.quantile(probability) == pytest.approx(expected, nan_ok=True)
