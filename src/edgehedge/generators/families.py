"""The random families of the benchmarks. Scenarios are equally likely."""

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.parallel.resources import require_memory


def uncorrelated(side: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Complete bipartite; every weight is N(10, 15), clipped at 0."""
    require_room(side * side, scenarios)
    rng = np.random.default_rng(seed)
    now, later = _clipped(rng, side * side), _clipped(rng, scenarios, side * side)
    return Instance(complete_bipartite(side), now, later, bipartite=True)


def correlated(side: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Complete bipartite; an edge's later weights are its own N(10, 15) mean plus N(0, 5)."""
    require_room(side * side, scenarios)
    rng = np.random.default_rng(seed)
    now = _clipped(rng, side * side)
    later = rng.normal(0, 5, (scenarios, side * side))
    later += rng.normal(10, 15, side * side)
    np.maximum(later, 0, out=later)
    return Instance(complete_bipartite(side), now, later, bipartite=True)


def general(vertices: int, edges: int, scenarios: int, *, seed: int = 0) -> Instance:
    """A random connected simple graph, with weights as in `uncorrelated`."""
    require_room(edges, scenarios)
    rng = np.random.default_rng(seed)
    ends = connected_ends(rng, vertices, edges)
    now, later = _clipped(rng, edges), _clipped(rng, scenarios, edges)
    return Instance(ends, now, later, vertices=range(vertices))


def grid(side: int, scenarios: int, k: int, *, seed: int = 0) -> Instance:
    """A square grid; weights are whole numbers, below 20 now and below `k` later."""
    if k < 1:
        raise InputError(f"k must be at least 1, not {k}")
    require_room(2 * side * side, scenarios)
    rng = np.random.default_rng(seed)
    cell = np.arange(side * side).reshape(side, side)
    across = np.column_stack([cell[:, :-1].ravel(), cell[:, 1:].ravel()])
    down = np.column_stack([cell[:-1].ravel(), cell[1:].ravel()])
    ends = np.concatenate([across, down])
    now, later = rng.integers(0, 20, len(ends)), rng.integers(0, k, (scenarios, len(ends)))
    return Instance(ends, now, later, vertices=range(side * side))


def connected_ends(rng: np.random.Generator, vertices: int, edges: int) -> Indices:
    """The edges of a random connected simple graph."""
    most = vertices * (vertices - 1) // 2
    if not vertices - 1 <= edges <= most:
        raise InputError(
            f"a connected simple graph on {vertices} vertices has {vertices - 1} to {most} edges, "
            f"not {edges}"
        )
    children = np.arange(1, vertices)
    keys = rng.integers(0, children) * vertices + children  # a random tree, as u·n + v with u < v
    while len(keys) < edges:
        u, v = np.sort(rng.integers(0, vertices, (2, 2 * edges)), axis=0)
        keys = np.concatenate([keys, (u * vertices + v)[u < v]])
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])][:edges]
    return np.column_stack(np.divmod(np.sort(keys), vertices))


def require_room(edges: int, scenarios: int) -> None:
    require_memory(scenarios + 1, edges, bytes_each=16)  # the instance takes a copy


def _clipped(rng: np.random.Generator, *shape: int) -> Floats:
    weights = rng.normal(10, 15, shape)
    np.maximum(weights, 0, out=weights)
    return weights


def complete_bipartite(side: int) -> Indices:
    return np.column_stack(np.divmod(np.arange(side * side, dtype=np.int32), side))
