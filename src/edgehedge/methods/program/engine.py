"""The order of work. docs/programs.md explains each part."""

import math
from functools import partial
from pkgutil import resolve_name

import numpy as np

from edgehedge.kernels import Stopped
from edgehedge.methods.program import root, tuning
from edgehedge.methods.program.context import Context, NoPlan
from edgehedge.methods.program.dive import search_nearby
from edgehedge.methods.program.tree import Node, Tree
from edgehedge.model.model import Plan
from edgehedge.model.program import Usage
from edgehedge.search.state import Search


def run(search: Search) -> None:
    try:
        _search(Context(search))
    except NoPlan:
        raise resolve_name("edgehedge.methods.mip.conflict:conflict")(search) from None


def _search(context: Context) -> None:
    search = context.search
    try:
        phases = [_first_plans, root.first_prices] + [root.alternate] * search.uses_heuristics
        search.run(*(partial(phase, context) for phase in phases))
    except Stopped:
        if not search.control.interrupted and search.control.time_left <= 0:
            _last_minute_plan(context)
        raise
    search.run(partial(_branch, context), partial(_hand_over, search))


def _first_plans(context: Context) -> None:
    """The start, or else only the fixed edges."""
    search, model = context.search, context.model
    if search.start is not None:
        units = model.committed(search.start) if search.start_units is None else search.start_units
        context.tried(context.twins.joined(units))
    nothing = np.zeros(model.later.shape, dtype=np.int64)
    idle = Plan.using(Usage(model.program.least, nothing, nothing))
    if search.plan is None and not model.fault(idle):
        search.offer(idle)


def _last_minute_plan(context: Context) -> None:
    """A sketch takes about as long as a few steps, and is far better than adding nothing."""
    context.search.control.time_left = math.inf
    context.try_near(context.relaxation.committed, roughly=True)


def _branch(context: Context) -> None:
    search, relaxation, own = context.search, context.relaxation, tuning.TUNING
    ranges = relaxation.least, relaxation.most
    tree = Tree(context, Node(-relaxation.bound, *ranges, relaxation.save()))
    patience = own.tree_first * context.work if search.uses_heuristics else math.inf
    nearby = 0.0
    while tree.is_open and not search.done:
        search.check()
        tree.step()
        context.tighten(tree.bound)
        is_due = nearby < own.nearby_share * (context.work - patience)
        if is_due and search.plan and not search.done:
            before = context.work
            search_nearby(context, *ranges)
            nearby += context.work - before


def _hand_over(search: Search) -> None:
    """The tree has ended on completions whose weights span too many digits to be proved."""
    resolve_name("edgehedge.methods.mip.engine:prove")(search)
