"""From a node's relaxation to a first stage, and from that to a plan."""

import numpy as np

from edgehedge.arrays import NO_EDGES, Floats, Indices, Mask
from edgehedge.instance.degrees import Degrees
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.model.model import Plan
from edgehedge.model.rows import Purse
from edgehedge.problems.capacitated import Capacitated
from edgehedge.problems.matching import degrees_of
from edgehedge.statement import CAPACITIES, FACT_RULES

_FARTHEST_START = 1e4  # scales; a flow begun from larger prices would lose digits


def rounded(node: Node) -> Indices | None:
    """A first stage that agrees with the relaxation."""
    edges, uses = node.lp.first_stage_uses()
    edges, uses = edges[uses > 0.01], uses[uses > 0.01]
    context = node.context
    if not context.vertices_decide:
        if isinstance(context.problem, Capacitated) and not context.is_single:
            uses = uses + np.isin(edges, _nearest(context, edges, uses, node.lp.taken))
        return _greedy(context, edges, uses, node.lp.taken)
    taken = node.lp.taken + node.lp.least
    agreement = np.full(len(context.now), -np.inf)
    agreement[edges] = taken[context.model.ends[edges]].sum(axis=1) - 1 + 0.1 * (uses - 0.5)
    return _covering(
        context, context.graph.solve(agreement[None, :], context.control).edge_at[0] >= 0
    )


def only_first_stage(leaf: Node) -> Indices | None:
    """The best first stage of a node in which nothing is left to choose."""
    if leaf.context.vertices_decide:
        return _covering(leaf.context, leaf.lp.least > 0)
    return leaf.lp.fixed_edges


def _covering(context: Context, taken: Mask) -> Indices | None:
    """The heaviest first stage that matches exactly the `taken` vertices."""
    model, taken = context.model, taken.copy()
    taken[model.ends[model.fixed]] = False
    (added,) = context.graph.solve(context.now[None, :], context.control, ~taken, taken).each()
    return None if added is None else np.concatenate([model.fixed, added])


def _nearest(context: Context, edges: Indices, uses: Floats, taken: Floats) -> Indices:
    """The edges that come nearest to each vertex's count, and then have the most use.

    A greedy pass would strand the last few vertices, which under demands costs a penalty each.
    """
    model, problem = context.model, context.problem
    assert isinstance(problem, Capacitated)
    weights = np.full((1, len(context.now)), -np.inf)
    weights[0, edges] = 0.2 * uses - 1
    most = np.minimum(np.ceil(taken - TUNING.whole), model.degrees.room)
    counts = np.array([[most], [np.minimum(np.rint(taken), most)]], dtype=np.int32)
    wishes = problem.under(Degrees(counts[0], counts[1], np.ones(len(taken))))
    (added,) = wishes.complete_each(model.instance, weights, model.fixed, context.control)
    return NO_EDGES if added is None else added


def _greedy(context: Context, edges: Indices, uses: Floats, taken: Floats) -> Indices:
    """The most used edges first, while their ends want more and the limits allow."""
    model, purse = context.model, Purse(context.limits, context.model.fixed)
    first, used = model.fixed.tolist(), degrees_of(model.instance, model.fixed)
    wanted, room = (taken - used).tolist(), (model.degrees.room - used).tolist()
    # Edges that make room in a limit come first.
    order = np.argsort(-uses - 2 * (context.limits.rebates[edges] & (uses > 0.5)), kind="stable")
    edges = edges[order][~np.isin(edges[order], model.fixed)]
    for edge, (u, v) in zip(edges.tolist(), model.ends[edges].tolist(), strict=True):
        if room[u] and room[v] and wanted[u] + wanted[v] > 1 and purse.pays_for(edge):
            first.append(edge)
            for end in (u, v):
                wanted[end] -= 1
                room[end] -= 1
    return np.array(sorted(first), dtype=np.int32)


def completed(node: Node, first: Indices) -> Plan | None:
    """`Model.completed`, begun from the node's prices where they are near the scenarios' duals."""
    context = node.context
    model, problem = context.model, context.problem
    is_flow = CAPACITIES in model.rules
    is_cold = context.is_flat or (model.rules & FACT_RULES and not is_flow)
    if is_cold or model.first_stage_fault(first):
        return model.completed(first, context.control)
    prices = node.lp.prices()[1:]
    if isinstance(problem, Capacitated):
        if np.abs(prices).max() > _FARTHEST_START * node.scale.min():
            return model.completed(first, context.control)
        flows = problem.flows(model.instance)
        answers = flows.solve(model.later, *model.degrees, context.control, first, prices).each()
    else:
        roles = degrees_of(model.instance, first) > 0, problem.required(model.instance)
        answers = context.graph.solve(
            model.stated_later, context.control, *roles, start=prices
        ).each()
    return Plan.completing(first, answers)
