"""The uncertainty of a series, as a mixture of Student's t distributions in each period."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import beta, ndtr, ndtri, stdtr, stdtrit

from sparsetd.engine.arrays import Flags, Floats, Ints

BAND_COLUMNS = ["value", "se", "lower", "upper"]
# On the share of the way between the lowest and highest quantile, and on the probability.
_NARROWEST, _CLOSE, _MOST_STEPS = 1e-14, 1e-10, 200
# Draws beyond this share at either end are pulled in, lest one wild ratio decide a standard error.
_WILD = 0.002
_ROUNDING = 1e-11
_MOST_DRAWS, _FEWEST_DRAWS, _DRAW_CELLS = 4000, 100, 20_000_000


@dataclass(frozen=True)
class Spread:
    """The truth minus the estimate is ``offsets[t, m] + scales[t, m] · t(dofs[m])``.

    Component m has probability ``weights[m]``; an infinite number of degrees makes it normal.
    """

    offsets: Floats
    scales: Floats
    dofs: Floats
    weights: Floats
    heavy_tailed: bool = False

    @classmethod
    def single(cls, scale: Floats, dof: float) -> "Spread":
        """One centred component."""
        return cls(np.zeros((len(scale), 1)), scale[:, None], np.array([dof], float), np.ones(1))

    @classmethod
    def mixture(cls, parts: list["Spread"], weights: Floats) -> "Spread":
        """Each part with its probability."""
        return cls(
            np.hstack([part.offsets for part in parts]),
            np.hstack([part.scales for part in parts]),
            np.concatenate([part.dofs for part in parts]),
            np.concatenate([part.weights * w for part, w in zip(parts, weights, strict=True)]),
            any(part.heavy_tailed for part in parts),
        )

    def shifted(self, shift: Floats) -> "Spread":
        """The same distribution, seen from an estimate that is lower by `shift`."""
        return replace(self, offsets=self.offsets + shift[:, None])

    def standard_error(self) -> Floats:
        """The root of the mean squared offset and scale; if `heavy_tailed`, half the 68% band."""
        if self.heavy_tailed:
            return (self.quantile(ndtr(1.0)) - self.quantile(ndtr(-1.0))) / 2
        return np.sqrt(np.einsum("tm,m->t", self.offsets**2 + self.scales**2, self.weights))

    def band(self, centre: Floats, level: float, in_logs: bool) -> Floats:
        """The central interval around the estimate, as two columns."""
        tail = (1 - level) / 2
        shifts = np.column_stack([self.quantile(tail), self.quantile(1 - tail)])
        with np.errstate(over="ignore"):
            return centre[:, None] * np.exp(shifts) if in_logs else centre[:, None] + shifts

    def without(self, rows: Flags) -> "Spread":
        """No uncertainty in the given rows, unless it is unknown."""
        keep = ~rows[:, None]
        return replace(self, offsets=self.offsets * keep, scales=self.scales * keep)

    def quantile(self, probability: float) -> Floats:
        """The quantile of the mixture in each period."""
        finite = np.isfinite(self.dofs)
        points = np.full(len(self.dofs), ndtri(probability))
        points[finite] = stdtrit(self.dofs[finite], probability)
        own = self.offsets + self.scales * points
        low, high = own.min(axis=1), own.max(axis=1)  # the mixture's lies between its parts'
        if len(self.weights) == 1:
            return low

        # Newton steps, with bisection where they would leave what is known to hold the quantile.
        point, least = np.einsum("tm,m->t", own, self.weights), _NARROWEST * (high - low)
        rows = np.flatnonzero(high > low)
        for _ in range(_MOST_STEPS):
            excess, density = self._distribution(point[rows], rows)
            excess -= probability
            open_ = (np.abs(excess) > _CLOSE) & ((high - low)[rows] > least[rows])
            rows, excess, density = rows[open_], excess[open_], density[open_]
            if not rows.size:
                break
            low[rows[excess < 0]], high[rows[excess > 0]] = (
                point[rows[excess < 0]],
                point[rows[excess > 0]],
            )
            with np.errstate(all="ignore"):
                newton = point[rows] - excess / density
            inside = (low[rows] < newton) & (newton < high[rows])
            point[rows] = np.where(inside, newton, (low + high)[rows] / 2)
        return np.where(high > low, point, low)

    def _distribution(self, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """The probability below a point in each of these rows, and the density there."""
        finite, scales = np.isfinite(self.dofs), self.scales[rows]
        with np.errstate(all="ignore"):
            scores = (points[:, None] - self.offsets[rows]) / scales
            scores[np.isnan(scores)] = 0.0
            below, heights = ndtr(scores), np.exp(-0.5 * scores**2) / np.sqrt(2 * np.pi)
            if finite.any():
                dofs, own = self.dofs[finite], scores[:, finite]
                below[:, finite] = stdtr(dofs, own)
                heights[:, finite] = (1 + own**2 / dofs) ** (-(dofs + 1) / 2) / (
                    np.sqrt(dofs) * beta(0.5, dofs / 2)
                )
            heights = np.divide(heights, scales, out=np.zeros_like(heights), where=scales > 0)
        return np.einsum("tm,m->t", below, self.weights), np.einsum(
            "tm,m->t", heights, self.weights
        )


def draws_for_a_band(periods: int) -> int:
    """How many draws a band rests on: fewer for long series, to bound the memory."""
    return int(np.clip(_DRAW_CELLS // periods, _FEWEST_DRAWS, _MOST_DRAWS))


def summary_of_draws(values: Floats, draws: Floats, level: float) -> Floats:
    """The columns value, se, lower and upper, from an estimate and a row of draws for each value.

    The standard error is the root mean square of the draws around the estimate.
    """
    tail = (1 - level) / 2
    errors = draws - values[:, None]
    errors[np.abs(errors) <= _ROUNDING * np.abs(values)[:, None]] = 0.0
    shares = [_WILD, tail, 1 - tail, 1 - _WILD]
    # Interpolating would turn the infinite ratios of draws at zero into NaN.
    least, lower, upper, most = np.quantile(errors, shares, axis=1, method="nearest")
    se = np.sqrt(np.mean(np.clip(errors, least[:, None], most[:, None]) ** 2, axis=1))
    return np.column_stack([values, se, values + lower, values + upper])


def divided_band(table: Floats, denominators: Floats) -> Floats:
    """Rows of `BAND_COLUMNS` over numbers that are known, as every draw would be."""
    cells = table / denominators[:, None]
    cells[:, 1], cells[:, 2:] = np.abs(cells[:, 1]), np.sort(cells[:, 2:])
    return cells
