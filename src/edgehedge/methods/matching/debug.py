"""A node that holds each of its steps to the debug plan."""

import numpy as np

from edgehedge.kernels._matching_lp import Priced
from edgehedge.methods.matching.bound import bound
from edgehedge.methods.matching.node import Node
from edgehedge.search.debug import DebugPlan, LostPlan


class DebuggedNode(Node):
    @property
    def debug(self) -> DebugPlan:
        assert self.context.debug is not None
        return self.context.debug

    def exclude(self, worthless: float) -> None:
        was_held, choices = self.holds(self.debug.plan.first), self._choices()
        super().exclude(worthless)
        if self._choices() != choices:
            is_lost = was_held and not self.holds(self.debug.plan.first)
            self.debug.require("fixing", is_lost, worthless)

    def _choices(self) -> int:
        return len(self.lp.open_edges) + int((self.lp.most - self.lp.least).sum())

    def _note(self, priced: Priced) -> None:
        before = self.bound
        super()._note(priced)
        if priced.is_whole or self.bound < before:
            self._check_cuts()
            self._check_scan()
            self.debug.require("node's bound", self.holds(self.debug.plan.first), self.bound)

    def _check_cuts(self) -> None:
        """A cut must hold for every plan, whether or not the node does."""
        plan, ends = self.debug.plan, self.context.model.ends
        stages = [ends[edges] for edges in (plan.first, *plan.second)]
        taken = np.bincount(stages[0].ravel(), minlength=len(self.scale))
        for _, most, pieces, coefficients in self.lp.duals()[-1]:
            inner = sum(is_inside[stages[stage]].all(axis=1).sum() for stage, is_inside in pieces)
            kind = "cut across scenarios" if coefficients.any() or len(pieces) > 2 else "odd set"
            self.debug.require(kind, bool(inner + coefficients @ taken > most))

    def _check_scan(self) -> None:
        plain, priced = bound(self.context, self.lp), self.priced
        self.debug.steps["scan"] += 1
        if not priced.bound >= plain - 1000 * priced.rounding - self.debug.rounding:
            raise LostPlan(f"a scan gives {priced.bound!r}, but its prices prove {plain!r}")
