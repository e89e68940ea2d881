"""Ways to a better plan: rounding, local search, diving, and exact neighbourhoods."""

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.methods.matching.local_search import improve
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.rounding import best_plan, rounded_vertices
from edgehedge.methods.matching.tree import Tree
from edgehedge.methods.search import Search

_CANDIDATES = 1.0  # for each vertex
_MOVES = 4
_DIVE_SHARE = 0.1
_DIVE_SWEEPS = 40
_NEIGHBOURHOOD = 50


def round_node(search: Search, node: Node) -> bool:
    return search.offer(best_plan(node.context, rounded_vertices(node)))


def search_locally(search: Search, root: Node) -> None:
    """Add, drop and swap first-stage edges among those that the root's prices leave near tight."""
    if search.plan is None:
        return
    model, context = search.model, root.context
    count = int(_CANDIDATES * model.vertex_count)
    candidates = root.lp.open_edges[np.argsort(root.priced.edge_loss, kind="stable")[:count]]
    prices = root.lp.prices()[1:][context.row_of_scenario]
    effort = int(_MOVES * model.vertex_count)
    first = improve(
        model,
        search.plan.first,
        search.control,
        candidates=candidates,
        prices=prices,
        effort=effort,
    )
    if not np.array_equal(first, np.sort(search.plan.first)):
        search.offer(model.completed(first, search.control))


def dive(search: Search, root: Node) -> None:
    """Fix the vertices that lean furthest, let the rest adjust, and repeat."""
    node = root
    while len(split := node.split_vertices()) and node.bound > search.value:
        taken = node.lp.taken
        # Only takes are fixed, a whole edge at a time, so that they always form a matching.
        edges, uses = node.lp.first_stage_uses()
        ends = node.context.model.ends[edges]
        is_split = np.isin(ends, split).any(axis=1)
        lean = np.where(is_split & (uses > 0.05), taken[ends].min(axis=1), -1)
        count = min(max(1, int(len(split) * _DIVE_SHARE)), int((lean > 0).sum()))
        if not count or node.depth >= 40:
            break
        chosen = np.unique(ends[np.argsort(-lean, kind="stable")[:count]])
        node = node.child(chosen.tolist(), [True] * len(chosen), _DIVE_SWEEPS)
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
