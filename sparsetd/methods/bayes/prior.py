"""The prior of bayes-spTD; docs/bayes.md gives the model and the reason for each part."""

import numpy as np

from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel, stationary
from sparsetd.methods.bayes.timing import Timing

_STATIONARY = (0.0, 0.3, 0.55, 0.75, 0.87, 0.95, 0.99, 0.9995)
_INTEGRATED = (0.4, 0.7, 0.88, 0.97)
# From rough to smooth, so that neighbours are alike. Integrated errors have stationary steps.
ERRORS = (
    *map(stationary, _STATIONARY),
    *(ErrorModel((rho, 1.0), 1 / (1 - rho**2)) for rho in _INTEGRATED),
)
TIMINGS = (Timing(0.3, centred=True), Timing(0.0), Timing(0.15), Timing(0.4), Timing(1.0))
AT_ONCE = TIMINGS.index(Timing(0.0))
DENSE = np.append(0.0, 10 ** np.arange(-1, 4.1, 0.5))
SPARSE = 10 ** np.arange(-0.5, 4.6, 0.5)

_MOST_VISIBLE = 10.0
_MANY = 20
# Below this share of its variance, what is left of a standardised indicator is rounding.
_ROUNDING = 1e-16


def rho_of(errors: ErrorModel) -> float:
    """The ρ that is reported; integrated errors count as the most persistent stationary ones."""
    return errors.roots[0] if len(errors.roots) == 1 else _STATIONARY[-1]


def log_state_prior(X: Floats) -> Floats:
    """The log prior over errors × timings × dense × sparse, for standardised indicators."""
    slow, errors = persistence(X), np.ones(len(ERRORS))
    # ρ = 0 also stands for the negative values, and for the noise that slow indicators lack.
    errors[0] = 2 + 4 * slow
    # Among a few indicators a dense part would only take the credit from those that matter.
    odds = min(max(X.shape[1], 1) / _MANY, 1.0) ** 2
    dense = np.where(DENSE == 0, 1.0, odds / (len(DENSE) - 1))
    weights = np.einsum("e,t,h,g->ethg", errors, timing_weights(slow), dense, SPARSE**-0.1)
    return np.log(weights / weights.sum())


def timing_weights(slow: float) -> Floats:
    """Only persistent indicators have a slow signal to delay, or to tell from their noise."""
    return np.array([12.0 if lag == 0 else slow * (1 + centred) for lag, centred in TIMINGS])


def persistence(X: Floats) -> float:
    """The indicators' mean first autocorrelation, kept away from zero."""
    if not X.size:
        return 1.0
    steps = np.mean(np.diff(X, axis=0) ** 2, axis=0) / np.var(X, axis=0)
    return float(np.clip(1 - steps.mean() / 2, 0.05, 1))


def log_size_odds(d: int, most: int) -> Floats:
    """The log prior of one support of size K + 1 over one of size K, if P(K) ∝ 1/(K + 10)⁴.

    Half of that mass is on two indicators or fewer, yet a dozen cost little more than six.
    The odds never pass ½, so that no indicator is selected just because the others are.
    """
    sizes = np.arange(min(d, most))
    return np.log(np.minimum((sizes + 1) / (d - sizes) * ((sizes + 10) / (sizes + 11)) ** 4, 0.5))


def standard_changes(X: Floats) -> Floats:
    """Centred changes of standardised indicators, in columns of length one; a trend's are zero."""
    changes = np.diff(X, axis=0)
    changes -= changes.mean(axis=0)
    squares = np.sum(changes**2, axis=0)
    return changes / np.sqrt(np.where(squares > _ROUNDING * len(X), squares, np.inf))


def commonness(X: Floats) -> Floats:
    """Each indicator's sum of squared correlations in changes, relative to the average one.

    What an indicator shares with others is more likely to move the series than its own noise.
    """
    changes = standard_changes(X)
    if changes.shape[1] <= len(changes):
        shared = np.sum((changes.T @ changes) ** 2, axis=0)
    else:
        shared = np.sum((changes @ changes.T @ changes) * changes, axis=0)
    shared = np.maximum(shared, 1.0)
    return shared / shared.mean() if shared.size else shared


def shock_variances(X: Floats) -> Floats:
    """The mean square of centred indicators under each error model's own filter (errors × d)."""
    changes = np.diff(X, axis=0)
    levels, steps = _lag_moments(X), _lag_moments(changes if len(changes) > 1 else X)
    rows = []
    for errors in ERRORS:
        change, cross, past = levels if len(errors.roots) == 1 else steps
        gap = 1 - errors.roots[0]
        rows.append(change + 2 * gap * cross + gap**2 * past)
    return np.maximum(rows, _ROUNDING)


def _lag_moments(columns: Floats) -> list[Floats]:
    """Moments of the change and the past value, which keep their digits when ρ is near one."""
    change, past = np.diff(columns, axis=0), columns[:-1]
    pairs = (change, change), (change, past), (past, past)
    return [np.einsum("tj,tj->j", left, right) / len(past) for left, right in pairs]


def variances(shocks: Floats, in_totals: Floats, common: Floats, seasonal: float) -> Floats:
    """The prior variances w of the coefficients, given the variance of the whitened totals.

    An indicator that is noisy within periods but calm in the totals is held back twice: by the
    size of its shocks, and by how little of them the totals can see. The second part fades
    as the setting becomes `seasonal`, where the series too is likely to hide most of its movement.
    """
    return common / shocks * np.minimum(in_totals / shocks, _MOST_VISIBLE) ** ((1 - seasonal) / 2)
