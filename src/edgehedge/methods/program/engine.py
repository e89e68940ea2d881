"""The order of work. docs/programs.md explains each part."""

from functools import partial
from pkgutil import resolve_name

import numpy as np

from edgehedge.methods.program import root, tuning
from edgehedge.methods.program.context import Context, NoPlan
from edgehedge.methods.program.dive import search_nearby
from edgehedge.methods.program.tree import Node, Tree
from edgehedge.model.model import Plan
from edgehedge.model.program import Usage
from edgehedge.search.state import Search


def run(search: Search) -> None:
    try:
        context = Context(search)
        phases = _first_plans, root.first_prices, root.alternate, _branch
        search.run(*(partial(phase, context) for phase in phases))
    except NoPlan:
        raise resolve_name("edgehedge.methods.mip.conflict:conflict")(search) from None


def _first_plans(context: Context) -> None:
    """The start, or else only the fixed edges."""
    search, model, least = context.search, context.model, context.program.least
    nothing = np.zeros(model.later.shape, dtype=np.int64)
    if search.start is not None:
        units = search.start_units
        context.tried(model.committed(search.start) if units is None else units)
    if search.plan is None and not model.fault(idle := Plan.using(Usage(least, nothing, nothing))):
        search.offer(idle)


def _branch(context: Context) -> None:
    search, relaxation, own = context.search, context.relaxation, tuning.TUNING
    search.start_clock()
    ranges = relaxation.least, relaxation.most
    tree = Tree(context, Node(-relaxation.bound, *ranges, relaxation.save()))
    patience, nearby = own.tree_first * context.work, 0.0
    while tree.is_open and not search.done:
        tree.step()
        context.tighten(tree.bound)
        if (
            search.plan
            and not search.done
            and nearby < own.nearby_share * (context.work - patience)
        ):
            before = context.work
            search_nearby(context, *ranges)
            nearby += context.work - before
