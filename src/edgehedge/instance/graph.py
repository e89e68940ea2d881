"""From labels to vertex numbers."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, quoted

Numbering = dict[Hashable, int]


class Graph(NamedTuple):
    """The attributes of the same names of an `Instance`."""

    vertices: tuple[Hashable, ...]
    ends: Indices
    bipartite: bool
    left_count: int

    def describe(self, edge: int) -> str:
        u, v = (quoted(self.vertices[vertex]) for vertex in self.ends[edge])
        return f"edge {edge} ({u}, {v})"


def build_graph(edges: Any, vertices: Any = None, bipartite: bool = False) -> Graph:
    """The declared `vertices` come first, then the others as `edges` mentions them."""
    if hasattr(edges, "__array__"):
        edges = _as_array(edges)
    if isinstance(edges, np.ndarray) and edges.dtype.kind in "iu":
        labels, codes = np.unique(edges, return_inverse=True)
        return coded_graph(labels.tolist(), codes.reshape(-1, 2), vertices, bipartite)
    if isinstance(edges, np.ndarray):
        edges = edges.tolist()
    if isinstance(edges, str | bytes | set | frozenset) or not isinstance(edges, Iterable):
        raise InputError(f"edges must be a list of pairs of labels, not {quoted(edges)}")
    seen: Numbering = {}
    flat: list[int] = []
    for pair in edges:
        try:
            if type(pair) is not tuple and isinstance(pair, bytes | Mapping):
                raise ValueError
            u, v = pair
            flat += seen.setdefault(u, len(seen)), seen.setdefault(v, len(seen))
        except (TypeError, ValueError):
            raise InputError(
                f"edge {len(flat) // 2} must be a pair of hashable labels, not {quoted(pair)}"
            ) from None
    pairs = np.array(flat, dtype=np.int32).reshape(-1, 2)
    return coded_graph([_checked(label) for label in seen], pairs, vertices, bipartite)


def coded_graph(
    labels: Sequence[Hashable], codes: NDArray[Any], vertices: Any, bipartite: bool
) -> Graph:
    """`build_graph` for edges that are given as positions of distinct `labels`."""
    if not bipartite:
        known, ends = _numbered(labels, codes.ravel(), _declared(vertices))
        return Graph(known, ends.reshape(-1, 2), False, 0)
    left, right = (_declared(side) for side in _sides(vertices))
    for column, own, other in ((0, left, right), (1, right, left)):
        for code in np.unique(codes[:, column]).tolist() if other else ():
            if labels[code] in other and labels[code] not in own:
                raise InputError(
                    f"vertex {quoted(labels[code])} is declared on one side, but an edge has it "
                    "on the other; each edge goes from the left side to the right"
                )
    lefts, tails = _numbered(labels, codes[:, 0], left)
    rights, heads = _numbered(labels, codes[:, 1], right)
    return Graph(lefts + rights, np.column_stack([tails, heads + len(lefts)]), True, len(lefts))


def _numbered(
    labels: Sequence[Hashable], codes: NDArray[Any], known: Numbering
) -> tuple[tuple[Hashable, ...], Indices]:
    """The vertices, `known` ones first and others as they appear, and each code's vertex."""
    first = np.full(len(labels), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    used = np.argsort(first)[: np.count_nonzero(first < len(codes))]
    mentioned = tuple(map(labels.__getitem__, used.tolist()))
    numbers = np.zeros(len(labels), dtype=np.int32)
    if not known:
        numbers[used] = np.arange(len(used))
        return mentioned, numbers.take(codes)
    numbers[used] = [known.setdefault(label, len(known)) for label in mentioned]
    return tuple(known), numbers.take(codes)


def _as_array(edges: Any) -> NDArray[Any]:
    if isinstance(edges, np.ndarray) and np.any(getattr(edges, "mask", False)):
        raise InputError("edges has masked labels")
    array = np.asarray(edges)
    if array.size == 0:
        return np.empty((0, 2), dtype=np.int32)
    if array.shape[1:] != (2,) and not (array.ndim == 1 and array.dtype.kind in "OV"):
        hint = "; transpose it" if array.ndim == 2 and len(array) == 2 else ""
        raise InputError(f"edges must have the shape (m, 2), not {array.shape}{hint}")
    return array


def _checked(label: Any) -> Hashable:
    if type(label) in (str, int):
        return label  # type: ignore[no-any-return]
    if label is None or type(label).__name__ == "NAType" or label != label:
        raise InputError(f"a vertex has no label: it is {quoted(label)}")
    plain: Hashable = label.item() if isinstance(label, np.number | np.str_) else label
    return plain


def _sides(vertices: Any) -> Sequence[Any]:
    if vertices is None:
        return None, None
    sides = list(vertices) if _is_collection(vertices) else []
    if len(sides) != 2 or not all(map(_is_collection, sides)):
        raise InputError("with bipartite, vertices must be a pair of lists: (left, right)")
    return sides


def _declared(labels: Any) -> Numbering:
    if labels is None:
        return {}
    if not _is_collection(labels):
        raise InputError(f"vertices must be a list of labels, not {quoted(labels)}")
    if isinstance(labels, set | frozenset):  # whose order would differ from run to run
        labels = sorted(labels, key=repr)
    known: Numbering = {}
    for position, label in enumerate(labels):
        try:
            hash(label)
        except TypeError:
            raise InputError(f"a label must be hashable, and {quoted(label)} is not") from None
        if known.setdefault(_checked(label), position) != position:
            raise InputError(f"vertices lists {quoted(label)} twice")
    return known


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
