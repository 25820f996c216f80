"""The totals' years continued over the whole series, for methods that extrapolate year by year."""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.aggregation import Aggregation


@dataclass(frozen=True)
class WholeYears:
    """The main totals, with `earlier` copies of the first and `later` copies of the last.

    These reach beyond the series, which is the `inside` of their periods.
    """

    aggregation: Aggregation
    earlier: int
    later: int
    inside: slice

    @classmethod
    def around(cls, aggregation: Aggregation) -> "WholeYears":
        """As few further years as cover every period."""
        starts, stops, weights = aggregation.starts, aggregation.stops, aggregation.weights
        first, last = weights[starts[0] : stops[0]], weights[starts[-1] : stops[-1]]
        earlier, later = -(-starts[0] // len(first)), -((stops[-1] - len(weights)) // len(last))
        before = starts[0] + len(first) * np.arange(-earlier, 0)
        after = stops[-1] + len(last) * np.arange(later)
        lead = earlier * len(first) - starts[0]
        years = Aggregation(
            lead + np.concatenate([before, starts, after]),
            lead + np.concatenate([before + len(first), stops, after + len(last)]),
            np.r_[np.tile(first, earlier), weights[starts[0] : stops[-1]], np.tile(last, later)],
        )
        return cls(years, int(earlier), int(later), slice(lead, lead + len(weights)))
