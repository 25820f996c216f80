import numpy as np
import pytest

from sparsetd import SparseTDError, TempDisaggDGP
from tests import dense
from tests.dense import assert_close


@pytest.mark.parametrize("conversion", dense.CONVERSIONS)
def test_totals_aggregate_the_series_but_not_its_extra_periods(conversion):
    data = TempDisaggDGP(5, 22, 3, p=4, agg_mat=conversion, seed=0)
    assert_close(data.y, data.X @ data.beta + data.e)
    assert_close(data.Y, dense.aggregation_matrix(conversion, [3] * 5, after=7) @ data.y)


@pytest.mark.parametrize(
    ("method", "Sigma"),
    [
        ("Chow-Lin", dense.chow_lin(40, 0.8)),
        ("spTD", dense.chow_lin(40, 0.8)),
        ("Fernandez", dense.litterman(40, 0)),
        ("Litterman", dense.litterman(40, 0.8)),
        ("Denton-Cholette", np.eye(40)),
    ],
)
def test_errors_have_the_covariance_of_their_method(method, Sigma):
    errors = TempDisaggDGP(10, 40, method=method, rho=0.8, sd_e=3, seed=0, simul=True).e
    shocks = TempDisaggDGP(10, 40, rho=0, seed=0, simul=True).e
    assert_close(errors, 3 * np.linalg.cholesky(Sigma) @ shocks)


def test_draws_have_the_moments_asked_for():
    data = TempDisaggDGP(1000, 4000, p=200, beta=2, mean_X=5, sd_X=3, seed=0)
    assert (data.X.mean(), data.X.std()) == pytest.approx((5, 3), abs=0.02)
    assert (data.e.mean(), data.e.std()) == pytest.approx((0, 1), abs=0.05)
    assert set(data.beta) == {-2, 2}
    assert np.mean(data.beta > 0) == pytest.approx(0.5, abs=0.11)


def test_indicators_may_be_correlated_or_random_walks():
    X = TempDisaggDGP(1000, 4000, p=3, indicators="correlated", correlation=0.7, seed=0).X
    assert np.cov(X.T) == pytest.approx(0.7 + 0.3 * np.eye(3), abs=0.07)
    walks = TempDisaggDGP(5, 20, p=3, indicators="random-walk", seed=0).X
    assert_close(walks, TempDisaggDGP(5, 20, p=3, seed=0).X.cumsum(axis=0))


@pytest.mark.parametrize(("sparsity", "zeros"), [(1, 0), (0, 0), (0.5, 5), (0.87, 9)])
def test_sparsity_is_the_share_of_zeros_except_that_one_zeroes_none(sparsity, zeros):
    assert np.sum(TempDisaggDGP(2, 8, p=10, sparsity=sparsity).beta == 0) == zeros


@pytest.mark.parametrize("count", [0, 3, 5])
def test_whole_sparse_option_zeroes_the_last_coefficients(count):
    beta = TempDisaggDGP(2, 8, p=5, sparse_option=count).beta
    assert np.abs(beta).tolist() == [1] * (5 - count) + [0] * count


def test_denton_adds_noise_to_its_single_indicator():
    data = TempDisaggDGP(3, 12, beta=5, method="Denton", seed=0)
    assert_close(data.y - data.e, data.X[:, 0])


def test_seed_repeats_everything_and_simul_only_the_design():
    assert np.array_equal(*(TempDisaggDGP(3, 12, p=5, seed=7).y for _ in range(2)))
    assert (TempDisaggDGP(3, 12).X != TempDisaggDGP(3, 12).X).all()
    first, second = (TempDisaggDGP(3, 12, p=9, sparsity=0.5, simul=True) for _ in range(2))
    assert np.array_equal(first.X * first.beta, second.X * second.beta)
    assert (first.e != second.e).all()


def test_equal_seeds_do_not_make_the_errors_a_copy_of_the_indicator():
    data = TempDisaggDGP(250, 1000, simul=True, set_seed=1, seed=1)
    assert abs(np.corrcoef(data.X[:, 0], data.e)[0, 1]) < 0.1


def test_spellings_of_disaggregatets_work():
    theirs = TempDisaggDGP(2, 6, aggRatio=3, aggMat="last", simul=True, setSeed=3, seed=0)
    ours = TempDisaggDGP(2, 6, 3, agg_mat="last", simul=True, set_seed=3, seed=0)
    for name, own in {"Y": "Y", "X": "X", "y": "y", "Beta": "beta", "e": "e"}.items():
        assert np.array_equal(getattr(theirs, f"{name}_Gen"), getattr(ours, own))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 7}, "2 totals of 4 need 8"),
        ({"n": 10**9}, "the limit is"),
        ({"p": 0}, "at least 1"),
        ({"rho": 1}, "above -1 and below 1"),
        ({"sparsity": 50}, "from 0 to 1"),
        ({"sparse_option": 2}, "from 0 to 1"),
        ({"sd_e": -1}, "sd_e=-1 is not allowed"),
        ({"method": "Denton", "p": 2}, "single indicator"),
        ({"method": "Fernandes"}, "Did you mean 'Fernandez'"),
        ({"sparsety": 0.5}, "Did you mean 'sparsity'"),
        ({"seed": "x"}, "not a seed"),
    ],
)
def test_bad_argument_is_refused(options, message):
    with pytest.raises(SparseTDError, match=message):
        TempDisaggDGP(**{"n_l": 2, "n": 8} | options)


def test_random_state_seeds_the_errors_of_a_fixed_design():
    one, same, other = (
        TempDisaggDGP(5, 20, simul=True, seed=np.random.RandomState(seed)) for seed in (1, 1, 2)
    )
    assert one.e.tolist() == same.e.tolist() != other.e.tolist()
