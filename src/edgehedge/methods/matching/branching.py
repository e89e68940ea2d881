"""Which vertex to branch on: the one whose two children both lose the most."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.methods.matching.node import Node

_TRIALS = 2
_RELIABLE = 1
_CHILD_SWEEPS = 30


class Loss(NamedTuple):
    """How far the estimate fell, for each unit by which fixing the vertex moved it."""

    is_taken: bool
    vertex: int
    rate: float


@dataclass(frozen=True)
class Pseudocosts:
    """The losses seen so far, by side and vertex."""

    totals: Floats
    counts: Floats

    @classmethod
    def empty(cls, vertex_count: int) -> "Pseudocosts":
        return cls(np.zeros((2, vertex_count)), np.zeros((2, vertex_count)))

    def including(self, losses: list[Loss]) -> "Pseudocosts":
        totals, counts = self.totals.copy(), self.counts.copy()
        for is_taken, vertex, rate in losses:
            totals[int(is_taken), vertex] += rate
            counts[int(is_taken), vertex] += 1
        return Pseudocosts(totals, counts)


def branch(node: Node, history: Pseudocosts, cutoff: float) -> tuple[list[Node], list[Loss]]:
    """Two children that hold all of the node's plans. Vertices with no history are tried out."""
    vertices = node.split_vertices()
    if not len(vertices):  # the bound has stalled: settle the vertex that the prices leave open
        free = node.free_vertices()
        vertices = free[[np.abs(node.priced.take_gain[free]).argmin()]]
    taken = node.lp.taken[vertices]
    moves = np.maximum([taken, 1 - taken], 0.02)
    mean = history.totals.sum() / max(history.counts.sum(), 1) or 1.0
    rates = (history.totals[:, vertices] / mean + 0.1) / (history.counts[:, vertices] + 0.1)
    ranking = np.argsort(-(rates * moves).prod(axis=0), kind="stable")

    best: list[Node] = []
    best_score, losses = -np.inf, []
    for rank, index in enumerate(ranking[:_TRIALS].tolist()):
        vertex = int(vertices[index])
        if rank and history.counts[0, vertex] >= _RELIABLE:
            continue
        children, score = [], 1.0
        for is_taken in (False, True):
            child = node.child([vertex], [is_taken], _CHILD_SWEEPS)
            # Once a child falls under the cutoff, further loss is worth nothing.
            room = max(node.estimate - cutoff, node.doubt)
            loss = min(max(node.estimate - child.estimate, 1e-3 * room), 2 * room)
            losses.append(Loss(is_taken, vertex, loss / moves[int(is_taken), index]))
            score *= loss / room if room else 0.0
            children.append(child)
        if not best or score > best_score:
            best, best_score = children, score
    return best, losses
