"""Between the user's units and the sampler's.

Indicators are measured only from the first total to the last, so that later rows, however
extreme, move the extrapolation and not the fit.
"""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.methods.bayes.fits import Fits
from sparsetd.methods.bayes.own import OwnMovement
from sparsetd.methods.bayes.prior import ERRORS
from sparsetd.methods.bayes.seasonality import clear_sizes, seasonal_setting
from sparsetd.methods.bayes.settings import Settings, reduce_settings
from sparsetd.methods.bayes.volatility import Volatility
from sparsetd.methods.linear import Design
from sparsetd.methods.sparse import column_deviations


@dataclass(frozen=True)
class Units:
    """How the sampler's standardised regression relates to the user's."""

    design: Design
    candidates: Ints
    centres: Floats
    deviations: Floats
    level: float
    scale: float
    indicators: Floats  # the standardised candidates
    pattern_sizes: Floats
    volatility: Volatility

    @classmethod
    def of(cls, problem: Problem, design: Design, usable: Flags) -> "Units":
        """The units of a problem in which the `usable` columns may be selected."""
        sample = problem.X[problem.aggregation.extent]
        deviations, candidates = column_deviations(sample), _canonical_order(sample, usable)
        weights = problem.aggregation.apply(np.ones(len(problem.X)))
        level = design.intercept * float(problem.Y.sum() / weights.sum())
        centres = design.intercept * sample.mean(axis=0)
        indicators = (problem.X[:, candidates] - centres[candidates]) / deviations[candidates]
        return cls(
            design,
            candidates,
            centres,
            np.where(deviations > 0, deviations, 1.0),
            level,
            float(np.abs(problem.Y - level * weights).max()),
            indicators,
            clear_sizes(indicators, problem.aggregation),
            Volatility.of(indicators[problem.aggregation.extent]),
        )

    def settings(self, problem: Problem) -> Settings:
        """The standardised problem, reduced for the sampler."""
        aggregation, (Y, free) = problem.aggregation, self.standardised(problem)
        seasonal = seasonal_setting(self.pattern_sizes)
        return reduce_settings(aggregation, Y, free, self.indicators, seasonal, self.volatility)

    def inclusion(self, of_candidates: Floats) -> Floats:
        """The chance of a large effect for every column of X: one if kept, zero if left out."""
        inclusion = np.zeros(len(self.centres))
        inclusion[self.design.columns], inclusion[self.candidates] = 1.0, of_candidates
        return inclusion

    def standardised(self, problem: Problem) -> tuple[Floats, Floats]:
        """The totals, and the regressors that have a flat prior."""
        X = (problem.X - self.centres) / self.deviations
        Y = (problem.Y - self.level * problem.aggregation.apply(np.ones(len(X)))) / self.scale
        return Y, self.design.regressors(replace(problem, X=X))

    def fits(self, settings: Ints, weights: Floats, coefficients: Floats) -> Fits:
        """Rows of the sampler's free coefficients and β, as regressions in the user's units."""
        first = int(self.design.intercept)
        betas = np.zeros((len(settings), len(self.centres)))
        betas[:, np.concatenate([self.design.columns, self.candidates])] = coefficients[:, first:]
        betas *= self.scale / self.deviations
        constants = coefficients[:, :first].sum(axis=1) * self.scale + self.level
        kept = np.isin(np.arange(len(self.centres)), self.design.columns)
        intercepts = constants - betas @ self.centres
        errors = tuple((model, self.volatility) for model in ERRORS)
        own = OwnMovement.none(len(settings))
        return Fits(settings, weights / weights.sum(), intercepts, betas, kept, errors, own)


def _canonical_order(X: Floats, usable: Flags) -> Ints:
    """Columns from smooth to rough, so that their order in X does not steer the chains."""
    columns = np.flatnonzero(usable)
    roughness = np.abs(np.diff(X, axis=0)).sum(axis=0)[columns] / column_deviations(X)[columns]
    return columns[np.argsort((roughness / len(X)).round(9), kind="stable")]
