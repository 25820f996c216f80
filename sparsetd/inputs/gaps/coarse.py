"""How wrong an indicator may be that was interpolated from coarser periods."""

from dataclasses import dataclass

import numpy as np

from sparsetd.core.problem import FillingErrors
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import differenced
from sparsetd.inputs.indicators import Indicators
from sparsetd.periods.spans import spans_of

_DRAWS = 128


@dataclass(frozen=True)
class CoarseErrors:
    """Each column is a random walk of which only `averages` were seen, beside any `gaps`."""

    gaps: FillingErrors | None
    columns: tuple[int, ...]
    averages: tuple[Aggregation, ...]
    deviations: tuple[float, ...]

    def errors(self, weights: Floats) -> Floats:
        """Draws (N × M) of the error in ``X @ weights``."""
        size = self.averages[0].size
        errors = self.gaps.errors(weights) if self.gaps else np.zeros((size, _DRAWS))
        for column, own, deviation in zip(
            self.columns, self.averages, self.deviations, strict=True
        ):
            rng = np.random.default_rng(column)
            unseen = Covariance(differenced(1), own).simulate(errors.shape[1], rng)
            errors += weights[column] * deviation * unseen * own.counted[:, None]
        return errors


def with_coarse_errors(
    gaps: FillingErrors | None, indicators: Indicators, usable: Flags, X: Floats, before: int = 0
) -> FillingErrors | None:
    """The errors of `gaps`, and of the interpolated columns. X starts `before` periods earlier."""
    if not indicators.coarse or indicators.timeline is None:
        return gaps
    names, long_of = indicators.table.names, dict(indicators.coarse)
    found = []
    for column, name in enumerate(names[j] for j in np.flatnonzero(usable)):
        if (
            name in long_of
            and (spans := spans_of(long_of[name], indicators.timeline)).whole.sum() > 1
        ):
            starts, stops = before + spans.starts[spans.whole], before + spans.stops[spans.whole]
            averages = Aggregation.of("average", starts, stops, len(X))
            seen = averages.apply(X[:, column])
            shocks = Covariance(differenced(1), averages).whiten(seen - seen[0])
            found.append((column, averages, float(np.sqrt(np.mean(shocks[1:] ** 2)))))
    return CoarseErrors(gaps, *zip(*found, strict=True)) if found else gaps
