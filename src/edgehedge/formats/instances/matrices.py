"""An assignment problem as matrices: a row for each left vertex, a column for each right one."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, note, quoted
from edgehedge.instance import Instance, Missing, adopt
from edgehedge.instance.graph import Graph, build_graph
from edgehedge.instance.weights import as_floats
from edgehedge.parallel.resources import require_memory


class Cells(NamedTuple):
    """The entries of a matrix that are not blank."""

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: Floats

    @classmethod
    def of(cls, matrix: Any, name: str) -> "Cells":
        if not hasattr(matrix, "tocoo"):
            rows, columns = np.nonzero(is_there := ~np.isnan(matrix))
            return cls(rows, columns, matrix[is_there])
        places, values = _stored(matrix, name, tuple(matrix.shape))
        return cls(*np.divmod(places, max(matrix.shape[1], 1)), values).where(~np.isnan(values))

    def where(self, chosen: Any) -> "Cells":
        return Cells(self.rows[chosen], self.columns[chosen], self.values[chosen])


def from_matrices(
    first_stage: Any,
    scenarios: Any = (),
    *,
    vertices: Any = None,
    missing: Missing = "error",
) -> Instance:
    """Edges are in row order. A sparse matrix's stored entries, zeros included, are its edges,
    and the others are unavailable in its stage (or 0, with missing="zero")."""
    matrices = [first_stage, *unstacked(scenarios)]
    names = ["first_stage", *(f"scenarios[{index}]" for index in range(len(matrices) - 1))]
    if not hasattr(first_stage, "shape"):
        matrices[0] = first_stage = as_floats(first_stage, "first_stage")
    if len(shape := tuple(first_stage.shape)) != 2:
        raise InputError(f"first_stage must be a matrix, but its shape is {shape}")
    if hasattr(first_stage, "reindex"):
        vertices = _frame_labels(matrices, names) if vertices is None else vertices
    graph = build_graph((), [*map(range, shape)] if vertices is None else vertices, bipartite=True)
    if (graph.left_count, len(graph.vertices) - graph.left_count) != shape:
        raise InputError(f"vertices must label {shape[0]} rows and {shape[1]} columns")
    if all(hasattr(matrix, "tocoo") for matrix in matrices):
        cells = np.empty(0, dtype=np.int64)
        for matrix, name in zip(matrices, names, strict=True):
            cells = np.union1d(cells, _stored(matrix, name, shape)[0])
        require_memory(len(matrices), len(cells))
    else:
        require_memory(len(matrices) + 2, shape[0] * shape[1])
        cells = np.arange(shape[0] * shape[1])
    weights = np.empty((len(matrices), len(cells)))
    for row, matrix, name in zip(weights, matrices, names, strict=True):
        if hasattr(matrix, "tocoo"):
            stored, values = _stored(matrix, name, shape)
            row[:] = np.nan
            row[np.searchsorted(cells, stored)] = values
        else:
            values = as_floats(matrix, name)
            _require_shape(values, name, shape)
            row[:] = values.ravel()
        if missing == "error" and np.isnan(values).any():
            raise InputError(f"{name} holds NaN; pass missing='unavailable' or missing='zero'")
    if _looks_like_one_graph(graph, cells, weights):
        note(
            "the matrices are square and symmetric, but their rows "
            "and columns are two sides here; for one graph, use Instance.from_adjacency"
        )
    ends = np.empty((len(cells), 2), dtype=np.int32)
    ends[:, 0], ends[:, 1] = np.divmod(cells, max(shape[1], 1))
    ends[:, 1] += shape[0]
    missing = "unavailable" if missing == "error" else missing
    graph = graph._replace(ends=ends)
    return adopt(graph, weights[0], weights[1:], missing=missing)


def _looks_like_one_graph(graph: Graph, cells: NDArray[np.int64], weights: Floats) -> bool:
    size = graph.left_count
    if size < 2 or graph.vertices[:size] != graph.vertices[size:] or not len(cells):
        return False
    for some in (slice(0, 200), slice(None)):  # a few cells rule out most matrices
        rows, columns = np.divmod(cells[some], size)
        mirrors = columns * size + rows
        places = np.minimum(np.searchsorted(cells, mirrors), len(cells) - 1)
        if not np.array_equal(cells[places], mirrors) or not all(
            np.array_equal(row[some], row[places], equal_nan=True) for row in weights
        ):
            return False
    return True


def is_frame(matrix: Any) -> bool:
    return hasattr(matrix, "columns") and hasattr(matrix, "to_numpy")


def unstacked(scenarios: Any) -> list[Any]:
    if scenarios is None:
        return []
    shape = getattr(scenarios, "shape", None)
    is_stack = shape is None or len(shape) == 3 or (len(shape) == 1 and scenarios.dtype == object)
    if not is_stack or isinstance(scenarios, str | dict) or not isinstance(scenarios, Iterable):
        raise InputError(
            "scenarios must be a list of matrices, or an array of the shape (r, rows, columns), "
            f"not {quoted(scenarios) if shape is None else f'one of the shape {shape}'}"
        )
    return list(scenarios)


def _frame_labels(frames: list[Any], names: list[str]) -> tuple[list[Any], list[Any]]:
    labels = list(frames[0].index), list(frames[0].columns)
    for frame, name in zip(frames, names, strict=True):
        if hasattr(frame, "reindex") and (list(frame.index), list(frame.columns)) != labels:
            raise InputError(f"{name} must have the rows and columns of first_stage, in its order")
    return labels


def _stored(matrix: Any, name: str, shape: tuple[int, ...]) -> tuple[NDArray[np.int64], Floats]:
    """Each entry's position in row order, and its value. Repeated entries add up, as in SciPy."""
    _require_shape(matrix, name, shape)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return entries.row.astype(np.int64) * shape[1] + entries.col, as_floats(entries.data, name)


def _require_shape(matrix: Any, name: str, shape: tuple[int, ...]) -> None:
    if tuple(matrix.shape) != shape:
        raise InputError(f"{name} has the shape {matrix.shape}, but first_stage has {shape}")
