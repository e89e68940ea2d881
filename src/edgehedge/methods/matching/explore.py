"""One node's work: close it or branch. A pure function, so that nodes can run on any thread."""

import math
from dataclasses import dataclass, field, replace

from edgehedge.methods.matching.branching import Loss, Pseudocosts, branch
from edgehedge.methods.matching.goal import Goal
from edgehedge.methods.matching.node import CLOSING, Node
from edgehedge.methods.matching.rounding import best_plan, rounded_vertices
from edgehedge.methods.model import Plan

_FIRST_REVIEW = 600  # sweeps; from then on, each doubling of them must halve the way to the cutoff
_TRUST = 0.1  # the estimate is taken to be off by at most this part of the doubt


@dataclass
class Outcome:
    """No plan of the node outside `children` beats the goal, `plan` and `closed_bound` alike."""

    children: list[Node] = field(default_factory=list)
    closed_bound: float = -math.inf
    plan: Plan | None = None
    losses: list[Loss] = field(default_factory=list)


def explore(node: Node, goal: Goal, history: Pseudocosts, should_round: bool) -> Outcome:
    outcome = Outcome()
    tried = set()
    is_cut = False
    review, distance = max(_FIRST_REVIEW, node.sweeps), math.inf
    while True:
        node.exclude(goal.worthless)
        if node.bound <= goal.cutoff:
            outcome.closed_bound = node.bound
            return outcome
        is_leaf, is_whole = not len(node.free_vertices()), not len(node.split_vertices())
        is_promising = node.estimate + node.doubt > goal.value
        if is_leaf or (is_promising and (is_whole or should_round)):
            should_round = False
            taken = node.lp.must_take.astype(bool) if is_leaf else rounded_vertices(node)
            if taken.tobytes() not in tried:
                tried.add(taken.tobytes())
                plan = best_plan(node.context, taken)
                if plan and (value := node.context.model.value(plan)) > goal.value:
                    outcome.plan, goal = plan, replace(goal, value=value)
        if is_leaf:
            return outcome
        cannot_close = node.estimate - goal.cutoff > _TRUST * node.doubt
        is_stalled = False
        if node.sweeps >= review:
            is_stalled = node.bound - goal.cutoff > distance / 2
            review, distance = 2 * node.sweeps, node.bound - goal.cutoff
        if (cannot_close and not is_whole and is_cut) or is_stalled:
            outcome.children, outcome.losses = branch(node, history, goal.cutoff)
            return outcome
        node.cut(cycles=not is_cut or node.estimate > goal.cutoff)
        node.refine(haste=CLOSING if node.estimate < goal.cutoff else 1.0)
        is_cut = True
