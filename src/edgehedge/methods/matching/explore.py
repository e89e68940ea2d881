"""One node's work: close it or branch. It touches nothing shared, so any thread may do it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import CLOSING, Node
from edgehedge.methods.matching.plans import best_plan, rounded_vertices
from edgehedge.model.model import Plan
from edgehedge.search.state import Search

_FIRST_REVIEW = 600  # sweeps; from then on, each doubling of them must halve the way to the cutoff
_TRIALS = 2  # a trial costs as much as a node, so few pay
_RELIABLE = 1  # observed losses, after which a vertex is not tried out
_CHILD_SWEEPS = 30  # one round
_TRUST = 0.1  # the estimate is taken to be off by at most this part of the node's residual


@dataclass(frozen=True)
class Incumbent:
    """`value` is the best plan's or, while there is none, less than any plan's."""

    value: float
    step: float
    slack: float

    @classmethod
    def of(cls, search: Search, context: Context) -> "Incumbent":
        if search.plan is None:
            return cls(context.below_every_plan, 0.0, 0.0)
        return cls(search.value, context.step, search.slack)

    @property
    def worthless(self) -> float:
        """A plan worth no more than this is no better than the best."""
        return self.value + 0.99 * self.step

    @property
    def cutoff(self) -> float:
        """A node bounded by this need not be explored."""
        return max(self.worthless, self.value + self.slack)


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
            room = max(node.estimate - cutoff, node.residual)
            loss = min(max(node.estimate - child.estimate, 1e-3 * room), 2 * room)
            losses.append(Loss(is_taken, vertex, loss / moves[int(is_taken), index]))
            score *= loss / room if room else 0.0
            children.append(child)
        if not best or score > best_score:
            best, best_score = children, score
    return best, losses


class Visit:
    """No plan of the node outside `children` beats the incumbent, `plan` and `closed_bound`."""

    def __init__(self, node: Node, incumbent: Incumbent) -> None:
        self.children: list[Node] = []
        self.closed_bound = -math.inf
        self.plan: Plan | None = None
        self.losses: list[Loss] = []
        self._node, self._incumbent = node, incumbent
        self._tried: set[bytes] = set()
        self._review, self._distance = max(_FIRST_REVIEW, node.sweeps), math.inf

    def run(self, history: Pseudocosts, should_round: bool) -> "Visit":
        node, rounds = self._node, 0
        while not self._closes():
            is_whole = not len(node.split_vertices())
            if node.estimate + node.residual > self._incumbent.value and (is_whole or should_round):
                should_round = False
                self._try(rounded_vertices(node))
            cutoff = self._incumbent.cutoff
            cannot_close = node.estimate - cutoff > _TRUST * node.residual
            if self._has_stalled() or (cannot_close and not is_whole and rounds):
                self.children, self.losses = branch(node, history, cutoff)
                break
            node.cut(cycles=not rounds or node.estimate > cutoff)
            node.refine(haste=CLOSING if node.estimate < cutoff else 1.0)
            rounds += 1
        return self

    def _closes(self) -> bool:
        """By the bound or, once every vertex is fixed, by the node's one best plan."""
        node = self._node
        node.exclude(self._incumbent.worthless)
        if node.bound <= self._incumbent.cutoff:
            self.closed_bound = node.bound
        elif len(node.free_vertices()):
            return False
        else:
            self._try(node.lp.must_take.astype(bool))
        return True

    def _try(self, taken: Mask) -> None:
        if taken.tobytes() in self._tried:
            return
        self._tried.add(taken.tobytes())
        plan = best_plan(self._node.context, taken)
        if plan and (value := self._node.context.model.value(plan)) > self._incumbent.value:
            self.plan, self._incumbent = plan, replace(self._incumbent, value=value)

    def _has_stalled(self) -> bool:
        if self._node.sweeps < self._review:
            return False
        before, self._distance = self._distance, self._node.bound - self._incumbent.cutoff
        self._review = 2 * self._node.sweeps
        return self._distance > before / 2
