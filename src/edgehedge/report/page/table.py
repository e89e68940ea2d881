"""The page's table of edges."""

import math
from typing import NamedTuple

import numpy as np

from edgehedge.errors import printable
from edgehedge.report.terminal import percent
from edgehedge.report.words import rounded
from edgehedge.result import Result

_MOST_ROWS = 10_000


class Row(NamedTuple):
    edge: int
    u: str
    v: str
    is_committed: bool
    decision: str
    now: str
    later: str
    loss: str


def edge_rows(result: Result, losses: dict[int, float]) -> list[Row]:
    """The commitments, dearest to give up first; then the rest, likeliest to be added first."""
    instance = result.instance
    chance, loss = np.zeros((2, len(instance.ends)))
    is_added, is_committed = np.zeros((2, len(instance.ends)), dtype=bool)
    for probability, added in zip(instance.probabilities, result.second_stage, strict=False):
        chance[added] += probability
        is_added[added] = True
    is_committed[result.first_stage] = True
    loss[list(losses)] = list(losses.values())

    def row(edge: int) -> Row:
        weights = instance.scenarios[:, edge]
        odds = instance.probabilities[present := np.isfinite(weights)]
        now, lost = instance.first_stage[edge], losses.get(edge)
        later = f"Add later in {percent(chance[edge])}" if is_added[edge] else "Not used"
        u, v = (printable(instance.vertices[vertex]) for vertex in instance.ends[edge])
        return Row(
            edge,
            u,
            v,
            is_committed[edge],
            "Commit now" if is_committed[edge] else later,
            rounded(now if math.isfinite(now) else None),
            rounded(odds @ weights[present] / odds.sum() if odds.sum() else None),
            "" if lost is None else "no plan" if lost == math.inf else rounded(lost),
        )

    order = np.lexsort((~is_added, -chance, -loss, ~is_committed))
    return [row(edge) for edge in order[:_MOST_ROWS].tolist()]
