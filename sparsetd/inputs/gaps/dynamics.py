"""An autoregression for one indicator, estimated around its gaps."""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.arrays import Floats

# Rows with a change beyond this many standard deviations do not inform the coefficients.
_OUTLIER = 5.0
# Mean reversion needs a t value past this, about the 1% point of the Dickey-Fuller test.
_REVERTS = -3.4
_ROWS_PER_COEFFICIENT = 4


@dataclass(frozen=True)
class Dynamics:
    """``polynomial(L) (x − centre) = constant + scale · surprise``."""

    polynomial: Floats
    centre: float
    constant: float
    scale: float

    def surprises(self, x: Floats) -> Floats:
        """One-step errors in standard deviations; NaN where x or its last value is missing."""
        known = ~np.isnan(x)
        if self.scale == 0:
            return np.full(len(x), np.nan)
        positions = np.arange(1 - len(self.polynomial), len(x))
        bridged = np.interp(positions, np.flatnonzero(known), x[known] - self.centre)
        errors = (np.convolve(bridged, self.polynomial, "valid") - self.constant) / self.scale
        errors[~(known & np.concatenate([[False], known[:-1]]))] = np.nan
        return errors


def fit_dynamics(x: Floats, season: int) -> Dynamics:
    """Regress the changes on their lags and the level, choosing the lags by BIC."""
    known = np.flatnonzero(~np.isnan(x))
    centre = float(x[known].mean())
    steps = np.diff(x[known]) / np.sqrt(np.diff(known))
    step_size = float(np.sqrt(np.mean(steps**2))) if len(steps) else 0.0
    changes = np.diff(x, prepend=np.nan)
    rows = np.flatnonzero(~np.isnan(changes))
    if step_size == 0 or len(rows) < 2 * _ROWS_PER_COEFFICIENT:
        return Dynamics(np.array([1.0, -1.0]), centre, 0.0, step_size)
    drift, spread = changes[rows].mean(), changes[rows].std()
    if spread <= 1e-9 * step_size:  # a straight line
        return Dynamics(np.array([1.0, -1.0]), centre, float(drift), 0.0)
    changes = (changes - drift) / spread
    lags = np.array(sorted({1, 2, 3} | ({season, season + 1, 2 * season} if season > 1 else set())))
    lags = lags[lags <= len(rows) // 3]
    lagged = np.concatenate([np.full(lags[-1], np.nan), changes])[rows[:, None] - lags + lags[-1]]
    level = (x[rows - 1] - centre) / spread
    data = np.column_stack([np.ones(len(rows)), level, lagged, changes[rows]])
    # An unknown lag counts as the mean change, but only if too few rows have all their lags.
    complete = ~np.isnan(lagged).any(axis=1)
    data = data[complete] if complete.mean() > 0.5 else np.nan_to_num(data)
    calm = (np.abs(data[:, 2:]) <= _OUTLIER).all(axis=1)
    data = data[calm] if calm.mean() > 0.5 else data
    coefficients, variance = _best_regression(data, lags, season)

    polynomial = _stable_polynomial(coefficients[1], lags, coefficients[2:])
    polynomial = np.trim_zeros(polynomial, "b")
    # The mean one-step error is zero, whatever shrinking the polynomial did.
    raw = Dynamics(polynomial, centre, 0.0, 1.0).surprises(x)[rows]
    settled = raw[len(polynomial) :] if len(raw) > 2 * len(polynomial) else raw
    scale = float(spread * np.sqrt(variance))
    constant = np.clip(settled, *(np.median(settled) + _OUTLIER * scale * np.array([-1, 1])))
    return Dynamics(polynomial, centre, float(constant.mean()), scale)


def _best_regression(data: Floats, lags: np.ndarray, season: int) -> tuple[Floats, float]:
    """Coefficients of (constant, level, lags) for the last column, and the error variance."""
    n, width = data.shape
    gram = data.T @ data
    gram += np.diag(1e-10 * np.diag(gram) + 1e-12)
    lag_sets = [(), (1,), (1, 2, 3), (season,), (season, 2 * season), tuple(lags)]
    # One row for each candidate: every set of lags, without and with the level.
    used = np.array(
        [
            [True, level, *(lag in lag_set for lag in lags.tolist())]
            for lag_set in lag_sets
            for level in (False, True)
        ]
    )
    sizes = used.sum(axis=1)
    affordable = (sizes == 1) | (sizes * _ROWS_PER_COEFFICIENT <= n)
    used, sizes = used[affordable], sizes[affordable]
    both = used[:, :, None] & used[:, None, :]
    inverses = np.linalg.inv(np.where(both, gram[:-1, :-1], np.eye(width - 1))) * both
    fits = inverses @ gram[:-1, -1]
    variances = np.maximum(gram[-1, -1] - fits @ gram[:-1, -1], 1e-12 * n) / (n - sizes)
    unproven = fits[:, 1] > _REVERTS * np.sqrt(np.abs(variances * inverses[:, 1, 1]))
    bic = np.where(used[:, 1] & unproven, np.inf, n * np.log(variances) + sizes * np.log(n))
    best = int(bic.argmin())
    return fits[best], float(variances[best])


def _stable_polynomial(reversion: float, lags: np.ndarray, slopes: Floats) -> Floats:
    """The polynomial in levels, with the lags shrunk until forecasts cannot explode."""
    while True:
        in_changes = np.zeros(lags[-1] + 1)
        in_changes[0], in_changes[lags] = 1.0, -slopes
        polynomial = np.convolve(in_changes, [1.0, -1.0])
        polynomial[1] -= max(reversion, -1.9)
        if reversion == 0 and np.abs(slopes).sum() < 1:
            return polynomial
        if np.abs(np.roots(polynomial)).max(initial=0) <= 1 + 1e-7:
            return polynomial
        slopes = 0.98 * slopes
