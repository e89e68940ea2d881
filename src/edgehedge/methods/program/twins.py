"""Parallel edges that nothing tells apart are one edge, with the units of them all."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Counts, Indices, Mask
from edgehedge.model.program import Program


@dataclass(frozen=True)
class Twins:
    """`merged` has the edges `is_first` of `program`. `groups` gives each edge's place there."""

    program: Program
    merged: Program
    is_first: Mask
    groups: NDArray[np.intp]

    @classmethod
    def of(cls, program: Program, ends: Indices) -> "Twins":
        first = _first_twins(program, ends)
        is_first = first == np.arange(len(first))
        groups = (is_first.cumsum() - 1)[first]
        if is_first.all():
            return cls(program, program, is_first, groups)
        weights = [each[..., is_first] for each in (program.now, program.later, program.refund)]
        units, least, most = (
            _totals(n, groups) for n in (program.units, program.least, program.most)
        )
        rows = program.rows._replace(matrix=program.rows.matrix.within(is_first))
        now, later, refund = map(np.ascontiguousarray, weights)
        return cls(program, Program(now, later, refund, units, least, most, rows), is_first, groups)

    def joined(self, committed: Counts) -> Counts:
        return _totals(committed, self.groups)

    def committed(self, amounts: Counts) -> Counts:
        return self._spread(amounts, self.program.most)

    def later(self, committed: Counts, added: Counts, cancelled: Counts) -> tuple[Counts, Counts]:
        """What is added and cancelled on each edge, given its own `committed`."""
        cancelled = self._spread(cancelled, committed)
        return self._spread(added, self.program.units - committed + cancelled), cancelled

    def _spread(self, amounts: Counts, room: Counts) -> Counts:
        """Each group's amount, on its edges in order, as far as each has `room`."""
        if self.merged is self.program:
            return amounts
        order = np.argsort(self.groups, kind="stable")
        groups, before = self.groups[order], np.zeros_like(room)
        earlier = room[..., order].cumsum(axis=-1) - room[..., order]
        before[..., order] = earlier - earlier[..., groups.searchsorted(groups)]
        spread: Counts = (amounts[..., self.groups] - before).clip(0, room)
        return spread


def _totals(amounts: Counts, groups: NDArray[np.intp]) -> Counts:
    totals = np.zeros(groups.max(initial=-1) + 1, dtype=np.int64)
    np.add.at(totals, groups, amounts)
    return totals


def _first_twins(program: Program, ends: Indices) -> NDArray[np.intp]:
    """For each edge, the first that is the same. A fixed edge is like no other."""
    first, pairs = np.arange(len(ends)), np.sort(ends, axis=1).astype(np.int64) @ [1 << 32, 1]
    _, at, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    if len(parallel := np.flatnonzero((counts[at] > 1) & (program.least == 0))):
        starts, rows, values, _ = program.rows.matrix.transposed()
        weights = np.vstack([program.now, program.refund, program.most > 0, program.later]).T
        seen: dict[tuple[int, bytes, bytes, bytes], int] = {}
        for edge in parallel.tolist():
            own = slice(starts[edge], starts[edge + 1])
            key = pairs[edge], weights[edge].tobytes(), rows[own].tobytes(), values[own].tobytes()
            first[edge] = seen.setdefault(key, edge)
    return first
