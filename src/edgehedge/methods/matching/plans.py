"""Ways to a better plan: rounding, local search and annealing."""

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels import Control
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.model.model import Model, Plan
from edgehedge.problems.matching import MatchingProblem
from edgehedge.search.state import Search

_MOVES = 4  # tried for each vertex
# Of a vertex's prices. The reward takes some 25 rounds to reach their size, which decides all.
_FIRST_REWARD, _REWARD_GROWTH = 0.04, 1.15
_ANNEALING_SWEEPS = 30  # enough for the uses to follow one rise of the reward


def rounded_vertices(node: Node) -> Mask:
    """The vertices of the first-stage matching that agrees best with the relaxation."""
    context = node.context
    model = context.model
    edges, uses = node.lp.first_stage_uses()
    taken = node.lp.taken + node.lp.must_take
    agreement = np.full(len(context.now), -np.inf)
    edges, uses = edges[uses > 0.01], uses[uses > 0.01]
    agreement[edges] = taken[model.ends[edges]].sum(axis=1) - 1 + 0.1 * (uses - 0.5)
    agreement[model.fixed] = 1  # no other open edge meets these
    matched: Mask = context.graph.solve(agreement[None, :], context.control).edge_at[0] >= 0
    return matched


def best_first_stage(context: Context, taken: Mask) -> Indices | None:
    """The heaviest first stage that matches exactly the `taken` vertices."""
    return context.graph.solve(context.now[None, :], context.control, ~taken, taken).each()[0]


def best_plan(context: Context, taken: Mask) -> Plan | None:
    """Once the vertices are chosen, the stages are independent matchings."""
    first = best_first_stage(context, taken)
    return None if first is None else context.model.completed(first, context.control)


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
    effort = _MOVES * model.vertex_count
    first = improve(model, search.plan.first, search.control, candidates, effort, prices)
    if not np.array_equal(first, np.sort(search.plan.first)):
        search.offer(model.completed(first, search.control))


def improve(
    model: Model,
    first: Indices,
    control: Control,
    candidates: Indices,
    effort: int,
    prices: Floats | None = None,
) -> Indices:
    """A first stage worth at least as much as `first`, after trying at most `effort` moves.

    Edges join only from `candidates` and `first`, and `model.fixed` stays. `prices[r, n]`, if
    near the relaxation's, help to choose the edges that each scenario keeps. A first stage that
    some scenario cannot complete comes back as it is. Edges come back in ascending order.
    """
    problem = model.problem
    assert isinstance(problem, MatchingProblem)
    blocked = np.zeros(model.vertex_count, dtype=np.bool_)
    blocked[model.ends[model.fixed]] = True
    movable = np.setdiff1d(first, model.fixed) if len(model.fixed) else first
    stages = model.now, model.later, model.probabilities
    graph, required = problem.graph(model.instance).compiled, problem.required(model.instance)
    better = graph.improve(*stages, prices, blocked, required, movable, candidates, effort, control)
    return np.sort(np.concatenate([model.fixed, better], dtype=np.int32))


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
