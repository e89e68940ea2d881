"""The budget and the count: as rows, and for cutting a first stage down."""

import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.model.model import Model
from edgehedge.statement import BUDGET_ROUNDING


def limit_rows(model: Model, edges: Indices) -> tuple[Floats, Floats]:
    """Rows of length 1 over `edges`, and limits that they keep to beside the fixed edges."""
    rows, limits = [], []
    if (budget := model.statement.budget) is not None:
        costs, spent = -model.now[edges], -model.now[model.fixed]
        allowance = 2 * BUDGET_ROUNDING * (np.abs(costs).sum() + np.abs(spent).sum())
        rows.append(costs)
        limits.append(min(budget - spent.sum(), np.abs(costs).sum()) + allowance)
    if (most := model.statement.max_commitments) is not None:
        rows.append(np.ones(len(edges)))
        limits.append(min(most - len(model.fixed), len(edges)) + BUDGET_ROUNDING * len(edges))
    lengths = np.array([math.hypot(*row.tolist()) or 1.0 for row in rows])
    return np.reshape(rows, (len(rows), len(edges))) / lengths[:, None], np.array(limits) / lengths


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
