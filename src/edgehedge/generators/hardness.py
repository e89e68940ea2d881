"""The paper's reductions from maximum independent set in graphs of degree at most 3 (section 3).

Each takes the graph's edges as pairs of labels, and has one scenario for each of them.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.parallel.resources import require_bytes

Edges = Iterable[tuple[Hashable, Hashable]]
_Pairs = list[tuple[int, int]]
_Link = tuple[str, str, float, int | None]  # ends, weight now, the scenario in which it pays


@dataclass(frozen=True, eq=False)
class Reduction:
    """An instance of `problem` whose optimum is `offset` plus the graph's independence number."""

    instance: Instance
    problem: str
    offset: int
    _labels: list[Hashable]
    _pairs: _Pairs
    _marks: list[set[int]]  # the first-stage edges that, together, select each vertex

    def independent_set(self, first_stage: Iterable[int]) -> list[Hashable]:
        """At least value − `offset` independent vertices, from any plan's first stage."""
        committed = set(first_stage)
        chosen = {vertex for vertex, mark in enumerate(self._marks) if mark <= committed}
        for u, v in self._pairs:
            if u in chosen and v in chosen:  # the plan earned nothing in this edge's scenario
                chosen.remove(v)
        return [self._labels[vertex] for vertex in sorted(chosen)]


def theorem_1(edges: Edges, vertices: Iterable[Hashable] = ()) -> Reduction:
    """Spanning tree: the graph, and a hub with a spoke to each vertex. The optimum is m + α."""
    labels, pairs = _numbered(edges, vertices)
    links: list[_Link] = [("hub", f"v{i}", 1, None) for i in range(len(labels))]
    links += [(f"v{u}", f"v{v}", 0, k) for k, (u, v) in enumerate(pairs)]
    marks = [{i} for i in range(len(labels))]
    return Reduction(_instance(links, pairs), "spanning-tree", len(pairs), labels, pairs, marks)


def remark_2(edges: Edges, vertices: Iterable[Hashable] = ()) -> Reduction:
    """Spanning tree, degree at most 4: the hub becomes a path. The optimum is n(n − 1) + m + α.

    The path's edges weigh n. At the paper's weight of 1, leaving one out can free more spokes.
    """
    labels, pairs = _numbered(edges, vertices)
    n = len(labels)
    links: list[_Link] = [(f"u{i}", f"v{i}", 1, None) for i in range(n)]
    links += [(f"u{i}", f"u{i + 1}", n, None) for i in range(n - 1)]
    links += [(f"v{u}", f"v{v}", 0, k) for k, (u, v) in enumerate(pairs)]
    offset, marks = n * (n - 1) + len(pairs), [{i} for i in range(n)]
    return Reduction(_instance(links, pairs), "spanning-tree", offset, labels, pairs, marks)


def theorem_3(edges: Edges, vertices: Iterable[Hashable] = ()) -> Reduction:
    """Matching, bipartite, degree at most 4: pendants, and split edges. The optimum is m + α."""
    labels, pairs = _numbered(edges, vertices)
    links: list[_Link] = [(f"v{i}", f"u{i}", 1, None) for i in range(len(labels))]
    links += [(f"v{i}", f"e{k}", 0, k) for k, pair in enumerate(pairs) for i in pair]
    marks = [{i} for i in range(len(labels))]
    return Reduction(_instance(links, pairs), "matching", len(pairs), labels, pairs, marks)


def theorem_4(edges: Edges, vertices: Iterable[Hashable] = ()) -> Reduction:
    """Matching, degree at most 3: a path of three edges per vertex. The optimum is m + n + α."""
    labels, pairs = _numbered(edges, vertices)
    n = len(labels)
    links: list[_Link] = [
        (f"v{i}{a}", f"v{i}{b}", 1, None) for i in range(n) for a, b in pairwise("abcd")
    ]
    seen = [0] * n
    for k, pair in enumerate(pairs):
        for i in pair:  # one end of the path meets two neighbours, the other end the third
            links.append((f"v{i}{'dda'[seen[i]]}", f"e{k}", 0, k))
            seen[i] += 1
    marks = [{3 * i, 3 * i + 2} for i in range(n)]
    return Reduction(_instance(links, pairs), "matching", len(pairs) + n, labels, pairs, marks)


def cubic_graph(vertices: int, *, seed: int = 0) -> list[tuple[int, int]]:
    """The edges of a uniformly random simple graph in which every degree is 3."""
    if vertices < 4 or vertices % 2:
        raise InputError(f"a cubic graph has an even number of vertices from 4 up, not {vertices}")
    rng = np.random.default_rng(seed)
    while True:  # about one pairing in eight is simple, at any size
        ends = np.sort(rng.permutation(3 * vertices).reshape(-1, 2) // 3, axis=1)
        pairs = {(u, v) for u, v in ends.tolist() if u != v}
        if len(pairs) == len(ends):
            return sorted(pairs)


def _numbered(edges: Edges, vertices: Iterable[Hashable]) -> tuple[list[Hashable], _Pairs]:
    ids = {label: index for index, label in enumerate(dict.fromkeys(vertices))}
    try:
        pairs = [(ids.setdefault(u, len(ids)), ids.setdefault(v, len(ids))) for u, v in edges]
    except (TypeError, ValueError):
        raise InputError("the graph must be given as pairs of vertex labels") from None
    labels = list(ids)
    for u, v in pairs:
        if u == v:
            raise InputError(f"the graph has a self-loop at {labels[u]!r}")
    for vertex, degree in Counter(end for pair in pairs for end in pair).most_common(1):
        if degree > 3:
            raise InputError(
                f"vertex {labels[vertex]!r} has degree {degree}; the reductions allow at most 3"
            )
    return labels, pairs


def _instance(links: list[_Link], pairs: _Pairs) -> Instance:
    require_bytes(16 * len(pairs) * len(links), "the weights", "use a smaller graph")
    later = np.zeros((len(pairs), len(links)))
    for edge, (*_, scenario) in enumerate(links):
        if scenario is not None:
            later[scenario, edge] = len(pairs)
    return Instance([link[:2] for link in links], [link[2] for link in links], later)
