"""The order of work: the paper's plans, prices and local search in turn, and then branching."""

import math
from dataclasses import replace

import numpy as np

from edgehedge.methods.oracle.moves import Moves
from edgehedge.methods.oracle.relaxation import LATER, NOW, OPEN, Node, Relaxation
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.methods.paper.claims import settle_one_scenario
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.frontier import Frontier
from edgehedge.search.state import Search

_FIRST_STEPS = 20
_ROOT_STEPS = 300
_NODE_STEPS = 15
_MOST_BRANCHINGS = 2_000
_MOST_PRICES = 20_000_000  # held by all waiting nodes together


def run(search: Search) -> None:
    if settle_one_scenario(search):
        return
    offer_first_plans(search)
    search.start_clock()
    moves = Moves(search)
    relaxation = Relaxation(search, moves)
    root = relaxation.root()
    for steps in (_FIRST_STEPS, _ROOT_STEPS):
        if not search.done:
            relaxation.descend(root, steps)
            moves.improve()
    if not search.done:
        branch(search, relaxation, root)


def branch(search: Search, relaxation: Relaxation, root: Node) -> None:
    """Best first, on "this edge is chosen now", which proves the smaller instances."""
    frontier: Frontier[Node] = Frontier()
    frontier.push(root, root.bound)
    for _ in range(min(_MOST_BRANCHINGS, _MOST_PRICES // (2 * root.shifts.size + 1))):
        _, node = frontier.pop()
        is_open = node.states == OPEN
        if node.bound <= search.cutoff:
            frontier.close(node.bound)
        elif not is_open.any():
            frontier.close(
                relaxation.moves.attempt(relaxation.moves.candidates[node.states == NOW])
            )
        else:
            edge = np.where(is_open, np.abs(node.use - 0.5), np.inf).argmin()
            for state in (LATER, NOW):
                child = replace(node, states=node.states.copy())
                child.states[edge] = state
                relaxation.descend(child, _NODE_STEPS)
                frontier.push(child, child.bound)
        if search.plan is None and frontier.bound == -math.inf:
            raise scenarios_conflict(search)
        search.tighten(frontier.bound)
        if search.done or not frontier:
            return
