"""The page's table of edges."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, row_chunks
from edgehedge.errors import printable
from edgehedge.instance import Instance, provisions_of
from edgehedge.report.figures import percent
from edgehedge.report.words import described, rounded
from edgehedge.result import Result

_MOST_ROWS = 10_000


class Row(NamedTuple):
    edge: int
    u: str
    v: str
    details: str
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
    has_units, dropped = provisions_of(instance).has_units, np.zeros(len(instance.ends))
    for probability, cancelled in zip(instance.probabilities, result.cancelled, strict=False):
        dropped[list(cancelled)] += probability
    committed = dict(zip(result.first_stage, result.first_stage_units, strict=True))
    for probability, added in zip(instance.probabilities, result.second_stage, strict=False):
        chance[added] += probability
        is_added[added] = True
    is_committed[result.first_stage] = True
    loss[list(losses)] = list(losses.values())

    shown = np.lexsort((~is_added, -chance, -loss, ~is_committed))[:_MOST_ROWS]
    now, later = instance.first_stage[shown], _mean_later(instance, shown)
    lost = np.array([losses.get(edge, np.nan) for edge in shown.tolist()])
    rows = []
    columns = described(instance, shown.tolist()), *map(aligned, (now, later, lost))
    for edge, details, *figures in zip(shown.tolist(), *columns, strict=True):
        u, v = (printable(instance.vertices[vertex]) for vertex in instance.ends[edge])
        decision = f"Add later in {percent(chance[edge])}" if is_added[edge] else "Not used"
        if is_committed[edge]:
            parts = [f"Commit {committed[edge]:,} now" if has_units else "Commit now"]
            parts += [f"cancel in {percent(dropped[edge])}"] * bool(dropped[edge])
            decision = "; ".join(parts + [decision.lower()] * bool(is_added[edge]))
        if not math.isfinite(losses.get(edge, math.nan)):
            figures[2] = "no plan" if edge in losses else ""
        rows.append(Row(edge, u, v, details, is_committed[edge], decision, *figures))
    return rows


def _mean_later(instance: Instance, edges: NDArray[np.intp]) -> Floats:
    total, chance = np.zeros((2, len(edges)))
    for rows in row_chunks(len(instance.scenarios), len(edges)):
        weights = instance.scenarios[rows, edges]
        present = np.isfinite(weights)
        total += instance.probabilities[rows] @ np.where(present, weights, 0.0)
        chance += instance.probabilities[rows] @ present
    return total / np.where(chance > 0, chance, np.nan)


def aligned(numbers: Floats, digits: int = 3) -> list[str]:
    """With the same decimals throughout, so that the digits line up."""
    finite = numbers[np.isfinite(numbers)]
    typical = float(np.median(np.abs(finite[finite != 0]))) if finite.any() else 1.0
    most = max(0, digits - 1 - math.floor(math.log10(typical)))
    if most > digits + 4 or typical > 1e15:
        return [rounded(x if math.isfinite(x) else None) for x in numbers.tolist()]
    exact = (d for d in range(most) if np.allclose(finite, finite.round(d), 1e-12, 1e-12))
    decimals = next(exact, most)
    return [f"{x:z,.{decimals}f}" if math.isfinite(x) else "–" for x in numbers.tolist()]
