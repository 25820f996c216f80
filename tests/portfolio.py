"""A simulated portfolio."""

import numpy as np
import pandas as pd

from sparsetd import aggregate


def companies(count, seed=0):
    """The true quarters, fiscal totals and indicators of companies whose emissions follow sales."""
    rng, truth, totals, indicators = np.random.default_rng(seed), {}, {}, {}
    for number in range(count):
        name, end = f"firm {number}", number % 4
        quarters = pd.period_range(
            pd.Period("2008Q1") + end + 4 * rng.integers(3), periods=4 * rng.integers(5, 9)
        )
        logs = 0.02 * rng.standard_normal((len(quarters), 3)).cumsum(axis=0)
        logs += np.resize(0.1 * rng.standard_normal((4, 3)), logs.shape)
        indicators[name] = pd.DataFrame(100 * np.exp(logs), quarters, ["sales", "capex", "cash"])
        truth[name] = indicators[name]["sales"] * np.exp(
            0.01 * rng.standard_normal(len(quarters)).cumsum()
        )
        totals[name] = aggregate(truth[name], to=f"Y-{('DEC', 'MAR', 'JUN', 'SEP')[end]}").to_frame(
            "co2"
        )
    return truth, totals, indicators


def write_long(frames, path, heading):
    """A long file, with each period's last day under the heading."""
    dated = {name: own.set_axis(own.index.end_time.date) for name, own in frames.items()}
    pd.concat(dated, names=["company", heading]).to_csv(path)
