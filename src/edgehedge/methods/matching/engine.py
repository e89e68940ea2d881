"""The order of work: a plan at once, then the root's bound, better plans, and the proof."""

import sys
from functools import cache, cached_property, partial

import numpy as np

from edgehedge.methods.matching import plans
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.opening import Common, root_node, solve_in_common
from edgehedge.methods.matching.parts import Parts, solve_apart
from edgehedge.methods.matching.root import Root
from edgehedge.methods.matching.tree import Tree, search_neighbourhood
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.methods.paper.approximation import globally_feasible, offer_heuristic_plans, staged
from edgehedge.methods.paper.claims import settle_one_scenario
from edgehedge.problems.matching import Matching
from edgehedge.search.bounds import perfect_foresight, scenarios_conflict
from edgehedge.search.state import Search
from edgehedge.statement import EDGE_RULES, FACT_RULES


def run(search: Search) -> None:
    if settle_one_scenario(search):
        return
    phases = _Phases(search)
    search.run(
        phases.find_first_plan,
        partial(_solve_as_forest, search, quick=True),
        phases.solve_root,
        partial(_solve_as_forest, search, quick=False),
        phases.break_ties,
        phases.search_briefly,
        phases.improve_plans,
        phases.foresee,
        phases.try_papers_plans,
        phases.search_to_the_end,
    )
    phases.match_the_paper()


class _Phases:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._root: Root
        self._tree: Tree | None = None
        # Several phases may want these, and once is enough.
        self.foresee = cache(partial(perfect_foresight, search))
        self.try_papers_plans = cache(partial(offer_heuristic_plans, search))

    @cached_property
    def _common(self) -> Common:
        return solve_in_common(self._search)

    def find_first_plan(self) -> None:
        search, model = self._search, self._search.model
        if search.start is not None:
            search.offer(model.completed(search.start, search.control))
        is_plain = not len(model.fixed) and not model.rules & FACT_RULES
        search.offer(staged(search, self._common.edges) if is_plain else globally_feasible(search))
        if search.plan is None:
            self.foresee()  # names a scenario that has no solution, if there is one
            self.try_papers_plans()
        if search.plan is None:
            search.start_clock()  # whether any plan exists is a hard question
            flat = root_node(Context(search, is_flat=True), np.zeros(model.vertex_count))
            Tree(search, flat, holds_all=False).advance(sys.maxsize)
        if search.plan is None:
            raise scenarios_conflict(search)

    def solve_root(self) -> None:
        node = root_node(Context(self._search), self._common.prices)
        self._root = Root(self._search, node, self.foresee)
        self._root.solve(TUNING.root_progress if node.context.is_large else self._root.progress)

    def break_ties(self) -> None:
        """Among ties a tree finds good plans only late, so they come first."""
        root = self._root.node
        is_tied = len(root.split_vertices()) > TUNING.mostly_split * len(root.scale)
        if is_tied and not root.context.is_large:
            self.try_papers_plans()
            plans.improve(self._search, root)

    def search_briefly(self) -> None:
        """Only where a short search may well be the proof."""
        root = self._root.node
        is_small = not root.context.is_large or len(root.split_vertices()) <= TUNING.few_split
        if is_small and not Parts(root.context, self._search.plan).several:
            self._tree = Tree(self._search, root.copy(), holds_all=True)
            self._tree.advance(TUNING.first_nodes)

    def improve_plans(self) -> None:
        """The better the root is solved, the better the plans that it leads to."""
        for progress in TUNING.later_progress:
            self._root.solve(progress)
            plans.improve(self._search, self._root.node)

    def search_to_the_end(self) -> None:
        """The tree alternates with neighbourhoods; its turn doubles whenever they bring nothing."""
        search, root = self._search, self._root.node
        if (parts := Parts(root.context, search.plan)).several:
            root.scan()
            return solve_apart(search, parts, root.priced.vertex_bound, run)
        tree = self._tree or Tree(search, root.copy(), holds_all=True)
        rng = np.random.default_rng(search.seed)
        polished, turn = search.plan, 1 if root.context.is_large else TUNING.turn
        while tree.frontier and not search.done:
            tree.advance(turn)
            if tree.frontier and search.uses_heuristics and not search.done:
                before = search.value
                search_neighbourhood(search, root, rng)
                if search.plan is not polished and not search.done:
                    plans.search_locally(search, root)
                polished = search.plan
                turn = max(1, turn // 2) if search.value > before else 2 * turn

    def match_the_paper(self) -> None:
        """A looser gap is no reason to do worse than its plans do. But a large instance's rounded
        plan is past them, and they would take as long again."""
        root: Root | None = vars(self).get("_root")
        is_dear = self._search.model.stated_later.size > TUNING.many_weights
        is_past = root and root.roundings and (is_dear or root.node.context.is_large)
        if not self._search.is_optimal and not is_past:
            self.try_papers_plans()


def _solve_as_forest(search: Search, *, quick: bool) -> None:
    """The paper's dynamic programs, where they apply and their tables are small enough."""
    model = search.model
    is_plain = isinstance(model.problem, Matching) and model.rules <= EDGE_RULES
    if is_plain and len(model.ends) < model.vertex_count:
        from edgehedge.methods.paper.forests.cheapest import exact_first_stage

        first = exact_first_stage(model, search.control, quick=quick)
        if first is not None and (best := model.completed(first, search.control)):
            search.settle(best)
