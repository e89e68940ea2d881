"""Plans for the search: from the relaxation's points, and from a first stage."""

import numpy as np

from edgehedge.arrays import NO_EDGES, Indices, split_rows
from edgehedge.kernels._steiner import Network, Planner, Relaxation
from edgehedge.kernels._trees import components
from edgehedge.methods.steiner_tree.network import steiner_problem
from edgehedge.model.model import Plan
from edgehedge.problems.steiner_tree import MOST_WORK
from edgehedge.search.state import Infeasible, Search

BRIEF_WORK = 2e6  # steps for one scenario's exact tree, where the search can do without it
_THRESHOLDS = 0.5, 0.35, 0.65, 0.2, 0.8  # in turn: the edges bought by more are the first stage
_GATHERINGS = 2  # every other turn
_UNLIKELY = 1e-3  # of an even chance: the goal says too little of such a scenario's own tree


def require_connectable(search: Search) -> None:
    """Raise `Infeasible` unless buying every edge now would do. Otherwise a plan exists."""
    model = search.model
    for scenario, terminals in enumerate(steiner_problem(model).terminals):
        weights = np.maximum(model.now, model.later[scenario])
        pieces = components(model.vertex_count, model.ends[weights > -np.inf])[terminals]
        if (pieces != pieces[:1]).any():
            raise Infeasible(model.obstacle(scenario, weights))


class Plans:
    def __init__(self, search: Search, network: Network) -> None:
        self._search, self._planner, self._turn = search, Planner(network), 0
        self._polished: set[bytes] = set()

    @property
    def work(self) -> float:
        return self._planner.work

    def begin(self) -> None:
        """A plan as soon as can be, and then the caller's start."""
        search = self._search
        self._build(NO_EDGES if search.start is None else search.start, None)
        if search.start is not None:
            self.complete(search.start, MOST_WORK / search.model.scenario_count)

    def follow(self, node: Relaxation) -> bool:
        """Whether rounding the node's point gives a better plan."""
        threshold = _THRESHOLDS[self._turn % len(_THRESHOLDS)]
        self._turn += 1
        return self._build(np.flatnonzero(node.bought() > threshold).astype(np.int32), node)

    def polish(self) -> None:
        """Seek exact completions of the best plan's first stage, once."""
        assert self._search.plan is not None
        if (key := (first := self._search.plan.first).tobytes()) not in self._polished:
            self._polished.add(key)
            self.complete(first, BRIEF_WORK)

    def complete(self, first: Indices, most_work: float) -> bool:
        """Offer the best completion that is found. True if none is better."""
        search, model = self._search, self._search.model
        found = steiner_problem(model).attempt_each(
            model.instance, model.later, first, search.control, most_work
        )
        second = [added for added, _ in found if added is not None]
        if len(second) < len(found):
            return True
        search.offer(Plan(first, second))
        return not any(doubt for _, doubt in found)

    def _build(self, guess: Indices, guide: Relaxation | None) -> bool:
        search, model = self._search, self._search.model
        if not self._planner.build(guess, guide, _GATHERINGS * (self._turn % 2), search.control):
            return False
        first = np.union1d(self._planner.first_stage(), model.fixed).astype(np.int32)
        is_later = np.ones(len(model.now), dtype=bool)
        is_later[first] = False
        trees = split_rows(*self._planner.trees(), np.ones(model.scenario_count, dtype=bool))
        second = [tree[is_later[tree]] for tree in trees if tree is not None]
        if len(rows := np.flatnonzero(model.probabilities < _UNLIKELY / len(second))):
            unlikely = steiner_problem(model).in_scenarios(rows)
            found = unlikely.attempt_each(
                model.instance, model.later[rows], first, search.control, MOST_WORK / len(second)
            )
            for row, (added, _) in zip(rows.tolist(), found, strict=True):
                assert added is not None
                if model.later[row, added].sum() > model.later[row, second[row]].sum():
                    second[row] = added
        return search.offer(Plan(first, second))
