"""One node's work: close it or branch. It changes nothing shared, so any thread may do it."""

import math
from dataclasses import dataclass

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
    """A plan worth at most `worthless` is no better than the best, and a node bounded by `cutoff`
    need not be explored."""

    value: float
    worthless: float
    cutoff: float

    @classmethod
    def at(cls, value: float, search: Search, context: Context) -> "Incumbent":
        if context.is_flat:  # every plan is worth 0 there, and any one ends the search
            level = -1e-6 if value == -math.inf else math.inf
            return cls(level, level, level)
        worthless = short_of_step(value, context.step)
        return cls(value, worthless, max(worthless, value + search.slack_at(value)))


class Visit:
    """No plan of the node outside `children` beats the incumbent, `plan` and `closed_bound`."""

    def __init__(self, node: Node, search: Search) -> None:
        self.children: list[Node] = []
        self.closed_bound = -math.inf
        self.plan: Plan | None = None
        self.losses: list[Loss] = []
        self._node, self._search, self._value = node, search, search.value
        self._incumbent = Incumbent.at(search.value, search, node.context)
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
            is_known = rounds and not node.pacing.is_travelling
            if self._has_stalled() or (cannot_close and not is_whole and is_known):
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
        elif node.has_choice:
            return False
        else:
            self._try(only_first_stage(node))
        return True

    def _try(self, first: Indices | None) -> None:
        if first is None or first.tobytes() in self._tried:
            return
        self._tried.add(first.tobytes())
        plan = completed(self._node, first)
        if plan and (value := self._search.model.value(plan)) > self._value:
            self.plan, self._value = plan, value
            self._incumbent = Incumbent.at(value, self._search, self._node.context)

    def _has_stalled(self) -> bool:
        if self._node.priced.is_whole and self._node.is_blurred:
            return True
        if self._node.sweeps < self._review:
            return False
        before, self._distance = self._distance, self._node.bound - self._incumbent.cutoff
        self._review = 2 * self._node.sweeps
        return self._distance > before / 2
