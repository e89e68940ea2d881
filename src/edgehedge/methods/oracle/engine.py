"""The order of work: the paper's plans, prices and local search in turn, and then branching."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from edgehedge.methods.oracle.moves import Moves
from edgehedge.methods.oracle.relaxation import LATER, NOW, OPEN, Node, Relaxation
from edgehedge.methods.oracle.tuning import TUNING
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.methods.paper.claims import settle_one_scenario
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.frontier import Frontier
from edgehedge.search.state import Search


def run(search: Search) -> None:
    if settle_one_scenario(search):
        return
    offer_first_plans(search)
    search.start_clock()
    moves = Moves(search)
    relaxation = Relaxation(search, moves)
    root = relaxation.root()
    for steps in TUNING.root_steps:
        search.run(partial(relaxation.descend, root, steps), moves.improve)
    search.run(partial(branch, search, relaxation, root))


def branch(search: Search, relaxation: Relaxation, root: Node) -> None:
    """Best first, on "this edge is chosen now", which proves the smaller instances."""
    frontier: Frontier[Node] = Frontier()
    frontier.push(root, root.bound)
    moves, node_size = relaxation.moves, 2 * root.prices.shifts.size + 1
    for _ in range(min(TUNING.most_branchings, TUNING.most_prices // node_size)):
        _, node = frontier.pop()
        is_open = node.states == OPEN
        if node.bound <= search.cutoff:
            frontier.close(node.bound)
        elif not is_open.any():
            frontier.close(moves.attempt(moves.candidates[node.states == NOW]))
        else:
            edge = np.where(is_open, np.abs(node.use - 0.5), np.inf).argmin()
            for state in (LATER, NOW):
                child = replace(node, states=node.states.copy())
                child.states[edge] = state
                relaxation.descend(child, TUNING.node_steps)
                frontier.push(child, child.bound)
                if debug := search.debug:
                    choices = (moves.candidates[child.states == each] for each in (NOW, LATER))
                    debug.require("branching", debug.agrees(*choices), child.bound)
        if search.plan is None and frontier.bound == -math.inf:
            raise scenarios_conflict(search)
        search.tighten(frontier.bound)
        if search.done or not frontier:
            return
