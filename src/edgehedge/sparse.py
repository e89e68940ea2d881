"""A sparse matrix by rows, with the few operations that the model needs. SciPy is only an extra."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Sparse(NamedTuple):
    """Row i has `values` in `columns`, at the positions `starts[i]` to `starts[i + 1]`."""

    starts: NDArray[np.int64]
    columns: NDArray[np.int32]
    values: NDArray[np.float64]
    width: int

    @classmethod
    def of(cls, rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> "Sparse":
        """From entries in any order, of which no two share a place."""
        order = np.argsort(rows, kind="stable")
        starts = np.concatenate([[0], np.bincount(rows, minlength=shape[0]).cumsum()])
        values = np.broadcast_to(values, len(order))[order].astype(np.float64)
        return cls(starts.astype(np.int64), columns[order].astype(np.int32), values, shape[1])

    @classmethod
    def stacked(cls, parts: Sequence["Sparse"], width: int) -> "Sparse":
        starts = np.concatenate([[0], *(np.diff(part.starts) for part in parts)]).cumsum()
        columns = np.concatenate([np.empty(0, np.int32), *(part.columns for part in parts)])
        values = np.concatenate([np.empty(0), *(part.values for part in parts)])
        return cls(starts.astype(np.int64), columns, values, width)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def rows(self) -> NDArray[np.intp]:
        """Each entry's."""
        return np.arange(self.height).repeat(np.diff(self.starts))

    def transposed(self) -> "Sparse":
        return Sparse.of(self.columns, self.rows, self.values, (self.width, self.height))

    def sizes(self) -> "Sparse":
        return self._replace(values=np.abs(self.values))

    def take(self, rows: NDArray[Any]) -> "Sparse":
        """These rows, given by position or by a mask."""
        counts, firsts = np.diff(self.starts)[rows], self.starts[:-1][rows]
        starts = np.concatenate([[0], counts.cumsum()]).astype(np.int64)
        places = np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(counts)
        return Sparse(starts, self.columns[places], self.values[places], self.width)

    def within(self, is_kept: NDArray[np.bool_]) -> "Sparse":
        """With only these columns, which are numbered anew."""
        stays, numbers = is_kept[self.columns], is_kept.cumsum(dtype=np.int32) - 1
        starts = np.concatenate([[0], stays.cumsum()])[self.starts].astype(np.int64)
        columns = numbers[self.columns[stays]]
        return Sparse(starts, columns, self.values[stays], int(is_kept.sum()))

    def reduced(self, function: np.ufunc, terms: NDArray[Any], empty: float = 0.0) -> Any:
        """Row by row, over `terms`, whose last axis has one for each entry."""
        found = np.full((*terms.shape[:-1], self.height), empty)
        (filled,) = np.diff(self.starts).nonzero()
        if len(filled):
            found[..., filled] = function.reduceat(terms, self.starts[filled], axis=-1)
        return found

    def times(self, amounts: NDArray[Any]) -> NDArray[np.float64]:
        """The rows' sums for one amount a column; or for each row of a table of such amounts."""
        if amounts.ndim > 1 and len(amounts) > 1 and len(amounts) * len(self.values) > 1 << 18:
            halves = np.array_split(amounts, 2)
            return np.concatenate([self.times(half) for half in halves])
        sums: NDArray[np.float64] = self.reduced(np.add, amounts[..., self.columns] * self.values)
        return sums
