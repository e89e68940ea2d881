"""Branch and bound on the ranges of the commitments."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.methods.program import tuning
from edgehedge.methods.program.context import Context
from edgehedge.methods.program.relaxation import Saved


@dataclass(order=True)
class Node:
    priority: float  # minus its bound
    least: Floats = field(compare=False)
    most: Floats = field(compare=False)
    saved: Saved | None = field(compare=False)
    # The parent's edge, the way that it was rounded, how far, and the parent's estimate.
    origin: tuple[int, int, float, float] | None = field(default=None, compare=False)


class Tree:
    def __init__(self, context: Context, root: Node) -> None:
        self._context, self._open = context, [root]
        self._closed = -math.inf  # the best bound of all that was given up
        self._losses = np.zeros((2, len(root.least)))  # seen on rounding down and up, for a unit
        self._trials = np.zeros((2, len(root.least)))

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    @property
    def bound(self) -> float:
        return max(self._closed, -self._open[0].priority if self._open else -math.inf)

    def step(self) -> None:
        """Closes or splits the node with the best bound."""
        node = self._open[0]
        children = (
            self._children(node)
            if -node.priority > self._context.cutoff
            else self._close(-node.priority)
        )
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, child)

    def _close(self, bound: float) -> list[Node]:
        self._closed = max(self._closed, bound)
        return []

    def _children(self, node: Node) -> list[Node]:
        context, relaxation, own = self._context, self._context.relaxation, tuning.TUNING
        least, most, bound = node.least, node.most, -node.priority
        if node.saved is not None:
            relaxation.load(node.saved)
        relaxation.restrict(least, most)
        for turn in range(own.node_turns):
            if (least == most).all():
                return self._close(min(bound, context.tried(least.astype(np.int64), exact=True)))
            relaxation.improve(own.node_steps, context.cutoff, own.node_share)
            bound, committed = min(bound, relaxation.bound), relaxation.committed
            if turn == 0:
                self._learn(node, max(min(relaxation.estimate, bound), context.cutoff))
            is_better = (
                bound > context.cutoff
                and not context.fractions(committed).any()
                and context.try_near(committed)
            )
            if bound <= context.cutoff:
                return self._close(bound)
            least, most = self._narrowed(least, most)
            if relaxation.is_settled(context.cutoff, own.node_share) and not is_better:
                break
        committed = committed.clip(least, most)
        if (least == most).all():
            return [Node(-bound, least, most, None)]
        edge = self._edge(committed, least < most)
        split = min(math.floor(committed[edge]), most[edge] - 1)
        is_roomy = len(self._open) * relaxation.saved_size < own.saved_bytes
        saved, above = relaxation.save() if is_roomy else None, committed[edge] - split
        lower, higher = most.copy(), least.copy()
        lower[edge], higher[edge] = split, split + 1
        estimate = min(bound, max(relaxation.estimate, context.cutoff))
        return [
            Node(-bound, least, lower, saved, (edge, 0, above, estimate)),
            Node(-bound, higher, most, saved, (edge, 1, 1 - above, estimate)),
        ]

    def _narrowed(self, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Without the amounts that would take the relaxation's bound down to the cutoff."""
        relaxation, cutoff = self._context.relaxation, self._context.cutoff
        advantages, margin = relaxation.advantages, relaxation.bound - cutoff
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.floor(margin * (1 + 1e-9) / np.abs(advantages))
        narrower = (
            np.where(advantages > 0, np.fmax(least, relaxation.most - reach), least),
            np.where(advantages < 0, np.fmin(most, relaxation.least + reach), most),
        )
        if (narrower[0] > least).any() or (narrower[1] < most).any():
            self._close(cutoff)
        return np.minimum(narrower[0], most), np.maximum(narrower[1], least)

    def _learn(self, node: Node, estimate: float) -> None:
        if node.origin and node.origin[2] > tuning.TUNING.whole:
            edge, way, distance, before = node.origin
            self._losses[way, edge] += max(before - estimate, 0.0) / distance
            self._trials[way, edge] += 1

    def _edge(self, committed: Floats, is_open: np.ndarray) -> int:
        """The one whose two children are expected to lose most, in their product."""
        above = committed % 1
        usual = (self._losses.sum(axis=1) + 1e-300) / (self._trials.sum(axis=1) + 1e-300)
        rates = np.where(self._trials > 0, self._losses / self._trials.clip(1), usual[:, None])
        rates = np.maximum(rates / usual.max(), 1e-3)
        scores = (rates[0] * above) * (rates[1] * (1 - above)) + 1e-12 * (committed > 0)
        return int(np.where(is_open, scores, -1).argmax())
