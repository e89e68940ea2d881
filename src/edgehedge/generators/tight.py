"""The examples on which 2StageApx does no better than its guarantee (Theorems 6 and 7)."""

from itertools import combinations

import numpy as np

from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.parallel.resources import require_bytes


def tight_bipartite(scenarios: int, epsilon: float = 1e-3) -> Instance:
    """An edge and a star of degree Δ = r. 2StageApx gets r + ε of an optimum of 2r − 1."""
    r = scenarios
    if r < 2:
        raise InputError(f"the tight example needs at least 2 scenarios, not {r}")
    _check(epsilon)
    require_bytes(16 * r**2, "the weights", "use fewer scenarios")
    edges = [("u", "v")] + [("w", f"t{i + 1}") for i in range(r)]
    return Instance(edges, [r - 1] + [1 + epsilon] * r, r * np.eye(r, r + 1, 1))


def tight_general(degree: int, epsilon: float = 1e-3) -> Instance:
    """An edge and a clique of even degree Δ. 2StageApx gets (Δ + 1 + ε)/(2Δ + 1) of the optimum."""
    if degree < 2 or degree % 2:
        raise InputError(f"the tight example needs an even degree of at least 2, not {degree}")
    _check(epsilon)
    r = degree + 1
    require_bytes(8 * r**3, "the weights", "use a smaller degree")
    clique = list(combinations(range(r), 2))
    later = np.zeros((r, 1 + len(clique)))
    for edge, (i, j) in enumerate(clique, 1):
        later[(i + j) % r, edge] = r  # edges of equal sum form a matching of Δ/2 edges
    edges = [("u", "v")] + [(f"k{i}", f"k{j}") for i, j in clique]
    return Instance(edges, [degree**2 / 2] + [1 + epsilon] * len(clique), later)


def _check(epsilon: float) -> None:
    if not 0 < epsilon < 1:
        raise InputError(f"epsilon must lie between 0 and 1, not {epsilon}")
