"""The open nodes of a search: best bound first while memory allows, then depth first."""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.part import DROP, TAKE, Decisions, Part

_MOST_CELLS = 4_000_000  # about 32 bytes each; for the heap, and as many again for the stack
_FEWEST_NODES = 16  # that a search with a small share may still hold
_NODE_CELLS = 40  # what a node costs apart from its part


@dataclass(frozen=True, eq=False)
class Node:
    """The plans of `parent` that follow `decisions`. None is worth more than `bound`."""

    bound: float
    parent: Part
    decisions: Decisions
    doubt: float
    cells: int

    def part(self, control: Control) -> Part:
        return replace(self.parent.decide(self.decisions, control), doubt=self.doubt)


class Frontier:
    def __init__(self, root: Part, share: float) -> None:
        """`share` is this search's part of the memory."""
        self._budget = min(max(share * _MOST_CELLS, _FEWEST_NODES * root.cells), _MOST_CELLS)
        self._root = root
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[tuple[float, Node]] = []  # with the best bound from there down
        self._cells = 0
        self._order = itertools.count(0, -1)  # among equal bounds, the newest first

    @property
    def bound(self) -> float:
        in_heap = -self._heap[0][0] if self._heap else -math.inf
        return max(in_heap, self._stack[-1][0]) if self._stack else in_heap

    def push(self, bound: float, part: Part, decisions: Decisions) -> None:
        parent, cells = part, _NODE_CELLS + (part.cells + len(part.taken) // 4) // 2
        if self._cells > 2 * self._budget:  # the node will be rebuilt from the root
            parent, decisions = self._root, self._from_root(part, decisions)
            cells = _NODE_CELLS + len(decisions) // 32
        node = Node(bound, parent, decisions, part.doubt, cells)
        self._cells += cells
        if self._stack or self._cells > self._budget:
            self._stack.append((max(bound, self._stack[-1][0]) if self._stack else bound, node))
        else:
            heapq.heappush(self._heap, (-bound, next(self._order), node))

    def pop(self) -> Node | None:
        if not self._stack and not self._heap:
            return None
        node = self._stack.pop()[1] if self._stack else heapq.heappop(self._heap)[2]
        self._cells -= node.cells
        return node

    def _from_root(self, part: Part, decisions: Decisions) -> Decisions:
        edges = self._root.edges  # ascending
        whole = np.full(len(edges), DROP, dtype=np.int8)
        whole[np.searchsorted(edges, part.taken)] = TAKE
        whole[np.searchsorted(edges, part.edges)] = decisions
        return whole
