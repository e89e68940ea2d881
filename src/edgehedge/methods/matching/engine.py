"""The order of work: a plan at once, then the root's bound, better plans, and the proof."""

import numpy as np

from edgehedge.methods.approximation import globally_feasible, heuristic_plans
from edgehedge.methods.bounds import perfect_foresight
from edgehedge.methods.claims import one_scenario_plan
from edgehedge.methods.forests import exact_first_stage
from edgehedge.methods.matching import plans
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.parts import Parts, solve_apart
from edgehedge.methods.matching.tree import Tree
from edgehedge.methods.search import OPTIMALITY_GAP, Infeasible, Search
from edgehedge.methods.step import round_down
from edgehedge.result import relative_gap

_MOST_ROOT_SWEEPS = 1500
_ROOT_PRECISION = 2
_FIRST_NODES = 20


def run(search: Search) -> None:
    _find_first_plan(search)
    if not search.done:
        _prove(search)
    if search.plan is None:
        raise Infeasible(_conflict(search))
    if relative_gap(search.value, search.bound) > OPTIMALITY_GAP:
        _try_papers_plans(search)  # a looser gap is no reason to do worse than they do


def _find_first_plan(search: Search) -> None:
    model = search.model
    if len(model.later) == 1:
        if search.offer(one_scenario_plan(model, search.control)):
            search.tighten(search.value)
            return
    elif search.start is not None:
        search.offer(model.completed(search.start, search.control))
    search.offer(globally_feasible(search))
    if search.plan is None:
        perfect_foresight(search)  # names a scenario that has no solution, if there is one
        _try_papers_plans(search)
        search.start_clock()  # whether any plan exists is a hard question


def _try_papers_plans(search: Search) -> None:
    for plan in heuristic_plans(search):
        search.offer(plan)


def _prove(search: Search) -> None:
    context = Context(search.model, search.control)
    root = Node(context)
    _solve_root(search, root)
    if search.done:
        return
    if search.plan and (parts := Parts(context)).several:
        solve_apart(search, parts, root.priced.vertex_bound, run)
        return
    if _solve_as_forest(search):
        return
    tree = Tree(search, root.child([], [], 30), holds_all=True)
    rng = np.random.default_rng(search.seed)
    tree.advance(0 if root.is_large else _FIRST_NODES)
    if tree.is_exhausted or search.done:
        return
    for improve in (plans.dive, plans.search_locally):
        if not search.done:
            improve(search, root)
    if not search.done:
        _try_papers_plans(search)
    # The tree gets twice as long each time that the neighbourhoods bring nothing.
    turn = 1 if root.is_large else 50
    while not tree.is_exhausted and not search.done:
        tree.advance(turn)
        if search.plan and not tree.is_exhausted and not search.done:
            is_better = plans.search_neighbourhood(search, root, rng, nodes=20)
            turn = max(1, turn // 2) if is_better else 2 * turn


def _solve_root(search: Search, root: Node) -> None:
    """Refine until the bound's doubt is a small part of the gap, rounding on the way."""
    next_rounding = 90
    while root.sweeps < _MOST_ROOT_SWEEPS:
        root.refine(separate=root.sweeps >= 60)
        search.tighten(round_down(root.bound, root.context.step))
        if root.sweeps >= next_rounding and not search.done:
            next_rounding = 2 * root.sweeps
            plans.round_node(search, root)
        search.check()
        if search.done:
            return
        if root.sweeps >= 90 and _ROOT_PRECISION * root.doubt < root.estimate - search.value:
            return


def _solve_as_forest(search: Search) -> bool:
    """The paper's dynamic programs, where they apply and are quick."""
    model = search.model
    if not model.is_plain_matching or len(model.ends) >= model.vertex_count:
        return False
    first = exact_first_stage(model, search.control)
    if first is None:
        return False
    search.offer(model.completed(first, search.control))
    search.tighten(search.value)
    return True


def _conflict(search: Search) -> str:
    """Each scenario has a solution of its own, so the cause lies between them."""
    model = search.model
    answers = model.problem.complete_each(model.instance, model.later, model.fixed, search.control)
    needy = [scenario for scenario, added in enumerate(answers) if added is None]
    cause = model.problem.obstacle(model.instance, model.later[needy[0]], model.fixed)
    return (
        "each scenario could be served alone, but no one first stage suits them all; "
        f"without one, in {model.scenario_label(needy[0])}, {cause}"
    )
