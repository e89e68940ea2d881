"""The order of work: the paper's plans, the reductions, and a search of each piece."""

import math
from collections import deque

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels._trees import acyclic
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.methods.spanning_tree.branching import Branching, Settings
from edgehedge.methods.spanning_tree.part import Part, falling
from edgehedge.methods.spanning_tree.reductions import reduced_problem
from edgehedge.model.step import common_step
from edgehedge.search.state import Infeasible, Search

_WORK_PER_OFFER = 3  # in passes over the whole instance; completing a plan costs about one


def run(search: Search) -> None:
    model = search.model
    if len(acyclic(model.vertex_count, model.ends[model.fixed])) < len(model.fixed):
        raise Infeasible(model.problem.obstacle(model.instance, model.now, model.fixed))
    offer_first_plans(search)
    if search.plan is None:
        _offer(search, _widest_first_stage(search))
    if search.done:
        return
    _search_pieces(search, reduced_problem(search))


def _search_pieces(search: Search, core: Part) -> None:
    """The pieces take turns, so that a hard one holds up no other's plan or bound."""
    model, control = search.model, search.control
    assert search.plan is not None
    shares = model.probabilities + 0.1 / len(model.probabilities)
    settings = Settings(control, shares, common_step(model, control), len(core))
    searches = [Branching(piece, search.plan.first, settings) for piece in core.split(control)]
    turns = deque(branching.run() for branching in searches)
    offered, work = -math.inf, math.inf
    while True:
        value = math.fsum([core.settled, *(branching.value for branching in searches)])
        doubt = math.fsum(branching.bound - branching.value for branching in searches)
        is_last = not turns or doubt <= search.slack
        if value > offered and (is_last or work >= _WORK_PER_OFFER * model.later.size):
            _offer(search, np.concatenate([core.taken, *(each.best for each in searches)]))
            offered, work = value, 0
        # Counting from the plan's own value leaves no gap made of rounding alone.
        search.tighten((min(value, search.value) if value == offered else value) + doubt)
        if search.done or not turns:
            return
        search.check()
        if search.value * search.bound > 0:  # the slack shrinks as a cost falls
            shrinking = min(1.0, search.bound / search.value)
            settings.tolerance = 0.9 * search.slack * shrinking / len(core)
        if (done := next(turns[0], None)) is None:
            turns.popleft()
        else:
            work += done
            turns.rotate(-1)


def _widest_first_stage(search: Search) -> Indices:
    """A forest that joins all that can be joined now: if any first stage has a plan, it does."""
    model = search.model
    order = np.concatenate([model.fixed, falling(model.now)[: np.isfinite(model.now).sum()]])
    return order[acyclic(model.vertex_count, model.ends[order])]


def _offer(search: Search, first: Indices) -> None:
    search.offer(search.model.completed(first, search.control))
