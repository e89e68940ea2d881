"""Numbers a long table's edges in order of first appearance, a block of rows at a time."""

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Indices

Keys = NDArray[np.int64]


class FirstSeen:
    """Gives each distinct key the next number. `keys` holds them in that order."""

    def __init__(self) -> None:
        self.keys: Keys = np.empty(0, dtype=np.int64)
        self._sorted: Keys = np.array([np.iinfo(np.int64).max])  # ends in a key that none has
        self._numbers: Indices = np.array([-1], dtype=np.int32)
        self._last = -1

    def numbers(self, keys: Keys) -> Indices:
        # Sorted by scenario, a table goes through the same keys again and again.
        if len(self.keys):
            following = np.arange(self._last + 1, self._last + 1 + len(keys), dtype=np.int32)
            if following[-1] >= len(self.keys):
                following %= len(self.keys)
            if np.array_equal(self.keys.take(following), keys):
                self._last = int(following[-1])
                return following
        numbers = self._looked_up(keys)
        self._last = int(numbers[-1])
        return numbers

    def _looked_up(self, keys: Keys) -> Indices:
        distinct, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        places = np.searchsorted(self._sorted, distinct)
        numbers = self._numbers[places]
        if len(new := np.flatnonzero(self._sorted[places] != distinct)):
            in_order = new[np.argsort(first[new])]
            numbers[in_order] = np.arange(len(self.keys), len(self.keys) + len(new))
            self.keys = np.concatenate([self.keys, distinct[in_order]])
            self._sorted = np.insert(self._sorted, places[new], distinct[new])
            self._numbers = np.insert(self._numbers, places[new], numbers[new])
        return numbers[inverse]


def paired(high: NDArray[np.integer], low: NDArray[np.integer]) -> Keys:
    keys = high.astype(np.int64)
    keys <<= 32
    keys |= low
    return keys


class EdgeNumbers:
    """Rows with the same ends, in either order unless `bipartite`, and the same tag are one edge.

    An edge's ends are in the order of its first row.
    """

    def __init__(self, bipartite: bool) -> None:
        self._bipartite = bipartite
        self._pairs, self._tagged = FirstSeen(), FirstSeen()
        self._ends = [np.empty((0, 2), dtype=np.int32)]
        self.count = 0

    def numbers(self, u: Indices, v: Indices, tags: Indices | None) -> Indices:
        """Rows often repeat the edge of the row before, and each such run is numbered once."""
        is_new = (u[1:] != u[:-1]) | (v[1:] != v[:-1])
        if tags is None and 2 * np.count_nonzero(is_new) < len(u):
            starts = np.concatenate([[0], np.flatnonzero(is_new) + 1])
            edges = self._numbers(u[starts], v[starts], None)
            return np.repeat(edges, np.diff(starts, append=len(u)))
        return self._numbers(u, v, tags)

    def _numbers(self, u: Indices, v: Indices, tags: Indices | None) -> Indices:
        keys = paired(u, v) if self._bipartite else paired(np.minimum(u, v), np.maximum(u, v))
        edges = self._pairs.numbers(keys)
        if tags is not None:
            edges = self._tagged.numbers(paired(edges, tags))
        if edges.max() >= self.count:
            highest = np.maximum.accumulate(np.maximum(edges, self.count - 1))
            rows = np.flatnonzero(np.diff(highest, prepend=self.count - 1))
            self._ends.append(np.column_stack([u[rows], v[rows]]))
            self.count += len(rows)
        return edges

    def ends(self) -> Indices:
        return np.concatenate(self._ends)
