"""Proietti's autoregressive distributed lag model, as in JDemetra+."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sparsetd.core.errors import Option, Remedy, SparseTDError, counted, listing
from sparsetd.core.estimate import INTERCEPT, Estimate, Statistics, Term
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats, as_columns
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import integrate, stationary
from sparsetd.engine.gls import TINY, GLSFit, fit_gls, independent_columns
from sparsetd.engine.search import minimise_rho
from sparsetd.inputs import arguments
from sparsetd.methods.official.benchmarking import BenchmarkingModel, Regression, benchmarked
from sparsetd.methods.regression import RHO_LIMIT, RHO_TIE

_RESTRICTIONS = ("none", "common-factor", "no-lag")


@dataclass(frozen=True)
class LagDesign:
    """The columns of yₜ = ρyₜ₋₁ + wₜ′β + εₜ once the lag of y is solved out.

    The trend is zero `lead` periods before the first total.
    """

    intercept: bool
    trend: bool
    restriction: str
    lead: int
    rho: float = 0.0

    def regressors(self, problem: Problem) -> Floats:
        """The intercept, the trend, the indicators and their lags, each from its steady state."""
        time = np.arange(len(problem.X)) - problem.aggregation.extent.start + self.lead
        gain = 1 / (1 - self.rho)
        own = [np.full(len(time), gain)] * self.intercept
        own += [gain * (time - self.rho * gain)] * self.trend
        return np.column_stack([*own, *self.responses(problem.X)])

    def responses(self, X: Floats) -> list[Floats]:
        """How the series answers the columns, and their lags if these are free."""
        if self.restriction == "common-factor":
            return [X]
        current = X[0] / (1 - self.rho) + integrate(np.array([self.rho]), as_columns(X - X[0]))
        lagged = np.vstack([current[:1], current[:-1]])
        return [current, lagged] if self.restriction == "none" else [current]

    def fit(self, problem: Problem) -> tuple[Flags, GLSFit]:
        """Which columns the totals identify, and GLS on those."""
        columns, aggregation = self.regressors(problem), problem.aggregation
        used = independent_columns(problem.plain_aggregation, columns)
        covariance = Covariance(stationary(self.rho), aggregation)
        return used, fit_gls(covariance, aggregation.apply(columns[:, used]), problem.Y)

    def deviance(self, problem: Problem, diffuse: bool) -> float:
        """Minus twice the log-likelihood per total, but for a constant."""
        used, fit = self.fit(problem)
        count, penalty = fit.n_totals, fit.log_det
        if diffuse:
            plain = np.linalg.qr(problem.aggregation.apply(self.regressors(problem)[:, used]), "r")
            count = fit.dof
            penalty -= 2 * np.log(np.abs(np.diag(fit.cov_factor) * np.diag(plain))).sum()
        rss = TINY if fit.perfect else fit.rss
        return float(count * np.log(rss) + (not fit.perfect) * penalty) / fit.n_totals


@dataclass(frozen=True)
class LagModel(BenchmarkingModel):
    """The design with its coefficients, of which those not `used` are zero."""

    design: LagDesign
    coefficients: Floats
    used: Flags

    def regression(self, problem: Problem) -> Regression:
        columns = self.design.regressors(problem)
        errors, estimated = stationary(self.design.rho), tuple(columns.T[self.used])
        return Regression(columns @ self.coefficients, errors, estimated=estimated)

    def contributions(self, problem: Problem) -> Floats:
        responses = self.design.responses(problem.X)
        return np.einsum("ltj,lj->tj", responses, self._slopes(problem))

    def filling_errors(self, problem: Problem) -> Floats | None:
        if not (gaps := problem.gaps):
            return None
        slopes = enumerate(self._slopes(problem))
        return np.sum([self.design.responses(gaps.errors(own))[lag] for lag, own in slopes], axis=0)

    def _slopes(self, problem: Problem) -> Floats:
        """A row for the indicators, and one for their lags if these are free."""
        lags = 1 + (self.design.restriction == "none")
        slopes = self.coefficients[self.design.intercept + self.design.trend :]
        return slopes.reshape(lags, problem.X.shape[1])


def fit_distributed_lag(
    problem: Problem,
    *,
    intercept: bool = False,
    trend: bool = False,
    restriction: str = "none",
    rho: float | None = None,
    diffuse: bool = False,
) -> Estimate:
    """Regress the series on its own past and on all indicators; without any, on a constant."""
    design = LagDesign(
        intercept=arguments.flag("intercept", intercept) or problem.X.shape[1] == 0,
        trend=arguments.flag("trend", trend),
        restriction=arguments.choice("restriction", restriction, _RESTRICTIONS),
        lead=int(problem.aggregation.extent.start),
    )
    diffuse = arguments.flag("diffuse", diffuse)
    if design.fit(problem)[1].dof < 1:
        raise SparseTDError(
            "adl needs fewer regressors than known totals, but it has "
            f"{design.regressors(problem).shape[1]} and ",
            Option("Y"),
            f" has {counted(len(problem.Y), 'known value')}. Use ",
            Remedy("method", "auto", "Let the totals weigh the indicators"),
            ".",
            code="too-few-totals",
            argument="method",
        )
    if rho is not None:
        fixed = replace(design, rho=arguments.number("rho", rho, -1, 1, ends=False))
        return replace(_estimate(problem, fixed), rho_origin="fixed")

    def deviances(rhos: Floats) -> Floats:
        return np.array([replace(design, rho=own).deviance(problem, diffuse) for own in rhos])

    return _estimate(problem, replace(design, rho=minimise_rho(deviances, 0, RHO_LIMIT, RHO_TIE)))


def _estimate(problem: Problem, design: LagDesign) -> Estimate:
    used, fit = design.fit(problem)
    coefficients, factor = np.zeros(len(used)), np.zeros((len(used), used.sum()))
    coefficients[used], factor[used] = fit.coefficients, fit.cov_factor * np.sqrt(fit.variance)
    others = [INTERCEPT] * design.intercept + ["(Trend)"] * design.trend
    own = slice(len(others), len(others) + len(problem.names))
    names = [*others, *map(str, problem.names), *(f"{name} (lagged)" for name in problem.names)]
    model = LagModel(design, coefficients, used)
    summary = f"Restriction: {design.restriction}"
    dropped = listing((repr(names[k]) for k in np.flatnonzero(~used)), most=30)
    return replace(
        benchmarked(model, problem, coefficients[own], summary),
        beta_factor=factor[own],
        selected=used[own],
        terms=tuple(
            Term(names[k], float(coefficients[k]), math.hypot(*factor[k]))
            for k in np.flatnonzero(used)
            if not own.start <= k < own.stop
        ),
        rho=design.rho,
        rho_origin="estimated",
        statistics=Statistics.of(fit),
        refit=partial(_estimate, design=design),
        notes=(f"Dropped as collinear once aggregated: {dropped}.",) if dropped else (),
    )
