"""Fixed figures that contradict each other: absorbed if rounding explains it, else refused."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, lsqr

from sparsetd.constraints.balance.equalities import Projection, unit_rows
from sparsetd.constraints.balance.programme import Programme, contradiction
from sparsetd.engine.arrays import Flags, Floats, Ints

# Figures that differ by less than this share of their size agree.
AGREEMENT = 1e-9
# A smaller ridge would need fewer passes, but leaves rounding error of 1e-16 over itself.
_RIDGE, _PASSES = 1e-6, 6
_HOPELESS_LOAD = 3
_ROUNDING_ERROR = 1e-5  # as a share of AGREEMENT
# Fewer different figures than this may all end in zero by chance or by choice.
_EVIDENCE_OF_TENS = 8
# However coarse the figures, rounding explains no more than this share of their usual size.
_LARGEST_ROUNDING = 0.01


def rounding_unit(figures: Floats) -> float:
    """The power of ten to which the figures were rounded, or zero if they show no rounding."""
    figures = np.unique(np.abs(figures[figures != 0]))
    if not figures.size:
        return 0.0
    top = int(np.floor(np.log10(figures[-1])))
    for exponent in range(top if len(figures) >= _EVIDENCE_OF_TENS else min(top, 0), top - 12, -1):
        counts = figures / 10.0**exponent
        if (np.abs(counts - np.round(counts)) <= 1e-14 * counts).all():
            return 10.0**exponent
    return 0.0


class _Conflicts:
    """Finds the part of the gaps in equalities that no change of the free figures can close.

    That depends on which figures are free and not on their sizes, so all count alike here, which
    keeps the system well conditioned.
    """

    def __init__(self, programme: Programme, is_free: Flags) -> None:
        self.rows = np.flatnonzero(~programme.at_most)
        matrix = programme.matrix[self.rows]
        self._is_free = is_free
        self.free, self.norms = unit_rows(matrix[:, self._is_free])
        self._matrix = sparse.csr_array(sparse.diags_array(1 / self.norms) @ matrix)
        self._targets = programme.targets[self.rows] / self.norms
        self._multipliers = Projection(self.free, _RIDGE).multipliers

    def _unclosed(self, gaps: Floats) -> Floats:
        for _ in range(_PASSES):
            gaps = gaps - self.free @ (self.free.T @ self._multipliers(gaps))
        return gaps

    def of(self, values: Floats) -> Floats:
        """What is left of each row's gap."""
        return self._unclosed(self._targets - self._matrix @ values)

    def absorbed(self, values: Floats, shares: Floats) -> Floats:
        """The values after the conflicts were put on the figures in proportion to `shares`."""
        if not shares.any():
            return values
        roots = np.sqrt(shares / shares.max())
        operator = LinearOperator(
            self._matrix.shape,
            lambda u: self._unclosed(self._matrix @ (roots * u)),
            lambda gaps: roots * (self._matrix.T @ self._unclosed(gaps)),
            dtype=float,
        )
        # Without damping, rounding error would let figures that are in no conflict seem to help.
        for _ in range(2):
            values = values + roots * lsqr(operator, self.of(values), 1e-6, 1e-10, 1e-10)[0]
        return values

    def within(self, values: Floats, limits: Floats) -> Floats:
        """The same, with the load taken off figures that would pass their limits, if it can be."""
        moved = self.absorbed(values, limits)
        load = np.abs(moved - values) / np.where(limits > 0, limits, 1)
        if not 1 + 1e-6 < load.max() < _HOPELESS_LOAD:
            return moved
        pattern = sparse.block_array([[None, self._matrix.T], [self._matrix, None]])
        group = connected_components(pattern, directed=False)[1]
        figures, rows = np.split(np.isin(group, group[: len(load)][load > 1]), [len(load)])
        reach = np.where(self._is_free, np.inf, limits / limits.max())[figures]
        found = linprog(
            np.zeros(len(reach)),
            A_eq=self._matrix[rows][:, figures],
            b_eq=(self._targets - self._matrix @ values)[rows] / limits.max(),
            bounds=np.column_stack([-reach, reach]),
        )
        if found.success:
            moved[figures] = values[figures] + limits.max() * found.x * np.isfinite(reach)
        return moved

    def first_group(self, left: Floats, wrong: Flags) -> Ints:
        """The rows that are in conflict with the first wrong one."""
        involved = np.flatnonzero(np.abs(left) > 1e-6 * np.abs(left[wrong][0]))
        pattern = abs(self.free[involved])
        group = connected_components(pattern @ pattern.T, directed=False)[1]
        return involved[group == group[involved.searchsorted(wrong.argmax())]]


def consistent_values(programme: Programme) -> Floats:
    """The values, with fixed figures moved within their rounding so that the equalities can hold.

    A gap from rounding goes to the totals where it can, so that high-frequency figures stay as
    published. Mere floating-point error goes the other way, so that totals are met exactly.
    """
    values, fixed, is_total = programme.values, programme.scale == 0, programme.is_total
    conflicts, noise = _Conflicts(programme, ~fixed), AGREEMENT * np.abs(values) * fixed
    limits = noise.copy()
    for kind in (fixed & is_total, fixed & ~is_total):
        if (kind := kind & (values != 0)).any():
            most = _LARGEST_ROUNDING * np.abs(values[kind]).mean()
            limits[kind] += min(rounding_unit(values[kind]) / 2, most)
    terms = abs(programme.matrix[conflicts.rows])
    tolerated = AGREEMENT * (terms @ np.abs(values)) / conflicts.norms

    left, even = conflicts.of(values), conflicts.within(values, limits)
    beyond = np.abs(even - values) > limits * (1 + 1e-6)
    wrong = (np.abs(conflicts.of(even)) > tolerated) | (terms @ beyond > 0)
    if (wrong := wrong & (np.abs(left) > 1e-6 * np.abs(left).max())).any():
        rows = conflicts.first_group(left, wrong)
        gap = np.sum(left[rows] ** 2) / np.abs(left[rows] / conflicts.norms[rows]).max()
        by = f", by {gap:.6g}, which is more than rounding explains"
        raise contradiction(programme, conflicts.rows[rows], by, gap)
    first = is_total if (np.abs(even - values) > noise).any() else ~is_total
    first = first & (limits > 0)
    beyond_first = _Conflicts(programme, ~fixed | first)
    if (np.abs(beyond_first.of(values)) > _ROUNDING_ERROR * tolerated).any():
        values = beyond_first.within(values, limits * ~first)
    return conflicts.absorbed(values, limits * first)
