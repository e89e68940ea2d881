"""Which part of a graph is drawn, in what form, and where."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csgraph

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.errors import InputError, counted, quoted
from edgehedge.instance import Instance, points_of
from edgehedge.report import rules
from edgehedge.report.pictures import layout
from edgehedge.result import Coordinates, Result

_MOST_VERTICES = 5000
_PART_VERTICES = 150
_MOST_EDGES = 12_000
_MOST_ROWS = 60


@dataclass(frozen=True)
class View:
    """`points` has a row for each vertex of the instance; those of `vertices` are meaningful.

    In `columns` and `matrix`, x is a vertex's side, 0 or 1, and y its place on that side.
    """

    form: Literal["free", "columns", "matrix"]
    vertices: Indices
    edges: Indices
    points: Floats
    shows_unused: bool
    keeps_shape: bool
    caption: str


def choose_view(result: Result, coordinates: Coordinates | None) -> View:
    instance = result.instance
    count, ends = len(instance.vertices), instance.ends
    is_right = None if rules.terminals(result) else _sides(instance)
    is_placed = coordinates is not None or points_of(instance) is not None
    is_dense = len(ends) > 5 * count
    is_whole = count <= _MOST_VERTICES or (is_dense and is_right is not None and not is_placed)
    drawn = np.ones(count, dtype=bool) if is_whole else _part(result)
    vertices = np.flatnonzero(drawn).astype(np.int32)
    edges = np.flatnonzero(drawn[ends].all(axis=1)).astype(np.int32)
    captions = []
    if len(vertices) < count:
        captions.append(
            f"The graph is too large to read whole. These are {len(vertices):,} of its "
            f"{count:,} vertices, around the heaviest commitment."
        )
    points = np.zeros((count, 2))
    form: Literal["free", "columns", "matrix"] = "free"
    if coordinates is not None:
        points = checked_points(instance, coordinates)
    elif (own := points_of(instance)) is not None:
        points = own
    elif is_right is not None and (rows := _rows(is_right[vertices])).max() < _MOST_ROWS:
        side = is_right[vertices].astype(int)
        sizes = np.bincount(side, minlength=2)
        spaced = (rows + 0.5) * sizes.max() / sizes[side] - 0.5
        form, points[vertices] = "columns", np.column_stack([side, spaced])
    elif is_right is not None and is_dense:
        form, points[vertices] = "matrix", np.column_stack([is_right[vertices], rows])
        captions.append("Each dot is an edge: its row is one end, and its column the other.")
    elif count:
        local = np.searchsorted(vertices, ends[edges]).astype(np.int32)
        points[vertices] = layout.positions(
            len(vertices), local, np.isin(edges, result.first_stage)
        )
        captions.append("Positions follow the links, not a map.")
    shows_unused = len(edges) <= _MOST_EDGES and form != "matrix"
    if not shows_unused:
        captions.append("Edges that are not chosen are left out.")
    keeps_shape = is_placed or len(edges) <= 3 * len(vertices)
    return View(form, vertices, edges, points, shows_unused, keeps_shape, " ".join(captions))


def checked_points(instance: Instance, coordinates: Coordinates) -> Floats:
    """Labels are looked for as they are, and then as text."""
    if not isinstance(coordinates, Mapping):
        raise InputError("coordinates must map each vertex's label to (x, y)")
    found = [coordinates.get(label, coordinates.get(str(label))) for label in instance.vertices]
    if absent := [label for label, at in zip(instance.vertices, found, strict=True) if at is None]:
        raise InputError(
            f"the coordinates lack {counted(len(absent), 'vertex', 'vertices')}, "
            f"such as {quoted(absent[0])}"
        )
    try:
        points = np.array(found, dtype=np.float64).reshape(len(found), 2)
        if np.isfinite(points).all():
            return points
    except (TypeError, ValueError):
        pass
    raise InputError("each vertex's coordinates must be two finite numbers")


def _sides(instance: Instance) -> Mask | None:
    """Whether each vertex is on the right, if the two label columns keep to their own sides."""
    is_right = np.zeros(len(instance.vertices), dtype=bool)
    is_right[instance.ends[:, 1]] = True
    if instance.bipartite:
        is_right[instance.left_count :] = True
    return is_right if len(instance.ends) and not is_right[instance.ends[:, 0]].any() else None


def _rows(is_right: Mask) -> Indices:
    return (np.where(is_right, np.cumsum(is_right), np.cumsum(~is_right)) - 1).astype(np.int32)


def _part(result: Result) -> Mask:
    """The vertices nearest to the heaviest commitment; then to the next, if there is room."""
    instance = result.instance
    graph = layout.adjacency(len(instance.vertices), instance.ends)
    first = np.array(result.first_stage, dtype=np.intp)
    heaviest = first[np.argsort(-np.abs(instance.first_stage[first]), kind="stable")]
    drawn = np.zeros(len(instance.vertices), dtype=bool)
    room = _PART_VERTICES
    for root in np.concatenate([instance.ends[heaviest, 0], np.arange(len(drawn))]).tolist():
        if not room:
            break
        if not drawn[root]:
            near = csgraph.breadth_first_order(graph, root, return_predecessors=False)[:room]
            drawn[near] = True
            room -= len(near)
    return drawn
