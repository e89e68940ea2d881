"""The Lagrangian bound: each scenario chooses its own first stage, at prices of its own.

With equal probabilities (Claim 3), let scenario s earn w₀(e) + d_s(e) for choosing e now, where
the d_s(e) sum to 0. Every plan keeps its value, so the mean of the scenarios' separate optima is a
bound, and each of those is one call of the oracle (Claim 1). Subgradient steps lower it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Mask
from edgehedge.methods.oracle.moves import Moves
from edgehedge.methods.paper.claims import equalised
from edgehedge.model.step import common_step, round_down
from edgehedge.search.state import Search

OPEN, NOW, LATER = range(3)
_PATIENCE = 6  # steps without progress before the step length is halved
_ROUND_EVERY = 5


@dataclass(eq=False)
class Node:
    """A part of the search. Arrays have a column for each candidate edge."""

    states: NDArray[np.int8]
    shifts: Floats  # the d_s(e) that gave `bound`
    use: Floats  # the share of scenarios that chose the edge now, over the latest steps
    bound: float


class Relaxation:
    def __init__(self, search: Search, moves: Moves) -> None:
        self._search, self.moves = search, moves
        self._model = equalised(search.model)
        self._step = common_step(search.model)
        self._now = search.model.now[moves.candidates]
        margins = self._model.later[:, moves.candidates] - self._now
        sizes = np.abs(margins[np.isfinite(margins) & (margins != 0)])
        self._typical = float(np.median(sizes)) if len(sizes) else abs(search.bound) or 1.0
        self._margins = margins.clip(-4 * self._typical, 4 * self._typical)

    def root(self) -> Node:
        """At first an edge gains the same from being chosen now in every scenario."""
        count = len(self._now)
        shifts = self._margins - self._margins.mean(axis=0)
        return Node(np.zeros(count, np.int8), shifts, np.zeros(count), self._search.bound)

    def descend(self, node: Node, steps: int) -> None:
        """Lower the node's bound, and offer the plans that its prices suggest."""
        search = self._search
        shifts, direction = node.shifts, np.zeros_like(node.shifts)
        best, length, stalled = math.inf, 1.0, 0
        for step in range(steps):
            search.check()
            bound, chosen = self._solve(node, shifts)
            if bound < best:
                best, node.shifts, stalled = bound, shifts, 0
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
            if agreed or node.bound <= search.cutoff or length < 1e-3:
                return
            direction = chosen - share + 0.5 * direction
            excess = bound - search.value if search.plan else self._typical
            norm = max(float(np.square(direction).sum()), 0.5) / len(chosen)
            shifts = shifts - length * min(excess / norm, 4 * self._typical) * direction

    def _solve(self, node: Node, shifts: Floats) -> tuple[float, Mask]:
        """The bound at these prices, and the open edges that each scenario chooses now."""
        model, candidates = self._model, self.moves.candidates
        count = len(model.later)
        # Rounding may raise the mean of an edge's prices above w₀, but never lower it.
        margin = 2.0**-50 * count * np.abs(shifts).max(axis=0, initial=0.0)
        prices = self._now + (shifts - shifts.mean(axis=0) + margin)
        is_now = (node.states == OPEN) & (prices > model.later[:, candidates])
        weights = model.later.copy()
        weights[:, candidates] = np.where(is_now, prices, weights[:, candidates])
        fixed = np.union1d(model.fixed, candidates[node.states == NOW])
        used = np.zeros(weights.shape, dtype=bool)
        answers = model.problem.complete_each(model.instance, weights, fixed, self._search.control)
        for row, added in zip(used, answers, strict=True):
            if added is None:
                return -math.inf, is_now
            row[added] = True
        terms = np.concatenate([model.now[fixed], weights[used] / count])
        bound = math.fsum(terms.tolist())
        if not node.states.any():
            self._search.tighten(round_down(bound, self._step))
        return bound, is_now & used[:, candidates]

    def _round(self, node: Node, use: Floats) -> None:
        candidates, wanted = self.moves.candidates, use > 0.5
        forced = candidates[node.states == NOW]
        if (kept := self.moves.compatible(candidates[wanted], use[wanted], forced)) is not None:
            self.moves.attempt(kept)
