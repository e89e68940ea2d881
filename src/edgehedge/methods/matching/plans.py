"""Ways to a better plan: rounding, local search, annealing, and exact neighbourhoods."""

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.methods.matching.local_search import improve
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.rounding import best_plan, rounded_vertices
from edgehedge.methods.matching.tree import Tree
from edgehedge.methods.search import Search

_MOVES = 4  # tried for each vertex
_FIRST_REWARD = 0.04
_REWARD_GROWTH = 1.15
_ANNEALING_SWEEPS = 30
_NEIGHBOURHOOD = 50


def round_node(search: Search, node: Node) -> None:
    search.offer(best_plan(node.context, rounded_vertices(node)))


def search_locally(search: Search, root: Node) -> None:
    """Add, drop and swap first-stage edges among those that the root's prices leave near tight."""
    if search.plan is None:
        return
    model, context = search.model, root.context
    tightest = np.argsort(root.priced.edge_loss, kind="stable")[: model.vertex_count]
    candidates = root.lp.open_edges[tightest]
    prices = root.lp.prices()[1:][context.row_of_scenario]
    first = improve(
        model,
        search.plan.first,
        search.control,
        candidates=candidates,
        prices=prices,
        effort=_MOVES * model.vertex_count,
    )
    if not np.array_equal(first, np.sort(search.plan.first)):
        search.offer(model.completed(first, search.control))


def anneal(search: Search, root: Node) -> None:
    """Reward each vertex, more and more, for going the way it leans, until none is split."""
    node = root.copy()
    reward, few = _FIRST_REWARD, len(root.split_vertices()) // 50
    while len(node.split_vertices()) > few and reward < 1:
        node.bonus = reward * node.scale * (node.lp.taken - 0.5)
        node.refine(_ANNEALING_SWEEPS)
        reward *= _REWARD_GROWTH
        search.check()
    round_node(search, node)


def search_neighbourhood(search: Search, root: Node, rng: np.random.Generator, nodes: int) -> bool:
    """Keep most of the best plan's vertices as they are, and solve for the rest."""
    assert search.plan is not None
    before = search.value
    is_taken: Mask = np.zeros(search.model.vertex_count, dtype=bool)
    is_taken[search.model.ends[search.plan.first]] = True
    free = root.free_vertices()
    # The further the relaxation is from the plan at a vertex, the likelier it stays free.
    distance = np.abs(root.lp.taken - is_taken)[free]
    urge = (distance + 0.05) * rng.random(len(free))
    kept = free[np.argsort(urge, kind="stable")[: -min(_NEIGHBOURHOOD, len(free) // 2 + 1)]]
    node = root.child(kept.tolist(), is_taken[kept].tolist(), 100)
    Tree(search, node, holds_all=False).advance(nodes)
    return search.value > before
