"""Branch and bound on one independent part."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.spanning_tree.bounds import Bound, LongDescents
from edgehedge.methods.spanning_tree.choice import Chooser
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.debug import UNWATCHED, Watch
from edgehedge.methods.spanning_tree.nodes import Branch, OpenNodes
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Decisions, Part
from edgehedge.methods.spanning_tree.plans import improved, rounded
from edgehedge.methods.spanning_tree.reductions import reduced
from edgehedge.methods.spanning_tree.tuning import TUNING, Effort
from edgehedge.model.step import round_down, short_of_step

_ROUNDING = 1e-9  # of a part's own value, which may be far larger than the best plan's


class Branching:
    """The `incumbent` first stage, its `value` and the `gap` are valid whenever `run` pauses."""

    def __init__(
        self, root: Part, hint: Indices, context: Context, watch: Watch, floor: float | None = None
    ) -> None:
        """`hint` is a first stage to begin from.

        With a `floor`, `root` is the whole problem, and only plans above the floor are sought.
        Without, it is a piece that counts its worth from zero.
        """
        self._root, self._context, self._watch = root, context, watch
        self._control, self._is_whole = context.search.control, floor is not None
        self._nodes = OpenNodes(root, len(root) / max(context.candidates, 1))
        self._chooser = Chooser(root.edges, context)
        self._node_bound, self._explored, self._effort = math.inf, 0, TUNING.root
        self._at_root, self._at_nodes = LongDescents(), LongDescents()
        self._heaviest = float(np.abs(root.minor.now()).max(initial=0.0))
        self.incumbent, self.value = hint, -math.inf if floor is None else floor
        if len(root):
            chosen = rounded(root, root.among(hint).astype(np.float64), self._control)
            self._offer(root.plan(chosen, self._control))

    def gap(self) -> float:
        """How far a plan of the root can beat the incumbent, which must be one of its plans.

        The bound covers what was closed or fixed too, so one below the incumbent is false.
        """
        bound = max(self._node_bound, self._nodes.bound)
        search, step = self._context.search, self._context.step
        if bound > short_of_step(self.value, step):
            return max(round_down(bound, step) - self.value, 0.0)
        search.check_bound(search.value + (bound - self.value + _ROUNDING * abs(self.value)))
        return 0.0

    def run(self) -> Iterator[int]:
        """Searches to the end, pausing often to say how many cells it has gone through."""
        yield from self._explore(self._root, None)
        ceiling = None  # on all the nodes
        while self._nodes:
            self._node_bound, node = self._nodes.pop()
            self._watch.moves_to(node)
            ceiling = ceiling or Bound(node.parent, self._context)
            self._at_root.lower(ceiling, self.value, self._cutoff(node.parent))
            self._node_bound = min(self._node_bound, ceiling.value)
            if not self._closes(node.parent):
                yield from self._explore(node.part(self._control), node.branch)
        self._watch.moves_to(None)
        self._node_bound = -math.inf

    def _explore(self, part: Part, branch: Branch | None) -> Iterator[int]:
        """Closes the node, or replaces it by two."""
        self._explored += 1
        is_root, parent_bound = branch is None, self._node_bound
        if has_chores := self._explored % self._effort.period == 0:
            part = yield from self._shrunk(part)
        while len(part):
            bound = yield from self._lower(part, is_root)
            self._watch.prices(bound)
            if branch:
                self._chooser.record(branch, parent_bound - max(self._node_bound, self.value))
                branch = None
            if self._closes(part):
                return
            part, usage = bound.priced(), bound.usage
            if has_chores:
                self._round(part, usage)
            if is_root and len(part) >= TUNING.nearby_from and self._context.search.uses_heuristics:
                yield from self._search_nearby(part, usage)
            if self._closes(part):
                return
            decisions, excluded = bound.fixings(self._cutoff(part))
            self._watch.fixes(part, decisions, excluded)
            self._nodes.close(excluded)
            edges, still_large = part.edges, TUNING.price_again * len(part)
            if not is_root and np.count_nonzero(decisions == OPEN) > still_large:
                return self._branch(part, usage, decisions)
            part = yield from self._shrunk(part.decide(decisions, self._control))
            if len(part) > still_large:
                return self._branch(part, usage[edges.searchsorted(part.edges)], part.undecided())
        if self._offer(part):
            self._close(min(self._node_bound, part.worth + part.loss))

    def _lower(self, part: Part, is_root: bool) -> Generator[int, None, Bound]:
        """Chooses the node's effort, and lowers its bound for as long as that pays."""
        bound = Bound(part, self._context)

        def is_open() -> bool:
            self._node_bound = min(self._node_bound, bound.value)
            return self._node_bound > self._cutoff(part)

        def has_fallen(earlier: float) -> bool:
            return earlier - bound.value > effort.progress * (earlier - self._cutoff(part))

        if self._node_bound == math.inf:
            bound.evaluate()
        self._effort = effort = self._effort_for(part, is_root)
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
                target = min(self.value, cutoff - TUNING.overshoot * (bound.value - cutoff))
                bound.descend(effort.steps, target, cutoff)
                if is_root and is_open():
                    self._round(bound.priced(), bound.usage)
                stalls += not has_fallen(before)
        self._at_nodes.earn(part.cells)
        self._at_root.earn(part.cells)
        if is_open():
            self._at_nodes.lower(bound, self.value, self._cutoff(part))
            is_open()
        if is_root:  # its first bound was too loose to tell whether it is coarse
            self._effort = self._effort_for(part, is_root)
        return bound

    def _effort_for(self, part: Part, is_root: bool) -> Effort:
        if part.is_coupled:
            return TUNING.coupled_root if is_root else TUNING.coupled_node
        step = self._context.step
        is_near = self._node_bound - self.value < TUNING.coarse_gap * step
        if is_near and self._heaviest <= TUNING.coarse_weight * step:
            return TUNING.coarse
        return TUNING.root if is_root else TUNING.node

    def _shrunk(self, part: Part) -> Generator[int, None, Part]:
        """Reduces the part, and solves all its pieces but the largest.

        Each of those is at most half of it, so the recursion is shallow.
        """
        part = reduced(part, self._context, self._watch, self._effort)
        if not len(part) or not self._context.may_split(part):
            return part
        self._watch.splits(part, pieces := part.split(self._control))
        part = yield from self._absorb(part, pieces[:-1], self._watch)
        return replace(pieces[-1], taken=part.taken, settled=part.settled, loss=part.loss)

    def _search_nearby(self, part: Part, usage: Floats) -> Iterator[int]:
        """Re-solves, for a while, just where the incumbent and the priced trees disagree."""
        chosen = part.among(self.incumbent)
        decisions = np.where(chosen, TAKE, DROP)
        decisions[np.abs(usage - chosen) > TUNING.disputed] = OPEN
        nearby = part.decide(decisions, self._control)
        nearby = reduced(nearby, self._context, UNWATCHED, self._effort)
        if len(nearby) > len(part) / 2:
            return
        if self._context.may_split(nearby):
            pieces = nearby.split(self._control)
            pauses = TUNING.piece_pauses * (1 + len(part) // TUNING.pauses_again)
            self._offer((yield from self._absorb(nearby, pieces, UNWATCHED, pauses)))
        else:
            search = Branching(nearby, self.incumbent, self._context, UNWATCHED, self.value)
            yield from islice(search.run(), TUNING.whole_pauses)
            self.incumbent, self.value = search.incumbent, search.value

    def _absorb(
        self, part: Part, pieces: list[Part], watch: Watch, pauses: int | None = None
    ) -> Generator[int, None, Part]:
        """Searches each piece, and adds its plan to what `part` has taken and settled."""
        taken, settled, loss = [part.taken], part.settled, part.loss
        for piece in pieces:
            solved = Branching(piece, self.incumbent, self._context, watch.within(piece))
            yield from islice(solved.run(), pauses)
            watch.absorbs(piece, solved.incumbent, gap := solved.gap())
            taken.append(solved.incumbent)
            settled, loss = settled + solved.value, loss + gap
        return replace(part, taken=np.concatenate(taken), settled=settled, loss=loss)

    def _branch(self, part: Part, usage: Floats, decided: Decisions) -> None:
        if self._effort.has_trials:
            edge = self._chooser.choose(part, usage, decided == OPEN, self._node_bound - self.value)
        else:
            edge = self._chooser.guess(part, usage, decided == OPEN)
        for is_taken in (False, True) if usage[edge] > 0.5 else (True, False):
            decisions = decided.copy()
            decisions[edge] = TAKE if is_taken else DROP
            node = self._nodes.add(self._node_bound, part, decisions, (part.edges[edge], is_taken))
            self._watch.opens(node, self._node_bound)

    def _round(self, part: Part, scores: Floats) -> None:
        if self._context.search.uses_heuristics:
            self._offer(improved(part, rounded(part, scores, self._control), self._control))

    def _offer(self, plan: Part) -> bool:
        """False if the model would refuse the plan, though it beats the incumbent."""
        if (worth := plan.worth) > self.value:
            if self._is_whole and self._context.model.first_stage_fault(plan.taken):
                return False
            self.incumbent, self.value = plan.taken, worth
        return True

    def _cutoff(self, part: Part) -> float:
        allowed = max(part.loss, self._context.tolerance * len(self._root))
        return max(self.value + allowed, short_of_step(self.value, self._context.step))

    def _closes(self, part: Part) -> bool:
        if is_beaten := self._node_bound <= self._cutoff(part):
            self._close(self._node_bound)
        return is_beaten

    def _close(self, bound: float) -> None:
        self._watch.closes(bound)
        self._nodes.close(bound)
