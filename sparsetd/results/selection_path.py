"""The search of a sparse method, as tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.estimate import Search
from sparsetd.core.problem import Problem


class SelectionPath(NamedTuple):
    """How spTD or adaptive-spTD chose its indicators.

    Attributes
    ----------
    bic : Series
        The smallest BIC at each ρ of the grid.
    knots : DataFrame
        One row for each knot of the lasso path at the chosen ρ, with its ``penalty``, its number
        of penalised ``indicators``, and the ``rss`` and ``bic`` of its refit. The BIC is infinite
        where a knot is no candidate. For adaptive-spTD this is the path of the second stage.
    coefficients : DataFrame
        The refitted coefficients at each knot, for the indicators that ever enter.
    """

    bic: pd.Series
    knots: pd.DataFrame
    coefficients: pd.DataFrame


def selection_path(search: Search, problem: Problem) -> SelectionPath:
    """Label a search with the names of the indicators."""
    path = search.knots
    knots = pd.DataFrame(
        {
            "penalty": path.penalties,
            "indicators": [len(support) for support in path.supports],
            "rss": path.rss,
            "bic": path.bic,
        }
    ).rename_axis("knot")
    entered = pd.unique(np.concatenate(path.supports))
    refits = np.zeros((len(knots), problem.X.shape[1]))
    for knot, (support, refit) in enumerate(zip(path.supports, path.refits, strict=True)):
        refits[knot, support] = refit
    return SelectionPath(
        pd.Series(search.bic, pd.Index(search.rhos, name="rho"), name="bic", copy=True),
        knots,
        pd.DataFrame(refits[:, entered], knots.index, [problem.names[j] for j in entered]),
    )
