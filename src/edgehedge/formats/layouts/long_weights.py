"""Gathers a long table's rows into a matrix, and notices a cell that is given twice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.formats.layouts.grid import Grid

_ABSENT_BITS = 0x7FF8_0000_0000_0A85  # a NaN that no blank cell gives
_ABSENT = float(np.int64(_ABSENT_BITS).view(np.float64))


class Entries(NamedTuple):
    lines: Sequence[int]
    edges: Indices
    stages: Indices  # from 1, in order of first appearance
    weights: Floats


class LongWeights:
    """While the matrix would be mostly empty, entries wait: it may turn out too large to hold."""

    def __init__(self) -> None:
        self._grid = Grid(fill=_ABSENT)
        self._waiting: list[Entries] = []
        self.count = 0

    def add(self, entries: Entries, stages: int, edges: int) -> None:
        self._waiting.append(entries)
        self.count += len(entries.lines)
        if stages * edges <= 4 * self.count:
            self._place(stages, edges)

    def finish(self, first_stage: set[int], stages: int, edges: int) -> Floats | None:
        """Row 0 is made of the stages that spell the first stage. None if an entry was repeated."""
        self._place(stages, edges)
        for stage in first_stage:
            self._merge(stage)
        kept = [stage for stage in range(stages + 1) if stage not in first_stage]
        weights = self._grid.finish(kept, edges)
        absent = 0
        for row in weights:
            if count := np.count_nonzero(is_absent := _is_absent(row)):
                row[is_absent] = np.nan
                absent += int(count)
        return weights if weights.size - absent == self.count else None

    def _merge(self, stage: int) -> None:
        rows = self._grid.rows
        np.copyto(rows[0], rows[stage], where=~_is_absent(rows[stage]))

    def _place(self, stages: int, edges: int) -> None:
        self._grid.reserve(stages + 1, edges)
        while self._waiting:
            entries = self._waiting.pop()
            cells = entries.stages.astype(np.int64)
            cells *= self._grid.width
            cells += entries.edges
            self._grid.cells[cells] = entries.weights


def _is_absent(row: Floats) -> Mask:
    return np.equal(row.view(np.int64), _ABSENT_BITS)
