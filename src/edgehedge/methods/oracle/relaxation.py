"""The Lagrangian bound: each scenario chooses its own first stage, at prices of its own.

With equal probabilities (Claim 3), let scenario s earn w₀(e) + d_s(e) for choosing e now, where
the d_s(e) sum to 0. Every plan keeps its value, so the mean of the scenarios' separate optima is a
bound, and each of those is one call of the oracle (Claim 1). Subgradient steps lower it.

Each limit has a price too, which comes off w₀. Under risk, the scenarios are
weighted by probabilities that the goal allows, and those move towards the worst case.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Mask
from edgehedge.methods.oracle.moves import Moves
from edgehedge.methods.oracle.tuning import TUNING
from edgehedge.methods.paper.claims import equalised
from edgehedge.model.rows import affordable
from edgehedge.model.step import common_step, round_down
from edgehedge.search.state import Search

OPEN, NOW, LATER = range(3)


class Prices(NamedTuple):
    shifts: Floats  # the d_s(e), with a column for each candidate edge
    limits: Floats
    probabilities: Floats


@dataclass(eq=False)
class Node:
    """A part of the search. Arrays have a column for each candidate edge."""

    states: NDArray[np.int8]
    use: Floats  # the share of scenarios that chose the edge now, over the latest steps
    prices: Prices  # those that gave `bound`
    bound: float


class Relaxation:
    def __init__(self, search: Search, moves: Moves) -> None:
        self._search, self.moves = search, moves
        self._model = equalised(search.model)
        self._step = common_step(search.model)
        self._now = search.model.now[moves.candidates]
        rows = search.model.rows.after(search.model.fixed, moves.candidates)
        rows = rows.scaled(np.hypot.reduce(rows.costs, axis=1, initial=0.0))
        self._rows, self._limits = rows.costs, rows.room
        margins = self._model.later[:, moves.candidates] - self._now
        sizes = np.abs(margins[np.isfinite(margins) & (margins != 0)])
        self._typical = float(np.median(sizes)) if len(sizes) else abs(search.bound) or 1.0
        self._margins = margins.clip(-4 * self._typical, 4 * self._typical)

    def root(self) -> Node:
        """At first an edge gains the same from being chosen now in every scenario."""
        count = len(self._now)
        shifts = self._margins - self._margins.mean(axis=0)
        prices = Prices(shifts, np.zeros(len(self._limits)), self._search.model.probabilities)
        return Node(np.zeros(count, np.int8), np.zeros(count), prices, self._search.bound)

    def descend(self, node: Node, steps: int) -> None:
        """Lower the node's bound, and offer the plans that its prices suggest."""
        search = self._search
        taken = node.states == NOW
        rebates = np.minimum(self._rows, 0) @ (node.states == OPEN)
        if (self._rows @ taken + rebates > self._limits).any():
            node.bound = -math.inf
            return
        shifts, duals, chances = node.prices
        direction = np.zeros_like(shifts)
        best, length, stalled = math.inf, 1.0, 0
        for step in range(steps):
            search.check()
            bound, chosen, totals = self.bound(node, prices := Prices(shifts, duals, chances))
            if not node.states.any():
                search.tighten(round_down(bound, self._step))
            if bound < best:
                best, stalled, node.prices = bound, 0, prices
                node.bound = min(node.bound, round_down(bound, self._step))
            elif (stalled := stalled + 1) % TUNING.patience == 0:
                length /= 2
            if node.bound <= search.cutoff:
                return
            share = chosen.mean(axis=0)
            node.use = share if step == 0 else 0.8 * node.use + 0.2 * share
            agreed = bool((chosen == share).all())
            if agreed or (step % TUNING.rounding_period == 0 and search.uses_heuristics):
                self._round(node, share if agreed else node.use)
            overuse = self._rows @ (share + taken) - self._limits
            overuse[(duals == 0) & (overuse < 0)] = 0.0
            worst = search.model.goal_probabilities(totals)
            is_settled = agreed and not overuse.any() and np.allclose(worst, chances)
            if is_settled or node.bound <= search.cutoff or length < 1e-3:
                return
            direction = chosen - share + 0.5 * direction
            excess = bound - search.value if search.plan else self._typical
            norm = max(float(np.square(direction).sum()), 0.5) / len(chosen)
            stride = length * min(excess / (norm + overuse @ overuse), 4 * self._typical)
            shifts, duals = shifts - stride * direction, np.maximum(duals + stride * overuse, 0.0)
            chances = chances + (worst - chances) * length / (step + TUNING.settling)

    def bound(self, node: Node, prices: Prices) -> tuple[float, Mask, Floats]:
        """The bound at these prices, the open edges that each scenario chooses now, and what each
        scenario's edges weigh without the prices."""
        model, candidates, plain = self._model, self.moves.candidates, self._search.model
        count, (shifts, duals, chances) = model.scenario_count, prices
        if plain.statement.risk:
            model = equalised(replace(plain, probabilities=chances))
            shifts = shifts + count * (chances - plain.probabilities)[:, None] * self._now
        # Rounding may raise the mean of an edge's prices above w₀, but never lower it.
        margin = 2.0**-50 * count * np.abs(shifts).max(axis=0, initial=0.0)
        now = self._now - duals @ self._rows + (shifts - shifts.mean(axis=0) + margin)
        is_now = (node.states == OPEN) & (now > model.later[:, candidates])
        weights = model.later.copy()
        weights[:, candidates] = np.where(is_now, now, weights[:, candidates])
        fixed = np.union1d(model.fixed, candidates[node.states == NOW])
        used = np.zeros(weights.shape, dtype=bool)
        answers = model.problem.complete_each(model.instance, weights, fixed, self._search.control)
        for row, added in zip(used, answers, strict=True):
            if added is None:
                return -math.inf, is_now, np.zeros(count)
            row[added] = True
        unspent = self._limits - self._rows @ (node.states == NOW)
        terms = np.concatenate([model.now[fixed], weights[used] / count, duals * unspent])
        chosen = is_now & used[:, candidates]
        used[:, candidates] &= ~chosen
        totals = chosen @ self._now + np.where(used, plain.later, 0.0).sum(axis=1)
        return math.fsum(terms.tolist()), chosen, totals

    def _round(self, node: Node, use: Floats) -> None:
        candidates, wanted = self.moves.candidates, use > 0.5
        forced = candidates[node.states == NOW]
        if (kept := self.moves.compatible(candidates[wanted], use[wanted], forced)) is not None:
            if self._search.model.limits:
                kept = affordable(self._search.model, np.array(kept, dtype=np.int32)).tolist()
            self.moves.attempt(kept)
