"""A matrix of weights that grows in place, so that reading never holds the weights twice."""

from collections.abc import Sequence

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.parallel.resources import memory_limit, require_memory

_GROWTH = 1.3


class Grid:
    """`cells` has `height` rows of `width`, with room to spare. No view of it may outlive a call
    of `reserve` or `finish`, as both may move it."""

    def __init__(self, fill: float | None = None) -> None:
        self._fill = fill
        self.cells: Floats = np.empty(0)
        self.height = self.width = 0

    @property
    def rows(self) -> Floats:
        return self.cells.reshape(self.height, self.width)

    def expect(self, stages: int, edges: int) -> None:
        """Start at about this size. Memory that is never written to costs nothing."""
        if 1 << 16 < stages * edges < memory_limit() // 32:
            self.cells, self.height, self.width = np.empty(stages * edges), stages, edges

    def reserve(self, stages: int, edges: int) -> None:
        if stages <= self.height and edges <= self.width:
            return
        require_memory(stages, edges)
        old_height, old_width = self.height, self.width
        self.height = max(stages, int(old_height * _GROWTH)) if stages > old_height else old_height
        self.width = max(edges, int(old_width * _GROWTH)) if edges > old_width else old_width
        self.cells.resize(self.height * self.width, refcheck=False)
        rows = self.rows
        if self.width > old_width:
            for row in range(old_height - 1, 0, -1):
                rows[row, :old_width] = self.cells[row * old_width : (row + 1) * old_width]
        if self._fill is not None:
            rows[:old_height, old_width:] = self._fill
            rows[old_height:] = self._fill

    def finish(self, kept: Sequence[int], edges: int) -> Floats:
        """The rows `kept`, which ascend, and no room to spare."""
        self.reserve(max(kept) + 1, edges)
        for new, old in enumerate(kept):
            self.cells[new * edges : (new + 1) * edges] = self.rows[old, :edges]
        self.cells.resize(len(kept) * edges, refcheck=False)
        return self.cells.reshape(len(kept), edges)
