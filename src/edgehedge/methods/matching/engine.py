"""The order of work: a plan at once, then the root's bound, better plans, and the proof."""

from collections.abc import Callable
from functools import cache

import numpy as np

from edgehedge.methods.matching import plans
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.parts import Parts, solve_apart
from edgehedge.methods.matching.tree import Tree, search_neighbourhood
from edgehedge.methods.paper.approximation import globally_feasible, heuristic_plans
from edgehedge.methods.paper.claims import settle_one_scenario
from edgehedge.model.step import round_down
from edgehedge.problems.matching import Matching
from edgehedge.search.bounds import perfect_foresight, scenarios_conflict
from edgehedge.search.state import Search

_WARM_SWEEPS = 90  # before these, the uses are too rough to cut or to round
_MOST_ROOT_SWEEPS = 1500  # by then only branching moves the bound
_ROOT_PROGRESS = 0.12  # of the gap in a round; at less, a small instance gains more by branching
_LARGE_ROOT_PROGRESS = 0.04, 0.004  # before the first search for plans, and before the second
_FIRST_NODES = 30  # most small instances are proved within these, with no other help
_NEIGHBOURHOOD_NODES = 20  # its best plan is usually found by then, though not proved


def run(search: Search) -> None:
    @cache
    def try_papers_plans() -> None:
        for plan in heuristic_plans(search):
            search.offer(plan)

    _find_first_plan(search)
    if search.plan is None:
        perfect_foresight(search)  # names a scenario that has no solution, if there is one
        try_papers_plans()
        search.start_clock()  # whether any plan exists is a hard question
    if not search.done:
        _prove(search, try_papers_plans)
    if search.plan is None:
        raise scenarios_conflict(search)
    if not search.is_optimal:
        try_papers_plans()  # a looser gap is no reason to do worse than they do


def _find_first_plan(search: Search) -> None:
    model = search.model
    if settle_one_scenario(search):
        return
    if search.start is not None:
        search.offer(model.completed(search.start, search.control))
    search.offer(globally_feasible(search))


def _prove(search: Search, try_papers_plans: Callable[[], None]) -> None:
    if _solve_as_forest(search, quick=True):
        return
    context = Context(search.model, search.control)
    if context.is_large:
        try_papers_plans()  # the root's first plan is a long way off
    root = Node(context)
    _solve_root(search, root, _ROOT_PROGRESS)
    if search.done or _solve_as_forest(search, quick=False):
        return
    tree = None
    if not context.is_large and not Parts(context, search.plan).several:
        tree = Tree(search, root.copy(), holds_all=True)
        tree.advance(_FIRST_NODES)
        if not tree.frontier or search.done:
            return
    try_papers_plans()
    # Where a node costs seconds, the root is where bound and plan improve fastest.
    for least_progress in _LARGE_ROOT_PROGRESS if context.is_large else [_ROOT_PROGRESS]:
        _solve_root(search, root, least_progress)
        for improve in (plans.anneal, plans.search_locally):
            if not search.done:
                improve(search, root)
    if search.done:
        return
    if search.plan and (parts := Parts(context, search.plan)).several:
        solve_apart(search, parts, root.priced.vertex_bound, run)
    else:
        _branch(search, root, tree or Tree(search, root.copy(), holds_all=True))


def _solve_root(search: Search, root: Node, least_progress: float) -> None:
    """Refine, cut and round, until a round closes less than `least_progress` of the gap."""
    next_rounding = 2 * root.sweeps
    while root.sweeps < _MOST_ROOT_SWEEPS and not search.done:
        bound, estimate = root.priced.bound, root.estimate
        if root.sweeps >= _WARM_SWEEPS:
            root.cut()
        root.refine()
        search.tighten(round_down(root.bound, root.context.step))
        search.check()
        if root.sweeps < _WARM_SWEEPS or search.done:
            continue
        if root.sweeps >= next_rounding:
            next_rounding = 2 * root.sweeps
            plans.round_node(search, root)
        progress = max(estimate - root.estimate, abs(bound - root.priced.bound) / 2)
        if progress < least_progress * (root.estimate - search.value):
            return


def _solve_as_forest(search: Search, *, quick: bool) -> bool:
    """The paper's dynamic programs, where they apply and their tables are small enough."""
    model = search.model
    if not isinstance(model.problem, Matching) or len(model.ends) >= model.vertex_count:
        return False
    from edgehedge.methods.paper.forests.cheapest import exact_first_stage

    first = exact_first_stage(model, search.control, quick=quick)
    if first is None:
        return False
    search.offer(model.completed(first, search.control))
    search.prove_optimal()
    return True


def _branch(search: Search, root: Node, tree: Tree) -> None:
    """Alternate with neighbourhoods; the tree's turn doubles each time that they bring nothing."""
    rng = np.random.default_rng(search.seed)
    turn = 1 if root.context.is_large else 50
    while tree.frontier and not search.done:
        tree.advance(turn)
        if search.plan and tree.frontier and not search.done:
            is_better = search_neighbourhood(search, root, rng, _NEIGHBOURHOOD_NODES)
            turn = max(1, turn // 2) if is_better else 2 * turn
