"""The prices that the root begins from, and the size of their steps."""

from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.kernels._matching_lp import Relaxation
from edgehedge.kernels.flows import Flows
from edgehedge.kernels.matching import Matchings
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.debug import DebuggedNode
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.problems.capacitated import Capacitated
from edgehedge.problems.matching import MatchingProblem
from edgehedge.search.state import Search
from edgehedge.statement import CAPACITIES

OddSet = tuple[int, list[int], float]  # its stage, its vertices and its price


class Common(NamedTuple):
    """One ordinary solve, in which each edge is taken in the stage where it is worth more."""

    edges: Indices | None
    prices: Floats


def root_node(context: Context, common: Floats) -> Node:
    """`common` is the prices that all stages begin from."""
    count, network = context.model.vertex_count, context.network
    passes = TUNING.opening_passes if context.is_single and not context.is_flat else 0
    prices, preconditioner = network.opening(common, passes, context.control)
    scale = np.ones(count) if context.is_flat else _step_scale(prices, context)
    if context.is_flat:
        return Node(context, Relaxation(network, prices, scale, preconditioner), scale)
    odd_sets: list[OddSet] = []
    if context.graph.is_bipartite or not context.is_single:
        is_far = context.model.degrees.charge.max() > TUNING.far_penalty * scale.min()
        if isinstance(context.problem, Capacitated) and is_far:
            prices = _foresight_flows(context, context.problem)
    elif count <= TUNING.most_foreseen:
        prices, odd_sets = _foresight_prices(context)
    lp = Relaxation(network, prices, scale, preconditioner)
    lp.add_odd_sets(odd_sets)
    return (DebuggedNode if context.debug else Node)(context, lp, scale)


def solve_in_common(search: Search) -> Common:
    """It knows no fixed edge, and takes capacities and demands at their means or not at all."""
    model, problem, control = search.model, search.model.problem, search.control
    assert isinstance(problem, MatchingProblem)
    graph = problem.graph(model.instance)
    found: Flows | Matchings
    for later in (model.expected_later, model.heaviest_later):  # the first may hold no solution
        weights = np.maximum(model.now, later)[None]
        if isinstance(problem, Capacitated) and (graph.is_bipartite or CAPACITIES in model.rules):
            means = np.rint([each.mean(axis=0, keepdims=True) for each in model.degrees[:2]])
            capacity, demand = means.astype(np.int32)
            flows = problem.flows(model.instance)
            found = flows.solve(weights, capacity, demand, model.degrees.penalty, control)
        else:
            found = graph.solve(weights, control, None, problem.required(model.instance))
        if (edges := found.each()[0]) is not None:
            break
    return Common(edges, found[1][0])


def _foresight_flows(context: Context, problem: Capacitated) -> Floats:
    """Perfect foresight's duals, which hold each penalty that a scenario cannot avoid."""
    model, later, flows = context.model, context.later, problem.flows(context.model.instance)
    prices = np.zeros((len(later) + 1, model.vertex_count))
    needs = [np.broadcast_to(table.astype(np.int32), prices[1:].shape) for table in context.needs]
    for rows in row_chunks(*later.shape):
        facts = needs[0][rows], needs[1][rows], model.degrees.penalty
        weights = np.fmax(context.now, later[rows])
        prices[1:][rows] = flows.solve(weights, *facts, context.control).prices
    prices[0] = (context.probabilities[:, None] * prices[1:]).sum(axis=0)
    return prices


def _foresight_prices(context: Context) -> tuple[Floats, list[OddSet]]:
    """Perfect foresight's duals hold the odd sets that are too large or dear for sweeps to find."""
    model, degrees = context.model, context.model.degrees
    prices = np.zeros((len(context.later) + 1, model.vertex_count))
    odd_sets: list[OddSet] = []
    for row, (chance, later) in enumerate(zip(context.probabilities, context.later, strict=True)):
        capacity, demand = (table[row % len(table)] for table in context.needs)
        is_wanted = demand > 0
        charge = degrees.charge * is_wanted
        weights = np.fmax(context.now, later)
        if charge.any():
            weights += charge[model.ends].sum(axis=1)
        matcher = context.graph.matcher(weights, capacity == 0, degrees.must & is_wanted)
        if matcher.solve(context.control):
            prices[row + 1] = matcher.duals() - charge
            odd_sets += [
                (row + 1, some, chance * dual) for some, dual in matcher.odd_sets() if dual > 0
            ]
    prices[0] = (context.probabilities[:, None] * prices[1:]).sum(axis=0)
    return prices, odd_sets


def _step_scale(prices: Floats, context: Context) -> Floats:
    """How far each vertex's prices may have to move, so that light and heavy regions settle alike.

    That is about their size, unless they hold a constant, which shows in no difference of stages.
    """
    sample = prices[:: 1 + len(prices) // 32]
    size = np.abs(sample).mean(axis=0)
    spread = np.abs(sample - sample.mean(axis=0)).mean(axis=0)
    typical = _median(spread[spread > 1e-13 * size]) or context.model.spread / 20 or 1.0
    spread = (np.minimum(spread, TUNING.widest_spread * typical) + typical) / 2
    scale: Floats = TUNING.demand_spreads * spread
    if not context.has_demands:
        size = np.minimum(size, TUNING.most_spreads * spread)
        scale = 0.75 * size + 0.25 * (_median(size[size > 0]) or typical)
    return scale.clip(1e-300, 1e300)


def _median(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0
