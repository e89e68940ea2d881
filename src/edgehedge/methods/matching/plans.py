"""Ways to a better plan: local search and annealing."""

import itertools

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.rounding import completed, rounded
from edgehedge.model.model import Model
from edgehedge.problems.matching import MatchingProblem
from edgehedge.search.state import Search
from edgehedge.statement import EDGE_RULES

_MOVES = 4  # tried for each vertex
# Of a vertex's prices. The reward takes some 25 rounds to reach their size, which decides all.
_FIRST_REWARD, _REWARD_GROWTH = 0.04, 1.15
_ANNEALING_SWEEPS = 15  # enough for the uses to follow one rise of the reward
_SCAN_PERIOD = 3  # rounds; the prices move little, so the cores last
_CUT_PERIOD = 2  # rounds; without new odd sets, it is led to plans that only seem good
_FEW = 12  # rounding does as well as annealing on the last split vertex in so many


def round_node(search: Search, node: Node) -> None:
    if (first := rounded(node)) is not None:
        search.offer(completed(node, first))


def search_locally(search: Search, root: Node) -> None:
    """Add, drop and swap first-stage edges among those that the root's prices leave near tight."""
    if search.plan is None or search.model.rules - EDGE_RULES:
        return
    model, context = search.model, root.context
    if not root.priced.is_whole:
        root.scan()
    tightest = np.argsort(root.priced.edge_loss, kind="stable")[: model.vertex_count]
    candidates = root.lp.open_edges[tightest]
    prices = root.lp.prices()[1:][context.row_of_scenario]
    effort = _MOVES * model.vertex_count
    first = improve(model, search.plan.first, search.control, candidates, effort, prices)
    if not np.array_equal(first, np.sort(search.plan.first)):
        search.offer(completed(root, first))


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
    stages = model.now, model.stated_later, model.probabilities
    graph, required = problem.graph(model.instance).compiled, problem.required(model.instance)
    better = graph.improve(*stages, prices, blocked, required, movable, candidates, effort, control)
    return np.sort(np.concatenate([model.fixed, better], dtype=np.int32))


def anneal(search: Search, root: Node) -> None:
    """Reward each vertex, more and more, for going the way it leans, until few are split."""
    node = root.child()
    middle = np.full(len(node.scale), 0.5)
    if not root.context.is_single:  # each vertex keeps to the two whole numbers around it
        below = np.clip(np.floor(node.lp.taken), node.lp.least, np.maximum(node.lp.most - 1, 0))
        least, middle = below.astype(int).tolist(), below + 0.5
        node.bound_vertices(list(range(len(below))), least, [count + 1 for count in least])
    reward, few = _FIRST_REWARD, len(root.split_vertices()) // _FEW
    for rounds in itertools.count(1):
        if len(node.split_vertices()) <= few or reward >= 1 or node.bound == -np.inf:
            break
        if rounds % _CUT_PERIOD == 0:
            node.cut(cycles=False)
        node.probe(_ANNEALING_SWEEPS, 1.0, reward * node.scale * (node.lp.taken - middle))
        if rounds % _SCAN_PERIOD == 0:
            node.scan()
        reward *= _REWARD_GROWTH
        search.check()
    round_node(search, node)
