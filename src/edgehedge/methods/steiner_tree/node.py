"""A node of the search: how it finds prices, the pace of its bound, and how it is split."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.kernels._steiner import Relaxation
from edgehedge.methods.steiner_tree.tuning import TUNING


class Pace(Enum):
    RISING = auto()  # more rounds may close the node
    FLAT = auto()  # the bound has stalled for a few rounds, so a fractional point is worth a split
    STUCK = auto()  # it has stalled for many, so the node must be split somehow


@dataclass(eq=False)
class Node:
    """`bound` is a weight, as the search has it. `costs` has the dual's best after each round."""

    relaxation: Relaxation
    bound: float
    primal_step: float = TUNING.first_step
    costs: list[float] = field(default_factory=list)

    def advance(self, control: Control) -> float:
        """One round of sweeps and cuts; and the work that it took."""
        relaxation, before = self.relaxation, self.relaxation.work
        sweeps = TUNING.first_sweeps * TUNING.sweep_growth ** min(len(self.costs), 100)
        balanced = relaxation.sweep(int(min(sweeps, TUNING.most_sweeps)), self.primal_step, control)
        relaxation.separate(TUNING.violation, control)
        step = self.primal_step * (balanced / self.primal_step) ** TUNING.adaptation
        self.primal_step = float(np.clip(step, *TUNING.step_range))
        return relaxation.work - before

    def pace(self, gap: float) -> Pace:
        """`gap` is what the bound lacks to close the node."""
        if self._rise(TUNING.many_rounds) <= TUNING.stall * gap:
            return Pace.STUCK
        return Pace.FLAT if self._rise(TUNING.few_rounds) <= TUNING.stall * gap else Pace.RISING

    def split_edge(self, now: Floats) -> list[Relaxation]:
        """Without and with the weightiest edge that is bought in part, if there is one."""
        fractions = 0.5 - np.abs(self.relaxation.bought() - 0.5)
        edges = np.flatnonzero(fractions > TUNING.nearly_whole).astype(np.int32)
        return self._split(edges, fractions[edges] * -now[edges])

    def split_any(self, now: Floats) -> list[Relaxation]:
        """Likewise for any open edge, one that is bought if there is one."""
        edges = self.relaxation.open_edges()
        return self._split(edges, (self.relaxation.bought()[edges] + 1e-9) * -now[edges])

    def _split(self, edges: Indices, scores: Floats) -> list[Relaxation]:
        if not len(edges):
            return []
        best = edges[[scores.argmax()]]
        return [self.relaxation.with_edges(best, is_bought) for is_bought in (False, True)]

    def _rise(self, rounds: int) -> float:
        return self.costs[-1] - self.costs[-1 - rounds] if len(self.costs) > rounds else math.inf
