"""The order of work: the paper's plans, the reductions, and a search of each piece."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from edgehedge.kernels._trees import acyclic
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.methods.spanning_tree.branching import Branching, Settings
from edgehedge.methods.spanning_tree.first_plan import offer_any_plan
from edgehedge.methods.spanning_tree.root import root_part, without_constant
from edgehedge.methods.spanning_tree.rules import IDLE_SHARE, Risk
from edgehedge.model.rows import Rows
from edgehedge.model.step import common_step
from edgehedge.search.state import Infeasible, Search
from edgehedge.search.tolerance import tolerance

_WORK_PER_OFFER = 3  # in passes over the whole instance; completing a plan costs about one
_NEGLIGIBLE = 1e-3  # of the tolerance, for all edges together


def run(search: Search) -> None:
    model = search.model
    if len(acyclic(model.vertex_count, model.ends[model.fixed])) < len(model.fixed):
        raise Infeasible(model.problem.obstacle(model.instance, model.now, model.fixed))
    offer_first_plans(search)
    if search.plan is None:
        offer_any_plan(search)
    if not search.done:
        _search(search)


def _search(search: Search) -> None:
    """The pieces take turns, so that a hard one holds up no other's plan or bound."""
    model, control, statement = search.model, search.control, search.model.statement
    assert search.plan is not None
    shifted, constant = without_constant(model)
    rows = Rows.of(model) if model.limits else None
    risk = Risk.of(model, model.totals(search.plan)) if statement.risk else None
    negligible = _NEGLIGIBLE * tolerance(model, _least_size(search)) / max(len(model.now), 1)
    core = root_part(shifted, rows, risk, negligible, control)
    search.check()

    count = model.scenario_count
    shares = np.ones(count) if risk else model.probabilities + IDLE_SHARE / count
    step = common_step(shifted, control) if len(core) else 0.0
    settings = Settings(control, shares, step, len(core), model.first_stage_fault, negligible)
    if core.is_coupled or core.settled == -math.inf:
        searches = [Branching(core, search.plan.first, settings, search.value - constant)]
        core = replace(core, taken=core.taken[:0], settled=0.0, doubt=0.0)
    else:
        searches = [Branching(piece, search.plan.first, settings) for piece in core.split(control)]
    turns = deque(branching.run() for branching in searches)
    offered, work = -math.inf, math.inf
    while True:
        value = math.fsum([constant, core.settled, *(each.value for each in searches)])
        doubt = math.fsum([core.doubt, *(each.bound - each.value for each in searches)])
        is_last = not turns or doubt <= search.slack
        if value > offered and (is_last or work >= _WORK_PER_OFFER * model.stated_later.size):
            first = np.concatenate([core.taken, *(each.best for each in searches)])
            search.offer(model.completed(first, control))
            offered, work = value, 0
        # Counting from the plan's own value leaves no gap made of rounding alone.
        search.tighten((min(value, search.value) if value == offered else value) + doubt)
        if search.done or not turns:
            return
        search.check()
        settings.tolerance = 0.9 * _least_slack(search) / max(len(core), 1)
        if (done := next(turns[0], None)) is None:
            turns.popleft()
        else:
            work += done
            turns.rotate(-1)


def _least_size(search: Search) -> float:
    """The nearest to 0 that the final value can be."""
    return max(search.value, -search.bound, 0.0)


def _least_slack(search: Search) -> float:
    """The slack shrinks as a cost falls."""
    size = _least_size(search)
    return min(search.slack, max(tolerance(search.model, size), min(search.gap, 1) * size))
