"""Random calendars, gaps and aggregations: the series always adds up to its totals."""

import numpy as np
import pandas as pd
import pytest

from sparsetd import aggregate, disaggregate

CALENDARS = [
    *(("Y", short) for short in ("Q", "M", "W-SUN", "D")),
    *(("Q", short) for short in ("M", "W-FRI", "D", "B")),
    *(("M", short) for short in ("W-WED", "D", "B")),
    *(("W-SAT", short) for short in ("D", "B")),
    ("Y-MAR", "Q"),
    ("Y-SEP", "M"),
    ("Q-JAN", "M"),
    ("D", "h"),
]
PANDAS_RULES = {"sum": "sum", "average": "mean", "first": "first", "last": "last"}
CONSTANT = {"intercept": True}
ONE_INDICATOR = [("denton-cholette", {}), ("denton", {"criterion": "additive"}), ("uniform", {})]
ANY_INDICATORS = [
    *((name, CONSTANT) for name in ("chow-lin", "fernandez", "litterman", "ols", "fast")),
    *((name, CONSTANT | {"rho_grid": [0, 0.5, 0.9]}) for name in ("spTD", "adaptive-spTD")),
    ("auto", {}),
    ("interpolation", {}),
]
SEEDS = range(85)


def pick(rng, items):
    return items[rng.integers(len(items))]


def midpoints(periods):
    return periods.start_time + (periods.end_time - periods.start_time) / 2


def in_some_guise(rng, data):
    """The same data with periods or timestamps, perhaps in a time zone, perhaps shuffled."""
    periods, alias = data.index, data.index.freqstr
    if alias not in ("Y-MAR", "Y-SEP", "Q-JAN") and rng.random() < 0.6:
        last_days = periods.end_time.normalize()
        stamps = pick(rng, [periods.start_time, midpoints(periods).floor("D"), last_days])
        stamps = {"W": last_days, "h": periods.start_time}.get(alias[0], stamps)
        data = data.set_axis(stamps.tz_localize(pick(rng, [None, "Asia/Tokyo"])))
    return data.iloc[rng.permutation(len(data))] if rng.random() < 0.3 else data


def short_periods(rng, alias, totals):
    """Periods that cover the totals and run on for a random while at both ends."""
    unit = "D" if alias == "B" else alias
    first, last = pd.Period(totals[0].start_time, unit), pd.Period(totals[-1].end_time, unit)
    periods = pd.period_range(first - int(rng.integers(9)), last + int(rng.integers(9)))
    return periods[periods.day_of_week < 5] if alias == "B" else periods


@pytest.mark.filterwarnings("ignore:A date of . such as .* ends its week")
@pytest.mark.parametrize("seed", SEEDS)
def test_aggregate_undoes_disaggregate(seed):
    rng = np.random.default_rng(seed)
    long, short = CALENDARS[seed % len(CALENDARS)]
    rule, d = pick(rng, list(PANDAS_RULES)), int(rng.integers(4))
    start = pd.Timestamp("1960-01-01") + pd.Timedelta(days=int(rng.integers(25000)))
    totals = pd.period_range(start, periods=rng.integers(10, 16), freq=long)
    Y = pd.Series(100 * np.exp(rng.normal(0, 0.2, len(totals)).cumsum()), totals)
    Y.iloc[rng.choice(np.arange(1, len(Y) - 1), rng.integers(3), replace=False)] = np.nan
    periods = short_periods(rng, short, totals)
    X = pd.DataFrame(50 + rng.normal(0, 0.2, (len(periods), d)).cumsum(axis=0), periods)
    X.iloc[1:-1] = X.iloc[1:-1].mask(rng.random((len(X) - 2, d)) < pick(rng, [0, 0.1]))
    if d > 1:
        X.iloc[-2:, 0] = X.iloc[:3, 1] = np.nan
    method, options = pick(rng, ANY_INDICATORS + ONE_INDICATOR * (d == 1))
    if (method, options) in ANY_INDICATORS:
        options = options | pick(rng, [{}, {}, {"log": True}, {"bounds": (0, None)}])
    given = in_some_guise(rng, Y.dropna() if rng.random() < 0.5 else Y)
    indicators = in_some_guise(rng, X) if d else None

    result = disaggregate(given, indicators, rule, None, method, to=None if d else short, **options)

    values, known = result.values, Y.dropna()
    back = aggregate(values, rule, to=long)
    if isinstance(back.index, pd.DatetimeIndex):
        back.index = back.index.tz_localize(None).to_period(long)
    np.testing.assert_allclose(back[known.index], known, rtol=1e-9)
    owners = midpoints(periods).to_period(long)
    by_pandas = values.groupby(owners if d else owners[owners.isin(totals)]).agg(PANDAS_RULES[rule])
    np.testing.assert_allclose(by_pandas[known.index], known, rtol=1e-9)
    if d:
        pd.testing.assert_series_equal(result.predict(indicators), values, check_freq=False)
    ahead = result.nowcast()
    assert len(ahead) >= Y.isna().sum()
    np.testing.assert_allclose(ahead["value"].iloc[: Y.isna().sum()], by_pandas[Y.index[Y.isna()]])


@pytest.mark.parametrize("seed", range(24))
def test_totals_of_random_lengths_are_met(seed):
    rng = np.random.default_rng(seed)
    rule, lengths = list(PANDAS_RULES)[seed % 4], rng.integers(1, 40, 12)
    Y, X = rng.normal(100, 20, 12), rng.normal(size=(lengths.sum() + 5, 2)).cumsum(axis=0)
    # Dates tell the default of weekdays, so only the others must agree without them.
    method, options = pick(rng, [own for own in ANY_INDICATORS if own[0] != "auto"])
    undated = disaggregate(Y, X, rule, lengths, method, **options).values
    np.testing.assert_allclose(aggregate(undated, rule, lengths), Y, rtol=1e-9)

    days = pd.date_range("2023-12-20", periods=len(X))
    spans = pd.IntervalIndex.from_breaks(days[np.cumsum([0, *lengths])], closed="left")
    dated = disaggregate(pd.Series(Y, spans), pd.DataFrame(X, days), rule, None, method, **options)
    np.testing.assert_allclose(dated.values, undated, rtol=1e-9)
    np.testing.assert_allclose(aggregate(dated.values, rule, to=spans), Y, rtol=1e-9)
