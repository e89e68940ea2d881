"""Plans for the search: from the relaxation's points, and from a first stage."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import NO_EDGES, Indices
from edgehedge.kernels import Stopped
from edgehedge.kernels._steiner import Network, Planner, Relaxation
from edgehedge.kernels._trees import components
from edgehedge.methods.steiner_tree.backbone import quick_trees
from edgehedge.methods.steiner_tree.network import steiner_problem
from edgehedge.methods.steiner_tree.tuning import TUNING
from edgehedge.model.model import Plan
from edgehedge.problems.steiner_tree import MOST_WORK
from edgehedge.search.state import Infeasible, Search


def require_connectable(search: Search) -> None:
    """Raise `Infeasible` unless buying every edge now would do. Otherwise a plan exists."""
    model = search.model
    is_sure = np.maximum(model.now, model.expected_later) > -np.inf  # in every scenario
    joined = components(model.vertex_count, model.ends[is_sure])
    for scenario, terminals in enumerate(steiner_problem(model).terminals):
        if (joined[terminals] == joined[terminals[:1]]).all():
            continue
        weights = np.maximum(model.now, model.later[scenario])
        pieces = components(model.vertex_count, model.ends[weights > -np.inf])[terminals]
        if (pieces != pieces[:1]).any():
            raise Infeasible(model.obstacle(scenario, weights))


def bought_edges(node: Relaxation, threshold: float = 0.5) -> Indices:
    return np.flatnonzero(node.bought() > threshold).astype(np.int32)


class Plans:
    """Each plan is offered as completed, because completing all its scenarios again is dear.

    A proof of the plan already covers the trees that the goal sees. The unlikely scenarios, which
    it hardly sees, get their exact trees at once, and the others do in `finish` if no proof came.
    """

    def __init__(self, search: Search, network: Network) -> None:
        self._search, self._planner, self._turn = search, Planner(network), 0
        self.network = network  # at the prices that the root starts from
        terminals = sum(map(len, steiner_problem(search.model).terminals))
        self._is_slow = terminals * len(search.model.now) > TUNING.slow_planning
        self._polished: set[bytes] = set()
        chances = search.model.probabilities
        self._unlikely = np.flatnonzero(chances < TUNING.unlikely / len(chances))

    @property
    def work(self) -> float:
        return self._planner.work

    def begin(self) -> None:
        """A plan as soon as can be, and then the caller's start."""
        search, model = self._search, self._search.model
        if self._is_slow:
            free = model.fixed if search.start is None else search.start
            self._offer_trees(next(quick_trees(model, free, search.control)))
        else:
            self._build(NO_EDGES if search.start is None else search.start, None)
        if search.start is not None:
            self.complete(search.start, MOST_WORK / search.model.scenario_count)

    def finish(self) -> None:
        """A run that ends at a gap has no proof of its trees."""
        if (plan := self._search.plan) and not self._search.is_optimal:
            with suppress(Stopped):
                self._search.offer(self._with_exact_trees(plan, np.arange(len(plan.second))))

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
        if model.limits and model.first_stage_fault(first):
            return -np.inf
        found = steiner_problem(model).attempt_each(
            model.instance, model.later, first, search.control, most_work
        )
        second = [added for added, _ in found if added is not None]
        if len(second) < len(found):
            return -np.inf
        gaps = np.array([gap for _, gap in found])
        search.offer(plan := Plan(first, second, is_completed=not gaps[self._unlikely].any()))
        if model.statement.risk:
            return model.goal(model.totals(plan) + gaps)
        return model.value(plan) + float(model.probabilities @ gaps)

    def _build(self, guess: Indices, guide: Relaxation | None) -> bool:
        """Grow the trees around `guess`, and offer them if they are the planner's best."""
        search, model = self._search, self._search.model
        gatherings = TUNING.gatherings * (self._turn % 2)
        if not self._planner.build(guess, guide, gatherings, search.control):
            return False
        return self._offer_trees(list(map(self._planner.tree, range(model.scenario_count))))

    def _offer_trees(self, trees: Sequence[Indices]) -> bool:
        """Buy the edges for which the trees would pay more later."""
        search, model = self._search, self._search.model
        is_bought = np.bincount(*model.terms(Plan(NO_EDGES, trees)), len(model.now)) < model.now
        is_bought[model.fixed] = True
        first = np.flatnonzero(is_bought).astype(np.int32)
        second = [tree[~is_bought[tree]] for tree in trees]
        return search.offer(self._with_exact_trees(Plan(first, second), self._unlikely))

    def _with_exact_trees(self, plan: Plan, rows: NDArray[np.intp]) -> Plan:
        """The plan with these scenarios' best trees, as far as a second or so can find them."""
        model, second = self._search.model, list(plan.second)
        if len(rows):
            some, work = steiner_problem(model).in_scenarios(rows), MOST_WORK / len(second)
            found = some.attempt_each(
                model.instance, model.later[rows], plan.first, self._search.control, work
            )
            for row, (added, _) in zip(rows.tolist(), found, strict=True):
                assert added is not None
                if model.later[row, added].sum() > model.later[row, second[row]].sum():
                    second[row] = added
        return Plan(plan.first, second, is_completed=True)
