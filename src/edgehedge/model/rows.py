"""The limits as the engines price them: one matrix, and the room in each of its rows."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.model.limits import ROUNDING
from edgehedge.model.step import divisor_of, round_down

if TYPE_CHECKING:
    from edgehedge.model.model import Model

_EXACT = 2.0**53  # whole numbers sum exactly up to here


@dataclass(frozen=True, eq=False)
class Rows:
    """Every first stage that keeps the limits has `costs[:, first].sum(axis=1) <= room`.

    The room is too large by at most `margin`, for rounding, so the model has the last word on a
    plan. An edge that cannot be chosen now costs 0. A limit's least is a row of negated costs.
    """

    costs: Floats
    room: Floats
    margin: Floats

    @classmethod
    def of(cls, model: "Model") -> "Rows":
        sides = [side for limit in model.limits for side in limit.sides()]
        costs = np.zeros((len(sides), len(model.now)))
        room, margin = np.zeros((2, len(sides)))
        for row, (coefficients, most) in enumerate(sides):
            np.copyto(costs[row], coefficients, where=model.now > -np.inf)
            room[row], margin[row] = _room(costs[row], most)
        return cls(costs, room, margin)

    def __len__(self) -> int:
        return len(self.room)

    def after(self, taken: Indices, edges: Indices) -> "Rows":
        """The rows over just `edges`, with the room that the edges `taken` leave."""
        spent = [math.fsum(row) for row in self.costs[:, taken].tolist()]
        return Rows(self.costs[:, edges], self.room - spent, self.margin)

    def scaled(self, sizes: Floats) -> "Rows":
        """Each row divided by the power of two next above its size, which loses no digit."""
        shifts = -np.frexp(sizes)[1]
        costs = np.ldexp(self.costs, shifts[:, None])
        return Rows(costs, np.ldexp(self.room, shifts), np.ldexp(self.margin, shifts))

    @property
    def rebates(self) -> Mask:
        """The edges that make room for others in some row."""
        return np.asarray((self.costs < 0).any(axis=0))


def _room(costs: Floats, most: float) -> tuple[float, float]:
    """A sum of the costs is a multiple of their divisor, so the room rounds down to one."""
    reach = float(np.abs(costs).sum())
    most = float(min(max(most, -2 * reach - 1), reach))  # any limit beyond means the same
    margin = 2 * ROUNDING * (abs(most) - 2 * float(costs[costs < 0].sum()))
    room = round_down(most + margin, divisor_of(costs))
    is_exact = reach < _EXACT and (costs == np.rint(costs)).all()
    if is_exact and room <= most:
        return room, 0.0
    return room if is_exact else room + margin, 4 * margin


class Purse:
    """The room that is left while a greedy pass adds to the fixed edges."""

    def __init__(self, rows: Rows, fixed: Indices) -> None:
        self._costs = rows.costs
        self._left: list[float] = rows.after(fixed, fixed[:0]).room.tolist()

    def pays_for(self, edge: int) -> bool:
        """Takes the edge's costs if it fits, or at least makes no broken row worse."""
        if self._left:
            pairs = list(zip(self._costs[:, edge].tolist(), self._left, strict=True))
            if any(cost > max(left, 0) for cost, left in pairs):
                return False
            self._left = [left - cost for cost, left in pairs]
        return True

    def paid_for(self, edges: Indices) -> list[int]:
        """`pays_for` each in turn. Those before the first that does not fit are taken at once."""
        costs = self._costs[:, edges]
        left = np.subtract.accumulate(np.column_stack([self._left, costs]), axis=1)
        count = np.append((costs > left[:, :-1].clip(0)).any(axis=0), True).argmax()
        self._left, rest, costs = left[:, count].tolist(), edges[count:], costs[:, count:]
        if (costs >= 0).all():  # the room can only shrink
            rest = rest[(costs <= left[:, [count]].clip(0)).all(axis=0)]
        return [*edges[:count].tolist(), *filter(self.pays_for, rest.tolist())]


def affordable(model: "Model", first: Indices, gains: Floats | None = None) -> Indices:
    """The fixed edges, and greedily the others of `first` that gain most for the room they use.

    By default an edge's gain is over its waiting in every scenario. The answer may still break a
    limit that the fixed edges break.
    """
    rows, edges = (
        model.rows,
        np.setdiff1d(first, model.fixed) if len(model.fixed) else np.sort(first),
    )
    free = rows.after(model.fixed, edges)
    sizes = np.maximum(np.abs(free.room), 1e-9 * np.abs(free.costs).max(axis=1, initial=0.0))
    used = (free.costs / np.where(sizes > 0, sizes, 1.0)[:, None]).sum(axis=0)
    gains = model.now[edges] - model.expected_later[edges] if gains is None else gains[edges]
    gains = np.divide(gains, used, out=np.full(len(edges), np.inf), where=used > 0)
    kept = Purse(rows, model.fixed).paid_for(edges[np.lexsort((used, -gains))])
    return np.array([*model.fixed.tolist(), *kept], dtype=np.int32)
