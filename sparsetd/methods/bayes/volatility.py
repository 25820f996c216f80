"""When the errors are likely to be large: in the periods where many indicators move at once.

A surprise in a total then goes to its turbulent periods, and such totals weigh less in the fit.
"""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel
from sparsetd.methods.bayes.prior import standard_changes

# The rest of the errors' variance is the series' own, and constant.
_SHARED = 0.5


@dataclass(frozen=True)
class Volatility:
    """The variance of the errors' shocks in each period from the first total to the last.

    It is one after them, and `before` before them.
    """

    values: Floats
    before: float = 1.0

    @classmethod
    def of(cls, X: Floats) -> "Volatility":
        """From the mean square of the standardised indicators' changes; its mean is one."""
        squares = standard_changes(X) ** 2
        squares = len(squares) * squares[:, squares.any(axis=0)]
        values = np.ones(len(X))
        if share := _SHARED * _reliability(squares):
            values[1:] += share * (squares.mean(axis=1) - 1)
        return cls(values)

    def over(self, aggregation: Aggregation) -> Floats:
        """The variance in every period."""
        earlier, later = np.full(aggregation.extent.start, self.before), np.ones(aggregation.size)
        return np.concatenate([earlier, self.values, later])[: aggregation.size]

    def errors(self, model: ErrorModel, aggregation: Aggregation) -> ErrorModel:
        """An error model with this volatility."""
        return replace(model, volatility=self.over(aggregation))


STEADY = Volatility(np.ones(0))


def _reliability(squares: Floats) -> float:
    """Cronbach's alpha: how much of the variance of the rows' means the columns have in common.

    For unrelated indicators it is near zero, and so the variance stays constant.
    """
    d = squares.shape[1]
    if d < 2 or (together := squares.sum(axis=1).var()) == 0:
        return 0.0
    return float(np.clip(d / (d - 1) * (1 - squares.var(axis=0).sum() / together), 0, 1))
