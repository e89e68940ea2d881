"""A spanning tree of each connected piece of the whole graph."""

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.instance import Instance, existing_edges
from edgehedge.kernels._trees import components
from edgehedge.problems.protocol import BatchProblem
from edgehedge.problems.spanning_tree import SpanningTree


class SpanningForest(SpanningTree):
    """With one vertex of each piece merged into vertex 0, its solutions are the spanning trees."""

    name = "spanning-forest"

    def on(self, instance: Instance) -> BatchProblem:
        super().on(instance)
        count = len(instance.vertices)
        self._piece = components(count, instance.ends[existing_edges(instance)])
        is_kept = np.ones(count, dtype=np.bool_)
        is_kept[np.unique(self._piece, return_index=True)[1]] = False
        merged = (np.cumsum(is_kept) * is_kept).astype(np.int32)
        self._graph = min(count, 1) + int(is_kept.sum()), merged[instance.ends]
        return self

    def skeleton(self, instance: Instance) -> tuple[int, Indices]:
        return self._graph

    def _pieces(self, instance: Instance) -> Indices:
        return self._piece
