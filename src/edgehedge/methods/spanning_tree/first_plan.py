"""Any plan at all, where the paper's algorithms found none; or the proof that there is none."""

from dataclasses import replace

import numpy as np

from edgehedge.arrays import NO_EDGES
from edgehedge.kernels._trees import acyclic
from edgehedge.methods.spanning_tree.branching import Branching, Settings
from edgehedge.methods.spanning_tree.part import falling
from edgehedge.methods.spanning_tree.root import root_part
from edgehedge.methods.spanning_tree.rules import Limits
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.state import Search
from edgehedge.statement import Statement


def offer_any_plan(search: Search) -> None:
    """Limits apart, a forest that joins all that can be joined now has a plan if any does."""
    model = search.model
    order = np.concatenate([model.fixed, falling(model.now)[: np.isfinite(model.now).sum()]])
    widest = order[acyclic(model.vertex_count, model.ends[order])]
    if not search.offer(model.completed(widest, search.control)):
        search.start_clock()
        _offer_frugal_plan(search)


def _offer_frugal_plan(search: Search) -> None:
    """With later edges free, the best plan is the one that spends least, or commits least."""
    model, control = search.model, search.control
    budget, most = model.statement.budget, model.statement.max_commitments
    count = model.scenario_count
    free = replace(
        model,
        statement=Statement(fixed=model.statement.fixed),
        probabilities=np.zeros(count),
        limits=(),
    )
    if budget is None:
        assert most is not None
        free = replace(free, now=np.where(model.now > -np.inf, -1.0, -np.inf))
        limits, floor = None, -most - 1.0
    else:
        limits, spending = Limits.of(model, None, most), Limits.of(model, budget, None)
        assert spending
        floor = float(np.nextafter(-spending.room[0], -np.inf))
    root = root_part(free, limits, None, 0.0, control)
    step = float(budget is None)
    settings = Settings(
        control, np.full(count, 1 / count), step, len(root), model.first_stage_fault
    )
    branching = Branching(root, NO_EDGES, settings, floor)
    pauses = branching.run()
    while branching.value == floor and next(pauses, None) is not None:
        search.check()
    if branching.value == floor:
        raise scenarios_conflict(search)
    search.offer(model.completed(branching.best, control))
