"""The order of work: a plan at once, then the root's bound, better plans, and the proof."""

import sys

import numpy as np

from edgehedge.methods.matching import plans
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.node import CLOSING, Node
from edgehedge.methods.matching.opening import root_node, solve_in_common
from edgehedge.methods.matching.parts import Parts, solve_apart
from edgehedge.methods.matching.tree import Tree, search_neighbourhood
from edgehedge.methods.paper.approximation import globally_feasible, heuristic_plans, staged
from edgehedge.methods.paper.claims import settle_one_scenario
from edgehedge.model.step import round_down
from edgehedge.problems.matching import Matching
from edgehedge.search.bounds import perfect_foresight, scenarios_conflict
from edgehedge.search.state import Search
from edgehedge.statement import EDGE_RULES, FACT_RULES

_MANY_WEIGHTS = 1_000_000  # from here, completing a plan takes as long as several rounds
_CUTTING_SWEEPS, _ROUNDING_SWEEPS = 60, 90  # before these, the uses are too rough for it
_SLOW_SWEEPS = 400  # a root that is still far from solved may be far above perfect foresight
_MOST_ROOT_SWEEPS = 1500  # by then only branching moves the bound
_ROOT_PROGRESS = 0.12  # of the gap in a round; at less, a tiny instance gains more by branching
_TINY_ROWS, _LEAST_PROGRESS = 1000, 0.06  # a tree grows with the rows, and repays a better root
_LARGE_ROOT_PROGRESS = 0.04, 0.004  # before the first search for plans, and before the second
_FALL_PER_GAP, _LEAST_FALL = 3, 0.01  # opening prices that prove a small gap are nearly right
_FEW_SPLIT = 40  # vertices; with no more, even a large instance is soon settled by branching
_MOSTLY_SPLIT = 0.9  # of the vertices: the relaxation is all ties, and guides no rounding or search
_FIRST_NODES = 100  # most small instances are proved within these, with no other help
_NEIGHBOURHOOD_NODES = 20  # its best plan is usually found by then, though not proved


def run(search: Search) -> None:
    _Run(search).solve()


class _Run:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.is_past_paper = self.has_tried_paper = self.has_foreseen = False

    def try_papers_plans(self) -> None:
        if not self.has_tried_paper:
            self.has_tried_paper = True
            for plan in heuristic_plans(self.search):
                self.search.offer(plan)

    def foresee(self) -> None:
        if not self.has_foreseen:
            self.has_foreseen = True
            perfect_foresight(self.search)

    def solve(self) -> None:
        search, model = self.search, self.search.model
        if settle_one_scenario(search):
            return
        if search.start is not None:
            search.offer(model.completed(search.start, search.control))
        common = None
        if len(model.fixed) or model.rules & FACT_RULES:
            search.offer(globally_feasible(search))
        else:  # one solve gives that plan and the opening prices
            added, common = solve_in_common(search)
            search.offer(staged(search, added))
        if search.plan is None:
            self._find_any_plan()
        if not search.done and not _solve_as_forest(search, quick=True):
            self._prove(root_node(Context(search), common))
        # Once rounded, a large instance is past their plans, which would take as long again.
        if not search.is_optimal and not self.is_past_paper:
            self.try_papers_plans()  # a looser gap is no reason to do worse than they do

    def _find_any_plan(self) -> None:
        search = self.search
        self.foresee()  # names a scenario that has no solution, if there is one
        self.try_papers_plans()
        if search.plan is None:
            search.start_clock()  # whether any plan exists is a hard question
            Tree(search, root_node(Context(search, is_flat=True)), holds_all=False).advance(
                sys.maxsize
            )
        if search.plan is None:
            raise scenarios_conflict(search)

    def _prove(self, root: Node) -> None:
        search, context = self.search, root.context
        if context.has_demands:  # its prices may have far to go, and leave a poor bound meanwhile
            self.foresee()
        gap = (root.bound - search.value) / root.scale.sum()
        root.limit_fall(max(_LEAST_FALL, _FALL_PER_GAP * gap))
        progress = max(_LEAST_PROGRESS, _ROOT_PROGRESS * min(1, _TINY_ROWS / context.rows))
        self._solve_root(root, _ROOT_PROGRESS if context.is_large else progress)
        if search.done or _solve_as_forest(search, quick=False):
            return
        if not context.is_large and len(root.split_vertices()) > _MOSTLY_SPLIT * len(root.scale):
            self.try_papers_plans()
            self._improve(root)
        tree = Tree(search, root.copy(), holds_all=True) if self._is_near(root) else None
        if tree:
            tree.advance(_FIRST_NODES)
            if not tree.frontier or search.done:
                return
        # Where a node costs seconds, the root is where bound and plan improve fastest.
        for least_progress in _LARGE_ROOT_PROGRESS if context.is_large else [progress]:
            self._solve_root(root, least_progress)
            self._improve(root)
        for attempt in (self.foresee, self.try_papers_plans):
            if not search.done:
                attempt()
        if search.done:
            return
        if (parts := Parts(context, search.plan)).several:
            root.scan()
            solve_apart(search, parts, root.priced.vertex_bound, run)
        else:
            _branch(search, root, tree or Tree(search, root.copy(), holds_all=True))

    def _improve(self, root: Node) -> None:
        for improve in (plans.anneal, plans.search_locally):
            if not self.search.done:
                improve(self.search, root)

    def _is_near(self, root: Node) -> bool:
        """Whether a short search may well be the proof."""
        is_small = not root.context.is_large or len(root.split_vertices()) <= _FEW_SPLIT
        return is_small and not Parts(root.context, self.search.plan).several

    def _solve_root(self, root: Node, least_progress: float) -> None:
        """Refine, cut and round, until a round closes less than `least_progress` of the gap."""
        search, next_rounding = self.search, max(2 * root.sweeps, _ROUNDING_SWEEPS)
        has_rounded = root.sweeps > 0
        while root.sweeps < _MOST_ROOT_SWEEPS and not search.done:
            bound, estimate = root.priced.bound, root.estimate
            if root.sweeps >= _CUTTING_SWEEPS and root.residual < root.estimate - search.value:
                root.cut()
            is_closing = root.sweeps and root.estimate < search.cutoff
            root.refine(search.cutoff, CLOSING if is_closing else 1.0)
            self._tighten(root)
            # A better plan is worth seeking once it, and not the bound, is most of what is missing.
            shortfall = root.estimate - search.value
            is_due = root.sweeps >= next_rounding and root.residual < 0.6 * shortfall
            may_do = root.sweeps >= _CUTTING_SWEEPS and root.residual < search.slack / 2
            if (is_due or (may_do and not has_rounded)) and not search.done:
                next_rounding, has_rounded = max(2 * root.sweeps, _ROUNDING_SWEEPS), True
                plans.round_node(search, root)
                self.is_past_paper = (
                    root.context.is_large or search.model.stated_later.size > _MANY_WEIGHTS
                )
                self._tighten(root)
            elif root.sweeps > _SLOW_SWEEPS and root.residual > max(
                shortfall, 0.005 * abs(search.value)
            ):
                self.foresee()
            progress = max(estimate - root.estimate, abs(bound - root.priced.bound) / 2)
            is_slow = progress < least_progress * (root.estimate - search.value)
            if is_slow and root.sweeps >= _ROUNDING_SWEEPS and not root.pacing.is_travelling:
                break
        if root.bound > root.priced.bound and not search.done:
            root.scan()
            self._tighten(root)

    def _tighten(self, root: Node) -> None:
        if root.bound > self.search.cutoff >= root.priced.bound:
            root.scan()
        self.search.tighten(round_down(root.bound, root.context.step))
        self.search.check()


def _solve_as_forest(search: Search, *, quick: bool) -> bool:
    """The paper's dynamic programs, where they apply and their tables are small enough."""
    model = search.model
    if (
        not isinstance(model.problem, Matching)
        or model.rules - EDGE_RULES
        or len(model.ends) >= model.vertex_count
    ):
        return False
    from edgehedge.methods.paper.forests.cheapest import exact_first_stage

    first = exact_first_stage(model, search.control, quick=quick)
    if best := None if first is None else model.completed(first, search.control):
        search.settle(best)
    return best is not None


def _branch(search: Search, root: Node, tree: Tree) -> None:
    """Alternate with neighbourhoods; the tree's turn doubles each time that they bring nothing."""
    rng = np.random.default_rng(search.seed)
    turn = 1 if root.context.is_large else 50
    while tree.frontier and not search.done:
        tree.advance(turn)
        if search.plan and tree.frontier and not search.done:
            is_better = search_neighbourhood(search, root, rng, _NEIGHBOURHOOD_NODES)
            turn = max(1, turn // 2) if is_better else 2 * turn
