"""Branch and bound on one independent part."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.kernels._trees import Pricing
from edgehedge.methods.spanning_tree.nodes import OpenNodes
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Part, improved, rounded
from edgehedge.methods.spanning_tree.reductions import reduced
from edgehedge.model.step import round_down

_WITHIN_STEP = 0.998  # of a step: a bound this near a plan proves it, with room for rounding
_OVERSHOOT = 0.3  # how far below the cutoff the prices aim, as a share of the distance to it
_PRICE_AGAIN = 0.8  # a node that shrinks to this share of its size is priced again
_NEARBY_FROM = 150  # candidates; in a smaller part, branching finds good plans soon enough
_NEARBY_PAUSES = 100
_DISAGREEMENT = 0.05


@dataclass(frozen=True)
class Effort:
    """Pricing is `sweeps` of averaging, then rounds of `steps` until `patience` rounds in a row
    fail to close the share `progress` of the gap, then `last_sweeps` to find what can be fixed."""

    sweeps: int
    steps: int
    progress: float
    patience: int
    last_sweeps: int


AT_ROOT = Effort(sweeps=20, steps=30, progress=0.05, patience=3, last_sweeps=8)
AT_NODE = Effort(sweeps=4, steps=15, progress=0.2, patience=1, last_sweeps=5)


@dataclass
class Settings:
    """What all searches of one run share.

    `shares` is each scenario's part in a change of prices. A search may settle for a plan that
    is `tolerance` per candidate short of the best.
    """

    control: Control
    shares: Floats
    step: float
    candidates: int
    tolerance: float = 0.0


class Branching:
    """`best`, `value` and `bound` are valid whenever `run` pauses."""

    def __init__(self, root: Part, hint: Indices, settings: Settings) -> None:
        """`root` counts its worth from zero; `hint` is a first stage to begin from."""
        self._root, self._settings, self._control = root, settings, settings.control
        self._nodes = OpenNodes(root, len(root) / settings.candidates)
        self._frontier = self._nodes.frontier
        self._node_bound = math.inf
        self.best, self.value = hint, -math.inf
        self._round(root, np.isin(root.edges, hint).astype(np.float64))

    @property
    def bound(self) -> float:
        bound = max(self._node_bound, self._frontier.bound)
        step = self._settings.step
        if bound < self.value + _WITHIN_STEP * step:
            return self.value
        return max(self.value, round_down(bound, step))

    def run(self) -> Iterator[int]:
        """Searches to the end, pausing often to say how many cells it has gone through."""
        yield from self._explore(self._root, AT_ROOT)
        while self._frontier:
            self._node_bound, node = self._nodes.pop()
            if not self._closes(node.parent):
                yield from self._explore(node.part(self._control), AT_NODE)
        self._node_bound = -math.inf

    def _explore(self, part: Part, effort: Effort) -> Iterator[int]:
        """Closes the node, or replaces it by two."""
        part = reduced(part, self._control)
        while len(part):
            pricing = yield from self._price(part, effort)
            if self._closes(part):
                return
            priced = replace(part, prices=pricing.prices())
            part = yield from self._largest_piece(self._fixed(priced, pricing))
            if len(part) > _PRICE_AGAIN * len(priced):
                usage = pricing.usage()[np.searchsorted(priced.edges, part.edges)]
                if effort is AT_ROOT and len(part) >= _NEARBY_FROM:
                    yield from self._search_nearby(part, usage)
                self._branch(part, usage)
                return
        self._offer(part.taken, part.settled)
        self._frontier.close(part.settled + part.doubt)

    def _price(self, part: Part, effort: Effort) -> Generator[int, None, Pricing]:
        """Lowers the node's bound for as long as that pays, rounding on the way."""
        control = self._control
        pricing = Pricing(part.minor, part.prices, self._settings.shares, control)

        def enough() -> float:
            return self._cutoff(part) - part.settled - part.doubt

        def excess() -> float:
            self._node_bound = min(self._node_bound, part.settled + part.doubt + pricing.bound)
            return self._node_bound - self._cutoff(part)

        pricing.descend(1, math.inf, enough(), control)
        if excess() > 0:
            pricing.average(effort.sweeps, pricing.bound - enough(), enough(), control)
        stalls = 0
        while stalls < effort.patience and excess() > 0:
            yield effort.steps * part.cells
            before = pricing.bound - enough()
            target = min(self.value - part.settled, enough() - _OVERSHOOT * before)
            pricing.descend(effort.steps, target, enough(), control)
            stalls = stalls + 1 if pricing.bound - enough() > (1 - effort.progress) * before else 0
            if (stalls or effort is AT_ROOT) and excess() > 0:
                self._round(part, pricing.usage())
        if excess() > 0:
            pricing.average(effort.last_sweeps, pricing.bound - enough(), enough(), control)
            excess()
        yield effort.sweeps * part.cells
        return pricing

    def _fixed(self, part: Part, pricing: Pricing) -> Part:
        """Decides each candidate whose other choice cannot beat the best plan."""
        offset, cutoff = part.settled + part.doubt, self._cutoff(part)
        if_taken, if_dropped = offset + pricing.if_taken(), offset + pricing.if_dropped()
        excluded = np.minimum(if_taken, if_dropped)
        decided = excluded <= cutoff
        if not decided.any():
            return part
        self._frontier.close(excluded[decided].max())
        decisions = part.undecided()
        decisions[decided] = np.where(if_taken <= if_dropped, DROP, TAKE)[decided]
        return reduced(part.decide(decisions, self._control), self._control)

    def _largest_piece(self, part: Part) -> Generator[int, None, Part]:
        """Solves the other pieces apart. Each is at most half, so the recursion is shallow."""
        if not len(part):
            return part
        *others, largest = part.split(self._control)
        part = yield from self._absorb(part, others)
        return replace(largest, taken=part.taken, settled=part.settled, doubt=part.doubt)

    def _search_nearby(self, part: Part, usage: Floats) -> Iterator[int]:
        """Re-solves, for a while, just where the best plan and the priced trees disagree."""
        chosen = np.isin(part.edges, self.best)
        decisions = np.where(chosen, np.int8(TAKE), np.int8(DROP))
        decisions[np.abs(usage - chosen) > _DISAGREEMENT] = OPEN
        nearby = reduced(part.decide(decisions, self._control), self._control)
        if len(nearby) <= len(part) / 2:
            nearby = yield from self._absorb(nearby, nearby.split(self._control), _NEARBY_PAUSES)
            self._offer(nearby.taken, nearby.settled)

    def _absorb(
        self, part: Part, pieces: list[Part], pauses: int | None = None
    ) -> Generator[int, None, Part]:
        """Searches each piece, and adds its plan to what `part` has taken and settled."""
        taken, settled, doubt = [part.taken], part.settled, part.doubt
        for piece in pieces:
            solved = Branching(piece, self.best, self._settings)
            yield from islice(solved.run(), pauses)
            taken.append(solved.best)
            settled += solved.value
            doubt += solved.bound - solved.value
        return replace(part, taken=np.concatenate(taken), settled=settled, doubt=doubt)

    def _branch(self, part: Part, usage: Floats) -> None:
        """On a candidate that the scenarios disagree about, and whose gain hangs on the others."""
        everything = np.ones(len(part), dtype=bool)
        most = part.minor.gains(~everything, self._control)
        least = part.minor.gains(everything, self._control)
        with np.errstate(invalid="ignore"):
            swing = most - least
        finite = np.isfinite(swing)
        swing[~finite] = swing[finite].max(initial=0.0) or 1.0
        edge = int(np.argmax((usage * (1 - usage) + 1e-6) * swing))
        for choice in (DROP, TAKE) if usage[edge] > 0.5 else (TAKE, DROP):
            decisions = part.undecided()
            decisions[edge] = choice
            self._nodes.push(self._node_bound, part, decisions)

    def _round(self, part: Part, scores: Floats) -> None:
        chosen, value = improved(part, *rounded(part, scores, self._control), self._control)
        self._offer(np.concatenate([part.taken, part.edges[chosen]]), value)

    def _offer(self, edges: Indices, value: float) -> None:
        if value > self.value:
            self.best, self.value = edges, value

    def _cutoff(self, part: Part) -> float:
        allowed = part.doubt + self._settings.tolerance * len(part)
        return self.value + max(allowed, 0.999 * _WITHIN_STEP * self._settings.step)

    def _closes(self, part: Part) -> bool:
        if self._node_bound > self._cutoff(part):
            return False
        self._frontier.close(self._node_bound)
        return True
