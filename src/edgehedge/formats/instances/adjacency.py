"""One graph as square matrices, which are symmetric or fill one triangle."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.instances.matrices import Cells, is_frame, unstacked
from edgehedge.instance import Instance, Missing, adopt
from edgehedge.instance.graph import build_graph
from edgehedge.instance.weights import as_floats
from edgehedge.parallel.resources import require_memory


class Lopsided(InputError):
    """The matrix is neither symmetric nor one triangle."""


def from_adjacency(
    first_stage: Any,
    scenarios: Any = (),
    *,
    vertices: Any = None,
    missing: Missing = "unavailable",
) -> Instance:
    matrices = [first_stage, *unstacked(scenarios)]
    names = ["first_stage", *(f"scenarios[{index}]" for index in range(len(matrices) - 1))]
    own = None
    stages: list[Cells] = []
    for matrix, name in zip(matrices, names, strict=True):
        if is_frame(matrix):
            own, matrix = _by_label(matrix, own, name)
        if not hasattr(matrix, "tocoo"):
            matrix = as_floats(matrix, name)
        if len(shape := tuple(matrix.shape)) != 2 or shape[0] != shape[1]:
            raise InputError(f"{name} must be a square matrix, but its shape is {shape}")
        if not stages:
            labels = range(shape[0]) if own is None else own
            graph = build_graph((), labels if vertices is None else vertices)
        if len(graph.vertices) != shape[0]:
            raise InputError(f"{name} has {shape[0]} rows for {len(graph.vertices)} vertices")
        try:
            stages.append(folded(Cells.of(matrix, name), graph.vertices))
        except Lopsided as error:
            raise InputError(f"{name}: {error}; from_matrices takes two sides") from None
    ends, weights = stacked(stages, len(graph.vertices), every=missing != "unavailable")
    graph = graph._replace(ends=ends)
    return adopt(graph, weights[0], weights[1:], missing=missing)


def folded(cells: Cells, labels: Sequence[Hashable], *orders: Any) -> Cells:
    """Each pair once, with its row before its column. `orders` give other ranks to the vertices,
    in which a triangle may be padded with zeros."""
    rows, columns, values = cells.where(cells.rows != cells.columns)
    cells, size = Cells(rows, columns, values), len(labels)
    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    pairs, is_upper = low * size + high, rows < columns
    upper, lower = (np.flatnonzero(half) for half in (is_upper, ~is_upper))
    upper, lower = (half[np.argsort(pairs[half], kind="stable")] for half in (upper, lower))
    is_mirrored = np.array_equal(pairs[upper], pairs[lower])
    if is_mirrored and np.allclose(values[upper], values[lower], rtol=1e-9, atol=0):
        return Cells(low, high, values).where(upper)
    for rank in (np.arange(size), *orders):
        is_above = rank[rows] < rank[columns]
        for half in (is_above, ~is_above):
            if not values[~half].any():
                return Cells(low, high, values).where(half)
    if _has_no_cycle(cells, size):  # a triangle whose rows and columns were shuffled
        return Cells(low, high, values)
    mirror = dict(zip(pairs[lower].tolist(), values[lower].tolist(), strict=True))
    own = dict(zip(pairs[upper].tolist(), values[upper].tolist(), strict=True))
    pair = next(pair for pair in (*own, *mirror) if own.get(pair) != mirror.get(pair))
    u, v = (quoted(labels[end]) for end in divmod(pair, size))
    there, back = (f"{side[pair]:.10g}" if pair in side else "blank" for side in (own, mirror))
    raise Lopsided(f"{u} to {v} is {there}, but {v} to {u} is {back}")


def stacked(stages: list[Cells], size: int, *, every: bool) -> tuple[Any, Floats]:
    """The ends of the pairs that some stage has, or of `every` pair, and each stage's weights."""
    codes = [stage.rows * size + stage.columns for stage in stages]
    if every:
        require_memory(len(stages) + 2, size * size // 2)
        pairs = np.flatnonzero(np.triu(np.ones((size, size), dtype=bool), 1))
    else:
        pairs = np.sort(np.concatenate(codes), kind="stable")
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    require_memory(len(stages), len(pairs))
    weights = np.full((len(stages), len(pairs)), np.nan)
    for row, own, stage in zip(weights, codes, stages, strict=True):
        row[np.searchsorted(pairs, own)] = stage.values
    if zeros := sum(int(np.count_nonzero(stage.values == 0)) for stage in stages):
        note(
            f"{counted(zeros, 'zero')} off the diagonal read as edges of weight 0; "
            "where there is no edge, leave the cell blank"
        )
    return np.column_stack(np.divmod(pairs, max(size, 1))).astype(np.int32), weights


def _has_no_cycle(cells: Cells, size: int) -> bool:
    order = np.argsort(cells.rows, kind="stable")
    heads, starts = cells.columns[order], np.searchsorted(cells.rows[order], np.arange(size + 1))
    waiting = np.bincount(heads, minlength=size)
    free = np.flatnonzero(waiting == 0).tolist()
    for vertex in free:
        reached = heads[starts[vertex] : starts[vertex + 1]]
        waiting[reached] -= 1
        is_free: Mask = waiting[reached] == 0
        free += reached[is_free].tolist()
    return len(free) == size


def _by_label(frame: Any, labels: list[Any] | None, name: str) -> tuple[list[Any], Floats]:
    """A frame's values with both axes in the order of `labels`, or else of its own rows."""
    across = list(frame.columns)
    if len(across) == len(frame) + 1:  # the labels are a column
        down, across = list(frame[across[0]]), across[1:]
    else:
        down = list(getattr(frame, "index", across))
        if down == list(range(len(down))) and set(map(str, down)) != set(map(str, across)):
            down = across
    labels = down if labels is None else labels
    places = [{str(label): at for at, label in enumerate(axis)} for axis in (down, across)]
    wanted = list(map(str, labels))
    if any(sorted(axis) != sorted(wanted) for axis in places) or len(down) != len(across):
        raise InputError(f"{name} must have the same labels, once each, on both axes in each stage")
    rows, columns = ([axis[label] for label in wanted] for axis in places)
    return labels, as_floats(frame[across].to_numpy(), name)[np.ix_(rows, columns)]
