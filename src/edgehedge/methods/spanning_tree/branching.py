"""Branch and bound on one independent part."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.bounds import Bound, LongDescents
from edgehedge.methods.spanning_tree.choice import Chooser
from edgehedge.methods.spanning_tree.nodes import OpenNodes
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Decisions, Part
from edgehedge.methods.spanning_tree.plans import improved, rounded
from edgehedge.methods.spanning_tree.reductions import reduced
from edgehedge.model.step import round_down

_WITHIN_STEP = 0.998  # of a step: a bound this near a plan proves it, with room for rounding
_OVERSHOOT = 0.3  # how far below the cutoff the prices aim, as a share of the distance to it
_PRICE_AGAIN = 0.7  # a node that shrinks to this share of its size is priced again
_CHORES_EVERY = 4  # nodes: reducing, splitting and rounding rarely find anything in the next one
_WORTHWHILE = 0.05  # a pass of reductions that decides a smaller share is the last
_NEARBY_FROM = 150  # candidates; in a smaller part, branching finds good plans soon enough
_NEARBY_PAUSES, _COUPLED_PAUSES = 8, 80  # for each piece, and for a part that cannot be split
_CANDIDATES_PER_TURN = 600  # a larger part gives its pieces that many pauses again
_DISAGREEMENT = 0.1


@dataclass(frozen=True)
class Effort:
    """A round is averaging, `sweeps` at a time, and then `steps` of descent. Each goes on while it
    closes the share `progress` of the gap, and the rounds may fail to do so `patience` times."""

    sweeps: int
    steps: int
    progress: float
    patience: int = 0


# By whether the node is the root, and whether it has charges or masses, which only descent moves.
_EFFORTS = {
    (True, False): Effort(6, 16, 0.05),
    (False, False): Effort(8, 10, 0.2),
    (True, True): Effort(6, 40, 0.05, patience=3),
    (False, True): Effort(4, 24, 0.2),
}
# A bound is rounded down to a step. Where a step is about a whole edge, and the gap a few of them,
# polish and trials seldom change it.
_STEPS_IN_WEIGHT, _FEW_STEPS = 4, 30
_COARSE_CHORES_EVERY, _COARSE_WORTHWHILE = 2, 0.3
_COARSE_EFFORTS = {True: Effort(3, 4, 0.4), False: Effort(3, 4, 0.5)}


@dataclass
class Settings:
    """What all searches of one run share.

    `shares` is each scenario's part in a change of prices, and `fault` says why the model refuses
    a first stage. A search may neglect a gain that is `negligible`, and may settle for a plan that
    is `tolerance` per candidate short of the best.
    """

    control: Control
    shares: Floats
    step: float
    candidates: int
    fault: Callable[[Indices], str | None]
    negligible: float = 0.0
    tolerance: float = 0.0


class Branching:
    """`best`, `value` and `bound` are valid whenever `run` pauses."""

    def __init__(
        self, root: Part, hint: Indices, settings: Settings, floor: float | None = None
    ) -> None:
        """`hint` is a first stage to begin from.

        With a `floor`, `root` is the whole problem, and only plans above the floor are sought.
        Without, it is a piece that counts its worth from zero.
        """
        self._root, self._settings, self._control = root, settings, settings.control
        self._nodes = OpenNodes(root, len(root) / max(settings.candidates, 1))
        self._frontier = self._nodes.frontier
        self._chooser = Chooser(root.edges, settings.shares, settings.control)
        self._node_bound, self._explored = math.inf, 0
        self._at_root, self._at_nodes = LongDescents(), LongDescents()
        self._heaviest = float(np.abs(root.minor.now()).max(initial=0.0))
        self._is_whole = floor is not None
        self.best, self.value = hint, -math.inf if floor is None else floor
        if len(root):
            chosen = rounded(root, root.among(hint).astype(np.float64), self._control)
            self._offer(root.plan(chosen, self._control))

    @property
    def bound(self) -> float:
        bound = max(self._node_bound, self._frontier.bound)
        step = self._settings.step
        if bound < self.value + _WITHIN_STEP * step:
            return self.value
        return max(self.value, round_down(bound, step))

    def run(self) -> Iterator[int]:
        """Searches to the end, pausing often to say how many cells it has gone through."""
        yield from self._explore(self._root, None)
        ceiling = None  # on all the nodes
        while self._frontier:
            self._node_bound, node = self._nodes.pop()
            ceiling = ceiling or Bound(node.parent, self._settings.shares, self._control)
            self._at_root.lower(ceiling, self.value, self._cutoff(node.parent))
            self._node_bound = min(self._node_bound, ceiling.value)
            if not self._closes(node.parent):
                yield from self._explore(node.part(self._control), node.branch)
        self._node_bound = -math.inf

    def _explore(self, part: Part, branch: tuple[int, int] | None) -> Iterator[int]:
        """Closes the node, or replaces it by two."""
        self._explored += 1
        is_root, parent_bound = branch is None, self._node_bound
        period = _COARSE_CHORES_EVERY if self._is_coarse(part) else _CHORES_EVERY
        has_chores = self._explored % period == 0
        if has_chores:
            part = yield from self._largest_piece(self._reduced(part))
        while len(part):
            bound = yield from self._lower(part, is_root)
            if branch:
                self._chooser.record(*branch, parent_bound - max(self._node_bound, self.value))
                branch = None
            if self._closes(part):
                return
            part, usage = bound.priced(), bound.usage
            if has_chores:
                self._round(part, usage)
            if is_root and len(part) >= _NEARBY_FROM:
                yield from self._search_nearby(part, usage)
            if self._closes(part):
                return
            decisions, excluded = bound.decisions(self._cutoff(part))
            self._frontier.close(excluded)
            edges, still_large = part.edges, _PRICE_AGAIN * len(part)
            if not is_root and np.count_nonzero(decisions == OPEN) > still_large:
                return self._branch(part, usage, decisions)
            part = self._reduced(part.decide(decisions, self._control))
            part = yield from self._largest_piece(part)
            if len(part) > still_large:
                return self._branch(
                    part, usage[np.searchsorted(edges, part.edges)], part.undecided()
                )
        if self._offer(part):
            self._frontier.close(part.worth + part.doubt)

    def _lower(self, part: Part, is_root: bool) -> Generator[int, None, Bound]:
        """Lowers the node's bound for as long as that pays."""
        bound = Bound(part, self._settings.shares, self._control)

        def is_open() -> bool:
            self._node_bound = min(self._node_bound, bound.value)
            return self._node_bound > self._cutoff(part)

        def has_fallen(earlier: float) -> bool:
            return earlier - bound.value > effort.progress * (earlier - self._cutoff(part))

        if self._node_bound == math.inf:
            bound.evaluate()
        is_coarse = self._is_coarse(part)
        effort = _COARSE_EFFORTS[is_root] if is_coarse else _EFFORTS[is_root, part.is_coupled]
        stalls = 0
        while is_open() and stalls <= effort.patience:
            before = bound.value if bound.value < math.inf else self._node_bound
            bound.average(effort.sweeps, before - self._cutoff(part), self._cutoff(part))
            yield effort.sweeps * part.cells
            if not part.is_coupled:
                if has_fallen(before):
                    continue
                before = bound.value
            if is_open():
                cutoff = self._cutoff(part)
                target = min(self.value, cutoff - _OVERSHOOT * (bound.value - cutoff))
                bound.descend(effort.steps, target, cutoff)
                if is_root and is_open():
                    self._round(bound.priced(), bound.usage)
                stalls += not has_fallen(before)
        self._at_nodes.earn(part.cells)
        self._at_root.earn(part.cells)
        if is_open():
            self._at_nodes.lower(bound, self.value, self._cutoff(part))
            is_open()
        return bound

    def _is_coarse(self, part: Part) -> bool:
        step, gap = self._settings.step, self._node_bound - self.value
        is_near = not part.is_coupled and gap < _FEW_STEPS * step
        return is_near and self._heaviest <= _STEPS_IN_WEIGHT * step

    def _reduced(self, part: Part) -> Part:
        worthwhile = _COARSE_WORTHWHILE if self._is_coarse(part) else _WORTHWHILE
        return reduced(part, self._settings.negligible, self._control, worthwhile)

    def _largest_piece(self, part: Part) -> Generator[int, None, Part]:
        """Solves the other pieces apart. Each is at most half, so the recursion is shallow."""
        if not len(part) or part.is_coupled:
            return part
        *others, largest = part.split(self._control)
        part = yield from self._absorb(part, others)
        return replace(largest, taken=part.taken, settled=part.settled, doubt=part.doubt)

    def _search_nearby(self, part: Part, usage: Floats) -> Iterator[int]:
        """Re-solves, for a while, just where the best plan and the priced trees disagree."""
        chosen = part.among(self.best)
        decisions = np.where(chosen, np.int8(TAKE), np.int8(DROP))
        decisions[np.abs(usage - chosen) > _DISAGREEMENT] = OPEN
        nearby = self._reduced(part.decide(decisions, self._control))
        if len(nearby) > len(part) / 2:
            return
        if nearby.is_coupled:
            search = Branching(nearby, self.best, self._settings, self.value)
            yield from islice(search.run(), _COUPLED_PAUSES)
            self.best, self.value = search.best, search.value
        else:
            pieces = nearby.split(self._control)
            pauses = _NEARBY_PAUSES * (1 + len(part) // _CANDIDATES_PER_TURN)
            self._offer((yield from self._absorb(nearby, pieces, pauses)))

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

    def _branch(self, part: Part, usage: Floats, decided: Decisions) -> None:
        if self._is_coarse(part):
            edge = self._chooser.guess(part, usage, decided == OPEN)
        else:
            edge = self._chooser.choose(part, usage, decided == OPEN, self._node_bound - self.value)
        for choice in (DROP, TAKE) if usage[edge] > 0.5 else (TAKE, DROP):
            decisions = decided.copy()
            decisions[edge] = choice
            self._nodes.push(self._node_bound, part, decisions, (int(part.edges[edge]), choice))

    def _round(self, part: Part, scores: Floats) -> None:
        chosen = rounded(part, scores, self._control)
        self._offer(improved(part, chosen, part.plan(chosen, self._control), self._control))

    def _offer(self, plan: Part) -> bool:
        """False if the model would refuse the plan, though it beats the best."""
        if (worth := plan.worth) > self.value:
            if self._is_whole and self._settings.fault(plan.taken):
                return False
            self.best, self.value = plan.taken, worth
        return True

    def _cutoff(self, part: Part) -> float:
        allowed = max(part.doubt, self._settings.tolerance * len(self._root))
        return self.value + max(allowed, 0.999 * _WITHIN_STEP * self._settings.step)

    def _closes(self, part: Part) -> bool:
        if self._node_bound > self._cutoff(part):
            return False
        self._frontier.close(self._node_bound)
        return True
