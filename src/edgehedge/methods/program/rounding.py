"""Whole commitments near fractional ones, that overfill no firm row."""

import numpy as np

from edgehedge.arrays import Counts, Floats, Indices, Mask
from edgehedge.instance.rules import BOTH, LATER
from edgehedge.model.program import Constraints, Program


class Rounder:
    """It knows the rows that only fewer commitments can relieve."""

    def __init__(self, program: Program, rows: Constraints, ends: Indices, is_needy: Mask) -> None:
        self._homes = np.where(is_needy[ends[:, 0]] & ~is_needy[ends[:, 1]], *ends.T)
        is_firm = (rows.stage != LATER) & (rows.over == np.inf)
        rows = rows.take(is_firm & (rows.matrix.reduced(np.minimum, rows.matrix.values) > 0))
        matrix, self._least = rows.matrix, program.least
        can_yield = (rows.stage == BOTH)[matrix.rows] & program.can_cancel[matrix.columns]
        self._matrix = matrix._replace(values=np.where(can_yield, 0.0, matrix.values))
        self._room = rows.upper.min(axis=0)

    def rounded(self, amounts: Floats) -> Counts:
        """In a row that is too full, the edges that were rounded up the most give way first."""
        committed, (starts, edges, values, _) = self._evenly(amounts), self._matrix
        for row in np.flatnonzero(self._matrix.times(committed) > self._room).tolist():
            own, sizes = edges[starts[row] : starts[row + 1]], values[starts[row] : starts[row + 1]]
            while (excess := sizes @ committed[own] - self._room[row]) > 1e-9:
                spare = (committed[own] - self._least[own]) * (sizes > 0)
                if not spare.any():
                    break
                at = np.where(spare > 0, committed[own] - amounts[own], -np.inf).argmax()
                committed[own[at]] -= min(spare[at], max(1, int(excess / sizes[at] / 2)))
        return committed

    def _evenly(self, amounts: Floats) -> Counts:
        """An edge is at home at the end that has a demand. Each home keeps its total, rounded."""
        whole = np.floor(amounts)
        (edges,) = (amounts > whole).nonzero()
        edges = edges[np.lexsort(((whole - amounts)[edges], self._homes[edges]))]
        homes = self._homes[edges]
        ranks = np.arange(len(edges)) - homes.searchsorted(homes)
        whole[edges] += ranks < np.rint(np.bincount(homes, (amounts - whole)[edges]))[homes]
        return whole.astype(np.int64)
