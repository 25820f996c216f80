"""Simulated data whose high-frequency truth is known."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.signal import lfilter

from sparsetd.api.aggregation import aggregate
from sparsetd.core.aliases import Data, Seed
from sparsetd.core.errors import Option, Remedy, SparseTDError, suggestion
from sparsetd.core.limits import check_size
from sparsetd.engine.arrays import Floats
from sparsetd.inputs import arguments
from sparsetd.inputs.arguments import respelt
from sparsetd.inputs.tables import as_table
from sparsetd.methods.denton import NAMED_CRITERIA

_AUTOREGRESSIVE = ("Chow-Lin", "spTD", "adaptive-spTD")
_DENTON = ("Denton", "Denton-Cholette")
_METHODS = (*_AUTOREGRESSIVE, "Fernandez", "Litterman", *_DENTON)
_INDICATORS = ("independent", "correlated", "random-walk")
_OTHER_SPELLINGS = ("aggMat", "aggRatio", "setSeed", "Denton", "denton")


class TempDisaggDGP:
    """One simulated data set: y = Xβ + e, and its totals Y.

    Parameters
    ----------
    n_l : int
        The number of totals.
    n : int
        The number of high-frequency periods. Those past ``n_l * agg_ratio`` are not aggregated.
    agg_ratio : int
        Periods in each total.
    p : int
        The number of indicators.
    beta : float or array-like
        Each coefficient is plus or minus this, with equal probability; or the coefficients.
    sparsity : float
        The share of coefficients set to zero. As in DisaggregateTS, 1 zeroes none.
    method : str
        The errors: a stationary AR(1) for "Chow-Lin" and the sparse methods, a random walk for
        "Fernandez", an integrated AR(1) for "Litterman", and for "Denton" and "Denton-Cholette"
        white noise added to the single indicator.
    agg_mat : {"sum", "average", "first", "last"}
        How a total relates to its periods.
    rho : float
        The autoregressive parameter of the errors.
    mean_X, sd_X : float
        The mean and standard deviation of the normal draws that make X.
    sd_e : float
        The standard deviation of the shocks to the errors.
    simul : bool
        Draw X and β from `set_seed`, so that only the errors vary between calls.
    sparse_option : "random" or int
        Zero coefficients at random places, or else the last that many.
    set_seed : int
        The seed of X and β when `simul` is true.
    seed : int, SeedSequence or Generator, optional
        The seed of everything else.
    indicators : {"independent", "correlated", "random-walk"}
        Independent draws; draws with the same `correlation` between every two indicators; or the
        running sums of independent draws.
    correlation : float
        The correlation between "correlated" indicators.
    X : array-like, optional
        Your own indicators, in place of drawn ones. They have `n` rows, and set `p`.
    df_e : float, optional
        Draw the shocks from Student's t with so many degrees of freedom, above 2, for heavy tails.
        Their standard deviation is still `sd_e`.
    **spellings
        DisaggregateTS's ``aggMat``, ``aggRatio`` and ``setSeed``. Its ``Denton`` is accepted too,
        and does not affect the data.

    Attributes
    ----------
    Y, X, y, beta, e : ndarray
        The totals, indicators, true series, coefficients and errors. DisaggregateTS's ``Y_Gen``,
        ``X_Gen``, ``y_Gen``, ``Beta_Gen`` and ``e_Gen`` are the same.
    agg_mat, agg_ratio, rho
        The settings that a fit or its diagnosis needs.
    """

    def __init__(
        self,
        n_l: int,
        n: int,
        agg_ratio: int = 4,
        p: int = 1,
        beta: float | Data = 1,
        sparsity: float = 1,
        method: str = "Chow-Lin",
        agg_mat: str = "sum",
        rho: float = 0,
        mean_X: float = 0,
        sd_X: float = 1,
        sd_e: float = 1,
        simul: bool = False,
        sparse_option: str | int = "random",
        set_seed: int = 42,
        *,
        seed: Seed = None,
        indicators: str = "independent",
        correlation: float = 0.6,
        X: Data | None = None,
        df_e: float | None = None,
        **spellings: Any,
    ) -> None:
        _check_spellings(spellings)
        agg_mat = respelt(spellings, "aggMat", "agg_mat", agg_mat, "sum")
        agg_ratio = respelt(spellings, "aggRatio", "agg_ratio", agg_ratio, 4)
        set_seed = respelt(spellings, "setSeed", "set_seed", set_seed, 42)
        self.agg_mat = arguments.parse_conversion(agg_mat)
        self.agg_ratio = arguments.whole_number("agg_ratio", agg_ratio, 1)
        covered = arguments.whole_number("n_l", n_l, 1) * self.agg_ratio
        own_X = None if X is None else _complete(X, "X")
        own_beta = _complete(beta, "beta").ravel() if isinstance(beta, Iterable) else None
        p = _width(n, p, own_X, own_beta)
        n, p = arguments.whole_number("n", n, 1), arguments.whole_number("p", p, 1)
        if n < covered:
            raise SparseTDError(
                Option("n", n),
                f" is too few periods: {n_l} totals of {agg_ratio} need {covered}. Raise n.",
            )
        check_size(n, p)
        method = arguments.choice("method", method, _METHODS)
        if method in _DENTON and p != 1:
            raise SparseTDError(
                f"{method} has a single indicator, but ",
                Option("p", p),
                ". Pass ",
                Remedy("p", 1),
                ".",
            )
        rho = arguments.number("rho", rho, -1, 1, ends=False)
        self.rho = rho if method in (*_AUTOREGRESSIVE, "Litterman") else 0.0

        varying = arguments.random_generator("seed", seed)
        fixed = arguments.flag("simul", simul)
        design = arguments.random_generator("set_seed", set_seed) if fixed else varying
        if own_X is None:
            own_X = _indicators(design, (n, p), indicators, correlation, mean_X, sd_X)
        if own_beta is None:
            own_beta = (
                np.ones(1)
                if method in _DENTON
                else _coefficients(design, p, beta, sparsity, sparse_option)
            )
        self.X, self.beta = own_X, own_beta
        # A stream of its own, or equal seeds would make the errors a copy of X.
        noise = _child_of(varying) if fixed else varying
        self.e = _finite("sd_e", sd_e, 0) * _errors(noise, n, method, self.rho, df_e)
        self.y = np.einsum("ij,j->i", self.X, self.beta) + self.e
        self.Y = aggregate(self.y[:covered], self.agg_mat, self.agg_ratio)

    Y_Gen = property(lambda self: self.Y)
    X_Gen = property(lambda self: self.X)
    y_Gen = property(lambda self: self.y)
    Beta_Gen = property(lambda self: self.beta)
    e_Gen = property(lambda self: self.e)

    def __repr__(self) -> str:
        return (
            f"<TempDisaggDGP: {len(self.Y)} totals, {len(self.y)} periods, "
            f"{np.count_nonzero(self.beta)} of {len(self.beta)} indicators active>"
        )


def _check_spellings(spellings: dict[str, Any]) -> None:
    for name, value in spellings.items():
        if name not in _OTHER_SPELLINGS:
            known = TempDisaggDGP.__init__.__annotations__
            raise SparseTDError(
                f"TempDisaggDGP has no argument {name!r}.{suggestion(name, known)} "
                "See help(TempDisaggDGP)."
            )
        if name.lower() == "denton":
            arguments.choice(name, value, NAMED_CRITERIA)


def _complete(data: object, role: str) -> Floats:
    values = as_table(data, role).values
    if np.isnan(values).any():
        raise SparseTDError(
            Option(role), " has NaN, so the true series would too. Fill or drop those values."
        )
    return values


def _width(n: int, p: int, X: Floats | None, beta: Floats | None) -> int:
    """The number of indicators, on which all that is given must agree."""
    widths = {own.shape[-1] for own in (X, beta) if own is not None} | ({p} - {1})
    if len(widths) > 1 or (X is not None and n != len(X)):
        raise SparseTDError(
            Option("n", n),
            " and ",
            Option("p", p),
            " do not agree with the shapes of ",
            Option("X"),
            f" and beta, {getattr(X, 'shape', None)} and {getattr(beta, 'shape', None)}. Give ",
            Option("X"),
            " a row for each period, and beta an entry for each of its columns.",
        )
    return max(widths, default=p)


def _child_of(rng: np.random.Generator) -> np.random.Generator:
    try:
        return rng.spawn(1)[0]
    except TypeError:  # its bit generator was seeded in the legacy way
        return np.random.default_rng(rng.integers(2**63))


def _finite(name: str, value: object, lowest: float = -1e300) -> float:
    return arguments.number(name, value, lowest, 1e300)


def _indicators(
    rng: np.random.Generator,
    shape: tuple[int, int],
    kind: str,
    correlation: float,
    mean: float,
    sd: float,
) -> Floats:
    kind = arguments.choice("indicators", kind, _INDICATORS)
    draws = rng.standard_normal(shape)
    if kind == "correlated":
        shared = arguments.number("correlation", correlation, 0, 1)
        draws = np.sqrt(1 - shared) * draws + np.sqrt(shared) * rng.standard_normal((shape[0], 1))
    elif kind == "random-walk":
        draws = draws.cumsum(axis=0)
    return _finite("mean_X", mean) + _finite("sd_X", sd, 0) * draws


def _coefficients(
    rng: np.random.Generator, p: int, size: object, sparsity: float, option: str | int
) -> Floats:
    beta = _finite("beta", size) * rng.choice([-1.0, 1.0], p)
    sparsity = arguments.number("sparsity", sparsity, 0, 1)
    if not isinstance(option, str):
        beta[p - arguments.whole_number("sparse_option", option, 0, p) :] = 0
    elif arguments.choice("sparse_option", option, ("random",)) and sparsity < 1:
        beta[rng.choice(p, round(sparsity * p), replace=False)] = 0
    return beta


def _errors(rng: np.random.Generator, n: int, method: str, rho: float, df: float | None) -> Floats:
    shocks = rng.standard_normal(n)
    if df is not None:
        df = arguments.number("df_e", df, 2, np.inf, ends=False)
        shocks *= np.sqrt((df - 2) / rng.chisquare(df, n))
    if method in _AUTOREGRESSIVE:
        shocks[0] /= np.sqrt(1 - rho**2)
    errors = lfilter([1.0], [1.0, -rho], shocks)
    return errors.cumsum() if method in ("Fernandez", "Litterman") else errors
