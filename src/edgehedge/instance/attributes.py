"""What is known of each edge besides its weights, such as a street's name."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.errors import InputError, counted, quoted
from edgehedge.instance.graph import Graph

ENDS = "u", "v"
_EXACT = 2**53  # every whole number below this is a float

Values = NDArray[Any]
"""Floats with NaN for a blank, or else objects with None."""


class Attribute:
    """One value for each edge, worked out when first asked for: most are never looked at."""

    def __init__(self, values: Values | Callable[[], Values]) -> None:
        self._source = values

    @cached_property
    def values(self) -> Values:
        self._source = self._source() if callable(self._source) else self._source
        return self._source

    def at(self, rows: Any) -> "Attribute":
        """The values at these positions, or under this mask."""
        return Attribute(lambda: self.values[rows])

    def listed(self, rows: Any = slice(None)) -> list[Any]:
        """As plain values."""
        return list(map(_plain, self.values[rows].tolist()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Attribute, (self.values,)


class Attributes(Mapping[str, tuple[Any, ...]]):
    """An instance's attributes as its user sees them. Only those looked up are worked out."""

    def __init__(self, graph: Graph, own: Mapping[str, Attribute]) -> None:
        self._graph, self._own = graph, own
        self._columns: dict[str, tuple[Any, ...] | None] = dict.fromkeys((*ENDS, *own))

    def __getitem__(self, name: str) -> tuple[Any, ...]:
        if (column := self._columns[name]) is None:
            values = _labels(self._graph, name) if name in ENDS else self._own[name].listed()
            column = self._columns[name] = tuple(values)
        return column

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<attributes: {', '.join(map(quoted, self))}>"


def checked_attributes(given: Any, graph: Graph, is_matrix: bool = False) -> dict[str, Attribute]:
    """The keyword `attributes`, copied. It may repeat `u` and `v`, as an instance's own do."""
    if hasattr(given, "to_dict") and hasattr(given, "columns"):
        given = {name: given[name] for name in given.columns}
    if not isinstance(given, Mapping):
        raise InputError(f"attributes must map names to lists of values, not {quoted(given)}")
    checked = {}
    for name, values in given.items():
        what = f"the attribute {quoted(name)}"
        if not isinstance(name, str):
            raise InputError(f"{what} must have text for a name")
        attribute = Attribute(edge_values(values, graph, what, is_matrix))
        if name not in ENDS:
            checked[str(name)] = attribute
        elif attribute.listed() != list(map(_plain, _labels(graph, name))):
            raise InputError(f"{what} is always the label of an edge's end; choose another name")
    return checked


def edge_values(given: Any, graph: Graph, what: str, is_matrix: bool = False) -> Values:
    """A copy of a list with a value for each edge."""
    cells = _at_edges(given, graph, what) if is_matrix else None
    values = _copied(given if cells is None else cells, what)
    if len(values) != len(graph.ends):
        found, edges = counted(len(values), "value"), counted(len(graph.ends), "edge")
        raise InputError(f"{what} has {found} for {edges}")
    return values


def end_labels(graph: Graph, end: str) -> Attribute:
    """`u` or `v`."""

    def values() -> Values:
        used, places = np.unique(graph.ends[:, ENDS.index(end)], return_inverse=True)
        return _copied([graph.vertices[vertex] for vertex in used.tolist()], end)[places]

    return Attribute(values)


def _labels(graph: Graph, end: str) -> list[Hashable]:
    return [graph.vertices[vertex] for vertex in graph.ends[:, ENDS.index(end)].tolist()]


def _copied(values: Any, what: str) -> Values:
    is_listing = isinstance(values, Iterable) and getattr(values, "ndim", 1) == 1
    if not is_listing or isinstance(values, str | bytes | Mapping | Set):
        raise InputError(f"{what} must be a list with one value for each edge")
    is_numeric = type(values) is np.ndarray and values.dtype.kind in "iuf"
    if is_numeric and not (np.abs(numbers := values.astype(np.float64)) >= _EXACT).any():
        return np.asarray(numbers)
    cells = list(map(_plain, values))
    kinds = set(map(type, cells)) - {type(None)}
    if nested := [cell for cell in cells if not isinstance(cell, Hashable)]:
        raise InputError(f"{what} must have a single value for each edge, not {quoted(nested[0])}")
    if kinds <= {int, float} and all(abs(cell or 0) < _EXACT for cell in cells):
        return np.array(cells, dtype=np.float64)
    return np.fromiter(cells, dtype=object, count=len(cells))


def _plain(value: Any) -> Any:
    """A Python value, with None for any library's blank, and an int for a whole number."""
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64) and "ns" in value.dtype.name:
        value = value.astype(value.dtype.name.replace("ns", "us"))  # else `item` gives an int
    if isinstance(value, np.generic):
        value = value.item()
    elif hasattr(value, "to_pydatetime"):
        value = value.to_pydatetime(warn=False)
    elif isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < _EXACT
        return int(value) if is_whole else None if value != value else value
    return value


def _at_edges(matrix: Any, graph: Graph, what: str) -> Any:
    """The edges' cells of a matrix that is laid out like the weights; None if it is no matrix."""
    split, labels = graph.left_count, list(graph.vertices)
    down, across = (labels[:split], labels[split:]) if graph.bipartite else (labels, labels)
    if hasattr(matrix, "loc") and matrix.ndim == 2:
        is_labelled = (set(matrix.index), set(matrix.columns)) == (set(down), set(across))
        matrix = (matrix.loc[down, across] if is_labelled else matrix).to_numpy(dtype=object)
    elif isinstance(matrix, list | tuple) and matrix and isinstance(matrix[0], list | np.ndarray):
        matrix = np.array(matrix, dtype=object)
    elif len(getattr(matrix, "shape", ())) != 2:
        return None
    matrix = matrix.tocsr() if hasattr(matrix, "tocsr") else np.asanyarray(matrix)
    if matrix.shape != (shape := (len(down), len(across))):
        raise InputError(f"{what} has the shape {matrix.shape}, but the weights have {shape}")

    def cells(rows: Any, columns: Any) -> Any:
        found = matrix[rows, columns] if len(rows) else np.empty(0)
        return np.asarray(found).ravel() if isinstance(found, np.matrix) else found

    rows, columns = graph.ends.T
    if graph.bipartite:
        return cells(rows, columns - split)
    # Either triangle may be padded with blanks or zeros.
    upper, lower = (map(_plain, cells(*at)) for at in ((rows, columns), (columns, rows)))
    return [a if a or b is None else b for a, b in zip(upper, lower, strict=True)]
