"""A piece of the problem: the candidates still open, and what earlier decisions have settled."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import NO_EDGES, Floats, Indices, Mask
from edgehedge.kernels import Control
from edgehedge.kernels._trees import Minor

Decisions = NDArray[np.int8]
DROP, OPEN, TAKE = -1, 0, 1

_MOST_PIECES = 32


@dataclass(frozen=True, eq=False)
class Part:
    """A plan here is `taken` and some candidates; it is worth `settled` more than in `minor`.

    `edges` names the candidates, and `taken` the edges decided, as the instance does. `prices`
    has a row per scenario once there are any. `doubt` is the most that the decisions can have
    lost, where they come from pieces solved only to within a tolerance. A part with no
    plan has no candidates, and `settled` is −inf.
    """

    minor: Minor
    edges: Indices
    prices: Floats
    taken: Indices
    settled: float = 0.0
    doubt: float = 0.0

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def cells(self) -> int:
        """A measure of the memory that the part holds, and of the work in one pass over it."""
        return self.prices.size

    def undecided(self) -> Decisions:
        return np.zeros(len(self), dtype=np.int8)

    def decide(self, decisions: Decisions, control: Control) -> "Part":
        minor, weight = self.minor.decide(decisions, control)
        still_open = (decisions == OPEN) & (weight > -math.inf)
        return Part(
            minor,
            self.edges[still_open],
            self.prices.compress(still_open, axis=1),
            np.concatenate([self.taken, self.edges[decisions == TAKE]]),
            self.settled + weight,
            self.doubt,
        )

    def value(self, chosen: Mask, control: Control) -> float:
        """The worth of the plan that takes just these candidates."""
        decisions = np.where(chosen, np.int8(TAKE), np.int8(DROP))
        return self.settled + self.minor.decide(decisions, control)[1]

    def split(self, control: Control) -> list["Part"]:
        """Independent pieces, largest last, each counting its worth from zero.

        Very many are bundled, since one bound often settles a whole bundle.
        """
        if not len(self):
            return []
        labels = self.minor.parts(control)
        sizes = np.bincount(labels)
        if len(sizes) == 1:
            return [replace(self, taken=NO_EDGES, settled=0.0, doubt=0.0)]
        if len(sizes) > _MOST_PIECES:
            is_large = sizes * _MOST_PIECES > len(self)
            bundles = np.cumsum(sizes * ~is_large) * _MOST_PIECES // len(self)
            bundles[is_large] = -1 - np.arange(is_large.sum())
            labels = np.unique(bundles, return_inverse=True)[1].astype(np.int32)[labels]
        pieces = []
        for label, minor in enumerate(self.minor.split(labels, control)):
            members = labels == label
            prices = self.prices.compress(members, axis=1)
            pieces.append(Part(minor, self.edges[members], prices, NO_EDGES))
        return sorted(pieces, key=len)


def rounded(part: Part, scores: Floats, control: Control) -> tuple[Mask, float]:
    """Goes down `scores`, taking each candidate that gains. The plan is always feasible."""
    chosen = np.zeros(len(part), dtype=bool)
    chosen[part.minor.greedy(falling(scores), control)] = True
    return chosen, part.value(chosen, control)


def improved(part: Part, chosen: Mask, value: float, control: Control) -> tuple[Mask, float]:
    """Gives back the edges that no longer pay, and refills greedily, while that helps."""
    while True:
        gains = part.minor.gains(chosen, control)
        if not np.where(chosen, gains < 0, gains > 0).any():
            return chosen, value
        trial = chosen & (gains > 0)
        rest = part.decide(np.where(trial, np.int8(TAKE), np.int8(OPEN)), control)
        trial[~trial], worth = rounded(rest, gains[~trial], control)
        if worth <= value:
            return chosen, value
        chosen, value = trial, worth


def falling(scores: Floats) -> Indices:
    """Positions by falling score; ties stay in order."""
    return np.argsort(-scores, kind="stable").astype(np.int32)
