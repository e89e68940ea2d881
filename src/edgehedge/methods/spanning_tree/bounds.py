"""The priced bound of one part."""

import math
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.kernels import Control
from edgehedge.kernels._trees import Pricing
from edgehedge.methods.spanning_tree.part import DROP, TAKE, Decisions, Part

_FIRST_STEPS, _MOST_STEPS = 256, 16384
# In steps on one cell. A node's own work is about 60 a cell, and 50,000 besides.
_CREDIT_PER_CELL, _CREDIT_PER_NODE = 1, 25_000
_IDLE_NODES = 6  # most searches end before they earn any


class Bound:
    """Every figure counts as the part's plans do, and includes the part's doubt.

    Each move stops once the bound is down to `cutoff`.
    """

    def __init__(self, part: Part, shares: Floats, control: Control) -> None:
        self._part, self._control, self._offset = part, control, part.settled + part.doubt
        self.cells = part.cells
        charges, risk = part.limits.charges if part.limits else np.empty(0), part.risk
        rows = (
            np.array([risk.masses, risk.least, risk.most, risk.totals])
            if risk
            else np.empty((0, 0))
        )
        self._pricing = Pricing(part.minor, part.prices, shares, *part.rows, charges, rows, control)

    @property
    def value(self) -> float:
        return self._offset + self._pricing.bound

    @property
    def usage(self) -> Floats:
        """How often the scenarios have chosen each candidate, in the latest steps."""
        return self._pricing.usage()

    def evaluate(self) -> None:
        self._pricing.descend(1, math.inf, 0.0, -math.inf, self._control)

    def average(self, sweeps: int, gap: float, cutoff: float) -> None:
        self._pricing.average(sweeps, gap, cutoff - self._offset, self._control)

    def descend(self, steps: int, target: float, cutoff: float, slowest: float = 0.0) -> None:
        self._pricing.descend(
            steps, target - self._offset, slowest, cutoff - self._offset, self._control
        )

    def fall(self, candidate: int, choice: int, sweeps: int, gap: float) -> float:
        """About how far a choice would lower the bound, up to `gap`."""
        after = self._pricing.trial(candidate, choice == TAKE, sweeps, gap, self._control)
        fall = self._pricing.bound - after
        return min(fall, gap) if fall > 0 else 0.0

    def priced(self) -> Part:
        """The part, with the best prices so far."""
        part, pricing = self._part, self._pricing
        limits = part.limits and replace(part.limits, charges=pricing.charges())
        risk = part.risk and replace(part.risk, masses=pricing.masses())
        return replace(part, prices=pricing.prices(), limits=limits, risk=risk)

    def decisions(self, cutoff: float) -> tuple[Decisions, float]:
        """Rules out each choice that cannot pass `cutoff`, and bounds those choices."""
        if_taken, if_dropped = self._pricing.if_taken(), self._pricing.if_dropped()
        excluded = self._offset + np.minimum(if_taken, if_dropped)
        decided = excluded <= cutoff
        decisions = np.where(if_taken <= if_dropped, np.int8(DROP), np.int8(TAKE)) * decided
        return decisions, float(excluded[decided].max(initial=-math.inf))


class LongDescents:
    """Full steps, aimed at the best plan, reach it in the end if the relaxation is tight.

    Among ties that can take thousands, and branching does not help. So each node earns some work
    for them; a failure uses that up, and the next try is twice as long.
    """

    def __init__(self) -> None:
        self._credit, self._steps = -_IDLE_NODES * _CREDIT_PER_NODE, _FIRST_STEPS

    def earn(self, cells: int) -> None:
        self._credit += _CREDIT_PER_CELL * cells + _CREDIT_PER_NODE

    def lower(self, bound: Bound, best: float, cutoff: float) -> None:
        if (cost := self._steps * bound.cells) <= self._credit and bound.value > cutoff:
            bound.descend(self._steps, best, cutoff, slowest=1.0)
            if bound.value > cutoff:
                self._credit -= cost
                self._steps = min(2 * self._steps, _MOST_STEPS)
