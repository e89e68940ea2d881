"""The open nodes of a search: best bound first while memory allows, then depth first."""

from dataclasses import dataclass, replace

import numpy as np

from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.part import DROP, TAKE, Decisions, Part
from edgehedge.methods.spanning_tree.tuning import TUNING
from edgehedge.search.frontier import Frontier

Branch = tuple[int, bool]  # the edge that was branched on, and whether it is taken


@dataclass(frozen=True, eq=False)
class Node:
    """The plans of `parent` that follow `decisions`."""

    parent: Part
    decisions: Decisions
    branch: Branch
    loss: float
    cells: int

    def part(self, control: Control) -> Part:
        return replace(self.parent.decide(self.decisions, control), loss=self.loss)


class OpenNodes(Frontier[Node]):
    def __init__(self, root: Part, share: float) -> None:
        """`share` is this search's part of the memory."""
        super().__init__()
        self._root, self._cells, most = root, 0, TUNING.most_cells
        self._allowance = min(max(share * most, TUNING.fewest_nodes * root.cells), most)

    def add(self, bound: float, part: Part, decisions: Decisions, branch: Branch) -> Node:
        parent, cells = part, (part.cells + len(part.taken) // 4) // 2
        if self._cells > 2 * self._allowance:  # the node will be rebuilt from the root
            whole = np.where(self._root.among(part.taken), TAKE, DROP)
            whole[self._root.edges.searchsorted(part.edges)] = decisions
            parent, decisions, cells = self._root, whole, len(whole) // 32
        node = Node(parent, decisions, branch, part.loss, TUNING.node_cells + cells)
        self._cells += node.cells
        self.push(node, bound, dive=self.is_diving or self._cells > self._allowance)
        return node

    def pop(self, *, loosest: bool = False) -> tuple[float, Node]:
        bound, node = super().pop(loosest=loosest)
        self._cells -= node.cells
        return bound, node
