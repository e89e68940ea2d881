"""One node's work: close it or branch. It touches nothing shared, so any thread may do it."""

import math
from dataclasses import dataclass, replace

from edgehedge.arrays import Indices
from edgehedge.methods.matching.branching import Loss, Pseudocosts, branch, split_choices
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import CLOSING, Node
from edgehedge.methods.matching.rounding import completed, only_first_stage, rounded
from edgehedge.model.model import Plan
from edgehedge.model.step import short_of_step
from edgehedge.search.state import Search

_FIRST_REVIEW = 600  # sweeps; from then on, each doubling of them must halve the way to the cutoff
_TRUST = 0.1  # the estimate is taken to be off by at most this part of the node's residual


@dataclass(frozen=True)
class Incumbent:
    """`value` is the best plan's. While there is none, all weights are 0, and it is just below."""

    value: float
    step: float
    slack: float

    @classmethod
    def of(cls, search: Search, context: Context) -> "Incumbent":
        if search.plan is None:
            return cls(-1e-6, 0.0, 0.0)
        return cls(search.value, context.step, search.slack)

    @property
    def worthless(self) -> float:
        """A plan worth no more than this is no better than the best."""
        return short_of_step(self.value, self.step)

    @property
    def cutoff(self) -> float:
        """A node bounded by this need not be explored."""
        return max(self.worthless, self.value + self.slack)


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
        if not node.priced.is_whole and node.priced.bound <= self._incumbent.cutoff:
            node.scan()
        while not self._closes():
            is_whole = not len(split_choices(node)[0])
            if node.estimate + node.residual > self._incumbent.value and (is_whole or should_round):
                should_round = False
                self._try(rounded(node))
            cutoff = self._incumbent.cutoff
            cannot_close = node.estimate - cutoff > _TRUST * node.residual
            if self._has_stalled() or (cannot_close and not is_whole and rounds):
                self.children, self.losses = branch(node, history, cutoff)
                break
            node.cut(cycles=node.estimate > cutoff)
            node.refine(cutoff, CLOSING if node.estimate < cutoff else 1.0)
            rounds += 1
        return self

    def _closes(self) -> bool:
        """By the bound or, once every choice is made, by the node's one best plan."""
        node = self._node
        node.exclude(self._incumbent.worthless)
        if node.bound <= self._incumbent.cutoff:
            self.closed_bound = node.bound
        elif len(node.free_vertices() if node.context.vertices_decide else node.lp.open_edges):
            return False
        else:
            self._try(only_first_stage(node))
        return True

    def _try(self, first: Indices | None) -> None:
        if first is None or first.tobytes() in self._tried:
            return
        self._tried.add(first.tobytes())
        plan = completed(self._node, first)
        if plan is None:
            return
        context = self._node.context
        value = (
            math.inf if context.is_flat else context.model.value(plan)
        )  # any plan ends that search
        if value > self._incumbent.value:
            self.plan, self._incumbent = plan, replace(self._incumbent, value=value)

    def _has_stalled(self) -> bool:
        if self._node.priced.is_whole and self._node.is_blurred:
            return True
        if self._node.sweeps < self._review:
            return False
        before, self._distance = self._distance, self._node.bound - self._incumbent.cutoff
        self._review = 2 * self._node.sweeps
        return self._distance > before / 2
