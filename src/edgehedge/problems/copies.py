"""Capacities, demands and penalties in any graph, as an ordinary matching on copies of vertices.

A vertex has a copy for each edge that it can take, so only one where capacities are 0 or 1. Its
first copies stand for its demand: they earn the penalty back, or are required. An edge between two
vertices with several copies could be used twice, so it gets two required vertices of its own, which
match each other unless each matches a copy of its end (Tutte, 1954).
"""

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask, row_chunks, split_rows
from edgehedge.instance.degrees import Degrees
from edgehedge.kernels import Control
from edgehedge.kernels.matching import MatchingGraph, Matchings
from edgehedge.parallel.resources import require_memory
from edgehedge.problems.penalties import VAST


class Copies:
    def __init__(self, ends: Indices, most: Indices) -> None:
        """`most` is each vertex's largest capacity."""
        counts = np.minimum(most, np.bincount(ends.ravel(), minlength=len(most))).astype(np.int64)
        self._counts = counts
        self._owner, self._rank = _numbered(counts)
        starts, copies = np.cumsum(counts) - counts, len(self._owner)
        is_split = (counts[ends] > 1).all(axis=1)
        require_memory(8, int(np.where(is_split, counts[ends].sum(1), counts[ends].prod(1)).sum()))

        direct, rank = _numbered(np.where(is_split, 0, counts[ends].prod(axis=1)))
        ranks = np.column_stack(np.divmod(rank, counts[ends[direct, 1]]))
        split = np.flatnonzero(is_split)
        split_ends = ends[split].ravel()
        half, rank = _numbered(counts[split_ends])
        links = [
            starts[ends[direct]] + ranks,
            np.column_stack([starts[split_ends[half]] + rank, copies + half]),
            copies + np.arange(len(split_ends)).reshape(-1, 2),
        ]
        self._ends = np.concatenate(links).astype(np.int32)
        self._size = copies + len(split_ends)
        self._graph = MatchingGraph(self._size, self._ends)
        # The edge whose weight a link carries, or −1. A split edge's is at its first end.
        carried = np.where(half % 2, -1, split[half // 2])
        self._edge = np.concatenate([direct, carried, np.full(len(split), -1)]).astype(np.int32)

    def complete(
        self, weights: Floats, fixed: Indices, left: Degrees, control: Control
    ) -> list[Indices | None]:
        """`left` is what the fixed edges leave of each row's capacities and demands."""
        wanted = np.minimum(left.demand, np.minimum(left.capacity, self._counts))
        is_possible = np.where(left.must, left.demand == wanted, left.capacity >= 0).all(axis=1)
        left = left._replace(demand=wanted)
        needed = wanted * left.must
        groups: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(is_possible).tolist():
            groups.setdefault(needed[row].tobytes(), []).append(row)
        answers: list[Indices | None] = [None] * len(weights)
        for group in groups.values():
            required = np.ones(self._size, dtype=np.bool_)
            required[: len(self._rank)] = self._rank < needed[group[0], self._owner]
            for part in row_chunks(len(group), len(self._edge), cells=1 << 21):
                rows = np.array(group[part], dtype=np.intp)
                found = self._solve(
                    weights[rows], fixed, left.in_scenarios(rows), required, control
                )
                for row, added in zip(group[part], found, strict=True):
                    answers[row] = added
        return answers

    def _solve(
        self, weights: Floats, fixed: Indices, left: Degrees, required: Mask, control: Control
    ) -> list[Indices | None]:
        """A penalty far above all that an answer holds has rounded away the weights that it was
        added to. The answer does not pay it, so those rows are solved again with it as a must."""
        weights[:, fixed] = -np.inf
        bonus = self._bonus(left)
        gains = np.where(self._edge >= 0, weights.take(self._edge, axis=1), 0.0)
        for column in self._ends.T:
            gains += bonus.take(column, axis=1)
        found = self._graph.solve(gains, control, required=required)
        cells, offsets = self._cells(found, weights.shape[1])
        is_found = found.totals > -np.inf
        answers = split_rows((cells % weights.shape[1]).astype(np.int32), offsets, is_found)
        if bonus.max(initial=0.0):
            sizes = _sizes(weights, cells, np.where(found.edge_at < 0, bonus, 0.0))
            rows = np.flatnonzero(is_found & (bonus.max(axis=1) > VAST * sizes))
            if len(rows):
                penalty = np.where(left.penalty > VAST * sizes[rows].max(), np.inf, left.penalty)
                firmer = left.in_scenarios(rows)._replace(penalty=penalty)
                again = self.complete(weights[rows], fixed, firmer, control)
                for row, added in zip(rows.tolist(), again, strict=True):
                    answers[row] = added
        return answers

    def _bonus(self, left: Degrees) -> Floats:
        """What matching each copy earns back; −inf beyond the capacity."""
        bonus = np.zeros((len(left.demand), self._size))
        bonus[:, : len(self._rank)] = np.where(
            self._rank < left.capacity[:, self._owner],
            (self._rank < left.demand[:, self._owner]) * left.charge[self._owner],
            -np.inf,
        )
        return bonus

    def _cells(self, found: Matchings, width: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The chosen places in a flat table of the edges' weights, and where each row's begin."""
        starts, edges = np.arange(len(found.offsets)) * width, self._edge[found.edges]
        cells = starts[:-1].repeat(found.offsets[1:] - found.offsets[:-1]) + edges
        cells = np.sort(cells[edges >= 0])
        return cells, cells.searchsorted(starts)


def _sizes(weights: Floats, cells: NDArray[np.int64], paid: Floats) -> Floats:
    """How large the terms of each row's answer are; for one of only zeros, the lightest weight."""
    rows = cells // weights.shape[1]
    sizes: Floats = paid.max(axis=1, initial=0.0)
    sizes += np.bincount(rows, np.abs(weights.take(cells)), len(weights))
    if not sizes.all():
        others = np.abs(weights[sizes == 0])
        sizes[sizes == 0] = others.min(axis=1, initial=np.inf, where=others > 0)
    return sizes


def _numbered(counts: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For `counts[i]` items of each i in turn: the i, and the item's rank among them."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
