"""The prices that the root begins from, and the size of their steps."""

import numpy as np

from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.kernels._matching_lp import Relaxation
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.problems.capacitated import Capacitated
from edgehedge.problems.matching import MatchingProblem
from edgehedge.search.state import Search

OddSet = tuple[int, list[int], float]  # its stage, its vertices and its price

_PASSES = 2  # each halves the error, and more save no round
_FAR_PENALTY = 50  # scales; the sweeps reach a nearer one sooner than r flows do
_MOST_FORESEEN = 1000  # vertices; in a larger graph no one odd set matters much
# A vertex's scale, in spreads of its prices: where they must meet demands, and at most elsewhere.
_DEMAND_SPREADS, _MOST_SPREADS = 3, 12
_WIDEST_SPREAD = 30  # typical ones; a penalty's would all but stop the uses at that vertex


def root_node(context: Context, common: Floats | None = None) -> Node:
    """`common` is the prices of `solve_in_common`, if they are at hand."""
    count, network = context.model.vertex_count, context.network
    if context.is_flat:
        prices, emphasis = network.opening(np.zeros(count), 0, context.control)
        return Node(context, Relaxation(network, prices, np.ones(count), emphasis), np.ones(count))
    common = _common_prices(context) if common is None else common
    prices, emphasis = network.opening(common, _PASSES * context.is_single, context.control)
    scale = _step_scale(prices, context)
    odd_sets: list[OddSet] = []
    if context.graph.is_bipartite:
        is_far = context.model.degrees.charge.max() > _FAR_PENALTY * scale.min()
        if isinstance(context.problem, Capacitated) and is_far:
            prices = _foresight_flows(context, context.problem)
    elif count <= _MOST_FORESEEN:
        prices, odd_sets = _foresight_prices(context)
    lp = Relaxation(network, prices, scale, emphasis)
    lp.add_odd_sets(odd_sets)
    return Node(context, lp, scale)


def solve_in_common(search: Search) -> tuple[Indices | None, Floats | None]:
    """The best matching on each edge's better weight, and its prices. For plain matchings only."""
    model, problem = search.model, search.model.problem
    assert isinstance(problem, MatchingProblem)
    weights = np.maximum(model.now, model.expected_later)[None]
    graph, required = problem.graph(model.instance), problem.required(model.instance)
    found = graph.solve(weights, search.control, None, required)
    (added,) = found.each()
    return added, None if added is None else found.duals[0]


def _common_prices(context: Context) -> Floats:
    """Those of one ordinary problem, in which each edge is taken when it is worth more."""
    model, problem, control = context.model, context.problem, context.control
    for later in (model.expected_later, model.heaviest_later):  # the first may hold no solution
        weights = np.maximum(model.now, later)[None]
        if isinstance(problem, Capacitated) and context.graph.is_bipartite:
            capacity, demand = (
                np.rint(table.mean(axis=0)).astype(np.int32)[None] for table in model.degrees[:2]
            )
            flows = problem.flows(model.instance)
            totals, prices, *_ = flows.solve(
                weights, capacity, demand, model.degrees.penalty, control
            )
        else:
            totals, prices, *_ = context.graph.solve(
                weights, control, None, problem.required(model.instance)
            )
        if totals[0] > -np.inf:
            break
    common: Floats = prices[0]
    return common


def _foresight_flows(context: Context, problem: Capacitated) -> Floats:
    """Perfect foresight's duals, which hold each penalty that a scenario cannot avoid."""
    model, later = context.model, context.later
    prices = np.zeros((len(later) + 1, model.vertex_count))
    needs = [np.broadcast_to(table.astype(np.int32), prices[1:].shape) for table in context.needs]
    for rows in row_chunks(*later.shape):
        facts = needs[0][rows], needs[1][rows], model.degrees.penalty
        weights = np.fmax(context.now, later[rows])
        prices[1:][rows] = (
            problem.flows(model.instance).solve(weights, *facts, context.control).prices
        )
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
    spread = (np.minimum(spread, _WIDEST_SPREAD * typical) + typical) / 2
    scale: Floats = _DEMAND_SPREADS * spread
    if not context.has_demands:
        size = np.minimum(size, _MOST_SPREADS * spread)
        scale = 0.75 * size + 0.25 * (_median(size[size > 0]) or typical)
    return scale.clip(1e-300, 1e300)


def _median(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0
