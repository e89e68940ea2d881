"""Any plan at all, where the paper's algorithms found none; or the proof that there is none."""

import math
from dataclasses import replace

import numpy as np

from edgehedge.arrays import NO_EDGES
from edgehedge.kernels._trees import acyclic
from edgehedge.methods.spanning_tree.branching import Branching
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.debug import UNWATCHED
from edgehedge.methods.spanning_tree.part import falling
from edgehedge.methods.spanning_tree.root import root_part
from edgehedge.methods.spanning_tree.tuning import TUNING
from edgehedge.model.rows import Rows
from edgehedge.model.step import divisor_of
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.state import Search


def offer_any_plan(search: Search) -> None:
    """Limits apart, a forest that joins all that can be joined now has a plan if any does."""
    model = search.model
    order = np.concatenate([model.fixed, falling(model.now)[: np.isfinite(model.now).sum()]])
    widest = order[acyclic(model.vertex_count, model.ends[order])]
    if not search.offer(model.completed(widest, search.control)):
        search.start_clock()
        _offer_frugal_plan(search)


def _offer_frugal_plan(search: Search) -> None:
    """Seeks the first stage that uses least of the first row and keeps the others.

    Later edges are free. The search ends at the first plan that fits that row too.
    """
    model, count, rows = search.model, search.model.scenario_count, search.model.rows
    now = np.where(model.now > -np.inf, -rows.costs[0], -np.inf)
    neutral = replace(model.statement, risk=0.0)
    free = replace(model, statement=neutral, now=now, probabilities=np.zeros(count))
    context = Context(search, free, np.full(count, 1 / count), step=divisor_of(rows.costs[0]))
    root = root_part(context, Rows(rows.costs[1:], rows.room[1:], rows.margin[1:]), None, UNWATCHED)
    context.candidates, floor = len(root), math.nextafter(-rows.room[0] - context.step, -math.inf)
    branching = Branching(root, NO_EDGES, context, UNWATCHED, floor)
    pauses = branching.run()
    while branching.value == floor and (cells := next(pauses, None)) is not None:
        search.spend(TUNING.pause_work + TUNING.cell_work * cells)
        search.check()
    if branching.value == floor:
        raise scenarios_conflict(search)
    search.offer(model.completed(branching.incumbent, search.control))
