"""A Markov chain over supports, shrinkage and settings, with β and σ² integrated out.

In setting c, the whitened totals y have been rotated so that Z′Z is diagonal for the d × r
matrix Z of scaled indicators. Given the dense variance h, the sparse variance g and the support γ,

    y ~ N(0, σ²·M),    M = I + h·Z′Z + g·Z_γ′Z_γ,    p(σ²) ∝ 1/σ².

The dense part only weights the rows, so the rest is a ridge regression on the support. It is held
as a swept Gram matrix (Goodnight 1979), of which only the diagonal, the target's row and the
support's rows are stored. Each entry then gives the odds of a flip at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.engine.compilation import kernel
from sparsetd.engine.lars import add_multiple, add_rows, dot
from sparsetd.engine.threads import WORK_BETWEEN_PAUSES

_PROPOSALS_PER_SWEEP = 12

Report = Callable[[int], None]


class SamplerInput(NamedTuple):
    """The posterior. A state is (row, column, dense, sparse); the first two give the setting."""

    columns: Floats  # setting × r × (d + 1), with y in the last column
    eigenvalues: Floats  # setting × r
    leftover: Floats  # by setting: the part of y′y outside the r dimensions
    log_weights: Floats  # by state: its log prior, less half of every log determinant but γ's
    dense: Floats  # the grid of h
    sparse: Floats  # the grid of g
    log_odds: Floats  # by size K: the log prior of one support of size K + 1 over one of size K
    dof: float


class Tally(NamedTuple):
    """What a chain adds up over its sweeps, and the states that it keeps, evenly spaced."""

    scores: Floats  # the log posterior without the support's prior, and that prior
    visits: Floats  # by setting
    sparse_sums: Floats  # setting × d: the conditional means of the sparse part
    residual_sums: Floats  # setting × r: h·M⁻¹y, which Z turns into the dense part
    inclusion_sums: Floats  # d
    states: Ints  # kept × 4
    supports: Flags  # kept × d


class _Workspace(NamedTuple):
    """All that a chain carries from sweep to sweep, so that pausing it changes nothing."""

    state: Ints
    support: Ints
    counters: Ints  # the support's size, the states kept, and the state that `table` is built for
    table: Floats  # the support's rows, the target's row, the diagonal, and room for one more row
    weights: Floats
    scratch: Floats
    proposal: Ints
    chosen: Floats
    gram: Floats


def unreported(sweeps: int) -> None:
    """The `Report` of a chain that nobody follows."""


def advance(
    target: SamplerInput,
    state: Ints,
    support: Flags,
    sweeps: int,
    kept: int,
    rng: np.random.Generator,
    report: Report = unreported,
) -> Tally:
    """Run a chain from a state and a support, keeping 1 to `sweeps` states; the last is its end.

    The chain pauses many times a second, for Ctrl-C and to `report` its further sweeps.
    """
    settings, rank, _ = target.columns.shape
    d, room, members = len(support), len(target.log_odds), np.flatnonzero(support)
    tally = Tally(
        scores=np.zeros(2),
        visits=np.zeros(settings),
        sparse_sums=np.zeros((settings, d)),
        residual_sums=np.zeros((settings, rank)),
        inclusion_sums=np.zeros(d),
        states=np.zeros((kept, 4), np.int64),
        supports=np.zeros((kept, d), bool),
    )
    workspace = _Workspace(
        state=state.copy(),
        support=np.pad(members, (0, room + 1 - len(members))),
        counters=np.array([len(members), 0, -1]),
        table=np.zeros((room + 3, d + 1)),
        weights=np.zeros(rank),
        scratch=np.zeros(max(rank, room) + 1),
        proposal=state.copy(),
        chosen=np.zeros((room + 1, rank)),
        gram=np.zeros((room + 1, room + 1)),
    )
    done = 0
    while done < sweeps:
        # A sweep costs about one pass over the columns for each member, and some fixed work.
        work = (int(workspace.counters[0]) + 4) * (rank + 50) * (d + 50)
        stop = min(done + 1 + WORK_BETWEEN_PAUSES // work, sweeps)
        _run_chain(target, workspace, done, stop, sweeps, rng, tally)
        report(stop - done)
        done = stop
    return tally


@kernel
def _run_chain(
    target: SamplerInput,
    workspace: _Workspace,
    start: int,
    stop: int,
    sweeps: int,
    rng: np.random.Generator,
    tally: Tally,
) -> None:
    state, support, counters, table, weights, scratch, _, _, _ = workspace
    _, rank, width = target.columns.shape
    d, room = width - 1, len(target.log_odds)
    size, kept, built = counters[0], counters[1], counters[2]
    for sweep in range(start, stop):
        tally.scores[0] += _move_state(target, workspace, size, rng)
        for slot in range(size):
            tally.scores[1] += target.log_odds[slot]
        setting = state[0] * target.log_weights.shape[1] + state[1]
        columns, dense = target.columns[setting], target.dense[state[2]]
        ridge = 1 / target.sparse[state[3]]
        for i in range(rank):
            weights[i] = 1 / (1 + dense * target.eigenvalues[setting, i])
        code = (setting * len(target.dense) + state[2]) * len(target.sparse) + state[3]
        if code != built or sweep % 16 == 0:  # rebuilding also clears rounding errors
            built = code
            _start_table(columns, weights, ridge, target.leftover[setting], table, scratch)
            for slot in range(size):
                _flip(columns, weights, support[slot], support, slot, table, scratch)

        if size:
            leaving = support[int(rng.random() * size)]
            size = _flip(columns, weights, leaving, support, size, table, scratch)
            entering = _draw_entrant(table, ridge, target.dof, rng)
            size = _flip(columns, weights, entering, support, size, table, scratch)
        for j in range(d):
            active = table[room + 1, j] < 0
            chance = 0.0
            if active or size < room:
                gain = _log_gain(table, j, ridge, target.dof)
                log_odds = target.log_odds[size - active] + (-gain if active else gain)
                chance = 1 / (1 + np.exp(-log_odds))
            tally.inclusion_sums[j] += chance
            if (rng.random() < chance) != active:
                size = _flip(columns, weights, j, support, size, table, scratch)

        tally.visits[setting] += 1
        for slot in range(size):
            tally.sparse_sums[setting, support[slot]] += table[slot, d]
        for i in range(rank):
            residual = columns[i, d]
            for slot in range(size):
                residual -= columns[i, support[slot]] * table[slot, d]
            tally.residual_sums[setting, i] += dense * weights[i] * residual
        if (sweep + 1) * len(tally.states) >= (kept + 1) * sweeps:
            for axis in range(4):
                tally.states[kept, axis] = state[axis]
            for slot in range(size):
                tally.supports[kept, support[slot]] = True
            kept += 1
    counters[0], counters[1], counters[2] = size, kept, built


@kernel
def _log_gain(table: Floats, j: int, ridge: float, dof: float) -> float:
    """The change in the log likelihood if indicator j enters or leaves the support."""
    pivot, product, rss = table[-2, j], table[-3, j], table[-3, -1]
    remaining = max(1 - product * product / (pivot * rss), 1e-16)
    return -0.5 * (np.log(pivot / ridge if pivot > 0 else -pivot * ridge) + dof * np.log(remaining))


@kernel
def _draw_entrant(table: Floats, ridge: float, dof: float, rng: np.random.Generator) -> int:
    """One indicator from outside the support, in proportion to the likelihood with it."""
    d, odds, best = table.shape[1] - 1, table[-1], -np.inf
    for j in range(d):
        odds[j] = _log_gain(table, j, ridge, dof) if table[-2, j] > 0 else -np.inf
        best = max(best, odds[j])
    total, entrant = 0.0, 0
    for j in range(d):
        odds[j] = np.exp(odds[j] - best)
        total += odds[j]
    point = rng.random() * total
    for j in range(d):
        if odds[j] > 0 and point >= 0:
            entrant, point = j, point - odds[j]
    return entrant


@kernel
def _start_table(
    columns: Floats, weights: Floats, ridge: float, leftover: float, table: Floats, scratch: Floats
) -> None:
    """The table of an empty support."""
    rank, width = columns.shape
    products, diagonal = table[-3], table[-2]
    for j in range(width):
        products[j], diagonal[j] = 0.0, ridge
    for i in range(rank):
        scratch[i] = weights[i] * columns[i, width - 1]
        for j in range(width):
            diagonal[j] += weights[i] * columns[i, j] * columns[i, j]
    add_rows(products, scratch, columns, rank)
    products[width - 1] += leftover


@kernel
def _flip(
    columns: Floats,
    weights: Floats,
    j: int,
    support: Ints,
    size: int,
    table: Floats,
    scratch: Floats,
) -> int:
    """Sweep indicator j into or out of the support; return the new size."""
    rank, width = columns.shape
    products, diagonal, row = table[-3], table[-2], table[-1]
    pivot = diagonal[j]
    if pivot > 0:
        for k in range(width):
            row[k] = 0.0
        for i in range(rank):
            scratch[i] = weights[i] * columns[i, j]
        add_rows(row, scratch, columns, rank)
        for slot in range(size):
            scratch[slot] = -row[support[slot]]
        add_rows(row, scratch, table, size)
        for slot in range(size):
            row[support[slot]] = table[slot, j]
    else:
        slot, size = 0, size - 1
        while support[slot] != j:
            slot += 1
        support[slot] = support[size]
        for k in range(width):
            row[k], table[slot, k] = table[slot, k], table[size, k]

    inverse = 1 / abs(pivot)
    for slot in range(size):
        add_multiple(table[slot], -row[support[slot]] / pivot, row)
        table[slot, j] = row[support[slot]] * inverse
    add_multiple(products, -row[width - 1] / pivot, row)
    for k in range(width):
        diagonal[k] -= row[k] * row[k] / pivot
    products[j], diagonal[j] = row[width - 1] * inverse, -1 / pivot
    if pivot < 0:
        return size
    for k in range(width):
        table[size, k] = row[k] * inverse
    table[size, j], support[size] = diagonal[j], j
    return size + 1


@kernel
def _move_state(
    target: SamplerInput, workspace: _Workspace, size: int, rng: np.random.Generator
) -> float:
    """Metropolis steps on the state, all with symmetric proposals; return its log posterior."""
    shape = target.log_weights.shape
    state, support, _, _, weights, _, proposal, chosen, gram = workspace
    current = -np.inf
    for step in range(_PROPOSALS_PER_SWEEP + 1):
        inside = True
        for axis in range(4):
            proposal[axis] = state[axis]
            if step:  # the first pass only evaluates the state itself
                # Several axes may move at once, since h, g and the setting trade off.
                luck = rng.random()
                if (step + axis) % 4 == 0 and luck < 0.3:
                    proposal[axis] = int(rng.random() * shape[axis])
                elif shape[axis] > 1 and ((step + axis) % 4 == 0 or luck < 0.3):
                    proposal[axis] += 1 if rng.random() < 0.5 else -1
            inside = inside and 0 <= proposal[axis] < shape[axis]
        if inside:
            density = _log_density(target, proposal, support, size, weights, chosen, gram)
            if density - current >= np.log(rng.random()):
                current = density
                for axis in range(4):
                    state[axis] = proposal[axis]
    return current


@kernel
def _log_density(
    target: SamplerInput,
    state: Ints,
    support: Ints,
    size: int,
    weights: Floats,
    chosen: Floats,
    gram: Floats,
) -> float:
    """The log posterior of a state, by Gram-Schmidt on the support and its ridge rows."""
    setting = state[0] * target.log_weights.shape[1] + state[1]
    _, rank, width = target.columns.shape
    dense, sparse = target.dense[state[2]], target.sparse[state[3]]
    for i in range(rank):
        weights[i] = 1 / np.sqrt(1 + dense * target.eigenvalues[setting, i])
    density = target.log_weights[state[0], state[1], state[2], state[3]]
    for a in range(size + 1):
        column = support[a] if a < size else width - 1
        for i in range(rank):
            chosen[a, i] = weights[i] * target.columns[setting, i, column]
        for b in range(a + 1):
            entry = dot(chosen[a], chosen[b]) - dot(gram[a, :b], gram[b, :b])
            if b < a:
                gram[a, b] = entry / gram[b, b]
            elif a < size:
                gram[a, a] = np.sqrt(max(entry, 0.0) + 1 / sparse)
                density -= np.log(gram[a, a] * np.sqrt(sparse))
            else:
                density -= 0.5 * target.dof * np.log(entry + target.leftover[setting])
    return density
