"""Best-first branching on "this edge is chosen now", which proves the smaller instances."""

import heapq
import math
from dataclasses import replace
from itertools import count

import numpy as np

from edgehedge.methods.any_problem.relaxation import LATER, NOW, OPEN, Node, Relaxation
from edgehedge.methods.infeasibility import scenarios_conflict
from edgehedge.methods.search import Search

_MOST_BRANCHINGS = 2_000
_MOST_PRICES = 20_000_000  # held by all waiting nodes together
_NODE_STEPS = 15


def branch(search: Search, relaxation: Relaxation, root: Node) -> None:
    order = count()
    waiting = [(-root.bound, -next(order), root)]  # among equal bounds, the newest comes first
    closed = -math.inf  # the best bound of the nodes set aside
    for _ in range(min(_MOST_BRANCHINGS, _MOST_PRICES // (2 * root.shifts.size + 1))):
        *_, node = heapq.heappop(waiting)
        is_open = node.states == OPEN
        if node.bound <= search.cutoff:
            closed = max(closed, node.bound)
        elif not is_open.any():
            relaxation.moves.attempt(relaxation.moves.candidates[node.states == NOW])
        else:
            edge = np.where(is_open, np.abs(node.use - 0.5), np.inf).argmin()
            for state in (LATER, NOW):
                child = replace(node, states=node.states.copy())
                child.states[edge] = state
                relaxation.descend(child, _NODE_STEPS)
                heapq.heappush(waiting, (-child.bound, -next(order), child))
        bound = max(closed, -waiting[0][0]) if waiting else closed
        if search.plan is None and bound == -math.inf:
            raise scenarios_conflict(search)
        search.tighten(bound)
        if search.done or not waiting:
            return
