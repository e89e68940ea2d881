"""From a relaxation's uses to a plan."""

import numpy as np

from edgehedge.arrays import Indices, Mask
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import Node
from edgehedge.methods.model import Plan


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
