"""A node of the search: the pace of its sweeps, and how it is split."""

import math
from dataclasses import dataclass, field

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.kernels import Control
from edgehedge.kernels._steiner import Relaxation

_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 20, 1.05, 200  # in a round: few while cuts are wanted
_FIRST_STEP, _LEAST_STEP, _MOST_STEP = 3.0, 0.3, 100.0
_ADAPTATION = 0.3  # how far the step moves, in a round, to where point and prices move alike
_VIOLATION = 1e-3  # a row broken by less is within the sweeps' own error
_NEARLY_WHOLE = 0.05


@dataclass(eq=False)
class Node:
    """`bound` is a weight, as the search has it. `costs` has the best bound after each round."""

    relaxation: Relaxation
    bound: float
    primal_step: float = _FIRST_STEP
    costs: list[float] = field(default_factory=list)

    def advance(self, control: Control) -> float:
        """One round of sweeps and cuts; and the steps that it took."""
        relaxation, before = self.relaxation, self.relaxation.work
        sweeps = min(_FIRST_SWEEPS * _GROWTH ** min(len(self.costs), 100), _MOST_SWEEPS)
        relaxation.sweep(int(sweeps), self.primal_step, control)
        relaxation.separate(_VIOLATION, control)
        if relaxation.primal_move > 0 and relaxation.dual_move > 0:
            even = math.sqrt(relaxation.primal_move / relaxation.dual_move)
            step = self.primal_step * (even / self.primal_step) ** _ADAPTATION
            self.primal_step = min(_MOST_STEP, max(_LEAST_STEP, step))
        return relaxation.work - before

    def rise(self, rounds: int) -> float:
        """Of the bound, over the last rounds."""
        return self.costs[-1] - self.costs[-1 - rounds] if len(self.costs) > rounds else math.inf

    def split_edge(self, now: Floats) -> list["Node"]:
        """The children without and with the weightiest edge that is bought in part, if any."""
        edges = self.relaxation.open_edges()
        doubts = 0.5 - np.abs(self.relaxation.bought()[edges] - 0.5)
        scores = np.where(doubts > _NEARLY_WHOLE, doubts * -now[edges], 0.0)
        return self._split(int(edges[scores.argmax()])) if scores.any() else []

    def split_vertex(self) -> list["Node"]:
        """Likewise for a vertex that some scenario's tree holds in part."""
        score, scenario, vertex = self.relaxation.most_fractional_vertex()
        if not score:
            return []
        sides = (self.relaxation.with_vertex(scenario, vertex, side) for side in (False, True))
        return [Node(side, self.bound, self.primal_step) for side in sides]

    def split_any(self, now: Floats) -> list["Node"]:
        """The children of an open edge, one that is bought if there is one."""
        if not len(edges := self.relaxation.open_edges()):
            return []
        scores = (self.relaxation.bought()[edges] + 1e-9) * -now[edges]
        return self._split(int(edges[scores.argmax()]))

    def _split(self, edge: int) -> list["Node"]:
        sides = (self.relaxation.with_edge(edge, side) for side in (False, True))
        return [Node(side, self.bound, self.primal_step) for side in sides]
