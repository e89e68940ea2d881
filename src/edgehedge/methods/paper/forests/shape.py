"""A matching model's graph as a rooted forest, whatever the order of its edges."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.model.model import Model


class Cycle(Exception):
    """The graph is no forest. The argument is a vertex on a cycle."""


@dataclass(frozen=True, eq=False)
class Forest:
    """Vertices by position: each tree is one run of positions, and parents come first.

    A position also stands for the edge up to its parent; a root's parent is −1 and its weights 0.
    `later` has a row per position, each weight times its scenario's probability. A weight that
    no matching wants is 0. Parallel edges count as one, with the best weight of each stage.
    """

    vertices: Indices
    parents: Indices
    edges: Indices  # the edge that weighs `now`
    now: Floats
    later: Floats

    @property
    def forks(self) -> Mask:
        """The positions that do not simply continue a path from its end."""
        return np.asarray((self.parents >= 0) & (self.parents != np.arange(len(self.parents)) - 1))

    def edges_at(self, positions: list[int]) -> Indices:
        """The first-stage edges that a program chose, less any that only stand in at weight 0."""
        return self.edges[positions][self.now[positions] > 0]

    def part(self, kept: Mask) -> "Forest":
        """The whole trees at the positions `kept`."""
        parents = self.parents[kept]
        parents = np.where(parents < 0, -1, np.cumsum(kept)[parents] - 1).astype(np.int32)
        return Forest(
            self.vertices[kept], parents, self.edges[kept], self.now[kept], self.later[kept]
        )


def free_edges(model: Model) -> Mask:
    """The edges that meet no fixed edge."""
    taken = np.zeros(model.vertex_count, dtype=bool)
    taken[model.ends[model.fixed]] = True
    return np.asarray(~taken[model.ends].any(axis=1))


def rooted_forest(model: Model, edges: Indices, roots: Iterable[int] = ()) -> Forest:
    """The forest of `edges`, each tree rooted at one of `roots` or else at a leaf.

    The edges that meet a fixed edge weigh 0. Raises `Cycle`.
    """
    count = model.vertex_count
    ends = np.sort(model.ends[edges], axis=1).astype(np.int64)
    # Asked for no counts, NumPy first imports its masked arrays, which slows a small solve.
    keys, _ = np.unique(ends[:, 0] * count + ends[:, 1], return_counts=True)
    pairs = np.column_stack(np.divmod(keys, max(count, 1)))
    vertices, above = _preorder(pairs, count, roots)
    position = np.full(count + 1, -1, dtype=np.int32)  # the spare entry is a root's parent
    position[vertices] = np.arange(len(vertices))

    edges = edges[free_edges(model)[edges]]
    edges = edges[np.argsort(-model.now[edges], kind="stable")]
    below = position[model.ends[edges]].max(axis=1)
    places, heaviest = np.unique(below, return_index=True)
    now_edges, now = np.full(len(vertices), -1, dtype=np.int32), np.zeros(len(vertices))
    now_edges[places] = edges[heaviest]
    now[places] = np.maximum(model.now[edges[heaviest]], 0.0)
    later = np.zeros((len(vertices), model.scenario_count))
    np.maximum.at(later, below, model.later[:, edges].T)
    later *= model.probabilities
    return Forest(vertices, position[above], now_edges, now, later)


def _preorder(pairs: Indices, count: int, roots: Iterable[int]) -> tuple[Indices, Indices]:
    """The vertices that have an edge, depth first, and the parent of each."""
    degrees = np.bincount(pairs.ravel(), minlength=count)
    starts = np.concatenate([[0], np.cumsum(degrees)]).tolist()
    neighbours = pairs[:, ::-1].ravel()[np.argsort(pairs.ravel(), kind="stable")].tolist()
    parent: dict[int, int] = {}
    order = []
    leaves, inner = np.flatnonzero(degrees == 1).tolist(), np.flatnonzero(degrees > 1).tolist()
    for root in (*roots, *leaves, *inner):
        if root in parent:
            continue
        parent[root] = -1
        stack = [root]
        while stack:
            order.append(vertex := stack.pop())
            for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                if other == parent[vertex]:
                    continue
                if other in parent:
                    raise Cycle(other)
                parent[other] = vertex
                stack.append(other)
    return np.array(order, dtype=np.int32), np.array([parent[v] for v in order], dtype=np.int32)
