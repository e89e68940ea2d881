"""Plans under limits and risk, where an edge is not simply bought if its users would pay more."""

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._steiner import Network, Planner, Relaxation
from edgehedge.methods.steiner_tree.backbone import plan_of, quick_trees, savings
from edgehedge.methods.steiner_tree.plans import Plans
from edgehedge.methods.steiner_tree.tuning import TUNING
from edgehedge.model.model import Model
from edgehedge.model.rows import Purse
from edgehedge.problems.steiner_tree import MOST_WORK
from edgehedge.search.state import Search


class RuledPlans(Plans):
    """Each point gives two first stages: its own edges as far as they fit, and the edges that save
    most for the trees that are grown at its prices."""

    def __init__(self, search: Search, network: Network) -> None:
        super().__init__(search, network)
        self._duals, self._work = np.zeros(len(search.model.rows)), 0.0
        self._tried: set[bytes] = set()
        if search.model.statement.risk:  # the goal may overlook any scenario
            self._unlikely = np.arange(search.model.scenario_count)

    @property
    def work(self) -> float:
        return self._work

    def begin(self) -> None:
        """Under a limit there may be no plan, so the clock does not wait for one. The trees also
        give the root its first prices."""
        search, model = self._search, self._search.model
        free = model.fixed if search.start is None else search.start
        for trees in quick_trees(model, free, search.control):
            self._duals = _room_prices(model, savings(model, trees, model.probabilities))
            if search.offer(plan_of(model, trees, model.probabilities)):
                break
        if search.start is not None:
            self.complete(search.start, MOST_WORK / model.scenario_count)
        search.start_clock()
        self.network = self.network.priced(self._duals.tolist(), model.probabilities.tolist())
        if not self._is_slow:
            self._build(free, None)

    def _build(self, guess: Indices, guide: Relaxation | None) -> bool:
        search, model, before = self._search, self._search.model, self._search.value
        duals, worst = self._duals, model.probabilities
        if guide:
            guess = guess[np.argsort(-guide.bought()[guess], kind="stable")]
            duals, worst = guide.prices()
        fitting = Purse(model.rows, model.fixed).paid_for(guess[~np.isin(guess, model.fixed)])
        first = np.union1d(model.fixed, fitting).astype(np.int32)
        duals = duals * (model.rows.costs >= 0).all(axis=1)  # no tree grows at costs below 0
        chances = worst + TUNING.hedge * (model.probabilities - worst)
        planner = Planner(self.network.priced(duals.tolist(), chances.tolist()))
        planner.build(first, guide, TUNING.gatherings * (self._turn % 2), search.control)
        self._work += planner.work
        trees = list(map(planner.tree, range(model.scenario_count)))
        if plan := plan_of(model, trees, chances):
            search.offer(plan)
            self._try(plan.first)
        self._try(first)
        return search.value > before

    def _try(self, first: Indices) -> None:
        if first.tobytes() not in self._tried:
            self._tried.add(first.tobytes())
            self._work += TUNING.trial_work * self._search.model.stated_later.size
            self.complete(first, 0)


def _room_prices(model: Model, gains: Floats) -> Floats:
    """For each row in turn, the least price at which the edges that still gain fit into it.

    A row in which an edge makes room has no price, since that could make a cost negative.
    """
    gains[model.fixed] = np.inf
    edges = np.flatnonzero(gains > 0)
    rows, duals = model.rows, np.zeros(len(model.rows))
    for row in 2 * np.flatnonzero((rows.costs >= 0).all(axis=1)).tolist():  # two passes
        duals[row], users = 0.0, edges[rows.costs[row, edges] > 0]
        rates = (gains[users] - duals @ rows.costs[:, users]) / rows.costs[row, users]
        order = np.argsort(-rates, kind="stable")
        left_out = rates[order][rows.costs[row, users[order]].cumsum() > rows.room[row]]
        duals[row] = left_out[left_out < np.inf].max(initial=0.0)
    return duals
