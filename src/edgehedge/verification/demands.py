"""Capacities, demands and penalties, worked out again from what was given."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from edgehedge.errors import InputError, counted, quoted
from edgehedge.instance import Instance, facts_of, provisions_of

MATCHINGS = "matching", "perfect-matching", "assignment"


class Demands:
    """`capacity[v]` and `demand[v]` have an entry for each scenario, or for the only stage."""

    def __init__(self, instance: Instance, problem: str) -> None:
        facts, count = facts_of(instance), len(instance.vertices)
        if problem not in MATCHINGS:
            raise InputError(f"{problem} cannot honour the {' or '.join(facts.given)} of a vertex")
        self._instance, stages = instance, max(len(instance.scenarios), 1)
        self.capacity: list[list[int]] = []
        self.demand: list[list[int]] = []
        self.penalty: list[float] = []
        for vertex in range(count):
            capacity = facts.capacity.get(vertex, np.max(facts.demand.get(vertex, 1)))
            self.capacity.append(np.broadcast_to(capacity, stages).tolist())
            self.demand.append(np.broadcast_to(facts.demand.get(vertex, capacity), stages).tolist())
            self.penalty.append(
                facts.penalty.get(vertex, math.inf if vertex in facts.demand else 0)
            )
        filled = list(range(count)) if problem == "perfect-matching" else []
        for vertex in self._smaller_sides(stages) if problem == "assignment" else filled:
            self.penalty[vertex] = math.inf

    def _smaller_sides(self, stages: int) -> list[int]:
        if not self._instance.bipartite:
            raise InputError("an assignment needs two sides: read the file with --bipartite")
        split = self._instance.left_count
        sides = range(split), range(split, len(self.demand))
        totals = [[sum(self.demand[v][s] for v in side) for side in sides] for s in range(stages)]
        smaller = [side for side in (0, 1) if all(t[side] <= t[1 - side] for t in totals)]
        if not smaller:
            raise InputError("neither side's demand is the smaller in every scenario")
        return [vertex for side in smaller for vertex in sides[side]]

    def faults(self, scenario: int, edges: Counter[int]) -> Iterator[str]:
        for vertex, degree in enumerate(self._degrees(edges)):
            capacity, demand = self.capacity[vertex][scenario], self.demand[vertex][scenario]
            if degree > capacity or (degree < demand and self.penalty[vertex] == math.inf):
                rule = f"capacity of {capacity}" if degree > capacity else f"demand of {demand}"
                yield self._fault(vertex, degree, rule)

    def commitment_faults(self, committed: Counter[int]) -> Iterator[str]:
        """Commitments that may be cancelled must still fit each vertex's largest capacity."""
        whole = provisions_of(self._instance).largest  # of the instance that this is a sample of
        for vertex, degree in enumerate(self._degrees(committed)):
            largest = max(*self.capacity[vertex], 0 if whole is None else int(whole[vertex]))
            if degree > largest:
                yield self._fault(vertex, degree, f"largest capacity of {largest}")

    def _fault(self, vertex: int, degree: int, rule: str) -> str:
        noun = "unit" if provisions_of(self._instance).has_units else "edge"
        label = quoted(self._instance.vertices[vertex])
        return f"vertex {label} has {counted(degree, noun)}, but a {rule}"

    def charged(self, scenario: int, edges: Counter[int]) -> dict[int, int]:
        """How many edges each vertex with a penalty is short, if any."""
        return {
            vertex: self.demand[vertex][scenario] - degree
            for vertex, degree in enumerate(self._degrees(edges))
            if self.penalty[vertex] and degree < self.demand[vertex][scenario]
        }

    def _degrees(self, edges: Counter[int]) -> list[int]:
        degrees, ends = [0] * len(self.demand), self._instance.ends[list(edges)].tolist()
        for (u, v), units in zip(ends, edges.values(), strict=True):
            degrees[u] += units
            degrees[v] += units
        return degrees
