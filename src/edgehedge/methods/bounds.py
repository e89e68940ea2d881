"""Bounds that hold for every problem."""

import math

import numpy as np

from edgehedge.arrays import Indices, accurate_sum, row_chunks
from edgehedge.methods.model import Model
from edgehedge.methods.search import Infeasible, Search


def heaviest_edges_bound(model: Model) -> float:
    """Each edge at its best, and as many of the heaviest as a solution can hold. No solves."""
    fewest, most = model.problem.size_range(model.instance)
    best = np.maximum(model.now, model.later.max(axis=0))
    best = np.sort(best[best > -np.inf])[::-1][: max(most, 0)]
    return accurate_sum(best[: max(fewest, int((best > 0).sum()))])


def perfect_foresight(search: Search) -> list[Indices]:
    """Bound the search as if the scenario were known now, and return each scenario's solution.

    Raises `Infeasible` if some scenario has no solution even so.
    """
    model = search.model
    terms = model.now[model.fixed].tolist()
    solutions = []
    cells = max(1 << 21, 2 * search.control.threads * len(model.now))
    for rows in row_chunks(len(model.later), len(model.now), cells=cells):
        weights = np.maximum(model.later[rows], model.now)
        answers = model.problem.complete_each(model.instance, weights, model.fixed, search.control)
        for scenario, (row, added) in enumerate(zip(weights, answers, strict=True), rows.start):
            if added is None:
                cause = model.problem.obstacle(model.instance, row, model.fixed)
                raise Infeasible(f"in {model.scenario_label(scenario)}, {cause}")
            terms.append(model.probabilities[scenario] * accurate_sum(row[added]))
            solutions.append(added)
        search.check()
    search.tighten(math.fsum(terms))
    return solutions
