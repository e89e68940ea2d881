"""What to branch on: the choice whose two children both lose the most.

Choice v is the number of vertex v's commitments, and choice n + e whether edge e is one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.tuning import TUNING


class Loss(NamedTuple):
    """How far the estimate fell, for each unit by which the branch moved the choice."""

    is_up: bool
    choice: int
    rate: float


@dataclass(frozen=True)
class Pseudocosts:
    """The losses seen so far, by direction and choice."""

    totals: Floats
    counts: Floats

    @classmethod
    def empty(cls, context: Context) -> "Pseudocosts":
        count = context.model.vertex_count + (0 if context.vertices_decide else len(context.now))
        return cls(np.zeros((2, count)), np.zeros((2, count)))

    def including(self, losses: list[Loss]) -> "Pseudocosts":
        totals, counts = self.totals.copy(), self.counts.copy()
        for is_up, choice, rate in losses:
            totals[int(is_up), choice] += rate
            counts[int(is_up), choice] += 1
        return Pseudocosts(totals, counts)


def split_choices(node: Node) -> tuple[Indices, Floats]:
    """The choices that the relaxation makes only in part, and its amounts. Vertices come first,
    unless there are both capacities and odd cycles: the cuts then hang on the edges."""
    context, taken, vertices = node.context, node.lp.taken, node.split_vertices()
    prefers_vertices = context.is_single or context.graph.is_bipartite
    if not (context.vertices_decide or (prefers_vertices and len(vertices))):
        edges, uses = node.lp.first_stage_uses()
        if len(partial := np.flatnonzero(np.abs(uses - np.rint(uses)) > TUNING.whole)):
            return edges[partial] + len(taken), uses[partial]
    return vertices, taken[vertices]


def branch(node: Node, history: Pseudocosts, cutoff: float) -> tuple[list[Node], list[Loss]]:
    """Children that hold all of the node's plans, and what each lost. The node becomes one."""
    choices, amounts = split_choices(node)
    if not len(choices):
        choices, amounts = _least_settled(node)
    below = np.floor(amounts)
    moves = np.maximum([amounts - below, below + 1 - amounts], 0.02)
    prior = TUNING.prior
    if node.context.is_single and choices[0] < len(node.scale):
        moves *= node.lp.influence(choices)
    mean = history.totals.sum() / max(history.counts.sum(), 1) or 1.0
    rates = (history.totals[:, choices] / mean + prior) / (history.counts[:, choices] + prior)
    best = (rates * moves).prod(axis=0).argmax()
    estimate = node.estimate
    choice, room = int(choices[best]), max(estimate - cutoff, node.residual)
    children, losses = [], []
    node.begin_anew()
    for is_up, child in ((False, node.copy()), (True, node)):
        _narrow(child, choice, int(below[best]), is_up)
        # Once a child falls under the cutoff, further loss is worth nothing.
        loss = min(2 * room, max(1e-3 * room, estimate - child.estimate))
        if math.isfinite(loss):
            losses.append(Loss(is_up, choice, loss / moves[int(is_up), best]))
        if child.bound > -math.inf:
            children.append(child)
    return children, losses


def _least_settled(node: Node) -> tuple[Indices, Floats]:
    """Where the bound has stalled with nothing split: the choice that the prices leave open."""
    lp = node.lp
    if len(free := lp.free_vertices()):
        vertex = free[[np.abs(lp.take_gain[free]).argmin()]]
        return vertex, np.clip(lp.taken[vertex], lp.least[vertex] + 0.01, lp.most[vertex] - 0.01)
    return lp.open_edges[:1] + node.context.model.vertex_count, np.array([0.5])


def _narrow(child: Node, choice: int, below: int, is_up: bool) -> None:
    count = child.context.model.vertex_count
    if choice >= count:
        edge = [choice - count]
        child.decide_edges(*((edge, []) if is_up else ([], edge)))
    else:
        child.bound_vertices([choice], [below + 1 if is_up else 0], [2**31 - 1 if is_up else below])
    if child.bound > -math.inf:
        child.probe(TUNING.child_sweeps, TUNING.seeking)
