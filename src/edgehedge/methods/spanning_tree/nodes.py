"""The open nodes of a search: best bound first while memory allows, then depth first."""

from dataclasses import dataclass, replace

import numpy as np

from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.part import DROP, TAKE, Decisions, Part
from edgehedge.search.frontier import Frontier

_MOST_CELLS = 4_000_000  # about 32 bytes each; for the heap, and as many again for the stack
_FEWEST_NODES = 16  # that a search with a small share may still hold
_NODE_CELLS = 40  # what a node costs apart from its part


@dataclass(frozen=True, eq=False)
class Node:
    """The plans of `parent` that follow `decisions`."""

    parent: Part
    decisions: Decisions
    branch: tuple[int, int]  # the edge that was branched on, and its choice
    doubt: float
    cells: int

    def part(self, control: Control) -> Part:
        return replace(self.parent.decide(self.decisions, control), doubt=self.doubt)


class OpenNodes:
    def __init__(self, root: Part, share: float) -> None:
        """`share` is this search's part of the memory."""
        self._budget = min(max(share * _MOST_CELLS, _FEWEST_NODES * root.cells), _MOST_CELLS)
        self._root = root
        self.frontier: Frontier[Node] = Frontier()
        self._cells = 0

    def push(self, bound: float, part: Part, decisions: Decisions, branch: tuple[int, int]) -> None:
        parent, cells = part, _NODE_CELLS + (part.cells + len(part.taken) // 4) // 2
        if self._cells > 2 * self._budget:  # the node will be rebuilt from the root
            parent, decisions = self._root, self._from_root(part, decisions)
            cells = _NODE_CELLS + len(decisions) // 32
        node = Node(parent, decisions, branch, part.doubt, cells)
        self._cells += cells
        self.frontier.push(node, bound, dive=self.frontier.is_diving or self._cells > self._budget)

    def pop(self) -> tuple[float, Node]:
        bound, node = self.frontier.pop()
        self._cells -= node.cells
        return bound, node

    def _from_root(self, part: Part, decisions: Decisions) -> Decisions:
        edges = self._root.edges  # ascending
        whole = np.where(self._root.among(part.taken), np.int8(TAKE), np.int8(DROP))
        whole[np.searchsorted(edges, part.edges)] = decisions
        return whole
