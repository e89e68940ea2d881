"""The limits on the first stage, and risk, as they stand in one part of the problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from edgehedge.arrays import Floats, Mask, accurate_sum, row_chunks
from edgehedge.model.limits import ROUNDING
from edgehedge.model.model import Model
from edgehedge.model.step import common_step, round_down
from edgehedge.statement import Statement

IDLE_SHARE = 0.1  # of an even share: what a scenario of probability 0 takes of a change in prices
_SPENDING, _COUNT = 0, 1


@dataclass(frozen=True, eq=False)
class Limits:
    """A row of `costs` for spending and one for the count, with the `room` left in each.

    The room for spending is too large by at most `margin`, so the model has the last word on a
    plan. `charges` are the prices of the rows.
    """

    costs: Floats
    room: Floats
    charges: Floats
    margin: float = 0.0

    @classmethod
    def of(cls, model: Model, budget: float | None, most: int | None) -> "Limits | None":
        """Over the edges that can be chosen now."""
        if budget is None and most is None:
            return None
        costs = -model.now[model.now > -np.inf]
        count = len(costs) if most is None else min(most, len(costs))
        rows = np.vstack([costs * (budget is not None), np.ones(len(costs))])
        if budget is None:
            return cls(rows, np.array([0.0, count]), np.zeros(2))
        margin = 2 * ROUNDING * (abs(budget) - 2 * costs[costs < 0].sum())
        step = common_step(
            replace(
                model,
                statement=Statement(),
                limits=(),
                stated_later=model.later[:1, :0],
                probabilities=np.ones(1),
            )
        )
        room = round_down(budget + margin, step) + margin
        return cls(rows, np.array([room, count]), np.zeros(2), 4 * margin)

    def after(self, taken: Mask, still_open: Mask) -> "Limits":
        """No more edges fit than of the cheapest, which tightens the count."""
        costs = self.costs.compress(still_open, axis=1)
        room = self.room - [accurate_sum(self.costs[_SPENDING, taken]), taken.sum()]
        spent = np.cumsum(np.concatenate([[0.0], np.sort(costs[_SPENDING])]), dtype=np.longdouble)
        room[_COUNT] = min(room[_COUNT], np.flatnonzero(spent <= room[_SPENDING]).max(initial=-1))
        return Limits(costs, room, self.charges, self.margin)

    @property
    def are_broken(self) -> bool:
        return bool(self.room[_COUNT] < 0)

    def are_slack(self, rank: int) -> bool:
        """Whether any forest fits, where none has over `rank` edges."""
        costs = self.costs[_SPENDING]
        dearest = np.sort(costs[costs > 0])[::-1][:rank].sum()
        return bool(self.room[_COUNT] >= rank and dearest <= self.room[_SPENDING] - self.margin)

    @property
    def rebates(self) -> Mask:
        """The candidates that make room for others."""
        is_rebate: Mask = self.costs[_SPENDING] < 0
        return is_rebate

    def too_dear(self) -> Mask:
        costs = self.costs[_SPENDING]
        most = self.room[_SPENDING] - costs[costs < 0].sum()
        is_too_dear: Mask = (np.maximum(costs, 0) > most) | (self.room[_COUNT] < 1)
        return is_too_dear

    def charged(self) -> Floats:
        """What each candidate pays for the room that it takes."""
        charged: Floats = (self.charges[:, None] * self.costs).sum(axis=0)
        return charged


@dataclass(frozen=True, eq=False)
class Risk:
    """The goal is the least mean of the scenarios' totals, over masses from `least` to `most`.

    `spare` is the mass to be placed above `least`. `masses` are those of the bound, and `totals`
    what each scenario has settled. A scenario of probability 0 weighs nothing, so it can keep a
    mass, which lets it price the edges that it needs.
    """

    least: Floats
    most: Floats
    spare: float
    masses: Floats
    totals: Floats

    @classmethod
    def of(cls, model: Model, totals: Floats) -> "Risk | None":
        """The masses begin at the worst case of a plan with these `totals`, half way."""
        risk, tail, chances = model.statement.risk, model.statement.tail, model.probabilities
        if not risk:
            return None
        idle = (chances == 0) * IDLE_SHARE / len(chances)
        least = (1 - risk) * chances + idle
        caps = np.minimum(chances, tail) / tail if tail else chances > 0
        masses = (chances + model.goal_probabilities(totals)) / 2 + idle
        return cls(least, least + risk * caps, risk, masses, np.zeros(len(chances)))

    def goals(self, totals: Floats) -> Floats:
        """The goal of each column. One that holds an infinity is that infinity."""
        goals = np.empty(totals.shape[1])
        for columns in row_chunks(*totals.shape[::-1]):
            chunk = totals[:, columns]
            order = np.argsort(chunk, axis=0)
            rising = np.take_along_axis(chunk, order, axis=0)
            caps = (self.most - self.least)[order]
            masses = self.least[order] + np.clip(self.spare - caps.cumsum(axis=0) + caps, 0, caps)
            with np.errstate(invalid="ignore"):
                means = (masses * rising).sum(axis=0)
            ends = np.where(rising[0] == -np.inf, -np.inf, np.inf)
            goals[columns] = np.where(np.isfinite(means), means, ends)
        return goals

    def goal(self, totals: Floats) -> float:
        return float(self.goals(totals[:, None])[0]) if totals.min() > -math.inf else -math.inf
