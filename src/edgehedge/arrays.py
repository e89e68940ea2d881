"""The array types used throughout, and ways to sum and to walk large ones."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]

NO_EDGES: Indices = np.empty(0, dtype=np.int32)
_SAMPLE = 2000  # weights, of each stage, that show their spread
_FEW_TERMS, _TERMS_PER_RUN = 500, 8  # Python sums so few sooner than NumPy; a run costs so many
_CACHED_TERMS = 1 << 15  # several passes over so many stay in the cache
_ONE_RUN = np.zeros(1, dtype=np.intp)


def accurate_sum(values: Floats) -> float:
    """Exactly rounded; for a long array, where that is slow, in twice the precision."""
    if len(values) <= _FEW_TERMS:
        return math.fsum(values.tolist())
    halves: list[float] = []
    for left in range(0, len(values), _CACHED_TERMS):
        halves += (half.item() for half in _split_sums(values[left : left + _CACHED_TERMS]))
    return math.fsum(halves)


def row_sums(rows: Floats, columns: Sequence[Indices]) -> Floats:
    """Each row's sum over its own `columns`, in twice the precision."""
    sizes = np.fromiter(map(len, columns), np.intp, len(columns))
    sums, width = np.zeros(len(rows)), rows.shape[1]
    for part in row_chunks(len(rows), int(sizes.max(initial=0)), _CACHED_TERMS):
        counts = sizes[part]
        places = (np.arange(len(counts)) * width).repeat(counts) + np.concatenate(columns[part])
        sums[part] = run_sums(rows[part].take(places), counts)
    return sums


def run_sums(terms: Floats, counts: NDArray[np.intp]) -> Floats:
    """The sums of the runs of `terms` that are `counts` long, in twice the precision."""
    if len(terms) + _TERMS_PER_RUN * len(counts) <= _FEW_TERMS:
        listed, stops = terms.tolist(), accumulate(counts.tolist(), initial=0)
        return np.array([math.fsum(listed[start:stop]) for start, stop in pairwise(stops)])
    sums, (filled,) = np.zeros(len(counts)), counts.nonzero()
    if len(terms):
        sums[filled] = np.add(*_split_sums(terms, counts[filled]))
    return sums


def _split_sums(terms: Floats, counts: NDArray[np.intp] | None = None) -> tuple[Floats, Floats]:
    """Each run's sum in two parts: an exact one, and one too small for its rounding to matter.

    Adding a number above any partial sum, and taking it away, rounds the terms to one grid, on
    which they add without error.
    """
    starts = _ONE_RUN if counts is None else counts.cumsum() - counts
    part = np.abs(terms)
    sizes = np.add.reduceat(part, starts)
    if not math.isfinite(sizes.max()) and not (is_finite := np.isfinite(terms)).all():
        exact, rest = _split_sums(np.where(is_finite, terms, 0.0), counts)
        return exact + np.add.reduceat(np.where(is_finite, 0.0, terms), starts), rest
    shift = 4 * sizes.item() if counts is None else (4 * sizes).repeat(counts)
    np.add(terms, shift, out=part)
    part -= shift
    exact = np.add.reduceat(part, starts)
    return exact, np.add.reduceat(np.subtract(terms, part, out=part), starts)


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
