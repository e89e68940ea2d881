"""The model as the relaxation sees it: its rules as arrays, less what it can do without."""

from functools import cached_property

import numpy as np

from edgehedge.kernels._matching_lp import Network
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.methods.paper.claims import worth_choosing_now
from edgehedge.model.risk import probability_range
from edgehedge.model.shortcuts import Shortcut
from edgehedge.model.step import common_step
from edgehedge.problems.matching import MatchingProblem
from edgehedge.search.state import Search
from edgehedge.statement import VARYING


class Context:
    """What every part of the engine reads, and none changes.

    If `is_flat`, the relaxation takes every weight for 0, and so asks only whether a plan exists.
    """

    def __init__(self, search: Search, *, is_flat: bool = False) -> None:
        model = search.model
        assert isinstance(model.problem, MatchingProblem)
        self.model, self.problem, self.control = model, model.problem, search.control
        self.spend = search.spend
        self.is_flat, self.wants_proof = is_flat, not search.gap
        self.graph = model.problem.graph(model.instance)
        self.now = np.where(worth_choosing_now(model), model.now, -np.inf)
        self.debug = None if is_flat else search.debug
        if self.debug:
            self.debug.keep_within("dominance", np.flatnonzero(self.now > -np.inf).astype(np.int32))
        self.later, self.probabilities = model.stated_later, model.probabilities
        rows = slice(None if VARYING in model.rules else 1)
        capacity, demand = (table[rows].astype(np.float64) for table in model.degrees[:2])
        self.needs = capacity, demand  # one row for all scenarios, unless they vary
        self.is_single = bool(capacity.max() <= 1)
        self.has_demands = bool((demand * (model.degrees.penalty > 0)).any())
        self.vertices_decide = self.is_single and model.allows(Shortcut.VERTICES_DECIDE)
        # Idle columns then cost little.
        self.may_sleep = self.is_single and not model.statement.risk
        now, later, penalty = self.now, self.later, model.degrees.penalty
        usual, statement = self.probabilities, model.statement
        ranges = np.array([usual, *probability_range(usual, statement.risk, statement.tail)])
        if is_flat:
            now, later = (np.where(weights > -np.inf, 0.0, weights) for weights in (now, later))
            ranges, penalty = ranges[[0, 0, 0]], np.where(model.degrees.must, penalty, 0.0)
        self.limits = limits = model.rows.scaled(np.abs(model.rows.costs).max(axis=1, initial=0.0))
        rules = *self.needs, penalty, np.column_stack([limits.costs, limits.room])
        self.network = Network(model.ends, now, later, ranges, *rules, self.control)

    @cached_property
    def entering(self) -> int:
        """How many edges a vertex may bring into a core in one scan."""
        if self.is_single:
            return TUNING.entering
        reach = np.bincount(self.model.ends.ravel(), minlength=self.model.vertex_count)
        return max(TUNING.entering, int(np.minimum(self.needs[0].max(axis=0), reach).mean()) // 2)

    @cached_property
    def rows(self) -> int:
        return len(self.later) * self.model.vertex_count

    @property
    def is_large(self) -> bool:
        """Whether a round takes so long that threads should share it, and branching must wait."""
        return self.rows > TUNING.large_rows

    @property
    def is_dense(self) -> bool:
        """Whether the cores hold only a small part of the edges."""
        return len(self.now) > TUNING.dense * self.model.vertex_count

    @cached_property
    def step(self) -> float:
        """Finding it takes a pass over all weights, which a large instance spares for a gap."""
        is_useful = self.wants_proof or not self.is_large
        return common_step(self.model, self.control) if is_useful else 0.0
