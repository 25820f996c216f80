"""Several chains on threads, and the coefficients that their states imply."""

import numpy as np

from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.engine.gls import PERFECT_FIT, column_squares
from sparsetd.engine.lars import lasso_knots
from sparsetd.engine.progress import progress_bar, stop_if_cancelled
from sparsetd.engine.sampler import Report, SamplerInput, Tally, advance, unreported
from sparsetd.engine.threads import thread_map
from sparsetd.methods.bayes.prior import AT_ONCE

_BURN_IN_STAGES = 3
_LARGEST_START = 100


class Chains:
    """Chains with a generator each, so that the threads do not affect the result."""

    def __init__(self, target: SamplerInput, generators: list[np.random.Generator]) -> None:
        self._target, self._generators = target, generators
        empty = np.zeros(target.columns.shape[2] - 1, bool)
        self._ends = [(rng.integers(target.log_weights.shape), empty) for rng in generators]
        # Several strong indicators hide each other, so single flips from nothing can miss them.
        rows = _likeliest_errors(target)
        for chain in range(0, len(generators), 2):
            self._ends[chain] = _lasso_start(target, rows[chain % len(rows)])

    def sample(self, half: int, kept: int) -> list[Tally]:
        """Burn in for `half` sweeps, then tally as many twice: all first halves, then the rest."""
        with progress_bar(3 * half * len(self._ends), "draws") as progress:
            self.burn_in(half, progress.update)
            return self.run(half, kept, progress.update) + self.run(half, kept, progress.update)

    def run(self, sweeps: int, kept: int, report: Report = unreported) -> list[Tally]:
        """Advance every chain."""

        def one(chain: int) -> Tally:
            rng = self._generators[chain]
            return advance(self._target, *self._ends[chain], sweeps, kept, rng, report)

        tallies = thread_map(one, range(len(self._ends)))
        self._ends = [(tally.states[-1], tally.supports[-1]) for tally in tallies]
        return tallies

    def burn_in(self, sweeps: int, report: Report = unreported) -> None:
        """Advance every chain, and move those stuck in a negligible mode to the best one.

        A mode's log probability is at most its mean score without the support's prior, and at
        least the score with it, apart from the spread of the state.
        """
        length = max(sweeps // _BURN_IN_STAGES, 1)
        for _ in range(_BURN_IN_STAGES):
            scores = np.array([tally.scores for tally in self.run(length, 1, report)]) / length
            at_most, at_least = scores[:, 0], scores.sum(axis=1)
            for chain in np.flatnonzero(at_most < at_least.max()):
                self._ends[chain] = self._ends[at_least.argmax()]


def _likeliest_errors(target: SamplerInput) -> Ints:
    """The error models from best to worst, when no indicator is used."""
    settings = slice(AT_ONCE, None, target.log_weights.shape[1])
    squares = np.sum(target.columns[settings, :, -1] ** 2, axis=1) + target.leftover[settings]
    return np.argsort(target.dof / 2 * np.log(squares) - target.log_weights[:, AT_ONCE, 0, 0])


def _lasso_start(target: SamplerInput, row: int) -> tuple[Ints, Flags]:
    """A state without a dense part, and the support where the lasso uses half of the totals."""
    columns = target.columns[row * target.log_weights.shape[1] + AT_ONCE]
    Z, y = columns[:, :-1].copy(), columns[:, -1].copy()
    support = np.zeros(Z.shape[1], bool)
    if most := min(int(target.dof) // 2, len(support), _LARGEST_START):
        floor = PERFECT_FIT * float(y @ y)
        _, _, sizes, supports, _ = lasso_knots(Z, y, column_squares(Z), most, floor, False)
        support[supports[-1, : sizes[-1]]] = True
    return np.array([row, AT_ONCE, 0, len(target.sparse) // 2]), support


def conditional_means(target: SamplerInput, tally: Tally) -> Floats:
    """The mean of the scaled coefficients in each setting, or zero where it was not visited."""
    dense = np.einsum("sr,srj->sj", tally.residual_sums, target.columns[:, :, :-1])
    return (tally.sparse_sums + dense) / np.maximum(tally.visits, 1)[:, None]


def draw(
    target: SamplerInput, state: Ints, support: Flags, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Scaled coefficients and σ from their exact distribution given a state and a support.

    A draw from the prior is corrected by the fit to its own simulated totals (Bhattacharya,
    Chakraborty and Mallick 2016).
    """
    stop_if_cancelled()
    setting = state[0] * target.log_weights.shape[1] + state[1]
    Z, y = target.columns[setting, :, :-1], target.columns[setting, :, -1]
    eigenvalues = target.eigenvalues[setting]
    dense, sparse = target.dense[state[2]], target.sparse[state[3]]
    from_prior = np.sqrt(dense + sparse * support) * rng.standard_normal(len(support))
    # Noise drawn through Z does not depend on the signs that LAPACK gives to eigenvectors.
    lengths = np.sqrt(np.einsum("ij,ij->i", Z, Z)) + np.finfo(float).tiny
    noise = Z @ rng.standard_normal(len(support)) / lengths
    sides = np.column_stack([y, Z @ from_prior + noise])

    weights, chosen = 1 / (1 + dense * eigenvalues[:, None]), Z[:, support]
    gram = chosen.T @ (weights * chosen) + np.eye(chosen.shape[1]) / sparse
    large = np.linalg.solve(gram, chosen.T @ (weights * sides))
    residuals = sides - chosen @ large
    fits = dense * Z.T @ (weights * residuals)
    fits[support] += large
    rss = weights[:, 0] @ residuals[:, 0] ** 2 + large[:, 0] @ large[:, 0] / sparse
    sigma = np.sqrt((rss + target.leftover[setting]) / rng.chisquare(target.dof))
    return fits[:, 0] + sigma * (from_prior - fits[:, 1]), float(sigma)
