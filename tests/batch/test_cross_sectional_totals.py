import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, null_space, toeplitz
from scipy.optimize import minimize

from sparsetd import SparseTDError, aggregate, disaggregate, disaggregate_many

QUARTERS = pd.period_range("2000Q1", periods=40, freq="Q")


@pytest.fixture
def x():
    return pd.Series(np.random.default_rng(0).uniform(1, 2, 40), QUARTERS, name="x")


@pytest.fixture
def truth(x):
    noise = np.exp(np.random.default_rng(1).normal(size=(40, 3)) * [0.02, 0.3, 1.2])
    return pd.DataFrame(noise * x.to_numpy()[:, None], QUARTERS, ["calm", "middling", "wild"])


def assert_adds_up(values, Y, total, agg_mat="sum"):
    known = total.notna()
    np.testing.assert_allclose(values.sum(axis=1)[known], total[known], rtol=1e-11, atol=1e-13)
    np.testing.assert_allclose(aggregate(values, agg_mat).where(Y.notna()), Y, 1e-11, 1e-13)


@pytest.mark.parametrize(
    ("agg_mat", "options"),
    [
        *((rule, {}) for rule in ("sum", "average", "first", "last")),
        *(("sum", {"method": name}) for name in ("denton-cholette", "litterman", "ensemble")),
        ("sum", {"method": "denton-cholette", "h": 2}),
        ("sum", {"method": "spTD", "intercept": True}),
        ("sum", {"log": True}),
        ("last", {"bounds": (0, None)}),
    ],
    ids=str,
)
def test_both_sets_of_totals_hold_and_each_result_agrees(truth, x, agg_mat, options):
    Y, total = aggregate(truth, agg_mat), truth.sum(axis=1)
    batch = disaggregate_many(Y, x, agg_mat, total=total, **options)
    assert_adds_up(batch.values, Y, total, agg_mat)
    for name, result in batch.items():
        pd.testing.assert_series_equal(result.values, batch.values[name], check_exact=True)
        assert "add up to total" in result.notes[-1]


@pytest.mark.parametrize("bounds", [None, (0.8, None)])
def test_change_is_the_smallest_given_each_series_covariance(truth, x, bounds):
    truth, x, rho = truth.iloc[:12] + 0.8, x.iloc[:12], 0.6
    truth.iloc[5] = 0.85
    Y, total = aggregate(truth), truth.sum(axis=1)
    options = {"method": "chow-lin-fixed", "rho": rho, "bounds": bounds}
    before = disaggregate_many(Y, x, **options)
    start = before.values.to_numpy().T.ravel()

    C, sigma = np.kron(np.eye(3), np.ones(4)), toeplitz(rho ** np.arange(12))
    unit = np.diag(sigma - sigma @ C.T @ np.linalg.solve(C @ sigma @ C.T, C @ sigma)).mean()
    variances = [np.mean(before[name].se ** 2) / unit for name in Y]
    precision = block_diag(*(np.linalg.inv(variance * sigma) for variance in variances))
    free = null_space(np.vstack([block_diag(C, C, C), np.hstack([np.eye(12)] * 3)]))
    feasible = truth.to_numpy().T.ravel()
    best = minimize(
        lambda z: (feasible + free @ z - start) @ precision @ (feasible + free @ z - start),
        np.zeros(free.shape[1]),
        jac=lambda z: 2 * free.T @ precision @ (feasible + free @ z - start),
        constraints=[{"type": "ineq", "fun": lambda z: feasible + free @ z - 0.8}] * bool(bounds),
        method="SLSQP",
        tol=1e-13,
        options={"maxiter": 500},
    )
    after = disaggregate_many(Y, x, total=total, **options).values.to_numpy().T.ravel()
    np.testing.assert_allclose(after, feasible + free @ best.x, atol=1e-5)
    assert bounds is None or after.min() == pytest.approx(0.8, abs=1e-6)


def test_least_certain_series_moves_most_and_comes_nearer_the_truth(truth, x):
    before = disaggregate_many(aggregate(truth), x).values
    after = disaggregate_many(aggregate(truth), x, total=truth.sum(axis=1)).values
    moved = (after - before).abs().mean()
    assert moved["wild"] > 5 * moved["middling"] > 100 * moved["calm"]
    assert (after - truth)["wild"].std() < 0.3 * (before - truth)["wild"].std()


def test_bounds_hold_with_an_idle_site_and_a_shutdown(truth, x):
    truth = truth.assign(idle=0.0)
    truth.iloc[9], truth.iloc[20:24, 1] = 0.0, 0.0
    Y, total = aggregate(truth), truth.sum(axis=1)
    assert disaggregate_many(Y, x, total=total, bounds=(None, None)).values.min(axis=None) < -0.1
    assert disaggregate_many(Y, x, total=total).values.min(axis=None) == 0
    batch = disaggregate_many(Y, x, total=total, bounds=(0, truth.max(axis=None)))
    assert_adds_up(batch.values, Y, total)
    assert 0 <= batch.values.min(axis=None) <= batch.values.max(axis=None) <= truth.max(axis=None)
    assert batch["wild"].interval()["lower"].min() == 0


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(truth, x, scale):
    def run(y):
        return disaggregate_many(aggregate(y), x, total=y.sum(axis=1), bounds=(0, None)).values

    np.testing.assert_allclose(run(truth * scale) / scale, run(truth), atol=1e-5)


def test_tiny_series_beside_huge_ones_keeps_its_totals(truth, x):
    truth = truth * [1e9, 1e-4, 1]
    batch = disaggregate_many(aggregate(truth), x, total=truth.sum(axis=1), bounds=(0, None))
    assert_adds_up(batch.values, aggregate(truth), truth.sum(axis=1))


def test_unknown_totals_on_either_side_are_left_free(truth, x):
    Y, total = aggregate(truth), truth.sum(axis=1)
    Y.iloc[-1, 2], Y.iloc[3], total.iloc[:6] = np.nan, np.nan, np.nan
    batch = disaggregate_many(Y, x, total=total)
    assert_adds_up(batch.values, Y, total)
    # The total and the other columns reveal the one annual figure that is missing.
    assert batch["wild"].nowcast().loc["2009", "value"] == pytest.approx(truth["wild"][-4:].sum())


def test_series_that_cannot_tell_their_uncertainty_move_pro_rata():
    batch = disaggregate_many({"a": [20.0], "b": [60.0]}, agg_ratio=2, total=[36, 44])
    np.testing.assert_allclose(batch.values, [[9, 27], [11, 33]])


def test_prediction_keeps_the_change_and_lets_it_fade(truth, x):
    Y, total = aggregate(truth).iloc[:-1], truth.sum(axis=1)
    options = {"method": "chow-lin-fixed", "rho": 0.5}
    before = disaggregate_many(Y, x[:-4], **options)["wild"]
    after = disaggregate_many(Y, x[:-4], total=total, **options)["wild"]
    change = (after.predict(x) - before.predict(x)).to_numpy()
    np.testing.assert_allclose(change[:-4], after.values - before.values, atol=1e-12)
    np.testing.assert_allclose(change[-4:], change[-5] * 0.5 ** np.arange(1, 5))


def test_total_is_aligned_by_date(truth, x):
    total = truth.sum(axis=1)
    values = disaggregate_many(aggregate(truth)[2:], x[8:], total=total.to_timestamp()[::-1]).values
    assert_adds_up(values, aggregate(truth)[2:], total[8:])


def test_rounding_error_in_the_total_is_no_contradiction(truth, x):
    total = truth.sum(axis=1) * (1 + 2e-10)
    values = disaggregate_many(aggregate(truth), x, total=total).values
    assert_adds_up(values, aggregate(truth), truth.sum(axis=1))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda total: total + 2.5 * (QUARTERS == "2004Q2"), "each other in 2004: .* gap of 2.5"),
        (lambda total: total * (1 + 1e-7), "in 2000: .* more than rounding explains"),
        (lambda total: total[:-2], "no value for 2009Q3 to 2009Q4"),
        (lambda total: total[1:-2], "no value for 2000Q1, 2009Q3 to 2009Q4"),
        (lambda total: total.to_numpy()[:-2], "38 values and the series have 40"),
        (aggregate, "total is annual and the series are quarterly"),
        (lambda total: total * np.nan, "total is all NaN"),
        (lambda total: pd.concat([total, total], axis=1), "total has 2 columns"),
        (lambda total: total.mask(QUARTERS == "2001Q1", -1), "-1 at 2001Q1, but within the bounds"),
    ],
)
def test_total_that_cannot_hold_is_refused(truth, x, spoil, message):
    with pytest.raises(SparseTDError, match=message):
        disaggregate_many(aggregate(truth), x, total=spoil(truth.sum(axis=1)), bounds=(0, None))


def test_bounds_that_only_both_sets_of_totals_together_break_are_refused():
    with pytest.raises(SparseTDError, match="No series within the bounds"):
        disaggregate_many({"a": [2.0], "b": [0.0]}, agg_ratio=2, total=[2, 0], bounds=(0, 1))


def test_failed_or_short_series_is_an_error(truth, x):
    Y, total = aggregate(truth), truth.sum(axis=1)
    with pytest.raises(SparseTDError, match=r"cannot add up to total. For 'calm': .*all NaN"):
        disaggregate_many(Y.assign(calm=np.nan), x, total=total)
    with pytest.raises(SparseTDError, match="'wild' has no estimate for 2000Q1"):
        disaggregate_many(Y, {"calm": x, "middling": x, "wild": x[4:]}, total=total)


LARGE = """
import numpy as np, sparsetd
rng = np.random.default_rng(0)
x = rng.uniform(1, 2, 240)
y = x[:, None] * rng.lognormal(0, 0.8, (240, 200)) * rng.uniform(1, 100, 200)
y[100] *= 0.2
Y, total = sparsetd.aggregate(y, agg_ratio=12), y.sum(axis=1)
values = sparsetd.disaggregate_many(Y, x, total=total, bounds=(0, None)).values.to_numpy()
assert 0 <= values.min() < 1e-3
np.testing.assert_allclose(values.sum(axis=1), total, rtol=1e-11)
np.testing.assert_allclose(sparsetd.aggregate(values, agg_ratio=12), Y, rtol=1e-11)
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads peak memory from /proc")
def test_200_series_of_240_months_need_under_a_gigabyte():
    run = subprocess.run([sys.executable, "-c", LARGE], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert int(run.stdout) < 1e6


@pytest.mark.parametrize("method", ["auto", "litterman"])
@pytest.mark.parametrize("sizes", [(1e4, 1, 1), (1, 1e3, 1e3), (1e6, 1e3, 1)], ids=str)
def test_total_may_be_the_indicator_of_series_of_any_size(sizes, method):
    rng = np.random.default_rng(0)
    walks = np.cumsum(rng.normal(size=(138, 4)), axis=0)
    levels = 100 + walks[:, :1] + 0.6 * walks[:, 1:] + rng.normal(size=(138, 3))
    truth = pd.DataFrame(levels * sizes, pd.period_range("2005-01", periods=138, freq="M"))
    Y, total = aggregate(truth), truth.sum(axis=1)
    before = disaggregate_many(Y, total, method=method).values
    after = disaggregate_many(Y, total, method=method, total=total).values
    assert_adds_up(after, Y, total)
    # They nearly add up already, so nothing has far to move.
    np.testing.assert_allclose(after, before, rtol=0.05)


def test_series_may_differ_in_calendar(truth, x):
    Y = {"calm": aggregate(truth["calm"]), "wild": aggregate(truth["wild"], to="Y-JUN")}
    total = truth["calm"] + truth["wild"]
    values = disaggregate_many(Y, x, total=total).values
    np.testing.assert_allclose(values.sum(axis=1), total)
    np.testing.assert_allclose(aggregate(values["wild"], to="Y-JUN"), Y["wild"])


def test_rounding_goes_to_the_totals_and_the_published_sum_stays(truth, x):
    Y, total = aggregate(1000 * truth).round(), (1000 * truth).sum(axis=1).round()
    assert (aggregate(total) != Y.sum(axis=1)).any()
    batch = disaggregate_many(Y, x, total=total)
    np.testing.assert_allclose(batch.values.sum(axis=1), total, rtol=1e-11)
    np.testing.assert_allclose(aggregate(batch.values), Y, atol=1)
    assert "rounding explains" in batch.notes[0]


@pytest.mark.parametrize("with_total", [False, True])
def test_rounded_table_adds_up_in_both_directions(truth, x, with_total):
    truth = (100 * truth).round()
    Y, total = aggregate(truth), truth.sum(axis=1)
    values = disaggregate_many(Y, x, total=total if with_total else None, decimals=0).values
    assert (values % 1 == 0).all(axis=None)
    assert aggregate(values).equals(Y)
    assert values.sum(axis=1).equals(total) == with_total


def test_bands_narrow_for_what_the_total_reveals(truth, x):
    before = disaggregate_many(aggregate(truth), x)
    after = disaggregate_many(aggregate(truth), x, total=truth.sum(axis=1))
    assert (after["wild"].se < 0.5 * before["wild"].se).all()
    np.testing.assert_allclose(after.sum()["se"], 0, atol=1e-9)
    np.testing.assert_allclose(aggregate(after["wild"].sample(5))[0], aggregate(truth)["wild"])


def test_advised_benchmarking_leaves_an_unknown_year_unknown(truth, x):
    Y, total = aggregate(truth), truth.sum(axis=1) * 1.02
    Y.iloc[-1] = np.nan
    with pytest.raises(SparseTDError, match="benchmark total first") as caught:
        disaggregate_many(Y, x, total=total)
    advice = str(caught.value).partition("first with ")[2].removesuffix(".")
    mended = eval(advice, {"disaggregate": disaggregate, "Y": Y, "total": total}).values
    np.testing.assert_allclose(mended[-4:], truth.sum(axis=1)[-4:])
    assert_adds_up(disaggregate_many(Y, x, total=mended).values, Y, mended)
