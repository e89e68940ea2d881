"""The Lagrangian bound: each scenario chooses its own first stage, at prices of its own.

With equal probabilities (Claim 3), let scenario s earn w₀(e) + d_s(e) for choosing e now, where
the d_s(e) sum to 0. Every plan keeps its value, so the mean of the scenarios' separate optima is a
bound, and each of those is one call of the oracle (Claim 1). Subgradient steps lower it.

A budget and a count each have a price too, which comes off w₀. Under risk, the scenarios are
weighted by probabilities that the goal allows, and those move towards the worst case.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Mask
from edgehedge.methods.oracle.moves import Moves
from edgehedge.methods.paper.claims import equalised
from edgehedge.model.rows import Rows, affordable
from edgehedge.model.step import common_step, round_down
from edgehedge.search.state import Search

OPEN, NOW, LATER = range(3)
_PATIENCE = 6  # steps without progress before the step length is halved
_ROUND_EVERY = 5
_SETTLING = 4  # the probabilities average the worst cases, with their start worth this many


@dataclass(eq=False)
class Node:
    """A part of the search. Arrays have a column for each candidate edge."""

    states: NDArray[np.int8]
    shifts: Floats  # the d_s(e) that gave `bound`
    use: Floats  # the share of scenarios that chose the edge now, over the latest steps
    bound: float
    tolls: Floats  # the price of each limit
    chances: Floats  # the probabilities


class Relaxation:
    def __init__(self, search: Search, moves: Moves) -> None:
        self._search, self.moves = search, moves
        self._model = equalised(search.model)
        self._step = common_step(search.model)
        self._now = search.model.now[moves.candidates]
        self._all_rows = Rows.of(search.model)
        rows = self._all_rows.after(search.model.fixed, moves.candidates)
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
        states, tolls = np.zeros(count, np.int8), np.zeros(len(self._limits))
        bound, chances = self._search.bound, self._search.model.probabilities
        return Node(states, shifts, np.zeros(count), bound, tolls, chances)

    def descend(self, node: Node, steps: int) -> None:
        """Lower the node's bound, and offer the plans that its prices suggest."""
        search = self._search
        taken = node.states == NOW
        rebates = np.minimum(self._rows, 0) @ (node.states == OPEN)
        if (self._rows @ taken + rebates > self._limits).any():
            node.bound = -math.inf
            return
        shifts, tolls, chances = node.shifts, node.tolls, node.chances
        direction = np.zeros_like(shifts)
        best, length, stalled = math.inf, 1.0, 0
        for step in range(steps):
            search.check()
            bound, chosen, totals = self._solve(node, shifts, tolls, chances)
            if bound < best:
                best, stalled = bound, 0
                node.shifts, node.tolls, node.chances = shifts, tolls, chances
                node.bound = min(node.bound, round_down(bound, self._step))
            elif (stalled := stalled + 1) % _PATIENCE == 0:
                length /= 2
            if node.bound <= search.cutoff:
                return
            share = chosen.mean(axis=0)
            node.use = share if step == 0 else 0.8 * node.use + 0.2 * share
            agreed = bool((chosen == share).all())
            if agreed or step % _ROUND_EVERY == 0:
                self._round(node, share if agreed else node.use)
            overuse = self._rows @ (share + taken) - self._limits
            overuse[(tolls == 0) & (overuse < 0)] = 0.0
            worst = search.model.goal_probabilities(totals)
            is_settled = agreed and not overuse.any() and np.allclose(worst, chances)
            if is_settled or node.bound <= search.cutoff or length < 1e-3:
                return
            direction = chosen - share + 0.5 * direction
            excess = bound - search.value if search.plan else self._typical
            norm = max(float(np.square(direction).sum()), 0.5) / len(chosen)
            stride = length * min(excess / (norm + overuse @ overuse), 4 * self._typical)
            shifts, tolls = shifts - stride * direction, np.maximum(tolls + stride * overuse, 0.0)
            chances = chances + (worst - chances) * length / (step + _SETTLING)

    def _solve(
        self, node: Node, shifts: Floats, tolls: Floats, chances: Floats
    ) -> tuple[float, Mask, Floats]:
        """The bound at these prices, the open edges that each scenario chooses now, and what each
        scenario's edges weigh without the prices."""
        model, candidates, plain = self._model, self.moves.candidates, self._search.model
        count = model.scenario_count
        if plain.statement.risk:
            model = equalised(replace(plain, probabilities=chances))
            shifts = shifts + count * (chances - plain.probabilities)[:, None] * self._now
        # Rounding may raise the mean of an edge's prices above w₀, but never lower it.
        margin = 2.0**-50 * count * np.abs(shifts).max(axis=0, initial=0.0)
        prices = self._now - tolls @ self._rows + (shifts - shifts.mean(axis=0) + margin)
        is_now = (node.states == OPEN) & (prices > model.later[:, candidates])
        weights = model.later.copy()
        weights[:, candidates] = np.where(is_now, prices, weights[:, candidates])
        fixed = np.union1d(model.fixed, candidates[node.states == NOW])
        used = np.zeros(weights.shape, dtype=bool)
        answers = model.problem.complete_each(model.instance, weights, fixed, self._search.control)
        for row, added in zip(used, answers, strict=True):
            if added is None:
                return -math.inf, is_now, np.zeros(count)
            row[added] = True
        unspent = self._limits - self._rows @ (node.states == NOW)
        terms = np.concatenate([model.now[fixed], weights[used] / count, tolls * unspent])
        bound = math.fsum(terms.tolist())
        if not node.states.any():
            self._search.tighten(round_down(bound, self._step))
        chosen = is_now & used[:, candidates]
        used[:, candidates] &= ~chosen
        return bound, chosen, chosen @ self._now + np.where(used, plain.later, 0.0).sum(axis=1)

    def _round(self, node: Node, use: Floats) -> None:
        candidates, wanted = self.moves.candidates, use > 0.5
        forced = candidates[node.states == NOW]
        if (kept := self.moves.compatible(candidates[wanted], use[wanted], forced)) is not None:
            if self._all_rows:
                first = np.array(kept, dtype=np.int32)
                kept = affordable(self._search.model, self._all_rows, first).tolist()
            self.moves.attempt(kept)
