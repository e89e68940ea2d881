"""One-stage inputs for the kernels: random ones, and ones that are hard for some method."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial import Delaunay

from edgehedge.arrays import Floats, Indices

Weighted = tuple[Indices, Floats]


def _points(rng: Generator, n: int) -> np.ndarray:
    return rng.random(n) + 1j * rng.random(n)


COSTS: dict[str, Callable[[Generator, int], Floats]] = {
    "uniform": lambda rng, n: rng.random((n, n)),
    "clipped normal": lambda rng, n: -np.maximum(rng.normal(10, 15, (n, n)), 0),
    "integers below 100": lambda rng, n: rng.integers(0, 100, (n, n)).astype(float),
    "distances": lambda rng, n: np.abs(_points(rng, n)[:, None] - _points(rng, n)),
    "products": lambda rng, n: np.outer(rng.random(n), rng.random(n)),
}


def _simple(pairs: np.ndarray) -> Indices:
    pairs = np.sort(pairs, axis=1)
    return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0).astype(np.int32)


def _random_ends(rng: Generator, n: int, degree: int) -> Indices:
    """It holds a perfect matching."""
    pairs = rng.integers(0, n, (n * (degree - 1) // 2, 2))
    return _simple(np.concatenate([rng.permutation(n).reshape(-1, 2), pairs]))


def sparse(rng: Generator, n: int, degree: int = 10) -> Weighted:
    ends = _random_ends(rng, n, degree)
    return ends, rng.normal(10, 15, len(ends))


def ties(rng: Generator, n: int) -> Weighted:
    ends = _random_ends(rng, n, 6)
    return ends, rng.integers(1, 4, len(ends)).astype(float)


def vertex_sums(rng: Generator, n: int) -> Weighted:
    """Every edge is nearly tight, so trees grow large."""
    ends = _random_ends(rng, n, 10)
    return ends, rng.random(n)[ends].sum(axis=1) + 0.01 * rng.random(len(ends))


def delaunay(rng: Generator, n: int) -> Weighted:
    """Short edges in the plane are best: blossoms are many and deeply nested."""
    points = rng.random((n, 2))
    triangles = Delaunay(points).simplices
    ends = _simple(np.concatenate([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]))
    return ends, 2 - np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)


def triangle_chain(rng: Generator, n: int) -> Weighted:
    """Heavy triangles joined in a row by light edges: many blossoms, and long paths."""
    corners = np.arange(n - n % 6).reshape(-1, 3)
    sides = np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    links = np.column_stack([corners[:-1, 2], corners[1:, 0]])
    rest = np.arange(corners.size, n).reshape(-1, 2)
    ends = np.concatenate([sides, links, rest]).astype(np.int32)
    return ends, rng.random(len(ends)) + 10 * (np.arange(len(ends)) < len(sides))


def nested(rng: Generator, n: int) -> Weighted:
    """Each pair of vertices closes a cycle with those before it, so blossoms nest deeply."""
    outer = np.arange(1, n - 1).reshape(-1, 2)
    spokes = np.column_stack([outer.ravel(), rng.integers(0, outer[:, 0].repeat(2))])
    ends = np.concatenate([outer, spokes, [[0, n - 1]]]).astype(np.int32)
    shortfalls = np.concatenate([np.zeros(len(outer)), outer[:, 0].repeat(2), [4 * n - 1]])
    return ends, 4.0 * n - shortfalls


def products(rng: Generator, n: int) -> Weighted:
    """All vertices want the same few partners."""
    ends = _random_ends(rng, n, 40)
    return ends, rng.random(n)[ends].prod(axis=1)


GRAPHS: dict[str, Callable[[Generator, int], Weighted]] = {
    "random, degree 10": sparse,
    "random, degree 100": lambda rng, n: sparse(rng, n, 100),
    "ties": ties,
    "vertex sums": vertex_sums,
    "products": products,
    "Delaunay": delaunay,
    "triangle chain": triangle_chain,
    "nested blossoms": nested,
}
