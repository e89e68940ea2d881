"""The best edges of a graph under capacities, demands and penalties."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import NO_EDGES, Floats, Indices, split_rows
from edgehedge.kernels._flows import Network
from edgehedge.kernels._runtime import Control


class Flows(NamedTuple):
    """A best edge set for each of k rows. A row that has none has a total of −inf and no edges.

    A total is the added edges' weight less the penalties. `prices[k, n]` prove it: it equals
    Σ_e max(w_e − π_u − π_v, 0) + Σ_v max_j (π_v·j − penalty_v·max(demand_v − j, 0)), over the edges
    that are not fixed, and the capacities and demands that the fixed ones leave. In a graph
    with odd cycles that sum is only a bound: the best total if edges may be taken by half.
    """

    totals: Floats
    prices: Floats
    edges: Indices  # all rows' edges, each row's in ascending order
    offsets: NDArray[np.int64]  # row i has edges[offsets[i] : offsets[i + 1]]

    def each(self) -> list[Indices | None]:
        """Each row's edges, or None where its demands cannot be met."""
        return split_rows(self.edges, self.offsets, self.totals > -np.inf)


class FlowGraph:
    """A graph, for any number of threads. Self-loops are never chosen."""

    def __init__(self, vertex_count: int, ends: Indices) -> None:
        self._network = Network(vertex_count, np.ascontiguousarray(ends, np.int32).reshape(-1, 2))

    def solve(
        self,
        weights: Floats,
        capacity: Indices,
        demand: Indices,
        penalty: Floats,
        control: Control,
        fixed: Indices = NO_EDGES,
        start: Floats | None = None,
    ) -> Flows:
        """For each row of `weights[k, m]`, the best edges to add to `fixed`.

        `capacity[k, n]` and `demand[k, n]` count the fixed edges too. An infinite `penalty[n]` is
        a demand that must be met, and a weight of −inf an unavailable edge. `start[k, n]` are any
        finite prices to begin from; the answer's rounding grows with their size.
        """
        tables = np.ascontiguousarray(capacity), np.ascontiguousarray(demand)
        return Flows(*self._network.solve(weights, *tables, penalty, fixed, start, control))
