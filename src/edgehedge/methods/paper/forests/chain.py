"""The dynamic program for chains (section 4.1), in O(rn²) time and O(rn) memory.

Vertices count from 0 here, so the paper's W(k) is entry k − 1. Separate paths form one chain,
joined by edges of weight 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.methods.paper.forests.shape import Forest

_PRUNE_EVERY = 16


@dataclass(frozen=True, eq=False)
class ChainTable:
    """Table 1. Entry k is the best plan on vertices 0..k that takes the edge [k − 1, k] now."""

    w1: Floats  # as the only first-stage edge
    w2: Floats  # after the first-stage edge that ends at `previous`
    previous: Indices
    opt1: float  # the best plan with nothing chosen now
    opt2: float  # the best plan whose last first-stage edge ends at `last`
    last: int

    def first_stage(self) -> list[int]:
        """The right ends of an optimal plan's first-stage edges."""
        ends = [self.last] if self.opt2 > self.opt1 else []
        while ends and self.w2[ends[-1]] > self.w1[ends[-1]]:
            ends.append(int(self.previous[ends[-1]]))
        return ends


def chain_table(chain: Forest, control: Control, budget: float = math.inf) -> ChainTable | None:
    """Sweep from left to right. None if that would update more than `budget` cells.

    One row stands for each j that may end the latest first-stage edge, and row 0 for no such
    edge. At vertex k its score is W(j) + Σ p_s z_s(j + 1, k), and its steps are
    p_s (z_s(j + 1, k) − z_s(j + 1, k − 1)), from which the next vertex's follow in O(r).
    """
    n, r = chain.later.shape
    w1, w2 = np.full(n + 2, -np.inf), np.full(n + 2, -np.inf)
    previous = np.zeros(n + 2, dtype=np.int32)
    now = [*chain.now.tolist(), -math.inf, -math.inf]
    origins, scores, steps = np.zeros(n + 1, dtype=np.int32), np.zeros(n + 1), np.zeros((n + 1, r))
    ones, rows, last, opt2 = np.ones(r), 1, 0, -math.inf
    w1[1] = now[1]
    for k in range(n):
        live = steps[:rows]
        np.maximum(np.subtract(chain.later[k], live, out=live), 0.0, out=live)
        scores[:rows] += live @ ones
        if k:  # the edge [k, k + 1] is shut to a plan that matches k now
            origins[rows], scores[rows], steps[rows] = k, max(w1[k], w2[k]), np.inf
            rows += 1
            best = 1 + int(scores[1:rows].argmax())
            last, opt2 = int(origins[best]), float(scores[best])
            w2[k + 2], previous[k + 2] = now[k + 2] + opt2, last  # equation 8
        w1[k + 2] = now[k + 2] + scores[0]  # equation 7
        if k % _PRUNE_EVERY == _PRUNE_EVERY - 1:
            control.check()
            if (budget := budget - _PRUNE_EVERY * rows * r) < 0:
                return None
            kept = _undominated(scores[:rows], steps[:rows])
            rows = len(kept)
            origins[:rows], scores[:rows], steps[:rows] = origins[kept], scores[kept], steps[kept]
    return ChainTable(w1[:n], w2[:n], previous[:n], float(scores[0]), opt2, last)


def _undominated(scores: Floats, steps: Floats) -> Indices:
    """Row 0, the newest row, and those that may yet overtake the best of the others.

    A row gains on another, from here on, by at most the sum of what its steps are smaller by.
    """
    best = 1 + int(scores[1:-1].argmax())
    alive = scores + np.maximum(steps[best] - steps, 0.0).sum(axis=1) > scores[best]
    alive[[0, best, -1]] = True
    return np.flatnonzero(alive).astype(np.int32)
