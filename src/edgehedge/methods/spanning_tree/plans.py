"""First stages for a part: a greedy pass, and local search."""

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.part import OPEN, TAKE, Part, falling
from edgehedge.methods.spanning_tree.tuning import TUNING


def rounded(part: Part, scores: Floats, control: Control) -> Mask:
    """Goes down `scores`, taking each candidate that fits, and gains or mends a limit.

    Under limits, the unlikely candidates must first pay for their room, and what room is left is
    then filled. Only limits can make the plan fail.
    """
    order = falling(scores)
    worth = part.minor.now()[order]
    if part.limits:
        costs = part.limits.dual_costs()[order]
        costs = np.where(scores[order] > TUNING.likely, np.minimum(costs, 0), costs)
        order, worth = np.tile(order, 2), np.concatenate([worth - costs, worth])
    probabilities = part.risk.probabilities if part.risk else np.ones(len(part.prices))
    chosen = np.zeros(len(part), dtype=bool)
    chosen[part.minor.greedy(order, worth, probabilities, *part.rows, control)] = True
    return chosen


def improved(part: Part, chosen: Mask, control: Control) -> Part:
    """A plan at least as good as the one that takes the candidates `chosen`."""
    if (plan := part.plan(chosen, control)).settled == -np.inf:
        return plan
    return (_flipped if part.risk else _refilled)(part, chosen, plan, control)


def _refilled(part: Part, chosen: Mask, plan: Part, control: Control) -> Part:
    """Gives back the edges that no longer pay, and refills greedily, while that helps."""
    while True:
        gains = part.minor.gains(chosen, control)
        if part.limits:
            gains -= part.limits.dual_costs()
        if not np.where(chosen, gains < 0, gains > 0).any():
            return plan
        trial = chosen & (gains > 0)
        rest = part.decide(np.where(trial, TAKE, OPEN), control)
        if not len(rest):
            return plan
        trial[~trial] = added = rounded(rest, gains[~trial], control)
        if (better := rest.plan(added, control)).worth <= plan.worth:
            return plan
        chosen, plan = trial, better


def _flipped(part: Part, chosen: Mask, plan: Part, control: Control) -> Part:
    """Takes or gives back the one edge that raises the goal most, while any does."""
    now = part.minor.now()
    for _ in range(TUNING.flips):
        assert plan.risk
        signs = np.where(chosen, -1.0, 1.0)
        totals = plan.risk.totals[:, None] - signs * part.minor.given_up(chosen, control)
        worths = plan.settled + signs * now + plan.risk.goals(totals)
        if part.limits:
            costs, room = part.rows
            left = room - costs[:, chosen].sum(axis=1)
            worths[(signs * costs > left[:, None]).any(axis=0)] = -np.inf
        if worths.max() <= plan.worth:
            break
        chosen = chosen ^ (np.arange(len(part)) == worths.argmax())
        if (better := part.plan(chosen, control)).worth <= plan.worth:
            break
        plan = better
    return plan
