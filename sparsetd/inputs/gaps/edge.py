"""The ragged edge: the last rows, which some indicators have reached and others have not.

Row by row, the surprises that are lacking are regressed on those of the same row that are known,
and on the recent ones of all indicators. The regression is shrunk, and solved over the rows when
these are fewer than the columns, so that a thousand indicators cost little more than a hundred.
"""

from typing import NamedTuple

import numpy as np

from sparsetd.engine.arrays import Flags, Floats, Ints

_LAGS = 3
# The share of a surprise's variance that the prior expects from the same row, and from the last.
_SAME_ROW, _LAST_ROW = 0.4, 0.15
_MOST_ROWS, _FEWEST_ROWS, _LONGEST_EDGE = 600, 12, 12
_TURBULENT = 2.0  # rows whose mean square is above this weigh less


class RaggedEdge(NamedTuple):
    """From the row `first` on: the expected surprises, and the share of their variance left.

    `ends` is the row after each column's last value.
    """

    first: int
    expected: Floats
    share_left: Floats
    ends: Ints

    def holds(self, rows: Ints, column: int) -> Flags:
        """Which of a column's rows lie on the edge."""
        return (rows >= max(self.first, self.ends[column])) & (
            rows < self.first + len(self.expected)
        )

    def at(self, rows: Ints, column: int) -> tuple[Floats, Floats]:
        """The expected surprises in those rows, and the share of their variance left."""
        return self.expected[rows - self.first, column], self.share_left[rows - self.first, column]


def ragged_edge(history: Floats, surprises: Floats, known: Flags) -> RaggedEdge | None:
    """Complete the last `surprises` by a model of their `history`, if there is enough of it."""
    size, d = known.shape
    ends = size - known[::-1].argmax(axis=0)
    first, past = int(max(ends.min(), ends.max() - _LONGEST_EDGE, _LAGS)), history[-_MOST_ROWS:]
    past = np.nan_to_num(
        past[: np.flatnonzero(np.isnan(past).mean(axis=1) <= 0.25).max(initial=0) + 1]
    )
    if d < 2 or first >= size or len(past) < _LAGS + _FEWEST_ROWS:
        return None
    calm = 1 / np.maximum(1, np.mean(past**2, axis=1) / _TURBULENT)
    weights = np.sqrt(calm[_LAGS:] * calm[_LAGS - 1 : -1])[:, None]
    now, *lagged = (past[_LAGS - lag : len(past) - lag] * weights for lag in range(_LAGS + 1))
    scales = np.sqrt(_LAST_ROW / d) / np.arange(1, _LAGS + 1)
    completed = np.nan_to_num(surprises[first - _LAGS : min(ends.max() + _LAGS, size)])
    share_left = np.ones_like(completed)
    for row in range(_LAGS, len(completed)):
        seen = ends > first + row - _LAGS
        same = np.sqrt(_SAME_ROW / d)
        Z = np.hstack(
            [same * now[:, seen], *(s * own for s, own in zip(scales, lagged, strict=True))]
        )
        recent = completed[row - _LAGS : row][::-1] * scales[:, None]
        z = np.concatenate([same * completed[row, seen], recent.ravel()])
        completed[row, ~seen], share_left[row, ~seen] = _ridge(Z, now[:, ~seen], z)
    return RaggedEdge(first, completed[_LAGS:], share_left[_LAGS:], ends)


def _ridge(Z: Floats, targets: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The prediction at `z` under a standard normal prior, and the share of variance left."""
    wide = Z.shape[1] > len(Z)
    gram = Z @ Z.T if wide else Z.T @ Z
    gram[np.diag_indices_from(gram)] += 1
    inverse = np.linalg.inv(gram)
    if wide:
        residuals, unfitted = inverse @ targets, np.diag(inverse)
        predicted = (Z @ z) @ residuals
    else:
        slopes = inverse @ (Z.T @ targets)
        residuals, unfitted = targets - Z @ slopes, 1 - np.sum((Z @ inverse) * Z, axis=1)
        predicted = z @ slopes
    held_out = np.sum((residuals / unfitted[:, None]) ** 2, axis=0)
    return predicted, held_out / np.maximum(np.sum(targets**2, axis=0), np.finfo(float).tiny)
