"""The array types used throughout, and ways to sum and to walk large ones."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

NO_EDGES: Indices = np.empty(0, dtype=np.int32)
_SAMPLE = 2000  # weights, of each stage, that show their spread


def accurate_sum(values: Floats) -> float:
    """Exactly rounded; for a long array, where that is slow, pairwise in extended precision."""
    if len(values) > 1000:
        return float(values.sum(dtype=np.longdouble))
    return math.fsum(values.tolist())


def row_sums(rows: Floats, columns: Sequence[Indices]) -> Floats:
    """Each row's sum over its own `columns`, in extended precision."""
    sizes = np.array([len(chosen) for chosen in columns])
    sums = np.zeros(len(rows))
    for part in row_chunks(len(rows), int(sizes.max(initial=0))):
        counts = sizes[part]
        cells = rows[np.arange(part.start, part.stop).repeat(counts), np.concatenate(columns[part])]
        starts, is_filled = counts.cumsum() - counts, counts > 0
        sums[part][is_filled] = np.add.reduceat(cells, starts[is_filled], dtype=np.longdouble)
    return sums


def row_chunks(rows: int, width: int, cells: int = 1 << 20) -> Iterator[slice]:
    """Slices that cover `rows` rows, about `cells` cells at a time."""
    height = max(1, cells // max(1, width))
    for top in range(0, rows, height):
        yield slice(top, min(rows, top + height))


def split_rows(items: Indices, offsets: NDArray[np.int64], exists: Mask) -> list[Indices | None]:
    """Row i is `items[offsets[i] : offsets[i + 1]]`, or None unless it `exists`."""
    spans = zip(pairwise(offsets.tolist()), exists.tolist(), strict=True)
    return [items[start:stop] if is_there else None for (start, stop), is_there in spans]


def weight_spread(now: Floats, later: Floats) -> float:
    """The range that the weights would span if all lay as close as the closest twentieth do.

    Constants and penalties, which only move weights into far clusters, do not widen it.
    """
    sample = np.concatenate([[0.0], *(w[:: 1 + len(w) // _SAMPLE] for w in (now, later.ravel()))])
    spacings = np.diff(np.sort(sample[np.isfinite(sample)]))
    spacings = np.sort(spacings[spacings > 0])
    return 20 * len(spacings) * float(spacings[len(spacings) // 20]) if len(spacings) else 0.0
