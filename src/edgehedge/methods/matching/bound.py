"""The bound that some prices prove, term by term as docs/matching.md derives it.

It screens no edge and allows for no rounding. The kernel's scan must never fall below it.
"""

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels._matching_lp import Relaxation
from edgehedge.methods.matching.context import Context


def bound(context: Context, lp: Relaxation) -> float:
    """On the plans that `lp` has left open. A scenario's duals include its probability."""
    ends, penalty, limits = context.model.ends, context.model.degrees.penalty, context.limits
    probabilities, prices, limit_prices, cuts = lp.duals()
    capacity, wanted = (np.broadcast_to(table, prices[1:].shape) for table in context.needs)
    demand = np.minimum(wanted, capacity) * (penalty > 0)
    is_closed = np.vstack([lp.most == 0, lp.least >= capacity])  # no edge of the stage fits there
    prices[is_closed] = 0.0

    weights = np.vstack([context.now, context.later])
    is_usable = (weights > -np.inf) & ~is_closed[:, ends].any(axis=2)
    is_usable[1:] &= (context.later > 0) | demand[:, ends].any(axis=2)  # else it is never needed
    is_usable[0] = np.isin(np.arange(len(ends)), lp.open_edges)
    reduced = probabilities[:, None] * np.nan_to_num(weights, neginf=0) - prices[:, ends].sum(
        axis=2
    )
    reduced[0] -= limit_prices @ limits.costs
    gain = prices[0] - prices[1:].sum(axis=0)  # of each commitment at a vertex
    total = limit_prices @ limits.room
    credits = np.zeros(prices.shape)  # for each unit of shortfall
    for price, most, pieces, coefficients in cuts:
        total += price * most
        gain -= price * coefficients
        for stage, is_inside, edges, demands in pieces:
            reduced[stage] -= price * counted(ends, is_inside, edges, demands)
            credits[stage, demands] += price

    total += np.maximum(gain * lp.least, gain * lp.most).sum()
    total += (prices[1:] * np.where(prices[1:] > 0, capacity, demand)).sum()
    charges = probabilities[1:, None] * context.model.degrees.charge
    shortfall = np.where(is_closed, 0, credits - prices)[1:] - charges
    total += (demand * (penalty < np.inf) * np.maximum(shortfall, 0)).sum()
    total -= (charges * np.maximum(wanted - capacity, 0)).sum()
    if not context.is_single:  # a commitment gains only what it beats the scenarios' uses by
        reduced[0] -= (np.maximum(reduced, 0) * is_usable)[1:].sum(axis=0)
    total += reduced[0, lp.fixed_edges].sum()
    excess = np.maximum(reduced, 0) * is_usable
    if context.is_single:  # each stage's edges are a matching
        excess = context.graph.solve(excess, context.control).totals
    return float(total + excess.sum())


def counted(ends: Indices, is_inside: Mask, edges: list[int], demands: list[int]) -> Floats:
    """Each edge's coefficient in one piece of a cut."""
    counts: Floats = np.where(is_inside[ends].all(axis=1), 1.0, 0.0)
    np.add.at(counts, edges, 1)
    if demands:
        counts -= np.isin(ends, demands).sum(axis=1)
    return counts
