"""The limits on the first stage, and risk, as they stand in one part of the problem."""

import math
from dataclasses import dataclass

import numpy as np

from edgehedge.arrays import Floats, Mask, accurate_sum, row_chunks
from edgehedge.methods.spanning_tree.tuning import TUNING
from edgehedge.model.model import Model
from edgehedge.model.risk import probability_range
from edgehedge.model.rows import Rows


@dataclass(frozen=True, eq=False)
class Limits(Rows):
    """Rows over a part's candidates, and the `duals` that price them in the bound.

    The last row counts the edges. The others imply it, but it tightens the bound.
    """

    duals: Floats

    @classmethod
    def of_rows(cls, rows: Rows) -> "Limits":
        """A row that counts the edges already becomes the last."""
        size = rows.costs.shape[1]
        is_other = (rows.costs != 1).any(axis=1) | (rows.margin > 0)
        costs = np.vstack([rows.costs[is_other], np.ones(size)])
        room = np.append(rows.room[is_other], rows.room[~is_other].min(initial=size))
        return cls(costs, room, np.append(rows.margin[is_other], 0.0), np.zeros(len(room)))

    def left(self, taken: Mask, still_open: Mask, rank: int) -> "Limits | None":
        """Over the open candidates, of which no forest has more than `rank`. None if all fit.

        No more edges fit than of each row's cheapest, which tightens the count.
        """
        costs = self.costs.compress(still_open, axis=1)
        room = self.room - [accurate_sum(row[taken]) for row in self.costs]
        rising = np.sort(costs, axis=1)
        cheapest, dearest = rising[:, :rank], rising[:, ::-1][:, :rank]
        if (np.maximum(dearest, 0).sum(axis=1) <= room - self.margin).all():
            return None
        # Each term is lowered by more than its share of a running sum's rounding.
        least = (cheapest - rank * math.ulp(1.0) * np.abs(cheapest)).cumsum(axis=1)
        sizes = (least <= room[:, None]).all(axis=0).nonzero()[0] + 1
        room[-1] = sizes.max(initial=0 if room.min() >= 0 else -1)
        return Limits(costs, room, self.margin, self.duals)

    @property
    def are_broken(self) -> bool:
        return bool(self.room[-1] < 0)

    def too_dear(self) -> Mask:
        """The candidates that break a row even beside all that make room in it."""
        most = self.room - np.minimum(self.costs, 0).sum(axis=1)
        return np.asarray((self.costs > most[:, None]).any(axis=0))

    def dual_costs(self) -> Floats:
        """What each candidate pays for the room that it takes."""
        return np.asarray((self.duals[:, None] * self.costs).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Risk:
    """The goal is the least mean of the totals, over probabilities from `least` to `most`.

    They sum to `spare` more than `least` does. `probabilities` are those of the bound, and `totals`
    what each scenario has settled. A scenario that cannot happen has weights of 0, so it can keep
    a probability here, which lets it price the edges that it needs.
    """

    least: Floats
    most: Floats
    spare: float
    probabilities: Floats
    totals: Floats

    @classmethod
    def of(cls, model: Model, totals: Floats) -> "Risk":
        """The probabilities begin at the worst case of a plan with these `totals`, half way."""
        risk, tail, chances = model.statement.risk, model.statement.tail, model.probabilities
        idle = (chances == 0) * TUNING.idle_share / len(chances)
        least, most = probability_range(chances, risk, tail)
        start = (chances + model.goal_probabilities(totals)) / 2 + idle
        return cls(least + idle, most + idle, risk, start, np.zeros(len(chances)))

    def goals(self, totals: Floats) -> Floats:
        """The goal of each column. One that holds an infinity is that infinity."""
        goals = np.empty(totals.shape[1])
        for columns in row_chunks(*totals.shape[::-1]):
            chunk = totals[:, columns]
            order = np.argsort(chunk, axis=0)
            rising = np.take_along_axis(chunk, order, axis=0)
            caps = (self.most - self.least)[order]
            worst = self.least[order] + np.clip(self.spare - caps.cumsum(axis=0) + caps, 0, caps)
            with np.errstate(invalid="ignore"):
                means = (worst * rising).sum(axis=0)
            ends = np.where(rising[0] == -np.inf, -np.inf, np.inf)
            goals[columns] = np.where(np.isfinite(means), means, ends)
        return goals

    def goal(self, totals: Floats) -> float:
        return float(self.goals(totals[:, None])[0]) if totals.min() > -math.inf else -math.inf
