"""CVaR, as the least expected total over the probabilities that a tail allows."""

import numpy as np

from edgehedge.arrays import Floats, accurate_sum


def worst_case(totals: Floats, probabilities: Floats, tail: float) -> Floats:
    """The probabilities q ≤ p / `tail` that make `totals`, which are maximised, least.

    With a `tail` of 0, all of it goes to the worst scenario of positive probability.
    """
    order, shares = totals.argsort(kind="stable"), np.zeros(len(totals))
    chances = probabilities[order]
    if tail == 0:
        shares[order[(chances > 0).argmax()]] = 1.0
    else:
        before = np.concatenate([[0.0], chances[:-1].cumsum()])
        shares[order] = np.minimum(np.maximum(tail - before, 0.0), chances)
    return shares / accurate_sum(shares)


def probability_range(probabilities: Floats, risk: float, tail: float) -> tuple[Floats, Floats]:
    """The goal is the least expected total over all probabilities between these two."""
    worst = np.minimum(probabilities, tail) / tail if tail else probabilities > 0
    least = (1 - risk) * probabilities
    return least, least + risk * worst


def cvar(totals: Floats, probabilities: Floats, tail: float) -> float:
    return accurate_sum(worst_case(totals, probabilities, tail) * totals)
