"""Spanning trees: Kruskal's algorithm, started from the fixed forest."""

from collections.abc import Sequence

import numpy as np

from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.errors import listed
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.kernels._trees import acyclic, components, heaviest_forests
from edgehedge.problems.protocol import BatchProblem, Structure

_VERTICES_AT_ONCE = 1 << 15


class SpanningTree(BatchProblem):
    name = "spanning-tree"
    structure = Structure.SPANNING_TREE
    is_native = True

    def complete_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        if not _is_forest(instance, fixed):
            return [None] * len(weights)
        missing = self.size_range(instance)[0] - len(fixed)
        forests = heaviest_forests(*self.skeleton(instance), weights, fixed, control)
        return [added if len(added) == missing else None for added in forests]

    def is_feasible(self, instance: Instance, edges: Sequence[int] | Indices) -> bool:
        return len(edges) == self.size_range(instance)[0] and _is_forest(instance, edges)

    def are_feasible(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> bool:
        """Many scenarios at a time, as one forest on so many copies of the graph."""
        count, size = len(instance.vertices), self.size_range(instance)[0]
        second = list({id(added): added for added in second}.values())
        if any(len(first) + len(added) != size for added in second):
            return False
        for rows in row_chunks(len(second), count, _VERTICES_AT_ONCE):
            edges = np.concatenate([stage for added in second[rows] for stage in (first, added)])
            shifts = count * np.arange(rows.stop - rows.start, dtype=np.int32)
            ends = instance.ends.take(edges, axis=0) + shifts.repeat(size)[:, None]
            if len(acyclic(count * len(shifts), ends)) < len(ends):
                return False
        return True

    def size_range(self, instance: Instance) -> tuple[int, int]:
        size = max(self.skeleton(instance)[0] - 1, 0)
        return size, size

    def obstacle(self, instance: Instance, weights: Floats, fixed: Indices) -> str:
        if not _is_forest(instance, fixed):
            cycle = [f"{edge} {instance.edges[edge]!r}" for edge in _cycle(instance, fixed)]
            return f"the first-stage edges {listed(cycle)} form a cycle"
        usable = weights > -np.inf
        usable[fixed] = True
        labels = components(len(instance.vertices), instance.ends[usable])
        pieces = self._pieces(instance)
        is_broken = np.bincount(labels)[labels] < np.bincount(pieces)[pieces]
        inside = pieces == pieces[is_broken.argmax()]
        reached = labels == np.bincount(labels[inside]).argmax()
        cut_off = [repr(instance.vertices[vertex]) for vertex in np.flatnonzero(inside & ~reached)]
        return (
            f"{'vertex' if len(cut_off) == 1 else 'vertices'} {listed(cut_off)} cannot be reached "
            f"from {instance.vertices[reached.argmax()]!r} by the available edges"
        )

    def _pieces(self, instance: Instance) -> Indices:
        """A label for each vertex: those that share one must be connected."""
        return np.zeros(len(instance.vertices), dtype=np.int32)


def _is_forest(instance: Instance, edges: Sequence[int] | Indices) -> bool:
    ends = instance.ends.take(np.asarray(edges, dtype=np.intp), axis=0)
    return len(acyclic(len(instance.vertices), ends)) == len(ends)


def _cycle(instance: Instance, edges: Indices) -> list[int]:
    """The first cycle that `edges` close."""
    kept = acyclic(len(instance.vertices), instance.ends[edges])
    closing = int((kept == np.arange(len(kept))).sum())
    neighbours: dict[int, list[tuple[int, int]]] = {}
    for edge in edges[:closing].tolist():
        u, v = instance.ends[edge].tolist()
        neighbours.setdefault(u, []).append((v, edge))
        neighbours.setdefault(v, []).append((u, edge))
    source, vertex = instance.ends[edges[closing]].tolist()
    way_back, frontier = {source: (source, -1)}, [source]
    for here in frontier:
        for there, edge in neighbours.get(here, ()):
            if there not in way_back:
                way_back[there] = here, edge
                frontier.append(there)
    cycle = [int(edges[closing])]
    while vertex != source:
        vertex, edge = way_back[vertex]
        cycle.append(edge)
    return sorted(cycle)
