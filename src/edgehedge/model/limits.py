"""Cutting a first stage down to the budget and the count."""

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.model.model import Model


def affordable(model: Model, first: Indices) -> Indices:
    """The fixed edges, and greedily the others of `first` that gain most for what they use up.

    It may still break the budget, if the fixed edges do.
    """
    budget, most = model.statement.budget, model.statement.max_commitments
    edges = np.setdiff1d(first, model.fixed)
    costs, gains = -model.now[edges], model.now[edges] - model.expected_later[edges]
    left = np.inf if budget is None else budget + model.now[model.fixed].sum()
    if budget is not None:
        gains = np.divide(gains, costs, out=np.full(len(edges), np.inf), where=costs > 0)
    kept = model.fixed.tolist()
    for index in np.lexsort((costs, -gains)).tolist():
        if (most is None or len(kept) < most) and costs[index] <= max(left, 0):
            kept.append(int(edges[index]))
            left -= costs[index]
    return np.array(kept, dtype=np.int32)
