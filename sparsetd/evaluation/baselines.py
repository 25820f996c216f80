"""Forecasts from the earlier totals alone, which a method must beat to be worth its indicators."""

import numpy as np

from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.seasonality import is_seasonal


def baselines(totals: Floats, tested: Ints, cycle: int) -> dict[str, Floats]:
    """Each forecast of the tested totals; a seasonal one too, if the totals have such a cycle."""
    in_logs = not (totals <= 0).any()
    levels = np.log(totals) if in_logs else totals
    changes = np.diff(levels, prepend=np.nan)
    known = np.flatnonzero(~np.isnan(changes))
    cycles = {"no-change": 0, "constant-growth": 1}
    cycles |= (
        {"seasonal": cycle} if is_seasonal(changes[known], known.astype(np.float64), cycle) else {}
    )
    forecasts = {
        name: np.array([_forecast(levels[:at], changes[:at], own) for at in tested])
        for name, own in cycles.items()
    }
    return {name: np.exp(own) if in_logs else own for name, own in forecasts.items()}


def _forecast(levels: Floats, changes: Floats, cycle: int) -> float:
    """The last known level, plus for each step since the median change in that phase."""
    last = int(np.flatnonzero(~np.isnan(levels))[-1])
    steps = [changes[step % cycle :: cycle] for step in range(last + 1, len(levels) + 1) if cycle]
    return float(levels[last] + sum(np.nanmedian(own) for own in steps if not np.isnan(own).all()))
