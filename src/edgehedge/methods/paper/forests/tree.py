"""The dynamic program for trees (section 4.2), in O(n·3^r) time and O(n·2^r) memory.

A set of scenarios is an integer with one bit for each. Children are merged one at a time, so the
degree costs nothing.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats
from edgehedge.kernels import Control
from edgehedge.methods.paper.forests.shape import Forest

_NOW = -1  # the state of a vertex that the first stage matches
_DIRECT = 1 << 9  # larger tables are merged by halves


@dataclass(eq=False)
class VertexTable:
    """Table 2, for one vertex v and its subtree."""

    later: Floats  # W(v, b), where b is the set of scenarios that match v
    now: float = -np.inf  # W(v, (1, 0, …, 0))
    partner: int = -1  # the child that gives `now`
    merges: list[tuple[int, Floats, Floats]] = field(default_factory=list)  # child, before, offer

    def best_state(self) -> int:
        state = int(self.later.argmax())
        return _NOW if self.now > self.later[state] else state


def table_bytes(vertices: int, scenarios: int) -> int:
    return vertices * ((16 << scenarios) + 800)


def tree_tables(forest: Forest, control: Control) -> list[VertexTable]:
    """Each position's table, from the leaves up (equation 9)."""
    n, r = forest.later.shape
    leaf = np.full(1 << r, -np.inf)
    leaf[0] = 0.0
    members = (np.arange(1 << r)[:, None] >> np.arange(r) & 1).astype(np.float64)
    tables = [VertexTable(leaf) for _ in range(n)]
    for child, parent in reversed(list(enumerate(forest.parents.tolist()))):
        if parent < 0:
            continue
        control.check()
        below, table = tables[child], tables[parent]
        # offer[b]: the child's subtree and the edge up, if exactly the scenarios b use that edge
        offer = members @ forest.later[child]
        if below.merges:
            offer += _best_of_subsets(below.later)[::-1]
            offer[0] = max(offer[0], below.now)
        table.now += offer[0]
        if (matched := table.later[0] + forest.now[child] + below.later[0]) > table.now:
            table.now, table.partner = matched, child
        table.merges.append((child, table.later, offer))
        table.later = offer if table.later is leaf else _merged(table.later, offer, control)
    return tables


def first_stage(tables: list[VertexTable], control: Control) -> list[int]:
    """The positions whose edge up an optimal plan takes now, traced from the roots down."""
    chosen = []
    states: dict[int, int] = {}  # a vertex that is not here is free to take its best
    for vertex, table in enumerate(tables):
        state = states[vertex] if vertex in states else table.best_state()
        if state == _NOW:
            chosen.append(table.partner)
            states[table.partner] = 0
            continue
        for child, before, offer in reversed(table.merges):
            control.check()
            sets = np.arange(len(offer))
            options = sets[sets & ~state == 0]
            if used := int(options[(before[state ^ options] + offer[options]).argmax()]):
                options = sets[sets & used == 0]
                states[child] = int(options[tables[child].later[options].argmax()])
                state ^= used
    return chosen


def _best_of_subsets(table: Floats) -> Floats:
    best = table.copy()
    for bit in range(len(table).bit_length() - 1):
        halves = best.reshape(-1, 2, 1 << bit)
        np.maximum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return best


def _merged(left: Floats, right: Floats, control: Control) -> Floats:
    """For each set, the best way to split it between the two tables."""
    if len(left) <= _DIRECT:
        parts, rests, starts = _splits(len(left))
        return np.maximum.reduceat(left[parts] + right[rests], starts)
    control.check()
    (left0, left1), (right0, right1) = left.reshape(2, -1), right.reshape(2, -1)
    with_last = np.maximum(_merged(left1, right0, control), _merged(left0, right1, control))
    return np.concatenate([_merged(left0, right0, control), with_last])


@cache
def _splits(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Every subset of every set, its complement in that set, and where each set's run starts."""
    sets = np.arange(size)
    wholes, parts = np.nonzero(sets[None, :] & ~sets[:, None] == 0)
    return parts.copy(), wholes ^ parts, np.searchsorted(wholes, sets)
