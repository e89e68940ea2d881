"""Numbers a long table's edges in order of first appearance, a block of rows at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Indices

Keys = NDArray[np.int64]
Numbered = tuple[Indices, NDArray[np.intp]]
"""Each row's number, and the rows in which a number is first given."""


class FirstSeen:
    """Gives each distinct key the next number."""

    def __init__(self) -> None:
        self._keys: Keys = np.empty(0, dtype=np.int64)  # by number
        self._sorted: Keys = np.array([np.iinfo(np.int64).max])  # ends in a key that none has
        self._numbers: Indices = np.array([-1], dtype=np.int32)
        self._last = -1

    def numbers(self, keys: Keys) -> Numbered:
        # Sorted by scenario, a table goes through the same keys again and again.
        numbers = np.arange(self._last + 1, self._last + 1 + len(keys), dtype=np.int32)
        if 0 < len(self._keys) <= numbers[-1]:
            numbers %= len(self._keys)
        is_again = len(self._keys) and np.array_equal(self._keys.take(numbers), keys)
        numbers, firsts = (numbers, np.arange(0)) if is_again else self._looked_up(keys)
        self._last = int(numbers[-1])
        return numbers, firsts

    def _looked_up(self, keys: Keys) -> Numbered:
        distinct, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        places = np.searchsorted(self._sorted, distinct)
        numbers, new = self._numbers[places], np.flatnonzero(self._sorted[places] != distinct)
        in_order = new[np.argsort(first[new])]
        if len(new):
            numbers[in_order] = np.arange(len(self._keys), len(self._keys) + len(new))
            self._keys = np.concatenate([self._keys, distinct[in_order]])
            self._sorted = np.insert(self._sorted, places[new], distinct[new])
            self._numbers = np.insert(self._numbers, places[new], numbers[new])
        return numbers[inverse], first[in_order]


class EdgeNumbers:
    """Rows with the same ends, in either order unless `apart`, and the same tag are one edge."""

    def __init__(self, apart: bool) -> None:
        self._apart, self._pairs, self._tagged = apart, FirstSeen(), FirstSeen()

    def numbers(self, u: Indices, v: Indices, tags: Indices | None = None) -> Numbered:
        """Rows often repeat the edge of the row before, and each such run is numbered once."""
        changes = (u[1:] != u[:-1]) | (v[1:] != v[:-1])
        if tags is None and np.count_nonzero(changes) < len(u) // 2:
            starts = np.append(0, np.flatnonzero(changes) + 1)
            edges, firsts = self.numbers(u[starts], v[starts])
            return np.repeat(edges, np.diff(starts, append=len(u))), starts[firsts]
        keys = paired(u, v) if self._apart else paired(np.minimum(u, v), np.maximum(u, v))
        found = self._pairs.numbers(keys)
        return found if tags is None else self._tagged.numbers(paired(found[0], tags))


def paired(high: NDArray[Any], low: NDArray[Any]) -> Keys:
    keys = high.astype(np.int64)
    keys <<= 32
    keys |= low
    return keys
