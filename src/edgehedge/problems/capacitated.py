"""A matching problem under capacities, demands and penalties."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from edgehedge import statement
from edgehedge.arrays import NO_EDGES, Floats, Indices, Mask, run_sums
from edgehedge.errors import counted, listed, quoted
from edgehedge.instance import Instance
from edgehedge.instance.degrees import Degrees, degree_table, distinct_rows
from edgehedge.instance.facts import Rows
from edgehedge.kernels import Control
from edgehedge.kernels.flows import FlowGraph
from edgehedge.problems import bonuses
from edgehedge.problems.matching import MatchingProblem, degrees_of, named_vertices
from edgehedge.problems.penalties import dwarfs, narrowed

_MOST_TRIALS = 60  # solves spent on narrowing a cause: a longer list of vertices is still true


class Capacitated(MatchingProblem):
    """Row s of any weights is completed under scenario s's facts, and a penalty counts against it.

    Weights with other rows need `in_scenarios` or `in_common` first.
    """

    reads_blanks = False

    def __init__(self, plain: MatchingProblem, instance: Instance) -> None:
        self.name = plain.name
        self._degrees = degrees = plain.degrees(instance)
        capacity = distinct_rows(degrees.capacity)
        wanted = distinct_rows(degrees.demand) * (degrees.penalty > 0)
        self._most = capacity.max(axis=0)
        self._dearest = float(degrees.charge.max(initial=0.0))
        chances = instance.probabilities if len(instance.scenarios) else np.ones(1)
        self._mean_demand = np.floor(chances @ degrees.demand + 0.5).astype(np.int32)
        self._kernels: dict[str, Any] = {}  # shared with the copies that `under` makes
        in_force = {
            statement.CAPACITIES: self._most.max(initial=0) > 1,
            statement.ABSENCES: not capacity.all(),
            statement.DEMANDS: (wanted * degrees.must != plain.required(instance)).any(),
            statement.PENALTIES: wanted[:, ~degrees.must].any(),
            statement.VARYING: (capacity != capacity[0]).any() or (wanted != wanted[0]).any(),
        }
        self.rules = frozenset(rule for rule, holds in in_force.items() if holds)
        self.edges_are_optional = not wanted.any()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kernels": {}}

    def degrees(self, instance: Instance) -> Degrees:
        return self._degrees

    def required(self, instance: Instance) -> Mask:
        """The vertices that every scenario must cover."""
        required: Mask = self._degrees.must & distinct_rows(self._degrees.demand).all(axis=0)
        return required

    def in_scenarios(self, rows: Rows) -> "Capacitated":
        return self.under(self._degrees.in_scenarios(rows))

    def in_common(self) -> "Capacitated":
        """A demand with a penalty is taken at its mean, which matters only to what is best."""
        degrees, demand = self._degrees, distinct_rows(self._degrees.demand)
        mean = self._mean_demand if len(demand) > 1 else demand[0]
        typical = np.where(degrees.must, demand.max(axis=0), mean)
        return self.under(Degrees(degrees.room[None], typical[None], degrees.penalty))

    def under(self, degrees: Degrees) -> "Capacitated":
        other = copy(self)
        other._degrees, other._kernels = degrees, self._kernels
        return other

    def complete_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        capacity, demand, penalty = self._degrees
        assert len(weights) == len(capacity)
        if self._dearest and dwarfs(self._dearest, weights):
            penalty = narrowed(penalty, weights, min(int(self._most.sum()), len(instance.ends)))
        if statement.CAPACITIES in self.rules:
            flows = self.flows(instance)
            return flows.solve(weights, capacity, demand, penalty, control, fixed).each()
        taken = degrees_of(instance, fixed)
        left = Degrees(capacity - taken, np.maximum(demand - taken, 0), penalty)
        return bonuses.complete(self.graph(instance), instance.ends, weights, left, control)

    def flows(self, instance: Instance) -> FlowGraph:
        if "flows" not in self._kernels:
            self._kernels["flows"] = FlowGraph(len(instance.vertices), instance.ends)
        flows: FlowGraph = self._kernels["flows"]
        return flows

    def is_feasible(self, instance: Instance, edges: Sequence[int] | Indices) -> bool:
        """In every scenario."""
        return self.are_feasible(instance, np.asarray(edges, dtype=np.int32), [NO_EDGES])

    def are_feasible(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> bool:
        is_first = np.zeros(len(instance.ends), dtype=np.bool_)
        is_first[first] = True
        for added in (first, *second):
            if len(np.unique(added)) < len(added) or (added is not first and is_first[added].any()):
                return False
        degrees, table = self._degrees, degree_table(instance, first, second)
        is_short = (table < degrees.demand)[:, degrees.must].any()
        return not is_short and bool((table <= degrees.capacity).all())

    def penalties(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> Floats:
        if statement.PENALTIES not in self.rules:
            return np.zeros(len(second))
        paid = (self._degrees.demand - degree_table(instance, first, second)) * self._degrees.charge
        is_paid = paid > 0
        return run_sums(paid[is_paid], is_paid.sum(axis=1))

    def overload(self, instance: Instance, first: Indices) -> str | None:
        taken, room = degrees_of(instance, first), self._degrees.room
        for vertex in np.flatnonzero(taken > room).tolist():
            capacity, place = self._degrees.capacity[:, vertex], ""
            if np.ptp(capacity):
                place = f" in scenario {quoted(instance.scenario_names[capacity.argmin()])}"
            return (
                f"{quoted(instance.vertices[vertex])} has {counted(taken[vertex], 'commitment')}, "
                f"but a capacity of {room[vertex]}{place}"
            )
        return None

    def size_range(self, instance: Instance) -> tuple[int, int]:
        degrees, split = self._degrees, instance.left_count
        most = np.minimum(
            self._most, degrees_of(instance, np.arange(len(instance.ends), dtype=np.int32))
        )
        needed = distinct_rows(degrees.demand) * degrees.must
        if instance.bipartite:
            fewest = np.maximum(needed[:, :split].sum(axis=1), needed[:, split:].sum(axis=1)).min()
            return int(fewest), int(min(most[:split].sum(), most[split:].sum()))
        return int(needed.sum(axis=1).min() + 1) // 2, int(most.sum()) // 2

    def obstacle(self, instance: Instance, weights: Floats, fixed: Indices) -> str:
        """For a problem of one scenario."""
        if overload := self.overload(instance, fixed):
            return overload
        (capacity,), (demand,), _ = self._degrees
        needed = demand * self._degrees.must
        usable = weights > -np.inf
        usable[fixed] = True
        offered = degrees_of(instance, np.flatnonzero(usable).astype(np.int32))
        for vertex in np.flatnonzero(needed > np.minimum(capacity, offered)).tolist():
            lack = f"only {counted(offered[vertex], 'available edge')}"
            if needed[vertex] > capacity[vertex]:
                lack = f"a capacity of {capacity[vertex]}"
            label = quoted(instance.vertices[vertex])
            return f"{label} has a demand of {needed[vertex]} that must be met, but {lack}"
        needy = self._conflicting(instance, weights, fixed)
        ends = instance.ends[usable]
        partners = np.setdiff1d(ends[np.isin(ends, needy).any(axis=1)], needy).tolist()
        reach = listed(
            [f"{quoted(instance.vertices[v])} (capacity {capacity[v]})" for v in partners]
        )
        return (
            f"the demand of {named_vertices(instance, needy)}, {needed[needy].sum()} in all, "
            "cannot be met: the available edges lead "
            + (f"to no others but {reach}" if partners else "to no other vertex")
            + (", and the fixed edges are in place" if len(fixed) else "")
        )

    def _conflicting(self, instance: Instance, weights: Floats, fixed: Indices) -> list[int]:
        """Vertices whose demands cannot all be met. Blocks of them are let off while that holds."""
        degrees, available = self._degrees, np.where(weights > -np.inf, 0.0, -np.inf)[None]
        needy, trials = np.flatnonzero(degrees.must & (degrees.demand[0] > 0)).tolist(), 0
        size = len(needy)
        while size > 1 and trials < _MOST_TRIALS:
            size = (size + 1) // 2
            for block in [set(needy[top : top + size]) for top in range(0, len(needy), size)]:
                rest, trials = [vertex for vertex in needy if vertex not in block], trials + 1
                penalty = np.zeros(len(degrees.penalty))
                penalty[rest] = np.inf
                relaxed = self.under(degrees._replace(penalty=penalty))
                if relaxed.complete_each(instance, available, fixed, Control())[0] is None:
                    needy = rest
        return list(needy)
