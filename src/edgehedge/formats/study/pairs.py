"""Edges made by joining each row of one vertex table to each row of another."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formulas import Expression, FormulaError, evaluated, names_in
from edgehedge.instance.attributes import Attribute
from edgehedge.parallel.resources import require_memory

_EARTH_KM = 6371.0088  # the mean radius
_BLOCK = 1 << 18  # pairs: enough to repay a call of Polars, and few enough for the cache

Source = tuple[int, str]
"""A side, 0 or 1, and a heading of it."""


@dataclass(frozen=True)
class Side:
    """`points` are rows of x and y, or of longitude and latitude, with NaN for a blank."""

    name: str
    height: int
    columns: Mapping[str, Attribute]
    points: NDArray[Any] | None
    is_geographic: bool


@dataclass(frozen=True)
class Pairs:
    """`columns` are the edges' attributes, and `aliases` further spellings for formulas."""

    left_rows: Indices
    right_rows: Indices
    columns: dict[str, Attribute]
    aliases: dict[str, Attribute]


def kept_pairs(
    left: Side, right: Side, where: str | float | None, meant: tuple[Side, Side] | None = None
) -> Pairs:
    """The pairs for which `where` holds, in the order of the left's rows and then the right's.
    It reads the `meant` sides, if any; the attributes are as written."""
    sides, ruler = (left, right), None
    if left.points is not None and right.points is not None:
        if left.is_geographic != right.is_geographic:
            raise InputError(
                f"of {quoted(left.name)} and {quoted(right.name)}, one has x and y and the other "
                "longitude and latitude, so there is no distance between them"
            )
        ruler = _Ruler(left.points, right.points, left.is_geographic)
    named, spelled = _spellings(sides, has_distance=ruler is not None)
    kept, count = [np.empty((2, 0), dtype=np.int32)], 0
    for top, holds in _verdicts(meant or sides, where, spelled | named, ruler):
        places = np.flatnonzero(holds)
        require_memory(1, count := count + len(places), bytes_each=24)
        kept.append(np.array(np.divmod(places + top * right.height, right.height), dtype=np.int32))
    rows = np.concatenate(kept, axis=1)
    gathered = {
        (end, heading): column.at(rows[end])
        for end, side in enumerate(sides)
        for heading, column in side.columns.items()
    }
    columns = {name: gathered[source] for name, source in named.items()}
    if ruler is not None:
        columns["distance"] = Attribute(partial(ruler.between, rows[0], rows[1]))
    aliases = {name: gathered[source] for name, source in spelled.items() if name not in columns}
    return Pairs(rows[0], rows[1], columns, aliases)


def _spellings(
    sides: tuple[Side, Side], *, has_distance: bool
) -> tuple[dict[str, Source], dict[str, Source]]:
    """The name of each heading as an attribute, and its names with a prefix."""
    sources = [(end, heading) for end, side in enumerate(sides) for heading in side.columns]
    uses = Counter([heading for _, heading in sources] + ["distance"] * has_distance)
    # A table that is paired with itself has one name for both ends.
    prefixes = "uv" if sides[0].name == sides[1].name else [side.name for side in sides]
    named: dict[str, Source] = {}
    for end, heading in sorted(sources, key=lambda source: uses[source[1]] > 1):
        name = heading
        while name in named or (uses[name] > 1 and (end, name) not in enumerate("uv")):
            name = f"{prefixes[end]}.{name}"
        named[name] = end, heading
    spelled = {f"{each[end]}.{h}": (end, h) for each in ("uv", prefixes) for end, h in sources}
    return dict(sorted(named.items(), key=lambda item: sources.index(item[1]))), spelled


class _Ruler:
    """Places on a globe are points on a sphere of diameter 1, so that a pair costs one arcsine."""

    def __init__(self, left: Floats, right: Floats, is_geographic: bool) -> None:
        self._is_geographic = is_geographic
        self._axes = list(zip(self._placed(left), self._placed(right), strict=True))

    def _placed(self, points: Floats) -> Floats:
        axes = np.array(points.T, dtype=float, order="C")
        if not self._is_geographic:
            return axes
        east, north = np.radians(axes)
        flat = np.cos(north)
        return np.array([flat * np.cos(east) / 2, flat * np.sin(east) / 2, np.sin(north) / 2])

    def between(self, left_rows: Any, right_rows: Any) -> Floats:
        """For any two indices that broadcast."""
        with np.errstate(over="ignore", invalid="ignore"):
            gaps = (left[left_rows] - right[right_rows] for left, right in self._axes)
            squares = (np.square(gap, out=gap) for gap in gaps)
            total: Floats = next(squares)
            for square in squares:
                total += square
        np.sqrt(total, out=total)
        if self._is_geographic:
            np.arcsin(np.minimum(total, 1, out=total), out=total)
            total *= 2 * _EARTH_KM
        return total


def _verdicts(
    sides: tuple[Side, Side],
    where: str | float | None,
    sources: dict[str, Source],
    ruler: _Ruler | None,
) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """For each block of the left's rows, its first, and whether each of its pairs is kept."""
    height, width = sides[0].height, sides[1].height
    known = [*sources, *["distance"] * (ruler is not None)]
    names = [] if where is None else names_in(where, known)
    blocks = row_chunks(height if width else 0, width, _BLOCK)
    if not names:
        if where is None or _truths(where, evaluated(where, {}, 1))[0]:
            require_memory(1, height * width, bytes_each=24)
            yield from ((b.start, np.ones((b.stop - b.start) * width, bool)) for b in blocks)
        return
    expression = Expression(str(where), known)
    own = {
        name: expression.column(sides[source[0]].columns[source[1]].values)
        for name in names
        if (source := sources.get(name))
    }
    import polars as pl

    tiled: dict[str, pl.Series] = {}  # the right's columns are the same in every block
    for block in blocks:
        count, columns = block.stop - block.start, []
        for name in names:
            if ruler is not None and name not in own:
                distances = ruler.between((block, None), slice(None)).ravel()
                columns.append(pl.Series(distances, nan_to_null=True))
            elif sources[name][0] == 0:
                columns.append(own[name][block].gather(np.arange(count, dtype="u4").repeat(width)))
            else:
                if name not in tiled:
                    tiled[name] = pl.concat([own[name]] * count, rechunk=True)
                columns.append(tiled[name][: count * width])
        try:
            yield block.start, _truths(str(where), expression.on(columns, count * width))
        except FormulaError as error:
            if error.row is None:
                raise
            rows = divmod(block.start * width + error.row, width)
            u, v = (side.columns["uv"[end]].values[rows[end]] for end, side in enumerate(sides))
            u, v = (each.item() if isinstance(each, np.generic) else each for each in (u, v))
            cause = f"{error.cause}, for the pair of {quoted(u)} and {quoted(v)}"
            raise FormulaError(error.formula, cause) from None


def _truths(where: str | float, values: NDArray[Any]) -> NDArray[np.bool_]:
    """A number holds unless it is 0 or blank."""
    if values.dtype == object:
        raise FormulaError(where, "it gives text or dates, and not a condition such as x > 0")
    return values if values.dtype == bool else np.abs(values) > 0
