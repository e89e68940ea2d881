"""Plans for the search: from the relaxation's points, and from a first stage."""

import numpy as np

from edgehedge.arrays import NO_EDGES, Indices
from edgehedge.kernels._steiner import Network, Planner, Relaxation
from edgehedge.kernels._trees import components
from edgehedge.methods.steiner_tree.network import steiner_problem
from edgehedge.methods.steiner_tree.tuning import TUNING
from edgehedge.model.model import Plan
from edgehedge.problems.steiner_tree import MOST_WORK
from edgehedge.search.state import Infeasible, Search


def require_connectable(search: Search) -> None:
    """Raise `Infeasible` unless buying every edge now would do. Otherwise a plan exists."""
    model = search.model
    for scenario, terminals in enumerate(steiner_problem(model).terminals):
        weights = np.maximum(model.now, model.later[scenario])
        pieces = components(model.vertex_count, model.ends[weights > -np.inf])[terminals]
        if (pieces != pieces[:1]).any():
            raise Infeasible(model.obstacle(scenario, weights))


def bought_edges(node: Relaxation, threshold: float = 0.5) -> Indices:
    return np.flatnonzero(node.bought() > threshold).astype(np.int32)


class Plans:
    """Each plan is offered as completed, because completing all its scenarios again is dear.

    A proof of the plan already covers the trees that the goal sees. The unlikely scenarios, which
    it hardly sees, get their exact trees here.
    """

    def __init__(self, search: Search, network: Network) -> None:
        self._search, self.planner, self._turn = search, Planner(network), 0
        self._polished: set[bytes] = set()
        chances = search.model.probabilities
        self._unlikely = np.flatnonzero(chances < TUNING.unlikely / len(chances))

    def begin(self) -> None:
        """A plan as soon as can be, and then the caller's start."""
        search = self._search
        self._build(NO_EDGES if search.start is None else search.start, None)
        if search.start is not None:
            self.complete(search.start, MOST_WORK / search.model.scenario_count)

    def round_point(self, node: Relaxation) -> bool:
        """Whether rounding the node's point gives a better plan."""
        threshold = TUNING.thresholds[self._turn % len(TUNING.thresholds)]
        self._turn += 1
        return self._search.uses_heuristics and self._build(bought_edges(node, threshold), node)

    def polish(self, node: Relaxation) -> None:
        """Seek exact completions of the incumbent's first stage, once. Without heuristics, take the
        node's in its place: that is whole, so it needs no guess."""
        plan = self._search.plan
        first = plan.first if plan and self._search.uses_heuristics else bought_edges(node)
        if first.tobytes() not in self._polished:
            self._polished.add(first.tobytes())
            self.complete(first, TUNING.brief_work)

    def complete(self, first: Indices, most_work: float) -> float:
        """Offer the best completion that is found, and return a bound on all of them."""
        search, model = self._search, self._search.model
        found = steiner_problem(model).attempt_each(
            model.instance, model.later, first, search.control, most_work
        )
        second = [added for added, _ in found if added is not None]
        if len(second) < len(found):
            return -np.inf
        gaps = np.array([gap for _, gap in found])
        search.offer(plan := Plan(first, second, is_completed=not gaps[self._unlikely].any()))
        return model.value(plan) + float(model.probabilities @ gaps)

    def _build(self, guess: Indices, guide: Relaxation | None) -> bool:
        """Grow the trees around `guess`, and buy the edges for which they would pay more later."""
        search, model = self._search, self._search.model
        gatherings = TUNING.gatherings * (self._turn % 2)
        if not self.planner.build(guess, guide, gatherings, search.control):
            return False
        trees = list(map(self.planner.tree, range(model.scenario_count)))
        is_bought = np.bincount(*model.terms(Plan(NO_EDGES, trees)), len(model.now)) < model.now
        is_bought[model.fixed] = True
        first = np.flatnonzero(is_bought).astype(np.int32)
        second = [tree[~is_bought[tree]] for tree in trees]
        if len(rows := self._unlikely):
            unlikely = steiner_problem(model).in_scenarios(rows)
            found = unlikely.attempt_each(
                model.instance, model.later[rows], first, search.control, MOST_WORK / len(second)
            )
            for row, (added, _) in zip(rows.tolist(), found, strict=True):
                assert added is not None
                if model.later[row, added].sum() > model.later[row, second[row]].sum():
                    second[row] = added
        return search.offer(Plan(first, second, is_completed=True))
