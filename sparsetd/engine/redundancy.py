"""Which overlapping totals follow from others.

Each total links two edges between periods, since it is the difference of the series' running sum
there. A total follows from others exactly when they already lead between its own two edges.
"""

from typing import TYPE_CHECKING

import numpy as np

from sparsetd.engine.arrays import Flags, Ints

if TYPE_CHECKING:
    from scipy import sparse


def linked_edges(edges: Ints, count: int) -> Ints:
    """A label for each of `count` edges, the same for those that totals lead between."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(_graph(edges, count), directed=False)[1], np.int64)


def independent_totals(edges: Ints) -> Flags:
    """The totals that do not follow from those listed before them."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    numbers = minimum_spanning_tree(_graph(edges, int(edges.max()) + 1)).data
    return np.isin(np.arange(len(edges)) + 1, numbers)


def totals_between(edges: Ints, first: int, last: int) -> list[int]:
    """The totals that lead from one edge to another."""
    from scipy.sparse.csgraph import breadth_first_order

    graph = _graph(edges, max(int(edges.max()), last) + 1)
    previous, totals = breadth_first_order(graph, first, directed=False)[1], []
    while last != first:
        totals.append(int(graph[min(last, previous[last]), max(last, previous[last])]) - 1)
        last = previous[last]
    return sorted(totals)


def _graph(edges: Ints, count: int) -> "sparse.csr_array":
    """The number, from one, of the first total between each pair of edges."""
    from scipy import sparse

    pairs, first = np.unique(edges, axis=0, return_index=True)
    apart = pairs[:, 0] != pairs[:, 1]
    # Older versions of csgraph take only 32-bit indices.
    rows, columns = pairs[apart].T.astype(np.int32)
    return sparse.csr_array((first[apart] + 1.0, (rows, columns)), shape=(count, count))
