"""One node's work: close it or branch. It changes nothing shared, so any thread may do it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from edgehedge.arrays import Indices
from edgehedge.methods.matching.branching import Loss, Pseudocosts, branch, split_choices
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.rounding import completed, only_first_stage, rounded
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.model.model import Plan
from edgehedge.model.step import short_of_step
from edgehedge.search.state import Search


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


class Extras(NamedTuple):
    """What a visit does besides."""

    rounds: bool  # to a plan
    tightens: bool  # the bound that its children inherit, since it is the search's loosest
    packs: bool  # its children, which will wait long


class Visit:
    """No plan of the node outside `children` beats `closed_bound`. `plan` is a new incumbent."""

    def __init__(self, node: Node, search: Search) -> None:
        self.children: list[Node] = []
        self.closed_bound = -math.inf
        self.plan: Plan | None = None
        self.losses: list[Loss] = []
        self.work: list[float] = []
        node.spend = self.work.append
        self.node, self._search, self._value = node, search, search.value
        self._incumbent = Incumbent.at(search.value, search, node.context)
        self._values: dict[bytes, float] = {}
        self._review, self._distance = max(TUNING.first_review, node.sweeps), math.inf

    def run(self, history: Pseudocosts, extras: Extras) -> "Visit":
        node, rounds, debug = self.node, 0, self.node.context.debug
        should_round = extras.rounds
        node.lp.unpack()
        was_held = debug is not None and node.holds(debug.plan.first)
        if not node.priced.is_whole and node.priced.bound <= self._incumbent.cutoff:
            node.scan()
        while not self._closes():
            is_whole = not len(split_choices(node)[0])
            if node.estimate + node.residual > self._incumbent.value and (is_whole or should_round):
                should_round = False
                self._try(rounded(node))
            cutoff = self._incumbent.cutoff
            is_loose = node.bound - node.estimate > TUNING.loose * (node.estimate - cutoff)
            tightens = extras.tightens and is_loose and rounds < TUNING.tightening_rounds
            is_known = rounds and not node.pacing.is_travelling and not tightens
            if self._has_stalled() or (node.estimate > cutoff and not is_whole and is_known):
                self.children, self.losses = branch(node, history, cutoff)
                break
            node.cut(cycles=node.estimate > cutoff)
            node.refine(cutoff, is_closing=node.estimate < cutoff or tightens)
            rounds += 1
        if debug:
            is_lost = was_held and not any(each.holds(debug.plan.first) for each in self.children)
            debug.require("branching" if self.children else "closing", is_lost, self.closed_bound)
        for child in self.children if extras.packs else ():
            child.lp.pack()
        return self

    def _closes(self) -> bool:
        """By the bound or, once every choice is made, by the node's one best plan."""
        node, incumbent = self.node, self._incumbent
        if node.priced.is_whole and node.bound > incumbent.worthless:
            node.exclude(incumbent.worthless)  # what that gives up is no better than the incumbent
            self.closed_bound = max(self.closed_bound, incumbent.value)
        if node.bound <= incumbent.cutoff:
            self.closed_bound = max(self.closed_bound, node.bound)
        elif node.has_choice:
            return False
        else:
            self.closed_bound = max(self.closed_bound, self._try(only_first_stage(node)))
        return True

    def _try(self, first: Indices | None) -> float:
        """The value of the first stage, which becomes the incumbent if it is better."""
        if first is None:
            return -math.inf
        if (key := first.tobytes()) not in self._values:
            plan = completed(self.node, first)
            value = self._values[key] = self._search.model.value(plan) if plan else -math.inf
            if value > self._value:
                self.plan, self._value = plan, value
                self._incumbent = Incumbent.at(value, self._search, self.node.context)
        return self._values[key]

    def _has_stalled(self) -> bool:
        if self.node.priced.is_whole and self.node.is_blurred:
            return True
        if self.node.sweeps < self._review:
            return False
        before, self._distance = self._distance, self.node.bound - self._incumbent.cutoff
        self._review = 2 * self.node.sweeps
        return self._distance > before / 2
