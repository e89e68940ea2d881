"""The debug plan, for tests: a known best plan, which no step of a search may lose."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan

_ROUNDING = 1e-10  # of the plan's terms
# The best first stage with the one list of edges and without the other, if there is any.
Replan = Callable[[Indices, Indices], Indices | None]


class LostPlan(AssertionError):
    """A step of the search has lost every plan as good as the debug plan."""


class DebugPlan:
    """An engine tells it of each step that gives up plans. `steps` counts them by name.

    Most steps claim that the plans which they give up are worth at most some bound, and that
    must hold of this plan too, whatever the incumbent is. An exchange argument only claims that
    some best plan is left, so there the debug plan may turn into another, found by `replan`.
    """

    def __init__(self, model: Model, first: Indices, replan: Replan) -> None:
        self.model, self._replan = model, replan
        self.steps: Counter[str] = Counter()
        plan = model.completed(first, Control())
        assert plan is not None, "the debug plan is no plan"
        self.plan: Plan = plan
        self.value, self.rounding = model.value(plan), _ROUNDING * model.magnitude(plan)

    def require(self, step: str, is_among: bool, bound: float = -math.inf) -> None:
        """`step` says that some plans are worth at most `bound`, or by default that none exist.

        `is_among` is whether the debug plan is one of them.
        """
        self.steps[step] += 1
        if is_among and bound < self.value - self.rounding:
            raise LostPlan(f"{step} bounds a plan worth {self.value!r} by {bound!r}")

    def agrees(self, taken: Indices, dropped: Indices) -> bool:
        first = self.plan.first
        return bool(np.isin(taken, first).all() and not np.isin(first, dropped).any())

    def keep_within(self, step: str, edges: Indices) -> None:
        """`step` says that some best first stage has only these edges and the fixed ones."""
        others = np.setdiff1d(np.arange(len(self.model.now)), np.union1d(edges, self.model.fixed))
        self.follow(step, self.model.fixed, others.astype(np.int32))

    def follow(self, step: str, taken: Indices, dropped: Indices, loss: float = 0.0) -> None:
        """`step` says that a plan within `loss` of this one has the edges `taken` now, and none
        of those `dropped`. That plan takes this one's place."""
        self.steps[step] += 1
        if self.agrees(taken, dropped):
            return
        first = self._replan(taken, dropped)
        plan = None if first is None else self.model.completed(first, Control())
        if plan is None or (value := self.model.value(plan)) < self.value - loss - self.rounding:
            raise LostPlan(f"{step} leaves no plan worth {self.value!r}")
        self.plan, self.value = plan, value
