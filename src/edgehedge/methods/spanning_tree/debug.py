"""Follows the debug plan through the parts of a search, and holds each bound to a plain one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.kernels._trees import heaviest_forests
from edgehedge.methods.spanning_tree.bounds import Bound
from edgehedge.methods.spanning_tree.nodes import Node
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Decisions, Part
from edgehedge.model.model import Model
from edgehedge.search.debug import DebugPlan, LostPlan
from edgehedge.search.state import Search

_ROUNDING = 1e-12  # of the terms of a bound, which may be far larger than a plan's


def plain_bound(model: Model, part: Part, taken: Indices, control: Control) -> float:
    """What the part's prices prove of the plans that add some of its candidates to `taken`.

    It is one spanning tree of the whole graph in each scenario, with nothing left out.
    """
    scales = np.sign(model.probabilities) if part.risk else model.probabilities
    chances = part.risk.probabilities if part.risk else np.ones(len(scales))
    weights = model.later.copy()
    np.multiply(weights, scales[:, None], out=weights, where=weights > -np.inf)
    weights[:, part.edges] = np.maximum(weights[:, part.edges], part.prices)
    trees = heaviest_forests(model.vertex_count, model.ends, weights, taken, control)
    later = [math.fsum(row[tree]) for row, tree in zip(weights, trees, strict=True)]
    unpriced = model.now[part.edges] - chances @ part.prices
    room = 0.0
    if part.limits:
        unpriced -= part.limits.dual_costs()
        room = float(part.limits.duals @ part.limits.room)
    return math.fsum([*model.now[taken], *(chances * later), *np.maximum(unpriced, 0), room])


class Watch:
    """The hooks of one search, which do nothing without a debug plan.

    Each is told of a step in the current node, with figures that count as that search's do.
    """

    @staticmethod
    def of(search: Search, shifted: Model, constant: float) -> "Watch":
        """For the whole problem, whose plans are worth `constant` less in the `shifted` model."""
        if search.debug is None:
            return UNWATCHED
        watch = _Watching(search.debug, shifted, search.control)
        watch.require_worth("constant", search.debug.value - constant)
        return watch

    def within(self, piece: Part) -> "Watch":
        """For the search of one piece of the current node."""
        return self

    def reduces(self, step: str, part: Part, decisions: Decisions, loss: float = 0.0) -> None:
        """Each plan of the part has one within `loss` of it that follows the decisions."""

    def splits(self, part: Part, pieces: list[Part]) -> None:
        """A plan of the part is worth what the part has settled, and its worth in each piece."""

    def absorbs(self, piece: Part, incumbent: Indices, gap: float) -> None:
        """No plan of the piece beats `incumbent` by more than `gap`."""

    def prices(self, bound: Bound) -> None:
        """The bound holds, and so do those on either choice for each candidate."""

    def fixes(self, part: Part, decisions: Decisions, excluded: float) -> None:
        """No plan that goes against the decisions beats `excluded`."""

    def opens(self, node: Node, bound: float) -> None:
        """Some of the current node's plans, of which none beats `bound`, wait in a new one."""

    def closes(self, bound: float) -> None:
        """No plan that is left in the current node beats `bound`."""

    def moves_to(self, node: Node | None) -> None:
        """Every plan of the current node has been dealt with."""


UNWATCHED = Watch()


@dataclass(eq=False)
class _Watching(Watch):
    """The debug plan is in the current node, or waits in `_node`, or has rightly been given up."""

    _debug: DebugPlan
    _model: Model
    _control: Control
    _piece: Part | None = None  # the search's root, unless that is the whole problem
    _is_here: bool = True
    _node: Node | None = None

    def __post_init__(self) -> None:
        # Steps may swap the plan for a slightly worse one, but bounds must still cover this.
        self._first_worth = self._worth if self._is_here else -math.inf

    def within(self, piece: Part) -> Watch:
        return replace(self, _piece=piece, _node=None)

    def reduces(self, step: str, part: Part, decisions: Decisions, loss: float = 0.0) -> None:
        if decisions.any():
            self._follow(step, part, decisions, loss)
        if self._is_here:
            self.require_worth(step, self._worth_in(part.decide(decisions, self._control)))

    def splits(self, part: Part, pieces: list[Part]) -> None:
        self._debug.steps["split"] += len(pieces) > 1
        if self._is_here:
            self.require_worth("split", math.fsum([part.settled, *map(self._worth_in, pieces)]))

    def absorbs(self, piece: Part, incumbent: Indices, gap: float) -> None:
        self._follow("absorb", piece, np.where(piece.among(incumbent), TAKE, DROP), gap)

    def prices(self, bound: Bound) -> None:
        if not self._is_here or bound.value == math.inf:
            return
        part, plan = bound.priced(), self._debug.plan
        self._require("price", bound.value)
        self._require("penalty", np.where(part.among(plan.first), *bound.if_chosen()).min())
        taken = np.setdiff1d(plan.first, part.edges)
        plain = plain_bound(self._model, part, taken, self._control)
        plain += self._worth - self._model.value(plan) + part.loss
        if abs(bound.value - plain) > self._debug.rounding + _ROUNDING * _magnitude(part, plain):
            raise AssertionError(f"the quick pass gives {bound.value!r}, not {plain!r}")

    def fixes(self, part: Part, decisions: Decisions, excluded: float) -> None:
        self._debug.steps["fix"] += bool(decisions.any())
        if self._is_here and not self._agrees(part, decisions):
            self._require("fix", excluded)
            self._is_here = False

    def opens(self, node: Node, bound: float) -> None:
        self._debug.steps["branch"] += 1
        if self._is_here and self._agrees(node.parent, node.decisions):
            self.require_worth("branch", self._worth_in(node.part(self._control)))
            self._require("branch", bound)
            self._is_here, self._node = False, node

    def closes(self, bound: float) -> None:
        self._require("close", bound)
        self._is_here = False

    def moves_to(self, node: Node | None) -> None:
        if self._is_here or (node is None and self._node is not None):
            raise LostPlan("branch leaves the plan in no node that is searched or closed")
        if node is not None and node is self._node:
            self._is_here, self._node = True, None

    def require_worth(self, step: str, worth: float) -> None:
        if not abs(worth - self._worth) <= self._debug.rounding:
            raise LostPlan(f"{step} makes a plan worth {self._worth!r} worth {worth!r}")

    @property
    def _worth(self) -> float:
        """The debug plan's, as this search counts."""
        if self._piece is None:
            return self._model.value(self._debug.plan)
        return self._worth_in(self._piece)

    def _worth_in(self, part: Part) -> float:
        chosen = part.among(self._debug.plan.first)
        return (part.plan(chosen, self._control) if len(part) else part).worth

    def _require(self, step: str, bound: float) -> None:
        outside = self._debug.value - self._first_worth if self._is_here else 0.0
        self._debug.require(step, self._is_here, float(bound + outside))

    def _agrees(self, part: Part, decisions: Decisions) -> bool:
        return self._debug.agrees(part.edges[decisions == TAKE], part.edges[decisions == DROP])

    def _follow(self, step: str, part: Part, decisions: Decisions, loss: float) -> None:
        """Only the part's candidates may change, so the plan stays where other searches have it."""
        if not self._is_here:
            self._debug.steps[step] += 1
            return
        outside = np.setdiff1d(self._debug.plan.first, part.edges)
        taken = np.union1d(outside, part.edges[decisions == TAKE])
        allowed = np.union1d(taken, part.edges[decisions == OPEN])
        dropped = np.setdiff1d(np.arange(len(self._model.now), dtype=np.int32), allowed)
        self._debug.follow(step, taken, dropped, loss)


def _magnitude(part: Part, bound: float) -> float:
    """Roughly the sum of the sizes of the terms that only a bound has."""
    sizes: Floats = np.abs(part.prices).sum(axis=0)
    room = part.limits.duals @ np.abs(part.limits.room) if part.limits else 0.0
    return float(abs(bound) + sizes.sum() + room)
