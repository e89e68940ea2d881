"""Local search over first stages, each judged by completing it in every scenario."""

import math
from collections.abc import Iterable

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.oracle.tuning import TUNING
from edgehedge.methods.paper.claims import worth_choosing_now
from edgehedge.search.state import Search


class Moves:
    """`candidates` are the edges whose place in the first stage is open, most promising first."""

    def __init__(self, search: Search) -> None:
        self._search, model = search, search.model
        edges = np.setdiff1d(np.flatnonzero(worth_choosing_now(model)), model.fixed)
        order = np.argsort(model.expected_later[edges] - model.now[edges], kind="stable")
        self.candidates: Indices = edges[order].astype(np.int32)
        if search.debug:
            search.debug.keep_within("dominance", self.candidates)
        self._exists = np.maximum(model.now, model.heaviest_later) > -np.inf
        self._values: dict[bytes, float] = {}

    def attempt(self, edges: Iterable[int]) -> float:
        """Offer the plan that commits to `edges` and the fixed ones; return its value."""
        search, model = self._search, self._search.model
        first = np.union1d(np.fromiter(edges, np.int32), model.fixed)
        if (key := first.tobytes()) not in self._values:
            search.check()
            plan = model.completed(first, search.control)
            self._values[key] = -math.inf if plan is None else model.value(plan)
            search.offer(plan)
        return self._values[key]

    def compatible(self, edges: Indices, priorities: Floats, forced: Indices) -> list[int] | None:
        """`forced`, and as much of `edges` as one solution can hold with it, by `priorities`."""
        model = self._search.model
        weights = np.where(self._exists, 0.0, -np.inf)
        weights[edges] = priorities
        added = model.best_addition(weights, np.union1d(forced, model.fixed), self._search.control)
        return None if added is None else [*forced.tolist(), *np.intersect1d(added, edges).tolist()]

    def improve(self) -> None:
        """Drop, add and swap edges of the best plan until no move helps."""
        search, before = self._search, -math.inf
        while before < search.value and search.uses_heuristics and not search.done:
            before = search.value
            left = {edge: self.attempt(self._committed() - {edge}) for edge in self._committed()}
            weakest = sorted(left, key=lambda edge: -left[edge])[: TUNING.swaps]
            for edge in self.candidates.tolist():
                if search.done:
                    return
                if edge not in (committed := self._committed()):
                    self._insert(edge, committed, weakest)

    def _insert(self, edge: int, committed: set[int], weakest: list[int]) -> None:
        """Commit to `edge`, giving up what is in its way or, if nothing is, a weak edge."""
        others = np.array(sorted(committed), dtype=np.int32)
        ranks = self._search.model.now[others].argsort(kind="stable").argsort()
        kept = self.compatible(others, len(others) + ranks * 1.0, np.array([edge], dtype=np.int32))
        if kept is None:
            return
        self.attempt(kept)
        if len(kept) > len(committed):
            for weak in weakest:
                self.attempt(set(kept) - {weak})

    def _committed(self) -> set[int]:
        assert self._search.plan
        return set(self._search.plan.first.tolist()) - set(self._search.model.fixed.tolist())
