"""Ways to a better plan: local search and annealing."""

import itertools
from functools import partial

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.rounding import completed, rounded
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.model.model import Model
from edgehedge.model.risk import probability_range
from edgehedge.problems.matching import MatchingProblem
from edgehedge.search.state import Search
from edgehedge.statement import EDGE_RULES


def improve(search: Search, root: Node) -> None:
    if search.uses_heuristics:
        search.run(partial(anneal, search, root), partial(search_locally, search, root))


def round_node(search: Search, node: Node) -> None:
    if (first := rounded(node)) is not None:
        search.offer(completed(node, first))


def search_locally(search: Search, root: Node) -> None:
    """Add, drop and swap first-stage edges among those that the root's prices leave near tight."""
    if search.plan is None or search.model.rules - EDGE_RULES - {"risk"}:
        return
    model = search.model
    if not root.priced.is_whole:
        root.scan()
    tightest = np.argsort(root.priced.edge_loss, kind="stable")[: model.vertex_count]
    candidates = root.lp.open_edges[tightest]
    prices = root.lp.prices()[1:]
    effort = TUNING.moves * model.vertex_count
    first = locally_best(model, search.plan.first, search.control, candidates, effort, prices)
    if not np.array_equal(first, np.sort(search.plan.first)):
        search.offer(completed(root, first))


def locally_best(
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
    chances = probability_range(model.probabilities, model.statement.risk, model.statement.tail)
    stages = model.now, model.stated_later, *chances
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
    reward, few = TUNING.first_reward, len(root.split_vertices()) // TUNING.annealing_end
    for rounds in itertools.count(1):
        if len(node.split_vertices()) <= few or reward >= 1 or node.bound == -np.inf:
            break
        if rounds % TUNING.annealing_cuts == 0:
            node.cut(cycles=False)
        node.probe(TUNING.annealing_sweeps, 1.0, reward * node.scale * (node.lp.taken - middle))
        if rounds % TUNING.annealing_scans == 0:
            node.scan()
        reward *= TUNING.reward_growth
        search.check()
    round_node(search, node)
