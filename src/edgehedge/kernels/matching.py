"""Maximum weight matchings on real weights, with duals and restarts. See docs/kernels.md."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels._matching import Graph, Matcher
from edgehedge.kernels._runtime import Control
from edgehedge.kernels._trees import components

__all__ = ["Matcher", "MatchingGraph", "Matchings"]


class Matchings(NamedTuple):
    """A matching for each of k rows. A row that has none has a total of −inf and no edges.

    `duals[k, n]` are 0 on blocked vertices and free in sign on required ones. In a bipartite
    graph they sum to the total; otherwise the odd sets, which a `Matcher` gives, hold the rest.
    """

    totals: Floats
    duals: Floats
    edge_at: Indices  # [k, n]: the matched edge at each vertex, or −1
    edges: Indices  # all rows' edges, each row's in ascending order
    offsets: NDArray[np.int64]  # row i has edges[offsets[i] : offsets[i + 1]]

    def row(self, index: int) -> Indices:
        return self.edges[self.offsets[index] : self.offsets[index + 1]]

    def each(self) -> list[Indices | None]:
        """Each row's edges, or None where there is no matching."""
        edges, offsets = self.edges, self.offsets.tolist()
        return [
            edges[offsets[index] : offsets[index + 1]] if feasible else None
            for index, feasible in enumerate((self.totals > -np.inf).tolist())
        ]


class MatchingGraph:
    """A graph to match on, from any number of threads. Self-loops are never matched."""

    def __init__(self, vertex_count: int, ends: Indices) -> None:
        # The kernel goes on reading `ends`, so only a read-only array is shared.
        ends = np.array(ends, np.int32, order="C", copy=ends.flags.writeable or None)
        self.compiled = Graph(vertex_count, ends.reshape(-1, 2))
        self.is_bipartite = self.compiled.is_bipartite

    def solve(
        self,
        weights: Floats,
        control: Control,
        blocked: Mask | None = None,
        required: Mask | None = None,
        start: Matchings | Floats | None = None,
    ) -> Matchings:
        """For each row of `weights[k, m]`, the heaviest matching that avoids the `blocked`
        vertices and covers the other `required` ones.

        An edge of weight −inf or NaN is unavailable. An edge that gains nothing is matched only to
        cover a required vertex. `start` is an earlier answer, for any weights and masks, or just a
        guess at the duals.
        """
        duals, edge_at = None, None
        if isinstance(start, Matchings):
            duals, edge_at = start.duals, start.edge_at
        elif start is not None:
            duals, edge_at = start, np.full(start.shape, -1, dtype=np.int32)
        found = self.compiled.solve(weights, control, blocked, required, duals, edge_at)
        return Matchings(*found)

    def matcher(
        self, weights: Floats, blocked: Mask | None = None, required: Mask | None = None
    ) -> Matcher:
        """One matching, for `weights[m]`, that is kept optimal as vertices come and go.

        After any `block` and `admit`, `solve` repairs it at a local cost and says whether it
        exists. If so, `edge_at`, `duals` and `odd_sets` are the matching and its proof. If not,
        `obstacle` gives required vertices, and their too few neighbours. For one thread at a time.
        """
        return Matcher(self.compiled, weights, blocked, required)


def is_bipartite(vertex_count: int, ends: Indices) -> bool:
    """In the double cover, a vertex reaches its own copy only round an odd cycle."""
    n = vertex_count
    doubled = np.concatenate([ends + np.array(shift, np.int32) for shift in ((0, n), (n, 0))])
    labels = components(2 * n, doubled)
    return bool((labels[:n] != labels[n:]).all())
