"""Awkward graphs, and checks of a matching that share no code with the kernels."""

import functools
import math

import numpy as np


def awkward_weights(rng, *shape):
    weights = [
        np.ones(shape),
        rng.integers(0, 3, shape).astype(float),
        rng.integers(-4, 10, shape).astype(float),
        rng.normal(10, 15, shape),
        rng.exponential(1, shape) ** 3,
        -rng.random(shape),
    ][rng.integers(6)] * rng.choice([1e-9, 0.1, 1, 1e12])
    weights[rng.random(shape) < rng.choice([0, 0.2])] = -np.inf
    return weights


def awkward_graph(rng, n, m, bipartite):
    """With parallel edges; with self-loops unless bipartite; in no special order."""
    if not bipartite:
        return rng.integers(0, n, (m, 2))
    left = int(rng.choice([n // 2, rng.integers(1, n)]))
    if rng.random() < 0.25:
        return np.column_stack(np.divmod(np.arange(left * (n - left)), n - left)) + np.array(
            [0, left]
        )
    ends = np.column_stack([rng.integers(0, left, m), rng.integers(left, n, m)])
    return rng.permutation(n)[rng.permuted(ends, axis=1)] if rng.random() < 0.5 else ends


def awkward_masks(rng, n):
    blocked = rng.random(n) < rng.choice([0, 0, 0.2])
    return blocked, rng.random(n) < rng.choice([0, 0.3, 0.8, 1])


def enumerated_best(ends, weights, blocked, required):
    edges = [(u, v, w) for (u, v), w in zip(ends.tolist(), weights.tolist(), strict=True) if u != v]

    @functools.cache
    def best(free):
        if not free:
            return 0.0
        first = min(free)
        options = [
            w + best(free - {u, v}) for u, v, w in edges if first in (u, v) and {u, v} <= free
        ]
        return max([-math.inf if required[first] else best(free - {first}), *options])

    return best(frozenset(np.flatnonzero(~blocked).tolist()))


def matched_weight(ends, weights, blocked, required, edge_at):
    """Checks that `edge_at` is a matching that obeys the masks."""
    edges = np.unique(edge_at[edge_at >= 0])
    assert (edge_at[ends[edges]] == edges[:, None]).all()
    assert (edge_at >= 0).sum() == 2 * len(edges)
    assert (edge_at[blocked] < 0).all()
    assert (edge_at[required & ~blocked] >= 0).all()
    assert np.isfinite(weights[edges]).all()
    return math.fsum(weights[edges])


def rounding(weights):
    return 1e-11 * np.abs(weights[np.isfinite(weights)]).max(initial=0)


def assert_proved(ends, weights, blocked, required, edge_at, duals, odd_sets=()):
    """The duals are feasible, and their objective equals the matching's weight."""
    total = matched_weight(ends, weights, blocked, required, edge_at)
    paid, bound = duals[ends].sum(axis=1), math.fsum(duals)
    for vertices, dual in odd_sets:
        assert dual > 0 and len(vertices) % 2 == 1
        paid += dual * np.isin(ends, vertices).all(axis=1)
        bound += dual * (len(vertices) // 2)
    live = ~blocked[ends].any(axis=1) & (ends[:, 0] != ends[:, 1])
    assert (paid >= weights - rounding(weights))[live].all()
    assert (duals[~required] >= 0).all() and not duals[blocked].any()
    assert abs(bound - total) <= len(duals) * rounding(weights)
    return total


def assert_obstacle(ends, weights, blocked, required, stranded, barrier):
    """Tutte's condition fails: without `barrier`, too many odd parts must be covered."""
    import networkx as nx

    graph = nx.Graph(ends[weights > -np.inf].tolist())
    graph.add_nodes_from(range(len(blocked)))
    graph.remove_nodes_from([*np.flatnonzero(blocked), *barrier])
    parts = [part for part in nx.connected_components(graph) if part & set(stranded)]
    assert set().union(*parts) == set(stranded) and required[stranded].all()
    assert sum(len(part) % 2 for part in parts) > len(barrier)
