"""The order of work: the paper's plans, the reductions, and a search of each piece."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from edgehedge.kernels._trees import acyclic
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.methods.spanning_tree.branching import Branching
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.debug import Watch
from edgehedge.methods.spanning_tree.first_plan import offer_any_plan
from edgehedge.methods.spanning_tree.root import root_part, without_constant
from edgehedge.methods.spanning_tree.rules import Risk
from edgehedge.methods.spanning_tree.tuning import TUNING
from edgehedge.model.step import common_step
from edgehedge.search.bounds import perfect_foresight
from edgehedge.search.state import Infeasible, Search
from edgehedge.search.tolerance import tolerance


def run(search: Search) -> None:
    engine = _Engine(search)
    search.run(engine.find_first_plan, engine.reduce, engine.split, engine.branch_and_bound)


class _Engine:
    """A plan is the edges that `_core` has taken, and a plan of each of the `_pieces`.

    It is worth `_constant`, what the core has settled, and the pieces' values.
    """

    def __init__(self, search: Search) -> None:
        self._search, self._model, self._control = search, search.model, search.control

    def find_first_plan(self) -> None:
        search, model = self._search, self._model
        if len(acyclic(model.vertex_count, model.ends[model.fixed])) < len(model.fixed):
            raise Infeasible(model.problem.obstacle(model.instance, model.now, model.fixed))
        (offer_first_plans if search.uses_heuristics else perfect_foresight)(search)
        if search.plan is None:
            offer_any_plan(search)

    def reduce(self) -> None:
        search, model, count = self._search, self._model, self._model.scenario_count
        assert search.plan is not None
        shifted, self._constant = without_constant(model)
        rows = model.rows if model.limits else None
        risk = Risk.of(model, model.totals(search.plan)) if model.statement.risk else None
        shares = np.ones(count) if risk else model.probabilities + TUNING.idle_share / count
        negligible = TUNING.negligible * tolerance(model, self._least_size) / max(len(model.now), 1)
        self._context = context = Context(search, shifted, shares, negligible)
        self._watch = Watch.of(search, shifted, self._constant)
        self._core = root_part(context, rows, risk, self._watch)
        search.check()
        context.candidates = len(self._core)
        context.step = common_step(shifted, self._control) if context.candidates else 0.0

    def split(self) -> None:
        search, core, context, watch = self._search, self._core, self._context, self._watch
        assert search.plan is not None
        hint = search.plan.first
        if context.may_split(core):
            watch.splits(core, pieces := core.split(self._control))
            self._pieces = [Branching(each, hint, context, watch.within(each)) for each in pieces]
        else:
            self._pieces = [Branching(core, hint, context, watch, search.value - self._constant)]
            self._core = replace(core, taken=core.taken[:0], settled=0.0, loss=0.0)

    def branch_and_bound(self) -> None:
        """The pieces take turns, so that a hard one holds up no other's plan or bound."""
        search, model, core, pieces = self._search, self._model, self._core, self._pieces
        turns = deque(each.run() for each in pieces)
        offered, work = -math.inf, math.inf
        while True:
            value = math.fsum([self._constant, core.settled, *(each.value for each in pieces)])
            gap = math.fsum([core.loss, *(each.gap() for each in pieces)])
            is_due = work >= TUNING.work_per_offer * model.stated_later.size
            if value > offered and (is_due or not turns or gap <= search.slack):
                first = np.concatenate([core.taken, *(each.incumbent for each in pieces)])
                search.offer(model.completed(first, self._control))
                offered, work = value, 0
            if value == offered and (excess := value - search.value) > 0:
                # Rounding alone must leave no gap; a larger excess has closed nodes wrongly.
                search.check_bound(search.value - excess)
                value = search.value
            search.tighten(value + gap)
            if search.done or not turns:
                return
            search.check()
            self._context.tolerance = 0.9 * self._least_slack / max(self._context.candidates, 1)
            if (done := next(turns[0], None)) is None:
                turns.popleft()
            else:
                work += done
                search.spend(TUNING.pause_work + TUNING.cell_work * done)
                turns.rotate(-1)

    @property
    def _least_size(self) -> float:
        """The nearest to 0 that the final value can be."""
        return max(self._search.value, -self._search.bound, 0.0)

    @property
    def _least_slack(self) -> float:
        """The slack shrinks as a cost falls."""
        return min(self._search.slack, self._search.slack_at(self._least_size))
