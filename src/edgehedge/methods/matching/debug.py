"""A node that holds each of its steps to the debug plan."""

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.instance.degrees import degree_table
from edgehedge.kernels._matching_lp import Priced
from edgehedge.methods.matching.bound import bound, counted
from edgehedge.methods.matching.node import Node
from edgehedge.problems.matching import degrees_of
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
        plan, model = self.debug.plan, self.context.model
        stages = [plan.first, *plan.second]
        taken = degrees_of(model.instance, plan.first)
        capacity, demand, penalty = model.degrees
        wanted = np.minimum(demand, capacity) * (penalty > 0)
        short = np.maximum(wanted - degree_table(model.instance, plan.first, plan.second), 0)
        for _, most, pieces, coefficients in self.lp.duals()[-1]:
            total = coefficients @ taken
            for stage, is_inside, edges, demands in pieces:
                total += counted(model.ends, is_inside, edges, demands)[stages[stage]].sum()
                total -= short[stage - 1, demands].sum()
            self.debug.require(_kind(pieces, coefficients), bool(total > most))

    def _check_scan(self) -> None:
        plain, priced = bound(self.context, self.lp), self.priced
        self.debug.steps["scan"] += 1
        if not priced.bound >= plain - 1000 * priced.rounding - self.debug.rounding:
            raise LostPlan(f"a scan gives {priced.bound!r}, but its prices prove {plain!r}")


def _kind(pieces: list[tuple[int, Mask, list[int], list[int]]], coefficients: Floats) -> str:
    if any(demands for *_, demands in pieces):
        return "cut on demands"
    if any(edges for _, _, edges, _ in pieces):
        return "odd set with edges"
    return "cut across scenarios" if coefficients.any() or len(pieces) > 2 else "odd set"
