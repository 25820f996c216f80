"""What a panel of series learns together about which of their indicators matter."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sparsetd.engine.arrays import Floats, Ints

# The usual prior counts as this many series, or as this share of them: series that live through
# the same years are not independent witnesses.
_PRIOR_SERIES, _PRIOR_SHARE = 2.0, 0.3
_MOST_ROUNDS, _SETTLED = 200, 1e-6


class Evidence(NamedTuple):
    """One series' probabilities of each hypothesis, before and after seeing its totals.

    A row is the leader: each of the `names`, then all of them together, then none. A column is
    the kind of its elasticity.
    """

    names: tuple[Hashable, ...]
    prior: Floats
    posterior: Floats


class PanelPrior(NamedTuple):
    """The `odds` by which a panel multiplies each series' prior, laid out as in `Evidence`.

    `shares` holds, for each row, the expected share of the series in which it leads.
    """

    names: tuple[Hashable, ...]
    odds: Floats
    shares: Floats

    def odds_for(self, names: Sequence[Hashable]) -> Floats:
        """The odds for a series with these indicators; even for one that the panel lacks."""
        even = np.ones((1, self.odds.shape[1]))
        return np.vstack([self.odds, even])[_rows(names, self.names)]


def learn_prior(evidence: Iterable[Evidence]) -> PanelPrior:
    """Move the prior to the series' mean posterior, again and again until it settles.

    Indicators are matched by name, and the series need not all have the same ones.
    """
    series = list(evidence)
    names = tuple(dict.fromkeys(name for own in series for name in own.names))
    if not series:
        return PanelPrior(names, np.ones((2, 1)), np.zeros(2))
    rows = np.concatenate([_rows(own.names, names) for own in series])
    sizes = [len(own.prior) for own in series]
    owners = np.repeat(np.arange(len(series)), sizes)
    posteriors = np.vstack([own.posterior for own in series])

    def summed(table: Floats) -> Floats:
        return np.column_stack([np.bincount(rows, column) for column in table.T])

    expected, holders = summed(np.vstack([own.prior for own in series])), np.bincount(rows)[:, None]
    added = np.maximum(_PRIOR_SERIES / holders, _PRIOR_SHARE) * expected
    odds = np.ones_like(expected)
    for _ in range(_MOST_ROUNDS):
        tilted = posteriors * odds[rows]
        found = summed(tilted / np.bincount(owners, tilted.sum(axis=1))[owners, None])
        last = odds
        odds = np.divide(found + added, expected + added, out=np.ones_like(odds), where=added > 0)
        if np.abs(odds / last - 1).max() <= _SETTLED:
            break
    return PanelPrior(names, odds, found.sum(axis=1) / len(series))


def _rows(names: Sequence[Hashable], among: Sequence[Hashable]) -> Ints:
    """The row of each name, or −1; then the rows of all together and of none."""
    positions = {name: row for row, name in enumerate(among)}
    return np.array([*(positions.get(name, -1) for name in names), len(among), len(among) + 1])
