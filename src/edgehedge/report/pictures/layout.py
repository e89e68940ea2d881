"""Where to draw the vertices of a graph that came without coordinates."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from edgehedge.arrays import Floats, Indices, Mask

_MOST_EXACT = 500  # vertices in a component, for which all distances are used
_PIVOTS = 60


def adjacency(count: int, ends: Indices) -> Any:
    both = np.concatenate([ends, ends[:, ::-1]]).astype(np.int32)
    return csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(count, count))


def positions(count: int, ends: Indices, is_marked: Mask) -> Floats:
    """Points whose distances follow the graph's, with the components packed in rows."""
    graph = _with_lengths(count, ends, is_marked)
    parts, part_of = csgraph.connected_components(graph)
    members = [np.flatnonzero(part_of == part) for part in range(parts)]
    drawings = [(_component(graph[inside][:, inside]), inside) for inside in members]
    drawings.sort(key=lambda drawing: -float(drawing[0][:, 1].max()))
    width = math.sqrt(1.5 * sum(np.prod(points.max(axis=0) + 1) for points, _ in drawings))
    placed = np.zeros((count, 2))
    left = top = bottom = 0.0
    for points, inside in drawings:
        across, down = points.max(axis=0) + 1
        if left and left + across > width:
            left, top = 0.0, bottom
        placed[inside] = points + np.array([left, top])
        left, bottom = left + across, max(bottom, top + down)
    return placed * [1, -1]


def _with_lengths(count: int, ends: Indices, is_marked: Mask) -> Any:
    """In a dense graph, crowded regions get longer edges, and marked edges are drawn short."""
    graph = adjacency(count, ends)
    graph.data[:] = 1.0
    if graph.nnz > 6 * count:
        degrees = np.diff(graph.indptr)
        lengths = np.sqrt(np.repeat(degrees, degrees) * degrees[graph.indices]) ** 0.75
        graph.data[:] = lengths / np.median(lengths)
        graph -= 0.6 * graph * (adjacency(count, ends[is_marked]) > 0)
    return graph


def _component(graph: Any) -> Floats:
    count = graph.shape[0]
    if count <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:count]
    points = _pivot_scaling(graph)
    if count <= _MOST_EXACT:
        return _upright(_least_stress(points, csgraph.shortest_path(graph)))
    return _upright(_evened(points, graph))


def _pivot_scaling(graph: Any) -> Floats:
    """Brandes and Pich's Pivot MDS: classical scaling on the distances to a few vertices."""
    nearest = np.full(graph.shape[0], np.inf)
    rows = []
    for _ in range(min(_PIVOTS, len(nearest))):
        rows.append(csgraph.shortest_path(graph, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points: Floats = vectors[:, :2] * np.sqrt(sizes[:2])
    points = points * float(np.max(rows) / np.ptp(points))
    return points + np.random.default_rng(0).normal(0, 0.05, points.shape)  # parts twins


def _evened(points: Floats, graph: Any) -> Floats:
    """Each vertex moves to where its neighbours would have it, so edges get even lengths."""
    spots = points @ [1, 1j]
    degrees = np.diff(graph.indptr)
    tails, heads = np.repeat(np.arange(len(spots)), degrees), graph.indices
    # A little short, so that the drawing is under tension and does not buckle.
    lengths = 0.8 * graph.data * np.median(np.abs(spots[tails] - spots[heads]) / graph.data)
    for _ in range(min(300, 10_000_000 // len(heads))):
        away = spots[tails] - spots[heads]
        wanted = spots[heads] + lengths * away / (np.abs(away) + 1e-9)
        spots = (spots + np.add.reduceat(wanted, graph.indptr[:-1]) / degrees) / 2
    return np.column_stack([spots.real, spots.imag])


def _least_stress(points: Floats, distances: Floats) -> Floats:
    """Stress majorisation, with each pair weighted by 1/d²."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1)
    for _ in range(100):
        x, y = points.T
        pulls = weights * distances / (np.hypot(x - x[:, None], y - y[:, None]) + 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points


def _upright(points: Floats) -> Floats:
    """Turned to fit the smallest box, wider than tall, with a corner at the origin."""
    turned = (points @ [1, 1j]) * np.exp(1j * np.radians(np.arange(0, 90, 0.5)))[:, None]
    best = turned[(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)).argmin()]
    if np.ptp(best.imag) > np.ptp(best.real):
        best = best * 1j
    return np.column_stack([best.real - best.real.min(), best.imag - best.imag.min()])
