"""Demands and penalties where no capacity is above 1, as an ordinary matching.

A vertex with a demand is required, or gives each of its edges a bonus: the penalty that it saves.
"""

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.instance.degrees import Degrees
from edgehedge.kernels import Control
from edgehedge.kernels.matching import MatchingGraph, Matchings
from edgehedge.problems.penalties import VAST


def complete(
    graph: MatchingGraph, ends: Indices, weights: Floats, left: Degrees, control: Control
) -> list[Indices | None]:
    """`left` is what the fixed edges leave of each row's capacities and demands."""
    most = np.minimum(left.capacity, np.bincount(ends.ravel(), minlength=len(left.penalty)))
    wanted = np.minimum(left.demand, most)
    is_possible = np.where(left.must, left.demand == wanted, left.capacity >= 0).all(axis=1)
    left, required = left._replace(demand=wanted), (wanted > 0) & left.must
    groups: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(is_possible).tolist():
        groups.setdefault(required[row].tobytes(), []).append(row)
    answers: list[Indices | None] = [None] * len(weights)
    for group in groups.values():
        for part in row_chunks(len(group), len(ends), cells=1 << 21):
            rows = np.array(group[part], dtype=np.intp)
            facts = left.in_scenarios(rows), required[group[0]]
            found = _solve(graph, ends, weights[rows], *facts, control)
            for row, added in zip(group[part], found, strict=True):
                answers[row] = added
    return answers


def _solve(
    graph: MatchingGraph,
    ends: Indices,
    weights: Floats,
    left: Degrees,
    required: Mask,
    control: Control,
) -> list[Indices | None]:
    """A penalty far above all that an answer holds has rounded away the weights that it was added
    to. The answer does not pay it, so those rows are solved again with it as a must."""
    bonus = np.where(left.capacity > 0, left.demand * left.charge, -np.inf)
    gains = weights + bonus.take(ends[:, 0], axis=1)
    gains += bonus.take(ends[:, 1], axis=1)
    found = graph.solve(gains, control, required=required)
    answers = found.each()
    if bonus.max(initial=0.0):
        sizes = _sizes(weights, found, bonus)
        rows = np.flatnonzero((found.totals > -np.inf) & (bonus.max(axis=1) > VAST * sizes))
        if len(rows):
            penalty = np.where(left.penalty > VAST * sizes[rows].max(), np.inf, left.penalty)
            firmer = left.in_scenarios(rows)._replace(penalty=penalty)
            again = complete(graph, ends, weights[rows], firmer, control)
            for row, added in zip(rows.tolist(), again, strict=True):
                answers[row] = added
    return answers


def _sizes(weights: Floats, found: Matchings, bonus: Floats) -> Floats:
    """How large the terms of each row's answer are; for one of only zeros, the lightest weight."""
    rows = np.arange(len(weights)).repeat(np.diff(found.offsets))
    sizes: Floats = bonus.max(axis=1, initial=0.0, where=found.edge_at < 0)
    sizes += np.bincount(rows, np.abs(weights[rows, found.edges]), len(weights))
    if not sizes.all():
        others = np.abs(weights[sizes == 0])
        sizes[sizes == 0] = others.min(axis=1, initial=np.inf, where=others > 0)
    return sizes
