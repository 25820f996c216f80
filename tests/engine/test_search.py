import numpy as np
import pytest

from sparsetd.engine.search import minimise_rho


def minimum(objective):
    return minimise_rho(objective, -0.999, 0.999, 1e-12)


@pytest.mark.parametrize("rho", [-0.9985, -0.4, 0.0, 1e-3, 0.77, 0.9985])
def test_smooth_minimum_is_found_to_eight_digits(rho):
    found = minimum(lambda rhos: np.cosh(np.arctanh(rhos) - np.arctanh(rho)))
    assert found == pytest.approx(rho, abs=1e-8)


def test_lowest_of_several_minima_wins_though_the_grid_favours_another():
    def objective(rhos):
        return np.minimum((rhos - np.tanh(0.6)) ** 2, 5 * (rhos + 0.22) ** 2 - 1e-3)

    assert minimum(objective) == pytest.approx(-0.22, abs=1e-7)


def test_minimum_at_a_limit_is_that_limit():
    assert (minimum(lambda rhos: rhos), minimum(lambda rhos: -rhos)) == (-0.999, 0.999)


def test_ties_go_to_a_non_negative_rho_near_zero():
    assert minimum(lambda rhos: (rhos**2 - 0.25) ** 2) == pytest.approx(0.5, abs=1e-7)
    assert minimum(np.zeros_like) == 0
