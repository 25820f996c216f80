"""From a programme to figures that meet its constraints."""

from dataclasses import replace

import numpy as np

from sparsetd.constraints.balance.equalities import Equalities
from sparsetd.constraints.balance.programme import Programme, contradiction
from sparsetd.engine.arrays import Flags, Floats

_EXACT, _CLOSE, _ACCEPTED = 1e-14, 1e-13, 1e-10
_MOST_ROUNDS = 20
# Factorising the whole system is affordable for few figures, or if each is in few relations.
_FEW_FIGURES, _FEW_RELATIONS = 10_000, 2


def equalities_of(programme: Programme, rows: Flags | None = None) -> Equalities:
    """The factorised system of the chosen rows, by default the equalities."""
    rows = ~programme.at_most if rows is None else rows
    matrix = programme.matrix if rows.all() else programme.matrix[rows]
    direct = len(programme.values) <= _FEW_FIGURES or (
        np.median(np.bincount(programme.matrix[~programme.at_most].indices, minlength=1))
        <= _FEW_RELATIONS
    )
    return Equalities(matrix, programme.scale, programme.factor, bool(direct))


def solve(programme: Programme) -> Floats:
    """The figures after the smallest change; fixed ones move only within their rounding."""
    if programme.misses(programme.values).max(initial=0.0) <= _EXACT:
        return programme.values
    equal = ~programme.at_most
    system = equalities_of(programme)
    y = _met(programme, system, equal, programme.values)
    if programme.misses(y)[equal].max(initial=0.0) > _CLOSE:
        from sparsetd.constraints.balance.consistency import consistent_values

        programme = replace(programme, values=consistent_values(programme))
        y = _met(programme, system, equal, programme.values)
    if (programme.misses(y)[~equal] > _CLOSE).any():
        y = _within_inequalities(programme, system)
    if (wrong := np.flatnonzero(~(programme.misses(y) <= _ACCEPTED))).size:
        raise contradiction(programme, wrong, " to nine digits")
    return y


def _met(programme: Programme, system: Equalities, rows: Flags, start: Floats) -> Floats:
    return start + system.change((programme.targets - programme.matrix @ start)[rows])


def _within_inequalities(programme: Programme, system: Equalities) -> Floats:
    """Those that bind become equalities, which then hold to more digits than cvxpy gives."""
    from sparsetd.constraints.balance.inequalities import binding

    binds, inexact = binding(programme, system)
    # Where more of them seem to bind than can, close only what the inexact solution breaks.
    for start, tight in ((programme.values, binds), (inexact, programme.misses(inexact) > 0)):
        for _ in range(_MOST_ROUNDS):
            tight = tight | ~programme.at_most
            y = _met(programme, equalities_of(programme, tight), tight, start)
            broken = programme.misses(y) > _CLOSE
            if not (broken & ~tight).any():
                break
            tight |= broken
        if programme.misses(y).max() <= _ACCEPTED:
            break
    return y
