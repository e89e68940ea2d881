"""Whether a graph has an odd cycle."""

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels._trees import components


def is_bipartite(vertex_count: int, ends: Indices) -> bool:
    """In the double cover, a vertex reaches its own copy only round an odd cycle."""
    n = vertex_count
    doubled = np.concatenate([ends + np.array(shift, np.int32) for shift in ((0, n), (n, 0))])
    labels = components(2 * n, doubled)
    return bool((labels[:n] != labels[n:]).all())
