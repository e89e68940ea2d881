"""A piece of the problem: the candidates still open, and what earlier decisions have settled."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import NO_EDGES, Floats, Indices, Mask, accurate_sum
from edgehedge.kernels import Control
from edgehedge.kernels._trees import Minor
from edgehedge.methods.spanning_tree.rules import Limits, Risk
from edgehedge.methods.spanning_tree.tuning import TUNING

Decisions = NDArray[np.int8]
DROP, OPEN, TAKE = np.int8(-1), np.int8(0), np.int8(1)
_NO_COSTS, _NO_ROOM = np.empty((0, 0)), np.empty(0)


@dataclass(frozen=True, eq=False)
class Part:
    """A plan here is `taken` and some candidates; it is worth `settled` more than in `minor`.

    `edges` names the candidates, in rising order, and `taken` the edges decided, as the instance
    does. `prices` has a row per scenario once there are any. `loss` is the most that the decisions
    can have lost, where they neglect a small gain or come from pieces solved only to within a
    tolerance. A part with no plan has no candidates, and `settled` is −inf.

    Under `risk`, the minor's weights leave out the probabilities, and the scenarios' settled
    weights stay apart. `limits` is None once every forest of candidates fits.
    """

    minor: Minor
    edges: Indices
    prices: Floats
    taken: Indices = field(default_factory=lambda: NO_EDGES)
    settled: float = 0.0
    loss: float = 0.0
    limits: Limits | None = None
    risk: Risk | None = None

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def cells(self) -> int:
        """A measure of the memory that the part holds, and of the work in one pass over it."""
        return self.prices.size

    @property
    def is_coupled(self) -> bool:
        """Whether a rule ties together candidates that share no cycle."""
        return bool(self.limits or self.risk)

    @property
    def worth(self) -> float:
        """Of the one plan of a part without candidates."""
        return self.settled + (self.risk.goal(self.risk.totals) if self.risk else 0.0)

    @property
    def rows(self) -> tuple[Floats, Floats]:
        """The limits' costs and room, as the kernels take them."""
        return (self.limits.costs, self.limits.room) if self.limits else (_NO_COSTS, _NO_ROOM)

    def among(self, edges: Indices) -> Mask:
        """Which candidates are among `edges`. For short arrays, far quicker than `np.isin`."""
        is_listed = np.zeros(1 + max(edges.max(initial=0), self.edges.max(initial=0)), dtype=bool)
        is_listed[edges] = True
        return is_listed[self.edges]

    def undecided(self) -> Decisions:
        return np.zeros(len(self), dtype=np.int8)

    def decide(self, decisions: Decisions, control: Control, loss: float = 0.0) -> "Part":
        """`loss` is the most that the decisions can lose."""
        minor, stages = self.minor.decide(decisions, control)
        is_taken, still_open = decisions == TAKE, decisions == OPEN
        limits = self.limits and self.limits.left(is_taken, still_open, minor.rank)
        weight, risk = accurate_sum(stages), self.risk
        if weight == -math.inf or (limits and limits.are_broken):
            return Part(minor, NO_EDGES, self.prices[:, :0], settled=-math.inf)
        if risk:
            weight, risk = float(stages[0]), replace(risk, totals=risk.totals + stages[1:])
        return Part(
            minor,
            self.edges[still_open],
            self.prices.compress(still_open, axis=1),
            np.concatenate([self.taken, self.edges[is_taken]]),
            self.settled + weight,
            self.loss + loss,
            limits,
            risk,
        )

    def plan(self, chosen: Mask, control: Control) -> "Part":
        """The part that takes just these candidates."""
        return self.decide(np.where(chosen, TAKE, DROP), control)

    def split(self, control: Control) -> list["Part"]:
        """Independent pieces, largest last, each counting its worth from zero."""
        if not len(self):
            return []
        assert not self.is_coupled
        labels = self.minor.parts(control)
        sizes = np.bincount(labels)
        if len(sizes) == 1:
            return [Part(self.minor, self.edges, self.prices)]
        if len(sizes) > (most := TUNING.most_pieces):
            is_large = sizes * most > len(self)
            bundles = np.cumsum(sizes * ~is_large) * most // len(self)
            bundles[is_large] = -1 - np.arange(is_large.sum())
            labels = np.unique(bundles, return_inverse=True)[1].astype(np.int32)[labels]
        pieces = []
        for label, minor in enumerate(self.minor.split(labels, control)):
            members = labels == label
            pieces.append(Part(minor, self.edges[members], self.prices.compress(members, axis=1)))
        return sorted(pieces, key=len)


def falling(scores: Floats) -> Indices:
    """Positions by falling score; ties stay in order."""
    return np.argsort(-scores, kind="stable").astype(np.int32)
