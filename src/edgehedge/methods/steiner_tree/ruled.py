"""Steiner trees under limits and risk: prices for the rules, and then the extensive form.

Give each limit's room a price of at least 0, and the scenarios any probabilities that the risk
allows. No plan then beats the best plan without rules at those prices, plus the price of the room.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import note
from edgehedge.methods.mip.engine import prove, start, step_work
from edgehedge.methods.steiner_tree.backbone import plan_of, quick_trees, savings
from edgehedge.methods.steiner_tree.engine import solve_root
from edgehedge.methods.steiner_tree.plans import require_connectable
from edgehedge.methods.steiner_tree.tuning import TUNING
from edgehedge.model.model import Model
from edgehedge.search.state import FalseBound, Search

_ROUNDING = 1e-14  # of the room's price, which cancels much of a priced plan's cost


def run(search: Search) -> None:
    require_connectable(search)
    pricing = _Pricing(search)
    search.run(pricing.begin, pricing.improve, lambda: _seek_proof(search))
    if not search.is_optimal:
        search.complete_plan()  # here, where the clock still runs


def _seek_proof(search: Search) -> None:
    fits = step_work(search.model) < math.inf
    if fits or search.plan is None:
        start(search)
    if fits:
        prove(search)
    else:
        note("the extensive form does not fit in memory, so no proof is sought")


class _Pricing:
    """The prices are the running mean of those that suit each round's best trees."""

    def __init__(self, search: Search) -> None:
        self._search, self._model = search, search.model
        self._chances, self._duals = search.model.probabilities, np.zeros(len(search.model.rows))
        self._trees: Sequence[Indices] = ()

    def begin(self) -> None:
        search, model = self._search, self._model
        free = model.fixed if search.start is None else search.start
        for trees in quick_trees(model, free, search.control):
            self._take(trees)
            if search.plan:
                break
        if search.start is not None:
            search.offer(model.attempted(search.start, search.control)[0])
        search.start_clock()

    def improve(self) -> None:
        search, model = self._search, self._model
        for rounds in range(TUNING.pricing_rounds):
            before = np.concatenate([self._chances, self._duals])
            if model.statement.risk:
                self._chances = self._chances + (self._hedged() - self._chances) / (rounds + 1)
            duals = _room_prices(model, savings(model, self._trees, self._chances))
            self._duals = self._duals + (duals - self._duals) / (rounds + 1)
            if search.done or (rounds and np.allclose(before, [*self._chances, *self._duals])):
                return
            now = model.now - self._duals @ model.rows.costs
            free = model.statement.without(edge_choices=False)
            priced = replace(model, statement=free, limits=(), now=now, probabilities=self._chances)
            worth = self._duals * model.rows.room
            inner = _Priced(priced, search.control, seed=search.seed)
            inner.outer, inner.room = search, float(worth.sum() + _ROUNDING * np.abs(worth).sum())
            try:
                solve_root(inner, self._take)
            except FalseBound:
                search.tighten(-math.inf)  # which voids the bounds that came from it
                raise

    def _take(self, trees: Sequence[Indices]) -> None:
        self._trees = trees
        self._search.offer(plan_of(self._model, trees, self._chances))

    def _hedged(self) -> Floats:
        """Probabilities that the trees can hardly escape by what they buy: the mean of the worst
        cases of a series of purchases, each the best for the mean before it."""
        search, model, chances = self._search, self._model, self._chances
        for step in range(TUNING.hedging_steps):
            search.check()
            if (plan := plan_of(model, self._trees, chances)) is None:
                break
            search.offer(plan)
            chances = chances + (model.goal_probabilities(model.totals(plan)) - chances) / (
                step + 2
            )
        return chances


@dataclass(eq=False)
class _Priced(Search):
    """A search without the rules. Its bound, plus the price of the `room`, is one for `outer`."""

    outer: Search = field(init=False)
    room: float = field(init=False)

    def tighten(self, bound: float) -> None:
        super().tighten(bound)
        self.outer.tighten(self.bound + self.room)

    def check(self) -> None:
        self.outer.check()

    @property
    def done(self) -> bool:
        """Also once these prices have little more to give."""
        outer = self.outer
        if self.plan is None or self.bound == math.inf:
            return False
        hope = outer.bound - (self.value + self.room)
        is_spent = outer.plan is not None and hope <= TUNING.hope * (outer.bound - outer.value)
        return super().done or outer.done or is_spent


def _room_prices(model: Model, gains: Floats) -> Floats:
    """For each row in turn, the least price at which the edges that still gain fit into it.

    A row in which an edge makes room has no price, since that could make a cost negative.
    """
    gains[model.fixed] = np.inf
    edges = np.flatnonzero(gains > 0)
    rows, duals = model.rows, np.zeros(len(model.rows))
    for row in 2 * np.flatnonzero((rows.costs >= 0).all(axis=1)).tolist():
        duals[row], users = 0.0, edges[rows.costs[row, edges] > 0]
        rates = (gains[users] - duals @ rows.costs[:, users]) / rows.costs[row, users]
        order = np.argsort(-rates, kind="stable")
        left_out = rates[order][rows.costs[row, users[order]].cumsum() > rows.room[row]]
        duals[row] = left_out[left_out < np.inf].max(initial=0.0)
    return duals
