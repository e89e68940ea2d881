"""The priced bound of one part."""

import math
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.kernels._trees import Pricing
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.part import DROP, TAKE, Decisions, Part
from edgehedge.methods.spanning_tree.tuning import TUNING


class Bound:
    """Every figure counts as the part's plans do, and includes the part's loss.

    Each move stops once the bound is down to `cutoff`.
    """

    def __init__(self, part: Part, context: Context) -> None:
        self._part, self._offset, self.cells = part, part.settled + part.loss, part.cells
        self._control, risk = context.search.control, part.risk
        duals = part.limits.duals if part.limits else np.empty(0)
        rows = [risk.probabilities, risk.least, risk.most, risk.totals] if risk else []
        ranges = np.array(rows, ndmin=2)
        self._pricing = Pricing(
            part.minor, part.prices, context.shares, *part.rows, duals, ranges, self._control
        )

    @property
    def value(self) -> float:
        return self._offset + self._pricing.bound

    @property
    def usage(self) -> Floats:
        """How often the scenarios have chosen each candidate, in the latest steps."""
        return self._pricing.usage()

    def evaluate(self) -> None:
        self.descend(1, math.inf, -math.inf)

    def average(self, sweeps: int, gap: float, cutoff: float) -> None:
        self._pricing.average(sweeps, gap, cutoff - self._offset, self._control)

    def descend(self, steps: int, target: float, cutoff: float, slowest: float = 0.0) -> None:
        offset = self._offset
        self._pricing.descend(steps, target - offset, slowest, cutoff - offset, self._control)

    def fall(self, candidate: int, is_taken: bool, gap: float) -> float:
        """About how far a choice would lower the bound, up to `gap`."""
        after = self._pricing.trial(candidate, is_taken, TUNING.trial_sweeps, gap, self._control)
        fall = self._pricing.bound - after
        return min(fall, gap) if fall > 0 else 0.0

    def priced(self) -> Part:
        """The part, with the best prices so far."""
        part, pricing = self._part, self._pricing
        limits = part.limits and replace(part.limits, duals=pricing.duals())
        risk = part.risk and replace(part.risk, probabilities=pricing.probabilities())
        return replace(part, prices=pricing.prices(), limits=limits, risk=risk)

    def if_chosen(self) -> tuple[Floats, Floats]:
        """For each candidate, a bound on the plans that take it, and on those that drop it."""
        return self._offset + self._pricing.if_taken(), self._offset + self._pricing.if_dropped()

    def fixings(self, cutoff: float) -> tuple[Decisions, float]:
        """Rules out each choice that cannot pass `cutoff`, and bounds those choices."""
        if_taken, if_dropped = self.if_chosen()
        excluded = np.minimum(if_taken, if_dropped)
        decided = excluded <= cutoff
        decisions = np.where(if_taken <= if_dropped, DROP, TAKE) * decided
        return decisions, float(excluded[decided].max(initial=-math.inf))


class LongDescents:
    """Full steps, aimed at the incumbent, reach it in the end if the relaxation is tight.

    Among ties that can take thousands, and branching does not help. So each node earns some work
    for them; a failure uses that up, and the next try is twice as long.
    """

    def __init__(self) -> None:
        self._credit, self._steps = -TUNING.idle_nodes * TUNING.node_credit, TUNING.long_steps

    def earn(self, cells: int) -> None:
        self._credit += cells + TUNING.node_credit

    def lower(self, bound: Bound, incumbent: float, cutoff: float) -> None:
        if (cost := self._steps * bound.cells) <= self._credit and bound.value > cutoff:
            bound.descend(self._steps, incumbent, cutoff, slowest=1.0)
            if bound.value > cutoff:
                self._credit -= cost
                self._steps = min(2 * self._steps, TUNING.most_long_steps)
