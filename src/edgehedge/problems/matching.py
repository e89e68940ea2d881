"""Matchings, which may have to cover some vertices."""

import threading
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.errors import InputError, listed, quoted
from edgehedge.instance import Instance, facts_of, two_sided
from edgehedge.instance.degrees import Degrees, degree_table
from edgehedge.kernels import Control
from edgehedge.kernels.matching import MatchingGraph
from edgehedge.problems.protocol import BatchProblem, Structure

_graphs: WeakKeyDictionary[Instance, MatchingGraph] = WeakKeyDictionary()
_graphs_lock = threading.Lock()


class MatchingProblem(BatchProblem):
    """Edges that share no vertex, and that cover the `required` vertices."""

    structure = Structure.MATCHING
    is_native = reads_blanks = True
    wants_every_vertex = False  # a vertex that is left over is worth reporting, even at no penalty

    def required(self, instance: Instance) -> Mask:
        return np.zeros(len(instance.vertices), dtype=np.bool_)

    def degrees(self, instance: Instance) -> Degrees:
        degrees = Degrees.of(instance)
        filled = self._filled(instance, degrees)
        for vertex, penalty in facts_of(instance).penalty.items():
            if filled[vertex] and penalty < np.inf:
                raise InputError(
                    f"{self.name} must meet the demand of {quoted(instance.vertices[vertex])}, "
                    "so it cannot have a penalty; the problem 'matching' lets it go short"
                )
        return degrees._replace(penalty=np.where(filled, np.inf, degrees.penalty))

    def _filled(self, instance: Instance, degrees: Degrees) -> Mask:
        """The vertices whose demands the problem itself says must be met."""
        return self.required(instance)

    def on(self, instance: Instance) -> BatchProblem:
        if not facts_of(instance).given:
            return self
        from edgehedge.problems.capacitated import Capacitated

        problem = Capacitated(self, instance)
        return problem if problem.rules else self

    def scenario_facts(self, instance: Instance) -> list[Indices]:
        facts = facts_of(instance)
        given = *facts.capacity.values(), *facts.demand.values()
        return [counts for counts in given if isinstance(counts, np.ndarray)]

    def graph(self, instance: Instance) -> MatchingGraph:
        with _graphs_lock:
            if instance not in _graphs:
                _graphs[instance] = MatchingGraph(len(instance.vertices), instance.ends)
            return _graphs[instance]

    def complete_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        taken = degrees_of(instance, fixed)
        if taken.max(initial=0) > 1:
            return [None] * len(weights)
        return (
            self.graph(instance).solve(weights, control, taken > 0, self.required(instance)).each()
        )

    def sketch_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        from edgehedge.kernels._greedy import choose_each

        capacity, demand, penalty = self.degrees(instance).in_scenarios(slice(len(weights)))
        tables = np.ascontiguousarray(capacity), np.ascontiguousarray(demand)
        return choose_each(instance.ends, weights, *tables, penalty, fixed, control)

    def is_feasible(self, instance: Instance, edges: Sequence[int] | Indices) -> bool:
        degrees = degrees_of(instance, edges)
        return bool(degrees.max(initial=0) <= 1 and degrees[self.required(instance)].all())

    def are_feasible(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> bool:
        required = self.required(instance)
        for rows in row_chunks(len(second), len(required), cells=1 << 17):
            degrees = degree_table(instance, first, second[rows])
            if degrees.max(initial=0) > 1 or not degrees[:, required].all():
                return False
        return True

    def size_range(self, instance: Instance) -> tuple[int, int]:
        count, left = len(instance.vertices), instance.left_count
        most = min(left, count - left) if instance.bipartite else count // 2
        return 0, min(most, len(instance.ends))

    def obstacle(self, instance: Instance, weights: Floats, fixed: Indices) -> str:
        taken = degrees_of(instance, fixed)
        if taken.max(initial=0) > 1:
            return _clash(instance, fixed, int(taken.argmax()))
        available = np.where(weights > -np.inf, 0.0, -np.inf)
        matcher = self.graph(instance).matcher(available, taken > 0, self.required(instance))
        if matcher.solve(Control()):
            return super().obstacle(instance, weights, fixed)
        cause = _shortage(instance, *matcher.obstacle())
        return f"{cause}, once the fixed edges are in place" if len(fixed) else cause


class Matching(MatchingProblem):
    """Any set of edges that share no vertex."""

    name = "matching"
    edges_are_optional = True


class PerfectMatching(MatchingProblem):
    """Covers every vertex."""

    name = "perfect-matching"

    def required(self, instance: Instance) -> Mask:
        return np.ones(len(instance.vertices), dtype=np.bool_)

    def size_range(self, instance: Instance) -> tuple[int, int]:
        size = len(instance.vertices) // 2
        return size, size


class Assignment(MatchingProblem):
    """Covers the smaller side of a bipartite graph, as SciPy's assignments do."""

    name = "assignment"
    wants_every_vertex = True

    def adapted(self, instance: Instance) -> Instance:
        return two_sided(instance)

    def validate(self, instance: Instance) -> None:
        if not instance.bipartite:
            raise InputError(
                "an assignment needs to know the two sides: pass bipartite=True (--bipartite), "
                "so that each edge runs from the left side to the right, "
                "or use perfect-matching to cover every vertex"
            )

    def required(self, instance: Instance) -> Mask:
        """The smaller side; both, if they are equal."""
        left, right = instance.left_count, len(instance.vertices) - instance.left_count
        return np.repeat([left <= right, right <= left], [left, right])

    def _filled(self, instance: Instance, degrees: Degrees) -> Mask:
        split, excess = instance.left_count, degrees.excess(instance)
        if excess.min() < 0 < excess.max():
            raise InputError(
                "an assignment fills the side with the smaller total demand, which is the left in "
                "some scenarios and the right in others; use the problem 'matching', with "
                "penalties for the demands that go unmet"
            )
        return np.repeat(
            [excess.max() <= 0, excess.min() >= 0], [split, len(instance.vertices) - split]
        )

    def size_range(self, instance: Instance) -> tuple[int, int]:
        size = min(instance.left_count, len(instance.vertices) - instance.left_count)
        return size, size


def degrees_of(instance: Instance, edges: Sequence[int] | Indices) -> Indices:
    ends = instance.ends[np.asarray(edges, dtype=np.intp)]
    return np.bincount(ends.ravel(), minlength=len(instance.vertices)).astype(np.int32)


def _clash(instance: Instance, fixed: Indices, vertex: int) -> str:
    def named(edge: int) -> str:
        return f"{edge} {tuple(instance.vertices[end] for end in instance.ends[edge])!r}"

    one, *others = fixed[(instance.ends[fixed] == vertex).any(axis=1)].tolist()
    if not others:
        return f"the fixed edge {named(one)} is a self-loop"
    label = instance.vertices[vertex]
    return f"the fixed edges {named(one)} and {named(others[0])} share the vertex {label!r}"


def _shortage(instance: Instance, stranded: list[int], barrier: list[int]) -> str:
    """Hall's or Tutte's reason why `stranded` cannot be covered."""
    names = named_vertices(instance, stranded)
    if len(stranded) == 1:
        return f"{names} cannot be covered: no available edge joins it to a free vertex"
    cause = f"{names} cannot all be covered: "
    if not barrier:
        return f"{cause}they can pair only among themselves, which leaves one over"
    partners = named_vertices(instance, barrier)
    inside = np.zeros(len(instance.vertices), dtype=np.bool_)
    inside[stranded] = True
    if inside[instance.ends].all(axis=1).any():
        return f"{cause}they cannot pair off among themselves, and can reach only {partners}"
    return f"{cause}their available edges lead only to {partners}"


def named_vertices(instance: Instance, vertices: list[int]) -> str:
    labels = listed([f"{instance.vertices[vertex]!r:.60}" for vertex in vertices])
    return (
        f"the vertex {labels}" if len(vertices) == 1 else f"the {len(vertices)} vertices {labels}"
    )
